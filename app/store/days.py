"""Adding, reading and erasing days."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple
from uuid import UUID
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import (
    ColumnElement,
    Connection,
    Engine,
    delete,
    func,
    select,
    tuple_,
    update,
)
from sqlalchemy.dialects.postgresql import insert

from app.admission import Admitted
from app.store.database import autocommit, transaction
from app.store.day_tables import day_changes, day_events, day_jobs, day_names, day_requests, days
from app.store.day_versions import NewVersion, make_current, put_pieces
from app.store.submissions import check_room, insert_job
from app.store.tables import jobs

Name = tuple[str, str]
"""`vehicle` or `order`, and which."""

IS_PLANNING = (
    days.c.search_job.is_not(None) | (days.c.changes_settled < days.c.changes) | days.c.needs_improving
)
LAST_EVENT = func.coalesce(
    select(func.max(day_events.c.number)).where(day_events.c.day_id == days.c.id).scalar_subquery(), 0
)

_ERASED_AT_ONCE = _MOST_REFUSALS_SHOWN = 20


class TakenError(Exception):
    """The day's id has another body, or its job another day."""


class StaleError(Exception):
    """The day has moved on from what the caller knows. The message says how."""


class Known(NamedTuple):
    versions: frozenset[int] | None = None
    changes: int | None = None

    def check(self, version: int, changes: int) -> None:
        if self.versions is not None and version not in self.versions:
            raise StaleError(f"The day is at version {version}.")
        if self.changes not in (None, changes):
            raise StaleError(f"The day has taken {changes} change(s).")


class CheckedDay(NamedTuple):
    job: Admitted
    document: str
    names: Iterable[Name]
    clock: str
    first: NewVersion | None = None
    """If it adopts a plan, or has no orders."""


class RefusedChange(BaseModel):
    change: int
    detail: str


