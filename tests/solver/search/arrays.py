from solver.model import parse_job
from solver.rules.instance import build_instance
from solver.search.problem.job_arrays import JobArrays


def arrays_of(document):
    return JobArrays(build_instance(parse_job(document)))
