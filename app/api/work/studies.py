"""From a request's body to a study's jobs."""

from pydantic import BaseModel, Field

from app.admission import Admitted, Policy, admit
from solver.model import decode_json
from solver.model.faults import refuse
from solver.model.reading.parsing import parse_stored_job
from solver.model.time_limits import time_limit_of
from solver.studies.scenarios import Prepared, prepare_study


def admit_study(body: bytes, policy: Policy, max_queued: int) -> Prepared[Admitted]:
    """Raises `JobError` with the study's faults."""
    if not body.strip():
        raise refuse("The study is empty. Send a JSON object with a `job` and a `kind`.")
    study = prepare_study(decode_json(body, leave_matrices=True), lambda job: admit(job, policy))
    if len(study.documents) > max_queued:
        raise refuse(
            f"The study has {len(study.documents)} scenarios, and the queue holds {max_queued} jobs. "
            "Ask for fewer, or ask the operator to raise COLDROUTE_MAX_QUEUED_JOBS."
        )
    return study


class StudySize(BaseModel):
    jobs: int = Field(description="Those of its first round. A later round plans some again.")
    search_s: float | None = Field(description="Their time limits together; null if any runs by iterations.")


def size_of_study(body: bytes, policy: Policy, max_queued: int) -> StudySize:
    jobs = map(parse_stored_job, documents := admit_study(body, policy, max_queued).documents)
    limits = [None if job.search.max_iterations is not None else time_limit_of(job) for job in jobs]
    return StudySize(jobs=len(documents), search_s=None if None in limits else sum(filter(None, limits)))
