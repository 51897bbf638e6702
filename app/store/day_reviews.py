"""Taking a day from its changes to a search, and from that to its next version."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from typing import Any, NamedTuple
from uuid import UUID, uuid4

from sqlalchemy import Connection, Engine, delete, exists, func, select, update

from app.admission import Admitted
from app.store.database import autocommit, transaction
from app.store.day_events import has_moved_since
from app.store.day_notices import Notice, add_notices
from app.store.day_records import Record, read_record
from app.store.day_sales import change_plan
from app.store.day_tables import day_changes, day_events, days
from app.store.day_versions import NewVersion, make_current
from app.store.days import IS_PLANNING, queue_search
from app.store.tables import jobs

_LONGEST_WAIT_UNDER_WAY = timedelta(seconds=5)


class SupersededError(Exception):
    """Another review has the day, or it is gone."""


class Merged(NamedTuple):
    """What the bookings that came during a search make of its plan."""

    pieces: str | None = None
    next_search: tuple[Admitted, str] | None = None
    """If some did not fit: a job that goes on from that plan."""


def claim(engine: Engine, patience: timedelta) -> Record | None:
    """A day whose search has ended, or that owes one. It falls due again, in case this process dies."""
    is_searching = exists().where(jobs.c.id == days.c.search_job, jobs.c.finished_at.is_(None))
    due = select(days.c.id).where(IS_PLANNING, ~is_searching, days.c.review_due_at <= func.now())
    chosen = due.order_by(days.c.review_due_at).limit(1).with_for_update(key_share=True).cte()
    token = uuid4()
    taken = (
        update(days)
        .where(days.c.id == chosen.c.id)
        .values(
            review_token=token,
            review_attempts=days.c.review_attempts + 1,
            review_due_at=func.now() + patience,
        )
    )
    with autocommit(engine) as connection:
        day_id = connection.scalar(taken.returning(days.c.id))
    record = read_record(engine, day_id) if day_id else None
    return record if record and record.day.review_token == token else None


def searches_in_the_way(engine: Engine) -> list[UUID]:
    """Those that keep a change waiting: between bookings, or with a plan to end on while vehicles are out."""
    is_out = exists().where(day_events.c.day_id == days.c.id)
    has_run = jobs.c.best_cost.is_not(None) & (jobs.c.started_at < func.now() - _LONGEST_WAIT_UNDER_WAY)
    is_optional = days.c.has_bookings & (days.c.search_changes <= days.c.changes_settled)
    query = select(jobs.c.id).where(
        jobs.c.id == days.c.search_job,
        days.c.search_changes < days.c.changes,
        jobs.c.finished_at.is_(None),
        (has_run & is_out) | is_optional,
    )
    with autocommit(engine) as connection:
        return list(connection.scalars(query))


def start_search(
    engine: Engine,
    record: Record,
    job: tuple[Admitted, str] | None,
    last: int | None,
    refusals: Mapping[int, str],
) -> UUID | None:
    """For the changes up to the `last`, or all. With no job, each of those was refused."""
    day = record.day
    last = last or max([day.changes, *(number for number, _ in record.changes)])
    with _reviewing(engine, record) as connection:
        _refuse(connection, day.id, refusals)
        _set(connection, day.id, needs_improving=days.c.needs_improving & (days.c.version > day.version))
        if job is None:
            _set(connection, day.id, changes_settled=last)
            return None
        last_event = record.events[-1][0] if record.events else 0
        _set(connection, day.id, search_changes=last, search_events=last_event, search_version=day.version)
        return queue_search(connection, day.id, *job, day.job_id if record.changes else None)


def search_of(engine: Engine, day_id: str) -> UUID | None:
    with autocommit(engine) as connection:
        return connection.scalars(select(days.c.search_job).where(days.c.id == day_id)).first()


def only_improves(day: Any) -> bool:
    """Whether its search is between bookings, with no change. That has no parent, so it jumps no queue."""
    return bool(day.has_bookings and day.search_changes <= day.changes_settled)


def adopt(
    engine: Engine,
    record: Record,
    new: NewVersion,
    callback_url: str | None,
    merge: Callable[[Connection], Merged] = lambda _: Merged(),
) -> bool:
    """Make the search's plan current. False if it is needless, or if some news needs another look."""
    day = record.day
    with _reviewing(engine, record) as connection:
        if has_moved_since(connection, day.id, {number for number, _ in record.events}):
            return False
        version, has_bookings = connection.execute(
            select(days.c.version, days.c.has_bookings).where(days.c.id == day.id)
        ).one()
        if has_bookings != day.has_bookings:
            return False
        merged = merge(connection)
        if merged.next_search:
            connection.execute(delete(jobs).where(jobs.c.id == day.search_job))
            _set(connection, day.id, search_version=version, needs_improving=False)
            queue_search(connection, day.id, *merged.next_search, None if only_improves(day) else day.job_id)
            return False
        _set(connection, day.id, changes_settled=day.search_changes, search_job=None, error=None)
        if _is_needless(connection, record, new):
            connection.execute(delete(jobs).where(jobs.c.id == day.search_job))
            return False
        make_current(connection, day.id, day.search_job, version + 1, new)
        if merged.pieces:
            change_plan(connection, day.id, merged.pieces, may_improve=False)
        news = {"version": version + 1, "job": str(day.search_job)}
        add_notices(
            connection,
            day.id,
            callback_url,
            [Notice("day.planned", str(version + 1), news)] if new.news else [],
        )
    return True


def _is_needless(connection: Connection, record: Record, new: NewVersion) -> bool:
    """Whether only the day itself asked for the search, which has found no better sequence."""
    searched = [number for number, _ in record.changes if number <= record.day.search_changes]
    own = day_changes.c.day_id == record.day.id, day_changes.c.number.in_(searched)
    is_automatic = connection.scalar(select(func.bool_and(day_changes.c.is_automatic)).where(*own))
    return bool(is_automatic) and not (new.news and new.news.new_sheets)


def drop_search(engine: Engine, record: Record) -> None:
    """Its changes are owed again."""
    with _reviewing(engine, record) as connection:
        _set(connection, record.day.id, search_job=None)
        if only_improves(record.day):
            connection.execute(delete(jobs).where(jobs.c.id == record.day.search_job))


def give_up(engine: Engine, record: Record, error: str) -> None:
    """The plan stays as it is, and the changes that were being worked on are refused."""
    last = record.day.search_changes if record.day.search_job else record.day.changes
    with _reviewing(engine, record) as connection:
        _refuse(connection, record.day.id, {number: error for number, _ in record.changes if number <= last})
        _set(
            connection,
            record.day.id,
            search_job=None,
            changes_settled=last,
            error=error,
            needs_improving=False,
        )


@contextmanager
def _reviewing(engine: Engine, record: Record) -> Iterator[Connection]:
    held = days.c.id == record.day.id, days.c.review_token == record.day.review_token
    released = (
        update(days).where(*held).values(review_token=None, review_attempts=0, review_due_at=func.now())
    )
    with transaction(engine) as connection:
        if not connection.execute(released).rowcount:
            raise SupersededError
        yield connection


def _set(connection: Connection, day_id: str, **values: object) -> None:
    connection.execute(update(days).where(days.c.id == day_id).values(values))


def _refuse(connection: Connection, day_id: str, refusals: Mapping[int, str]) -> None:
    for number, detail in refusals.items():
        which = day_changes.c.day_id == day_id, day_changes.c.number == number
        connection.execute(update(day_changes).where(*which).values(refusal=detail))
