"""Where a job's owner and its helpers meet: a membership for each helper, with one assignment and its answer.

Memberships belong to a lease, so they are void once the job ends or is taken over. A helper writes only to
its own, and names its token in every write.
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
from app.store.tables import jobs, memberships
from solver.version import VERSION

TURNED_AWAY = ""
"""In place of an assignment's text, for a helper whose fingerprint is not the owner's."""

# A helper shows itself four times a second.
_SILENCE = timedelta(seconds=2)
# An idle worker claims a job sooner than this, and then no helper need leave for it.
_PATIENCE = timedelta(seconds=0.5)

_VACANT = dict.fromkeys(("helper", "threads", "fingerprint", "assignment", "answer"))
_OF_ITS_JOB = jobs.c.id == memberships.c.job_id, jobs.c.lease_token == memberships.c.lease_token
_OWNER_IS_AT_WORK = exists().where(*_OF_ITS_JOB, jobs.c.status == Status.RUNNING)


@dataclass(frozen=True)
class Membership:
    lease_token: UUID
    number: int
    helper: UUID


class MembershipState(NamedTuple):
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
    execute(engine, insert(memberships).values(rows).on_conflict_do_nothing())


def survey(engine: Engine, lease: Lease, awaited: list[int]) -> list[MembershipState]:
    """The lease's memberships, with the answers of those whose numbers are `awaited`."""
    query = select(
        memberships.c.number,
        memberships.c.helper,
        _is_vacant(lease.duration),
        func.coalesce(memberships.c.seen_at > func.now() - _SILENCE, False),
        memberships.c.threads,
        memberships.c.fingerprint,
        memberships.c.round,
        case((memberships.c.number.in_(awaited), memberships.c.answer)),
    ).where(memberships.c.lease_token == lease.token)
    with autocommit(engine) as connection:
        return [MembershipState(*row) for row in connection.execute(query)]


def assign(engine: Engine, membership: Membership, assignment: Assignment) -> None:
    due_at = func.now() + timedelta(seconds=assignment.seconds_left)
    _write(engine, membership, round=assignment.round, assignment=assignment.text, due_at=due_at, answer=None)


def turn_away(engine: Engine, membership: Membership) -> None:
    assign(engine, membership, Assignment(0, TURNED_AWAY, 0))


def withdraw(engine: Engine, lease: Lease) -> None:
    execute(engine, delete(memberships).where(memberships.c.lease_token == lease.token))


def erase_void(engine: Engine) -> None:
    """Those that an owner left behind when it died."""
    execute(engine, delete(memberships).where(~exists().where(*_OF_ITS_JOB)))


def take(engine: Engine, job_id: UUID, lease_duration: timedelta) -> Membership | None:
    """None if the job has no membership for this release, or if any job is waiting for a worker."""
    helper, key = uuid4(), (memberships.c.lease_token, memberships.c.number)
    vacant = (
        select(*key)
        .where(memberships.c.job_id == job_id, memberships.c.version == VERSION, _is_vacant(lease_duration))
        .where(_OWNER_IS_AT_WORK, ~exists().where(jobs.c.status == Status.QUEUED))
        .limit(1)
        .with_for_update(skip_locked=True, of=memberships)
        .cte()
    )
    taken = (
        update(memberships)
        .where(tuple_(*key) == tuple_(*vacant.c))
        .values(_VACANT | {"helper": helper, "taken_at": func.now(), "seen_at": func.now()})
    )
    with autocommit(engine) as connection:
        row = connection.execute(taken.returning(*key)).one_or_none()
    return Membership(row.lease_token, row.number, helper) if row else None


def keep(engine: Engine, membership: Membership) -> bool:
    """Show that the helper is there. False if the membership is void, or a waiting job needs its worker more.

    The latest to have come leave first, one for each waiting job.
    """
    others = memberships.alias()
    later = select(func.count()).where(
        others.c.taken_at > memberships.c.taken_at, others.c.seen_at > func.now() - _SILENCE
    )
    waiting = select(jobs.c.id).where(
        jobs.c.status == Status.QUEUED, jobs.c.queued_at < func.now() - _PATIENCE
    )
    must_yield = waiting.offset(later.correlate(memberships).scalar_subquery()).exists()
    return changes_a_row(
        engine, _held(membership).where(_OWNER_IS_AT_WORK, ~must_yield).values(seen_at=func.now())
    )


def report_ready(engine: Engine, membership: Membership, threads: int, fingerprint: str) -> None:
    _write(engine, membership, threads=threads, fingerprint=fingerprint)


def read_assignment(engine: Engine, membership: Membership) -> Assignment | None:
    """The one that has no answer yet. Its time is by the database's clock, which both sides share."""
    query = select(
        memberships.c.round, memberships.c.assignment, extract("epoch", memberships.c.due_at - func.now())
    ).where(_is(membership), memberships.c.assignment.is_not(None))
    with autocommit(engine) as connection:
        row = connection.execute(query).one_or_none()
    return Assignment(row[0], row[1], float(row[2])) if row else None


def answer(engine: Engine, membership: Membership, assignment: Assignment, text: str) -> None:
    answered = (
        _held(membership).where(memberships.c.round == assignment.round).values(answer=text, assignment=None)
    )
    execute(engine, answered)


def leave(engine: Engine, membership: Membership) -> None:
    """Its times stay, so that `keep` counts it while its worker takes the waiting job, and no other goes."""
    _write(engine, membership, **_VACANT)


def _is_vacant(lease_duration: timedelta) -> ColumnElement[bool]:
    return or_(memberships.c.helper.is_(None), memberships.c.seen_at < func.now() - lease_duration)


def _is(membership: Membership) -> ColumnElement[bool]:
    return and_(
        memberships.c.lease_token == membership.lease_token,
        memberships.c.number == membership.number,
        memberships.c.helper == membership.helper,
    )


def _held(membership: Membership) -> Update:
    return update(memberships).where(_is(membership))


def _write(engine: Engine, membership: Membership, **values: Any) -> None:
    execute(engine, _held(membership).values(values))
