"""Putting a day."""

import time
from dataclasses import replace
from uuid import UUID, uuid4

from app.admission import Admitted, Policy, admit, allowed_job
from app.days.access import clock_of, repository_for
from app.days.cache import CachedDay
from app.days.context import DayRequest
from app.days.repository import DayChanging
from app.store import days, jobs
from app.store.database import transaction
from app.store.status import UNFINISHED
from app.store.submissions import check_room
from solver.live.commands import AdoptFirstPlan, Outcome, apply
from solver.live.day import LiveDay, RunningSearch
from solver.live.opening import open_day
from solver.live.refusals import ConflictError
from solver.live.state import DayState
from solver.model import Job, Result, decode_json
from solver.model.day import Adoption
from solver.model.encoding import encode_json
from solver.model.faults import refuse
from solver.model.reading.decoding import unicode_text
from solver.model.reading.parsing import parse_part, parse_stored_job
from solver.results.stored import complete_stored_plan

_HANDOVER_S = 60


def put_day(body: bytes, request: DayRequest, sha256: bytes, policy: Policy) -> tuple[bool, UUID | None]:
    """Starts a day from a job, or from one to adopt. Returns whether it is new, and any job queued.

    Raises `JobError`, `ConflictError` and `QueueFullError`.
    """
    document, engine = decode_json(body, leave_matrices=True), repository_for(request).engine
    adopted, search, result = None, None, None
    if isinstance(document, dict) and "from_job" in document:
        adopted = parse_part(Adoption, document).from_job
        job, result = _ended_job(request, adopted)
    elif isinstance(document, dict) and document.get("orders") in (None, []):
        job = _empty_job(document, policy)
    else:
        admit(body, policy)
        job, search = allowed_job(body, policy), uuid4()
    day = open_day(
        job,
        policy.atlas if result is None or not result.depot_locations else replace(policy.atlas, geocode=None),
    )
    first = Outcome(
        replace(day, head=replace(day.head, search=RunningSearch(search, "first", 0) if search else None))
    )
    if adopted and result:
        first = apply(DayState(day, clock_of(request), policy.atlas), AdoptFirstPlan(adopted, job, result))
    with transaction(engine, request.settings.request_time_s) as connection:
        if (mark := days.add_day(connection, request.day_id, sha256, Admitted.of(job))) is None:
            return False, None
        if adopted:
            days.adopt_job(connection, request.day_id, adopted)
        if search:
            text = _from_now_on(day, job, document) or unicode_text(body)
            days.queue_search(connection, request.day_id, search, Admitted.of(job), text, None)
            check_room(connection, request.settings.max_queued_jobs)
        DayChanging(connection, request.day_id, CachedDay(day, mark), is_new=True).store(first)
    return True, search


def _ended_job(request: DayRequest, job_id: UUID) -> tuple[Job, Result]:
    engine = repository_for(request).engine
    if (status := jobs.read_status(engine, job_id)) is None:
        raise refuse("No job has this id. GET /jobs lists the jobs.", "from_job")
    if status.status in UNFINISHED:
        raise ConflictError(f"That job is {status.status}. Wait for it, or cancel it.")
    document, plan = jobs.read_request(engine, job_id), jobs.read_best_plan(engine, job_id)
    if not (document and plan):
        raise ConflictError("That job has no plan. Put the day with the job itself.")
    job = parse_stored_job(document.encode())
    return job, complete_stored_plan(job, Result.model_validate_json(plan))


def _empty_job(document: dict[str, object], policy: Policy) -> Job:
    """Checks a job that has no orders, with one at its first depot."""
    try:
        stand_in = {"id": "stand-in", "location": document["depots"][0]["location"]}  # type: ignore[index]
    except (LookupError, TypeError):
        raise refuse("Give at least one depot, with its `location`.", "depots") from None
    job = allowed_job(encode_json(document | {"orders": [stand_in]}), policy)
    windows = (*(depot.window for depot in job.depots), *(vehicle.shift for vehicle in job.fleet))
    if not any(window and window.start for window in windows):
        raise refuse(
            "A day with no orders takes its date from this. Say when the depot opens.", "depots[0].window"
        )
    return job.model_copy(update={"orders": []})


def _from_now_on(day: LiveDay, job: Job, document: dict[str, object]) -> str | None:
    """Gives the job of a day under way a `not_before`, as what is planned in the past counts as done."""
    (opens, closes), now = day.hours, round(time.time())
    if job.not_before or job.initial_plan or not opens < now < closes:
        return None
    return encode_json(document | {"not_before": day.time(now + _HANDOVER_S).isoformat()}).decode()
