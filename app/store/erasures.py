"""Requests to erase customers, and the rewriting of what holds them."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any
from uuid import UUID

from pydantic import BaseModel, ConfigDict
from sqlalchemy import (
    Engine,
    delete,
    exists,
    func,
    insert,
    or_,
    select,
    text,
    update,
)

from app.store import tasks
from app.store.database import autocommit, execute, mentions, transaction
from app.store.day_tables import day_parts, days
from app.store.study_tables import studies
from app.store.tables import checkpoints, erasures, jobs, requests, road_blocks, solutions

_JOBS_AT_ONCE = 50
_WITHOUT_JOB_WARNINGS = text(
    """jsonb_set(document::jsonb, '{warnings}',
        jsonb_path_query_array(document::jsonb, '$.warnings[*] ? (!(@ starts with "job."))'))::text"""
)


class Erasure(BaseModel):
    """Tells how far a request to erase some orders has come."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    id: UUID
    orders: list[str]
    delivery_date: date | None
    created_at: datetime
    finished_at: datetime | None
    waiting_for: str | None
    """What holds it up, and the cure."""
    jobs: list[UUID]
    days: list[str]
    """Those that held any of the orders, and no longer do."""


def add_erasure(engine: Engine, orders: Sequence[str], day: date | None) -> Erasure:
    with transaction(engine) as connection:
        added = insert(erasures).values(orders=[*orders], delivery_date=day).returning(erasures)
        erasure = Erasure.model_validate(connection.execute(added).one()._asdict())
        tasks.schedule(connection, {("erasures", ""): 0})
    return erasure


def read_row(engine: Engine, erasure_id: UUID) -> Any:
    with autocommit(engine) as connection:
        return connection.execute(select(erasures).where(erasures.c.id == erasure_id)).one_or_none()


def read_erasure(engine: Engine, erasure_id: UUID) -> Erasure | None:
    return Erasure.model_validate(row._asdict()) if (row := read_row(engine, erasure_id)) else None


def read_due(engine: Engine) -> list[Any]:
    due = select(erasures).where(erasures.c.finished_at.is_(None), erasures.c.due_at <= func.now())
    with autocommit(engine) as connection:
        return [*connection.execute(due.order_by(erasures.c.due_at))]


def seconds_until_due(engine: Engine) -> float | None:
    """Returns how soon the next that has not finished is due, or None if all have."""
    with autocommit(engine) as connection:
        pause = connection.scalar(
            select(func.min(erasures.c.due_at) - func.now()).where(erasures.c.finished_at.is_(None))
        )
    return None if pause is None else pause.total_seconds()


def note(engine: Engine, erasure: Any, pause: timedelta, **values: object) -> None:
    execute(
        engine,
        update(erasures).where(erasures.c.id == erasure.id).values(due_at=func.now() + pause, **values),
    )


def finish(engine: Engine, erasure: Any) -> None:
    note(engine, erasure, timedelta(), finished_at=func.now(), waiting_for=None)


def days_left(engine: Engine, erasure: Any) -> list[str]:
    """Returns the days that may hold any of its orders, and have not been rewritten."""
    is_named = (day_parts.c.kind == "orders") & day_parts.c.name.in_(erasure.orders)
    is_inside = day_parts.c.kind.in_(("pending", "import")) & mentions(day_parts.c.document, erasure.orders)
    has_any = exists().where(day_parts.c.day_id == days.c.id, is_named | is_inside)
    query = select(days.c.id).where(
        has_any, days.c.created_at <= erasure.created_at, days.c.id.not_in(erasure.days)
    )
    query = query.where(days.c.delivery_date == erasure.delivery_date) if erasure.delivery_date else query
    with autocommit(engine) as connection:
        return [*connection.scalars(query.order_by(days.c.delivery_date))]


def note_day(engine: Engine, erasure: Any, day_id: str) -> None:
    note(engine, erasure, timedelta(), days=func.array_append(erasures.c.days, day_id))


def next_jobs(engine: Engine, erasure: Any) -> list[Any]:
    """A batch in turn, with whether each `may_hold` the orders and whether it `is_busy`."""
    is_named = exists().where(requests.c.job_id == jobs.c.id, mentions(requests.c.document, erasure.orders))
    of_study = studies.c.id == jobs.c.study_id
    may_hold = (
        is_named & (jobs.c.delivery_date == erasure.delivery_date) if erasure.delivery_date else is_named
    )
    # A later job has these orders only if it was made from an earlier one. Any other may reuse their ids.
    is_earlier = or_(
        jobs.c.created_at <= erasure.created_at,
        jobs.c.day_id.in_(erasure.days),
        exists().where(of_study, studies.c.created_at <= erasure.created_at),
    )
    query = select(
        jobs.c.id,
        jobs.c.number,
        jobs.c.parent_job,
        may_hold.label("may_hold"),
        is_earlier.label("is_earlier"),
        (jobs.c.finished_at.is_(None) | exists().where(of_study, studies.c.finished_at.is_(None))).label(
            "is_busy"
        ),
    ).where(jobs.c.number > erasure.after_job)
    with autocommit(engine) as connection:
        return [*connection.execute(query.order_by(jobs.c.number).limit(_JOBS_AT_ONCE))]


def rewrite_job(engine: Engine, erasure: Any, job_id: UUID, request: str, result: str | None) -> None:
    with transaction(engine) as connection:
        connection.execute(
            update(requests).where(requests.c.job_id == job_id).values(document=request, file_warnings=None)
        )
        for table in (solutions, checkpoints) if result else ():
            connection.execute(update(table).where(table.c.job_id == job_id).values(document=result))
        # A key is the caller's own text, and a hash of the request could confirm a guess at what was erased.
        unkeyed = {"idempotency_key": None, "request_sha256": None}
        study = connection.scalar(
            update(jobs).where(jobs.c.id == job_id).values(unkeyed).returning(jobs.c.study_id)
        )
        connection.execute(
            update(studies).where(studies.c.id == study).values(document=_WITHOUT_JOB_WARNINGS, **unkeyed)
        )
        connection.execute(delete(road_blocks).where(road_blocks.c.job_id == job_id))
        listed = func.array_append(func.array_remove(erasures.c.jobs, job_id), job_id)
        connection.execute(update(erasures).where(erasures.c.id == erasure.id).values(jobs=listed))
