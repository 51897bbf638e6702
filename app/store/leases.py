"""A job's life on the workers: claimed, kept alive, and ended exactly once.

Each claim writes a new token, and each later write names it. A worker that wakes after its job was
taken over therefore changes nothing. All times come from the database's clock.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID, uuid4

from sqlalchemy import (
    ColumnElement,
    Engine,
    Exists,
    ScalarSelect,
    Text,
    Update,
    case,
    delete,
    exists,
    func,
    literal,
    select,
    update,
)
from sqlalchemy.dialects.postgresql import insert

from app.store.database import autocommit, changes_a_row, transaction
from app.store.solutions import insert_solution
from app.store.status import UNFINISHED, Failure, Status
from app.store.study_tables import study_jobs
from app.store.tables import checkpoints, jobs
from solver.model import Progress, Result

MAX_ATTEMPTS = 3

_TIME_FOR_AN_IDLE_WORKER = timedelta(seconds=1)
_NO_LEASE = {"lease_token": None, "lease_expires_at": None}
_QUEUED: dict[str, Any] = {"status": Status.QUEUED, "queued_at": func.now()}
_WORKER_LOST = Failure(
    code="worker_lost",
    detail=f"Its worker died, hung or stopped answering {MAX_ATTEMPTS} times. "
    "Look in the worker's log, check that it has enough memory, and submit the job again.",
)


@dataclass(frozen=True)
class Lease:
    job_id: UUID
    token: UUID
    duration: timedelta
    searched_s: float
    """With `iterations`, how much of the job's limits its earlier attempts spent."""
    iterations: int
    parent_job: UUID | None
    is_for_study: bool


def claim_next(engine: Engine, duration: timedelta) -> Lease | None:
    """Take the oldest replan, or else job, or else job of a study."""
    urgency = case((_is_for_study(jobs.c.id), 2), (jobs.c.parent_job.is_(None), 1), else_=0)
    first = select(jobs.c.id).where(jobs.c.status == Status.QUEUED).order_by(urgency, jobs.c.number).limit(1)
    return claim(engine, first.with_for_update(skip_locked=True).correlate(None).scalar_subquery(), duration)


def claim(engine: Engine, job_id: UUID | ScalarSelect[UUID], duration: timedelta) -> Lease | None:
    """Take a queued job. None if it is not queued."""
    token = uuid4()
    taken = (
        update(jobs)
        .where(jobs.c.id == job_id, jobs.c.status == Status.QUEUED)
        .values(
            status=Status.RUNNING,
            attempts=jobs.c.attempts + 1,
            started_at=func.coalesce(jobs.c.started_at, func.now()),
            helpers=0,
            lease_token=token,
            lease_expires_at=func.now() + duration,
        )
        .returning(jobs.c.id, jobs.c.searched_s, jobs.c.iterations, jobs.c.parent_job)
        .cte()
    )
    with autocommit(engine) as connection:
        row = connection.execute(select(taken, _is_for_study(taken.c.id))).one_or_none()
    return Lease(row[0], token, duration, *row[1:]) if row else None


def holds_up_replan(engine: Engine, lease: Lease) -> bool:
    """Whether this job of a study should give up its worker: as many do as replans wait, the newest first."""
    if not lease.is_for_study:
        return False
    waiting = select(func.count()).where(
        jobs.c.status == Status.QUEUED,
        jobs.c.parent_job.is_not(None),
        jobs.c.queued_at < func.now() - _TIME_FOR_AN_IDLE_WORKER,
    )
    running = select(jobs.c.id).where(jobs.c.status == Status.RUNNING, _is_for_study(jobs.c.id))
    giving_way = running.order_by(jobs.c.number.desc()).limit(waiting.correlate(None).scalar_subquery())
    with autocommit(engine) as connection:
        return lease.job_id in connection.scalars(giving_way).all()


def renew(engine: Engine, lease: Lease, progress: Progress | None, helpers: int = 0) -> bool:
    """Extend the lease and record the progress. False if the job is no longer this worker's."""
    renewed = _held(lease).values(
        status=Status.RUNNING, lease_expires_at=func.now() + lease.duration, helpers=helpers
    )
    if progress is not None:
        renewed = renewed.values(
            progress=progress.fraction, iterations=progress.iterations, searched_s=progress.seconds
        )
    return changes_a_row(engine, renewed)


