"""The callbacks that are owed. A job's is due as soon as it has ended, so no crash can drop it."""

import json
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from sqlalchemy import Engine, Row, Table, Update, update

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


def begin_attempt(engine: Engine, callback_id: UUID) -> Callback | None:
    """Counts an attempt at the callback of this job or notice. Returns None if it is no longer owed."""
    for table, message_of in ((jobs, _of_job), (day_notices, _of_notice)):
        counted = _owed(table, callback_id).values(callback_attempts=table.c.callback_attempts + 1)
        with autocommit(engine) as connection:
            if row := connection.execute(counted.returning(table)).first():
                return Callback(table, row.id, message_of(row), row.callback_url, row.callback_attempts)
    return None


def _of_job(row: Row[*tuple[Any, ...]]) -> dict[str, Any]:
    job = JobStatus.of_row(row).model_dump(mode="json")
    return {"type": f"job.{job['status']}", "timestamp": job["finished_at"], "data": job}


def _of_notice(row: Row[*tuple[Any, ...]]) -> dict[str, Any]:
    return {"type": row.type, "timestamp": row.created_at.isoformat(), "data": json.loads(row.document)}


def settle(engine: Engine, callback: Callback, status: CallbackStatus) -> None:
    execute(engine, _owed(callback.table, callback.id).values(callback_status=status))


def _owed(table: Table, callback_id: UUID) -> Update:
    return update(table).where(table.c.id == callback_id, table.c.callback_status == CallbackStatus.PENDING)
