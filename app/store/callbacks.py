"""The callbacks that are owed. A job's is due as soon as it has ended, so no crash can drop it."""

import json
from dataclasses import dataclass
from datetime import timedelta
from typing import Any
from uuid import UUID

from sqlalchemy import ColumnElement, Engine, Row, Table, Update, func, select, update

from app.store.database import autocommit, execute
from app.store.day_tables import day_notices
from app.store.status import CallbackStatus, JobStatus
from app.store.tables import jobs


@dataclass(frozen=True)
class Callback:
    table: Table
    id: UUID
    """Of its job, or of its day's notice."""
    message: dict[str, Any]
    url: str
    attempt: int


def take_due(engine: Engine, *, limit: int, held_for: timedelta) -> list[Callback]:
    """Each falls due again after `held_for`, in case its sender dies."""
    ended = _take(engine, jobs, limit, held_for, jobs.c.finished_at.is_not(None))
    notices = _take(engine, day_notices, limit, held_for)
    return [
        Callback(table, row.id, message_of(row), row.callback_url, row.callback_attempts)
        for table, rows, message_of in ((jobs, ended, _of_job), (day_notices, notices, _of_notice))
        for row in rows
    ]


def _take(
    engine: Engine, table: Table, limit: int, held_for: timedelta, *conditions: ColumnElement[bool]
) -> list[Row[*tuple[Any, ...]]]:
    due = (
        select(table.c.id)
        .where(
            table.c.callback_status == CallbackStatus.PENDING,
            table.c.callback_due_at <= func.now(),
            *conditions,
        )
        # First tries go first, so that a dead receiver's backlog delays no news for a live one.
        .order_by(table.c.callback_attempts, table.c.callback_due_at)
        .limit(limit)
        .with_for_update(skip_locked=True)
        .cte()
    )
    taken = (
        update(table)
        .where(table.c.id == due.c.id)
        .values(callback_attempts=table.c.callback_attempts + 1, callback_due_at=func.now() + held_for)
        .returning(table)
    )
    with autocommit(engine) as connection:
        return [*connection.execute(taken)]


def _of_job(row: Row[*tuple[Any, ...]]) -> dict[str, Any]:
    job = JobStatus.of_row(row).model_dump(mode="json")
    return {"type": f"job.{job['status']}", "timestamp": job["finished_at"], "data": job}


def _of_notice(row: Row[*tuple[Any, ...]]) -> dict[str, Any]:
    return {"type": row.type, "timestamp": row.created_at.isoformat(), "data": json.loads(row.document)}


def postpone(engine: Engine, callback: Callback, pause: timedelta) -> None:
    execute(engine, _owed(callback).values(callback_due_at=func.now() + pause))


def settle(engine: Engine, callback: Callback, status: CallbackStatus) -> None:
    execute(engine, _owed(callback).values(callback_status=status))


def _owed(callback: Callback) -> Update:
    table = callback.table
    return update(table).where(table.c.id == callback.id, table.c.callback_status == CallbackStatus.PENDING)