class DayStatus(BaseModel):
    """Where a day stands."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    id: str
    name: str | None
    delivery_date: date
    created_at: datetime
    version: int
    """Of its current plan; 0 until it has one."""
    job: UUID | None
    """The one that made that plan, before any later bookings."""
    has_bookings: bool
    """It has sold a slot."""
    planned_version: int
    """Its last plan before any event, to compare the day with."""
    last_event: int
    """It rises as events arrive."""
    planning: bool
    """A search is owed, or runs."""
    changes: int
    """How many it has taken. They are numbered from 1."""
    error: str | None
    """Why its last search gave no plan."""
    refused_changes: list[RefusedChange] = Field(default_factory=list)
    """The latest of those that no longer fitted in their turn. A list of days omits them."""


_STATUSES = select(
    *(days.c[name] for name in DayStatus.model_fields if name in days.c),
    days.c.job_id.label("job"),
    IS_PLANNING.label("planning"),
    LAST_EVENT.label("last_event"),
)


def name_of_zone(zone: tzinfo) -> str:
    return (
        zone.key
        if isinstance(zone, ZoneInfo)
        else f"{(zone.utcoffset(None) or timedelta()).total_seconds():+.0f}"
    )


def zone_named(clock: str) -> tzinfo:
    return timezone(timedelta(seconds=int(clock))) if clock[0] in "+-" else ZoneInfo(clock)


def add_day(
    engine: Engine,
    day_id: str,
    sha256: bytes,
    checked: CheckedDay,
    *,
    adopted: UUID | None,
    max_queued: int | None,
) -> tuple[bool, UUID | None]:
    """Whether it is new, and the job that it has queued. One with no orders queues none."""
    job, document, names, clock, first = checked
    day = {"id": day_id, "name": job.name, "delivery_date": job.delivery_date, "request_sha256": sha256}
    added = insert(days).values(**day, clock=clock).on_conflict_do_nothing()
    with transaction(engine) as connection:
        if not connection.scalar(added.returning(days.c.id)):
            return not _has(connection, day_id, sha256), None
        connection.execute(insert(day_requests).values(day_id=day_id, document=document))
        add_names(connection, day_id, names)
        if adopted and first:
            is_free = jobs.c.id == adopted, jobs.c.day_id.is_(None), jobs.c.study_id.is_(None)
            if not connection.execute(update(jobs).where(*is_free).values(day_id=day_id)).rowcount:
                raise TakenError(
                    "That job belongs to a study or another day. Replan it, and adopt the new job."
                )
            connection.execute(insert(day_jobs).values(day_id=day_id, job_id=adopted))
            make_current(connection, day_id, adopted, 1, first)
        elif first:
            put_pieces(connection, day_id, first.pieces, 0)
            connection.execute(update(days).where(days.c.id == day_id).values(cut_off_at=first.cut_off))
        if first:
            return True, None
        search = queue_search(connection, day_id, job, document, None)
        if max_queued is not None:
            check_room(connection, max_queued)
    return True, search


def has_day(engine: Engine, day_id: str, sha256: bytes) -> bool:
    """Raises `TakenError` if it was put with another body."""
    with autocommit(engine) as connection:
        return _has(connection, day_id, sha256)


def _has(connection: Connection, day_id: str, sha256: bytes) -> bool:
    stored = connection.scalar(select(days.c.request_sha256).where(days.c.id == day_id))
    if stored not in (None, sha256):
        raise TakenError("This day was put with another body. Post a change to it, or choose another id.")
    return stored is not None


def queue_search(
    connection: Connection, day_id: str, job: Admitted, document: str, parent: UUID | None
) -> UUID:
    """Its result may never become current, so the day calls back in its place."""
    job_id = insert_job(connection, replace(job, callback_url=None), document, parent).job.id
    connection.execute(insert(day_jobs).values(day_id=day_id, job_id=job_id))
    connection.execute(update(jobs).where(jobs.c.id == job_id).values(day_id=day_id))
    connection.execute(update(days).where(days.c.id == day_id).values(search_job=job_id))
    return job_id


def add_names(connection: Connection, day_id: str, names: Iterable[Name]) -> None:
    # Sorted, so that two writers lock the rows in one order.
    if rows := [{"day_id": day_id, "kind": kind, "name": name} for kind, name in sorted({*names})]:
        connection.execute(insert(day_names).on_conflict_do_nothing(), rows)


def find_change(engine: Engine, day_id: str, key: str) -> str | None:
    keyed = day_changes.c.day_id == day_id, day_changes.c.idempotency_key == key
    with autocommit(engine) as connection:
        return connection.scalars(select(day_changes.c.document).where(*keyed)).first()


def add_change(
    engine: Engine,
    day_id: str,
    document: str,
    names: Iterable[Name],
    known: Known,
    *,
    key: str | None = None,
    is_automatic: bool = False,
) -> None:
    """Nothing is added for a day that is gone, or a key that it has."""
    with transaction(engine) as connection:
        locked = (
            select(days.c.version, days.c.changes).where(days.c.id == day_id).with_for_update(key_share=True)
        )
        if (day := connection.execute(locked).one_or_none()) is None:
            return
        known.check(day.version, day.changes)
        change = {"day_id": day_id, "number": day.changes + 1, "document": document, "idempotency_key": key}
        if connection.scalar(
            insert(day_changes)
            .values(**change, is_automatic=is_automatic)
            .on_conflict_do_nothing()
            .returning(day_changes.c.number)
        ):
            connection.execute(update(days).where(days.c.id == day_id).values(changes=day.changes + 1))
            add_names(connection, day_id, names)


def read_day(engine: Engine, day_id: str) -> DayStatus | None:
    refused = (
        select(day_changes.c.number.label("change"), day_changes.c.refusal.label("detail"))
        .where(day_changes.c.day_id == day_id, day_changes.c.refusal.is_not(None))
        .order_by(day_changes.c.number.desc())
        .limit(_MOST_REFUSALS_SHOWN)
    )
    with autocommit(engine) as connection:
        if (row := connection.execute(_STATUSES.where(days.c.id == day_id)).one_or_none()) is None:
            return None
        refusals = [each._asdict() for each in connection.execute(refused)] if row.changes else []
    return DayStatus.model_validate(row._asdict() | {"refused_changes": refusals})


def list_days(
    engine: Engine, *, day: date | None, limit: int, after: tuple[date, str] | None
) -> list[DayStatus]:
    query = _STATUSES.order_by(days.c.delivery_date.desc(), days.c.id.desc()).limit(limit)
    query = query.where(days.c.delivery_date == day) if day else query
    query = query.where(tuple_(days.c.delivery_date, days.c.id) < after) if after else query
    with autocommit(engine) as connection:
        return [DayStatus.model_validate(row._asdict()) for row in connection.execute(query)]


def erase(engine: Engine, day_id: str, versions: frozenset[int] | None) -> bool:
    """Deletes a day with its jobs, if it is at one of these versions."""
    named = days.c.id == day_id
    return bool(_erase(engine, named if versions is None else named & days.c.version.in_(versions)))


def erase_old(engine: Engine, retention: timedelta) -> list[str]:
    """Delete a batch of the days that were both put and driven that long ago."""
    return _erase(engine, func.greatest(days.c.created_at, days.c.delivery_date + 1) < func.now() - retention)


def _erase(engine: Engine, condition: ColumnElement[bool]) -> list[str]:
    # Locked first, so that no review can add a job that would outlive its day.
    chosen = select(days.c.id).where(condition).order_by(days.c.id).limit(_ERASED_AT_ONCE).with_for_update()
    with transaction(engine) as connection:
        if ids := list(connection.scalars(chosen)):
            connection.execute(delete(jobs).where(jobs.c.id == day_jobs.c.job_id, day_jobs.c.day_id.in_(ids)))
            connection.execute(delete(days).where(days.c.id.in_(ids)))
    return ids
