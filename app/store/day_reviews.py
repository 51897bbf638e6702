"""Taking a day from its changes to a search, and from that to its next version."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from typing import Any
from uuid import UUID, uuid4

from sqlalchemy import Connection, Engine, exists, func, select, update

from app.admission import Admitted
from app.store import jobs as stored_jobs
from app.store.database import autocommit, transaction
from app.store.day_events import has_moved_since, read_telling
from app.store.day_notices import Notice, add_notices
from app.store.day_tables import day_changes, day_events, day_jobs, day_requests, days
from app.store.days import IS_PLANNING, Name, add_names, queue_search
from app.store.tables import jobs

_LONGEST_WAIT_UNDER_WAY = timedelta(seconds=5)


@dataclass(frozen=True)
class Record:
    """All that a day's state is made from."""

    day: Any
    """Its row."""
    job: str
    result: str | None
    events: list[tuple[int, str]]
    changes: list[tuple[int, str]]
    """Those that no plan has yet."""


class SupersededError(Exception):
    """Another review has the day, or it is gone."""


def read_record(engine: Engine, day_id: str) -> Record | None:
    with autocommit(engine) as connection:
        if (day := connection.execute(select(days).where(days.c.id == day_id)).one_or_none()) is None:
            return None
        owed = select(day_changes.c.number, day_changes.c.document).where(
            day_changes.c.day_id == day_id,
            day_changes.c.number > day.changes_settled,
            day_changes.c.refusal.is_(None),
        )
        changes = [*connection.execute(owed.order_by(day_changes.c.number)).tuples()]
        events = read_telling(connection, day_id)
        as_put = select(day_requests.c.document).where(day_requests.c.day_id == day_id)
        job = None if day.job_id else connection.scalar(as_put)
    result = stored_jobs.read_best_plan(engine, day.job_id) if day.job_id else None
    job = job or stored_jobs.read_request(engine, day.job_id)
    return Record(day, job, result, events, changes) if job else None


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
    """Those that keep a change waiting while vehicles are out. Each has a plan to end on."""
    is_out = exists().where(day_events.c.day_id == days.c.id)
    query = select(jobs.c.id).where(
        jobs.c.id == days.c.search_job,
        days.c.search_changes < days.c.changes,
        jobs.c.finished_at.is_(None),
        jobs.c.best_cost.is_not(None),
        jobs.c.started_at < func.now() - _LONGEST_WAIT_UNDER_WAY,
        is_out,
    )
    with autocommit(engine) as connection:
        return list(connection.scalars(query))


def start_search(
    engine: Engine, record: Record, job: tuple[Admitted, str] | None, refusals: Mapping[int, str]
) -> UUID | None:
    """With no job, every change was refused."""
    day = record.day
    last = max([day.changes, *(number for number, _ in record.changes)])
    with _reviewing(engine, record) as connection:
        _refuse(connection, day.id, refusals)
        if job is None:
            _set(connection, day.id, changes_settled=last)
            return None
        _set(
            connection,
            day.id,
            search_changes=last,
            search_events=record.events[-1][0] if record.events else 0,
        )
        return queue_search(connection, day.id, *job, day.job_id)


def adopt(engine: Engine, record: Record, names: Iterable[Name], callback_url: str | None) -> bool:
    """Make the search's plan current. False if an event has come meanwhile, so that it needs another look."""
    day = record.day
    with _reviewing(engine, record) as connection:
        if has_moved_since(connection, day.id, {number for number, _ in record.events}):
            return False
        add_names(connection, day.id, names)
        connection.execute(
            update(day_jobs).where(day_jobs.c.job_id == day.search_job).values(version=day.version + 1)
        )
        current = {
            "version": day.version + 1,
            "job_id": day.search_job,
            "changes_settled": day.search_changes,
        }
        _set(connection, day.id, **current, search_job=None, error=None)
        news = {"version": day.version + 1, "job": str(day.search_job)}
        add_notices(connection, day.id, callback_url, [Notice("day.planned", str(day.version + 1), news)])
    return True


def drop_search(engine: Engine, record: Record) -> None:
    """Its changes are owed again."""
    with _reviewing(engine, record) as connection:
        _set(connection, record.day.id, search_job=None)


def give_up(engine: Engine, record: Record, error: str) -> None:
    """The plan stays as it is, and the changes that were being worked on are refused."""
    last = record.day.search_changes if record.day.search_job else record.day.changes
    with _reviewing(engine, record) as connection:
        _refuse(connection, record.day.id, {number: error for number, _ in record.changes if number <= last})
        _set(connection, record.day.id, search_job=None, changes_settled=last, error=error)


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
