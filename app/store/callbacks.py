"""The callbacks that are owed. One is due as soon as its job has ended, so no crash can drop it."""

from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import Engine, Update, func, select, update

from app.store.database import autocommit, execute
from app.store.status import CallbackStatus, JobStatus
from app.store.tables import jobs

_PENDING = jobs.c.callback_status == CallbackStatus.PENDING


@dataclass(frozen=True)
class Callback:
    job: JobStatus
    url: str
    attempt: int


def take_due(engine: Engine, *, limit: int, held_for: timedelta) -> list[Callback]:
    """Each falls due again after `held_for`, in case its sender dies."""
    due = (
        select(jobs.c.id)
        .where(_PENDING, jobs.c.finished_at.is_not(None), jobs.c.callback_due_at <= func.now())
        # First tries go first, so that a dead receiver's backlog delays no news for a live one.
        .order_by(jobs.c.callback_attempts, jobs.c.callback_due_at)
        .limit(limit)
        .with_for_update(skip_locked=True)
        .cte()
    )
    taken = (
        update(jobs)
        .where(jobs.c.id == due.c.id)
        .values(callback_attempts=jobs.c.callback_attempts + 1, callback_due_at=func.now() + held_for)
        .returning(jobs)
    )
    with autocommit(engine) as connection:
        rows = connection.execute(taken).all()
    return [Callback(JobStatus.of_row(row), row.callback_url, row.callback_attempts) for row in rows]


def postpone(engine: Engine, callback: Callback, pause: timedelta) -> None:
    execute(engine, _owed(callback).values(callback_due_at=func.now() + pause))


def settle(engine: Engine, callback: Callback, status: CallbackStatus) -> None:
    execute(engine, _owed(callback).values(callback_status=status))


def _owed(callback: Callback) -> Update:
    return update(jobs).where(jobs.c.id == callback.job.id, _PENDING)
