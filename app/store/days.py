"""Adding, reading and erasing days."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import ColumnElement, Connection, Engine, delete, func, select, tuple_, update
from sqlalchemy.dialects.postgresql import insert

from app.admission import Admitted
from app.store.database import autocommit, mentions, transaction
from app.store.day_parts import Mark
from app.store.day_tables import day_changes, day_versions, days
from app.store.submissions import insert_job
from app.store.tables import jobs
from solver.live.refusals import ConflictError

_ERASED_AT_ONCE = _MOST_REFUSALS_SHOWN = 20


class RefusedChange(BaseModel):
    change: int
    detail: str


class DayStatus(BaseModel):
    """Tells which plan a day has, and whether it is making another."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    id: str
    name: str | None
    delivery_date: date
    created_at: datetime
    version: int
    """Of its current plan; 0 until it has one."""
    job: UUID | None
    """That of the last search that gave it a plan. Bookings and edits may have changed that plan since."""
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
    days.c.is_planning.label("planning"),
)


def add_day(connection: Connection, day_id: str, sha256: bytes, job: Admitted) -> Mark | None:
    """Adds its row. Returns None if it was put with this body, and raises `ConflictError` for another."""
    day = {"id": day_id, "name": job.name, "delivery_date": job.delivery_date, "request_sha256": sha256}
    added = insert(days).values(day).on_conflict_do_nothing().returning(days.c.created_at, days.c.revision)
    if row := connection.execute(added).first():
        return Mark(*row)
    _has(connection, day_id, sha256)
    return None


def lock(connection: Connection, day_id: str) -> Mark | None:
    held = (
        select(days.c.created_at, days.c.revision).where(days.c.id == day_id).with_for_update(key_share=True)
    )
    return Mark(*row) if (row := connection.execute(held).first()) else None


def set_columns(connection: Connection, day_id: str, columns: Mapping[str, object]) -> None:
    connection.execute(update(days).where(days.c.id == day_id), columns)


def has_day(engine: Engine, day_id: str, sha256: bytes) -> bool:
    """Returns whether the day exists. Raises `ConflictError` if it was put with another body."""
    with autocommit(engine) as connection:
        return _has(connection, day_id, sha256)


def _has(connection: Connection, day_id: str, sha256: bytes) -> bool:
    stored = connection.scalar(select(days.c.request_sha256).where(days.c.id == day_id))
    if stored not in (None, sha256):
        raise ConflictError("This day was put with another body. Post a change to it, or choose another id.")
    return stored is not None


def adopt_job(connection: Connection, day_id: str, job_id: UUID) -> None:
    is_free = jobs.c.id == job_id, jobs.c.day_id.is_(None), jobs.c.study_id.is_(None)
    if not connection.execute(update(jobs).where(*is_free).values(day_id=day_id)).rowcount:
        raise ConflictError("That job belongs to a study or another day. Replan it, and adopt the new job.")


def queue_search(
    connection: Connection, day_id: str, job_id: UUID, job: Admitted, document: str, parent: UUID | None
) -> None:
    """Queues a job whose result may never become current, so the day calls back in its place."""
    insert_job(connection, replace(job, callback_url=None), document, parent, job_id=job_id)
    connection.execute(update(jobs).where(jobs.c.id == job_id).values(day_id=day_id))


def delete_unlisted_jobs(connection: Connection, day_id: str, job_ids: Collection[UUID]) -> None:
    """Deletes those of these jobs that made no version in the day's history."""
    if job_ids:
        listed = select(day_versions.c.job_id).where(
            day_versions.c.day_id == day_id, day_versions.c.job_id.in_(job_ids)
        )
        connection.execute(delete(jobs).where(jobs.c.id.in_(job_ids), jobs.c.id.not_in(listed)))


def find_change(connection: Connection, day_id: str, key: str) -> str | None:
    keyed = day_changes.c.day_id == day_id, day_changes.c.idempotency_key == key
    return connection.scalars(select(day_changes.c.document).where(*keyed)).first()


def add_change(connection: Connection, day_id: str, number: int, document: str, key: str | None) -> None:
    connection.execute(
        insert(day_changes).values(day_id=day_id, number=number, document=document, idempotency_key=key)
    )


def note_refusals(connection: Connection, day_id: str, refusals: Mapping[int, str]) -> None:
    """Stores why each change was refused. One that the day itself asked for has had no row."""
    for number, refusal in refusals.items():
        added = insert(day_changes).values(day_id=day_id, number=number, document="{}", refusal=refusal)
        connection.execute(
            added.on_conflict_do_update(index_elements=["day_id", "number"], set_={"refusal": refusal})
        )


def read_changes_mentioning(
    connection: Connection, day_id: str, orders: Collection[str]
) -> list[tuple[int, str]]:
    own = (
        day_changes.c.day_id == day_id,
        mentions(day_changes.c.document, orders),
        day_changes.c.document.like("%{%"),
    )
    return [*connection.execute(select(day_changes.c.number, day_changes.c.document).where(*own)).tuples()]


def rewrite_change(connection: Connection, day_id: str, number: int, document: str) -> None:
    """Replaces its text, and drops its key and the words of any refusal, which may quote it."""
    refusal = func.regexp_replace(day_changes.c.refusal, ".+", "It did not fit.")
    change = update(day_changes).where(day_changes.c.day_id == day_id, day_changes.c.number == number)
    connection.execute(change.values(document=document, refusal=refusal, idempotency_key=None))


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
    # Locked first, so that no command can add a job that would outlive its day.
    chosen = select(days.c.id).where(condition).order_by(days.c.id).limit(_ERASED_AT_ONCE).with_for_update()
    with transaction(engine) as connection:
        if ids := list(connection.scalars(chosen)):
            connection.execute(delete(jobs).where(jobs.c.day_id.in_(ids)))
            connection.execute(delete(days).where(days.c.id.in_(ids)))
    return ids
