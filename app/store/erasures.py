"""Requests to erase customers, and the rewriting of what holds them."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple
from uuid import UUID

from pydantic import BaseModel, ConfigDict
from sqlalchemy import (
    ARRAY,
    Engine,
    Text,
    any_,
    cast,
    delete,
    exists,
    func,
    insert,
    literal,
    or_,
    select,
    text,
    update,
)
from sqlalchemy.dialects import postgresql
from sqlalchemy.dialects.postgresql import JSONB

from app.store.database import autocommit, execute, transaction
from app.store.day_tables import (
    day_bookings,
    day_changes,
    day_closings,
    day_events,
    day_names,
    day_requests,
    days,
)
from app.store.day_versions import put_pieces
from app.store.days import IS_PLANNING, LAST_EVENT
from app.store.pins import delete_pin
from app.store.study_tables import studies
from app.store.tables import checkpoints, erasures, jobs, requests, road_blocks, solutions

_JOBS_AT_ONCE = 50
_WITHOUT_JOB_WARNINGS = text(
    """jsonb_set(document::jsonb, '{warnings}',
        jsonb_path_query_array(document::jsonb, '$.warnings[*] ? (!(@ starts with "job."))'))::text"""
)
_WITHOUT_PLACE = text("(document::jsonb - 'location')::text")


class Erasure(BaseModel):
    """Where a request to erase some orders stands."""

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


class ErasedDay(NamedTuple):
    request: str
    changes: dict[int, str]
    pieces: str | None
    closing: tuple[str, str] | None
    visits: list[tuple[str, datetime, datetime]]
    """Each vehicle that was near a door, from when to when."""


def add_erasure(engine: Engine, orders: Sequence[str], day: date | None) -> Erasure:
    with autocommit(engine) as connection:
        added = insert(erasures).values(orders=[*orders], delivery_date=day).returning(erasures)
        return Erasure.model_validate(connection.execute(added).one()._asdict())


def read_erasure(engine: Engine, erasure_id: UUID) -> Erasure | None:
    with autocommit(engine) as connection:
        row = connection.execute(select(erasures).where(erasures.c.id == erasure_id)).one_or_none()
    return Erasure.model_validate(row._asdict()) if row else None


def claim(engine: Engine, patience: timedelta) -> Any:
    """The row of one that is due, and falls due again if this process dies. One runs at a time."""
    is_owed = erasures.c.finished_at.is_(None)
    is_held = exists().where(is_owed, erasures.c.due_at > func.now(), erasures.c.waiting_for.is_(None))
    first = (
        select(erasures.c.id)
        .where(is_owed, erasures.c.due_at <= func.now())
        .order_by(erasures.c.due_at)
        .limit(1)
    )
    with transaction(engine) as connection:
        # Two that rewrote one document at once would each put back what the other took out.
        connection.execute(select(func.pg_advisory_xact_lock(int.from_bytes(b"cr-erase"))))
        if connection.scalar(select(is_held)) or (chosen := connection.scalar(first)) is None:
            return None
        held = {"due_at": func.now() + patience, "waiting_for": None}
        return connection.execute(
            update(erasures).where(erasures.c.id == chosen).values(held).returning(erasures)
        ).one()


def note(engine: Engine, erasure: Any, pause: timedelta, **values: object) -> None:
    execute(
        engine,
        update(erasures).where(erasures.c.id == erasure.id).values(due_at=func.now() + pause, **values),
    )


def finish(engine: Engine, erasure: Any) -> None:
    note(engine, erasure, timedelta(), finished_at=func.now())


def days_left(engine: Engine, erasure: Any) -> list[tuple[str, bool, int]]:
    """Each with whether it is being planned, and its last event."""
    has_any = exists().where(
        day_names.c.day_id == days.c.id, day_names.c.kind == "order", day_names.c.name.in_(erasure.orders)
    )
    query = select(days.c.id, IS_PLANNING, LAST_EVENT).where(
        has_any, days.c.created_at <= erasure.created_at, days.c.id.not_in(erasure.days)
    )
    query = query.where(days.c.delivery_date == erasure.delivery_date) if erasure.delivery_date else query
    with autocommit(engine) as connection:
        return [*connection.execute(query.order_by(days.c.delivery_date)).tuples()]


def read_day_documents(engine: Engine, day_id: str) -> tuple[str, dict[int, str]]:
    """The job as it was put, and every change."""
    with autocommit(engine) as connection:
        changes = select(day_changes.c.number, day_changes.c.document).where(day_changes.c.day_id == day_id)
        request = connection.scalar(select(day_requests.c.document).where(day_requests.c.day_id == day_id))
        return request or "", dict(connection.execute(changes).all())


def rewrite_day(engine: Engine, erasure: Any, day: Any, last_event: int, erased: ErasedDay) -> bool:
    """False if it has taken a change since it was read."""
    is_unchanged = days.c.id == day.id, days.c.version == day.version, days.c.changes == day.changes
    own = day_events.c.day_id == day.id
    with transaction(engine) as connection:
        if not connection.scalar(select(days.c.id).where(*is_unchanged).with_for_update(key_share=True)):
            return False
        connection.execute(
            update(day_requests).where(day_requests.c.day_id == day.id).values(document=erased.request)
        )
        for number, document in erased.changes.items():
            refusal = func.regexp_replace(day_changes.c.refusal, ".+", "It did not fit.")
            change = update(day_changes).where(day_changes.c.day_id == day.id, day_changes.c.number == number)
            connection.execute(change.values(document=document, refusal=refusal, idempotency_key=None))
        if erased.pieces:
            put_pieces(connection, day.id, erased.pieces, None)
        if erased.closing:
            closing = dict(
                zip(("job", "result"), erased.closing, strict=True),
                version=day.version,
                last_event=last_event,
            )
            added = postgresql.insert(day_closings).values(day_id=day.id, **closing)
            connection.execute(added.on_conflict_do_update(index_elements=["day_id"], set_=closing))
        connection.execute(update(days).where(days.c.id == day.id).values(erased_at=func.now()))
        booked = day_bookings.c.day_id == day.id, day_bookings.c.order_id.in_(erasure.orders)
        for address in connection.scalars(select(func.unnest(day_bookings.c.addresses)).where(*booked)).all():
            delete_pin(engine, address)
        connection.execute(
            update(day_bookings).where(*booked).values(idempotency_key=None, request_sha256=b"", addresses=[])
        )
        named = cast(day_events.c.document, JSONB)["order"].astext.in_(erasure.orders)
        connection.execute(update(day_events).where(own, named).values(document=_WITHOUT_PLACE))
        for vehicle, start, end in erased.visits:
            near = day_events.c.vehicle == vehicle, day_events.c.at.between(start, end)
            connection.execute(delete(day_events).where(own, *near, day_events.c.type == "position"))
            connection.execute(update(day_events).where(own, *near).values(document=_WITHOUT_PLACE))
        connection.execute(
            update(erasures)
            .where(erasures.c.id == erasure.id)
            .values(days=func.array_append(erasures.c.days, day.id))
        )
    return True


def next_jobs(engine: Engine, erasure: Any) -> list[Any]:
    """A batch in turn, with whether each `may_hold` the orders and whether it `is_busy`."""
    # However JSON spells an id, its plain letters and digits stand as they are.
    words = [max(re.findall("[A-Za-z0-9]*", order), key=len) for order in erasure.orders]
    mentions = exists().where(
        requests.c.job_id == jobs.c.id,
        requests.c.document.like(any_(literal([f"%{word}%" for word in words], ARRAY(Text)))),
    )
    of_study = studies.c.id == jobs.c.study_id
    may_hold = (
        mentions & (jobs.c.delivery_date == erasure.delivery_date) if erasure.delivery_date else mentions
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
