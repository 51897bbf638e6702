"""Where a job's owner and its helpers meet: a seat for each helper, with one assignment and its answer.

Seats belong to a lease, so they are void once the job ends or is taken over. A helper writes only to its
seat, and names its own token in every write.
"""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NamedTuple
from uuid import UUID, uuid4

from sqlalchemy import (
    ColumnElement,
    Engine,
    Update,
    and_,
    case,
    delete,
    exists,
    extract,
    func,
    or_,
    select,
    tuple_,
    update,
)
from sqlalchemy.dialects.postgresql import insert

from app.store.database import autocommit, changes_a_row, execute
from app.store.leases import Lease
from app.store.status import Status
from app.store.tables import jobs, seats
from solver.version import VERSION

TURNED_AWAY = ""
"""In place of an assignment's text, for a helper whose fingerprint is not the owner's."""

# A helper shows itself four times a second.
_SILENCE = timedelta(seconds=2)
# An idle worker claims a job sooner than this, and then no helper need leave for it.
_PATIENCE = timedelta(seconds=0.5)

_VACANT = dict.fromkeys(("helper", "threads", "fingerprint", "assignment", "answer"))
_OF_ITS_JOB = jobs.c.id == seats.c.job_id, jobs.c.lease_token == seats.c.lease_token
_OWNER_IS_AT_WORK = exists().where(*_OF_ITS_JOB, jobs.c.status == Status.RUNNING)


@dataclass(frozen=True)
class Seat:
    lease_token: UUID
    number: int
    helper: UUID


class SeatState(NamedTuple):
    number: int
    helper: UUID | None
    is_vacant: bool
    is_present: bool
    threads: int | None
    """With the fingerprint, None until the helper has read the job."""
    fingerprint: str | None
    round: int
    answer: str | None


class Assignment(NamedTuple):
    round: int
    text: str
    seconds_left: float


def offer(engine: Engine, lease: Lease, count: int) -> None:
    rows = [
        {"lease_token": lease.token, "number": number, "job_id": lease.job_id, "version": VERSION}
        for number in range(count)
    ]
    execute(engine, insert(seats).values(rows).on_conflict_do_nothing())


def survey(engine: Engine, lease: Lease, awaited: list[int]) -> list[SeatState]:
    """The lease's seats, with the answers of those whose numbers are `awaited`."""
    query = select(
        seats.c.number,
        seats.c.helper,
        _is_vacant(lease.duration),
        func.coalesce(seats.c.seen_at > func.now() - _SILENCE, False),
        seats.c.threads,
        seats.c.fingerprint,
        seats.c.round,
        case((seats.c.number.in_(awaited), seats.c.answer)),
    ).where(seats.c.lease_token == lease.token)
    with autocommit(engine) as connection:
        return [SeatState(*row) for row in connection.execute(query)]


def assign(engine: Engine, seat: Seat, assignment: Assignment) -> None:
    due_at = func.now() + timedelta(seconds=assignment.seconds_left)
    _write(engine, seat, round=assignment.round, assignment=assignment.text, due_at=due_at, answer=None)


def turn_away(engine: Engine, seat: Seat) -> None:
    assign(engine, seat, Assignment(0, TURNED_AWAY, 0))


def withdraw(engine: Engine, lease: Lease) -> None:
    execute(engine, delete(seats).where(seats.c.lease_token == lease.token))


def erase_void(engine: Engine) -> None:
    """Those that an owner left behind when it died."""
    execute(engine, delete(seats).where(~exists().where(*_OF_ITS_JOB)))


def take(engine: Engine, job_id: UUID, lease_duration: timedelta) -> Seat | None:
    """None if the job has no seat for this release, or if any job is waiting for a worker."""
    helper, key = uuid4(), (seats.c.lease_token, seats.c.number)
    vacant = (
        select(*key)
        .where(seats.c.job_id == job_id, seats.c.version == VERSION, _is_vacant(lease_duration))
        .where(_OWNER_IS_AT_WORK, ~exists().where(jobs.c.status == Status.QUEUED))
        .limit(1)
        .with_for_update(skip_locked=True, of=seats)
        .cte()
    )
    taken = (
        update(seats)
        .where(tuple_(*key) == tuple_(*vacant.c))
        .values(_VACANT | {"helper": helper, "taken_at": func.now(), "seen_at": func.now()})
    )
    with autocommit(engine) as connection:
        row = connection.execute(taken.returning(*key)).one_or_none()
    return Seat(row.lease_token, row.number, helper) if row else None


def keep(engine: Engine, seat: Seat) -> bool:
    """Show that the helper is there. False if the seat is void, or a waiting job needs its worker more.

    The latest to have come leave first, one for each waiting job.
    """
    others = seats.alias()
    later = select(func.count()).where(
        others.c.taken_at > seats.c.taken_at, others.c.seen_at > func.now() - _SILENCE
    )
    waiting = select(jobs.c.id).where(
        jobs.c.status == Status.QUEUED, jobs.c.queued_at < func.now() - _PATIENCE
    )
    must_yield = waiting.offset(later.correlate(seats).scalar_subquery()).exists()
    return changes_a_row(engine, _held(seat).where(_OWNER_IS_AT_WORK, ~must_yield).values(seen_at=func.now()))


def report_ready(engine: Engine, seat: Seat, threads: int, fingerprint: str) -> None:
    _write(engine, seat, threads=threads, fingerprint=fingerprint)


def read_assignment(engine: Engine, seat: Seat) -> Assignment | None:
    """The one that has no answer yet. Its time is by the database's clock, which both sides share."""
    query = select(seats.c.round, seats.c.assignment, extract("epoch", seats.c.due_at - func.now())).where(
        _is(seat), seats.c.assignment.is_not(None)
    )
    with autocommit(engine) as connection:
        row = connection.execute(query).one_or_none()
    return Assignment(row[0], row[1], float(row[2])) if row else None


def answer(engine: Engine, seat: Seat, assignment: Assignment, text: str) -> None:
    answered = _held(seat).where(seats.c.round == assignment.round).values(answer=text, assignment=None)
    execute(engine, answered)


def leave(engine: Engine, seat: Seat) -> None:
    """Its times stay, so that `keep` counts it while its worker takes the waiting job, and no other goes."""
    _write(engine, seat, **_VACANT)


def _is_vacant(lease_duration: timedelta) -> ColumnElement[bool]:
    return or_(seats.c.helper.is_(None), seats.c.seen_at < func.now() - lease_duration)


def _is(seat: Seat) -> ColumnElement[bool]:
    return and_(
        seats.c.lease_token == seat.lease_token, seats.c.number == seat.number, seats.c.helper == seat.helper
    )


def _held(seat: Seat) -> Update:
    return update(seats).where(_is(seat))


def _write(engine: Engine, seat: Seat, **values: Any) -> None:
    execute(engine, _held(seat).values(values))
