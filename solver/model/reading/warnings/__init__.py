"""What a valid job may not have meant, and what it left to be assumed."""

from solver.model.job import Job
from solver.model.reading.warnings.assumptions import assumptions
from solver.model.reading.warnings.likely_mistakes import likely_mistakes
from solver.model.reading.warnings.on_the_map import map_doubts


def find_warnings(job: Job) -> list[str]:
    return [*job.file_warnings, *map_doubts(job), *likely_mistakes(job), *assumptions(job)]