def save_plan(engine: Engine, lease: Lease, plan: Result) -> bool:
    """Keep the best plan so far. The status shows only a saved plan's cost, which no crash takes back."""
    shown = _held(lease).values(_figures(plan)).returning(jobs.c.id).cte()
    row = select(shown.c.id, literal(plan.model_dump_json(), Text))
    added = insert(checkpoints).from_select(["job_id", "document"], row)
    saved = added.on_conflict_do_update(index_elements=["job_id"], set_={"document": added.excluded.document})
    with autocommit(engine) as connection:
        return connection.scalar(saved.returning(checkpoints.c.job_id)) is not None


def succeed(engine: Engine, lease: Lease, result: Result) -> bool:
    """Store the result. False, with nothing stored, if the job is no longer this worker's."""
    ended = _held(lease).values(
        status=Status.SUCCEEDED,
        finished_at=func.now(),
        progress=1,
        iterations=result.search.iterations,
        **_figures(result),
        **_NO_LEASE,
    )
    with transaction(engine) as connection:
        if not connection.execute(ended).rowcount:
            return False
        insert_solution(connection, lease.job_id, result)
        connection.execute(delete(checkpoints).where(checkpoints.c.job_id == lease.job_id))
    return True


def fail(engine: Engine, lease: Lease, failure: Failure) -> bool:
    return changes_a_row(engine, _held(lease).values(_failed(failure)))


def release(engine: Engine, lease: Lease) -> bool:
    """Hand the job back, at a shutdown or for a replan. That is no fault of its own, and costs no attempt."""
    return changes_a_row(engine, _held(lease).values(attempts=jobs.c.attempts - 1, **_QUEUED, **_NO_LEASE))


def cancel(engine: Engine, job_id: UUID) -> bool:
    """End an unfinished job on its saved plan. Its worker, if it has one, stops at its next heartbeat."""
    unfinished = update(jobs).where(jobs.c.id == job_id, jobs.c.status.in_(UNFINISHED))
    cancelled = unfinished.values(status=Status.CANCELLED, finished_at=func.now(), **_NO_LEASE)
    return changes_a_row(engine, cancelled)


def read_clock(engine: Engine) -> datetime:
    with autocommit(engine) as connection:
        return connection.execute(select(func.now())).scalar_one()


def expire_leases(engine: Engine, lapsed_before: datetime) -> list[tuple[UUID, Status]]:
    """Queue each job whose worker fell silent, or fail it if that was its last attempt."""
    silent = jobs.c.status == Status.RUNNING, jobs.c.lease_expires_at < lapsed_before
    outcomes = (
        (jobs.c.attempts >= MAX_ATTEMPTS, _failed(_WORKER_LOST)),
        # The token stays until the next claim: a worker that was only cut off keeps its work.
        (jobs.c.attempts < MAX_ATTEMPTS, _QUEUED),
    )
    expired: list[tuple[UUID, Status]] = []
    with autocommit(engine) as connection:
        for condition, values in outcomes:
            chosen = select(jobs.c.id).where(*silent, condition).with_for_update(skip_locked=True)
            changed = update(jobs).where(jobs.c.id.in_(chosen)).values(values).returning(jobs.c.id)
            expired += [(job_id, values["status"]) for job_id in connection.scalars(changed)]
    return expired


def queued_ids(engine: Engine) -> list[UUID]:
    """The jobs that wait for a worker, oldest first."""
    with autocommit(engine) as connection:
        waiting = select(jobs.c.id).where(jobs.c.status == Status.QUEUED).order_by(jobs.c.number)
        return list(connection.scalars(waiting))


def _is_for_study(job_id: ColumnElement[UUID]) -> Exists:
    return exists().where(study_jobs.c.job_id == job_id)


def _held(lease: Lease) -> Update:
    return update(jobs).where(
        jobs.c.id == lease.job_id, jobs.c.lease_token == lease.token, jobs.c.status.in_(UNFINISHED)
    )


def _figures(plan: Result) -> dict[str, Any]:
    return {"best_cost": plan.cost.total, "orders_unassigned": plan.summary.orders_unassigned}


def _failed(failure: Failure) -> dict[str, Any]:
    reason = {"error_code": failure.code, "error_detail": failure.detail}
    return {"status": Status.FAILED, "finished_at": func.now(), **reason, **_NO_LEASE}
