from datetime import timedelta

import pytest
from sqlalchemy import func, select, update

from app.store import jobs, leases, memberships, tables
from tests.harness import store_job

HOUR = timedelta(hours=1)


@pytest.fixture
def lease(engine):
    """Of a running job with two memberships."""
    lease = leases.claim(engine, store_job(engine), HOUR)
    memberships.offer(engine, lease, 2)
    return lease


def change(engine, table, **values):
    with engine.begin() as connection:
        connection.execute(update(table).values(values))


def count_memberships(engine):
    with engine.connect() as connection:
        return connection.scalar(select(func.count()).select_from(tables.memberships))


def answers(engine, lease):
    return {state.answer for state in memberships.survey(engine, lease, [0, 1])} - {None}


def test_no_more_helpers_join_than_there_are_memberships(engine, lease):
    first, second, third = (memberships.take(engine, lease.job_id, HOUR) for _ in range(3))
    assert ({first.number, second.number}, third) == ({0, 1}, None)
    memberships.leave(engine, first)
    assert memberships.take(engine, lease.job_id, HOUR).number == first.number


def test_no_helper_joins_while_a_job_is_queued_or_from_another_release(engine, lease):
    waiting = store_job(engine)
    assert memberships.take(engine, lease.job_id, HOUR) is None
    jobs.erase(engine, waiting)
    assert memberships.take(engine, lease.job_id, HOUR)
    change(engine, tables.memberships, version="9.9")
    assert memberships.take(engine, lease.job_id, HOUR) is None


def test_one_helper_yields_for_each_waiting_job_and_the_latest_first(engine, lease):
    helpers = [memberships.take(engine, lease.job_id, HOUR) for _ in range(2)]
    for staying in ([True, True], [True, False], [False, False]):
        change(engine, tables.memberships, seen_at=func.now() + HOUR)
        assert [memberships.keep(engine, membership) for membership in helpers] == staying
        store_job(engine)
        change(engine, tables.jobs, queued_at=func.now() - HOUR)


def test_the_next_helper_stays_while_the_one_that_yielded_takes_the_job(engine, lease):
    first, second = (memberships.take(engine, lease.job_id, HOUR) for _ in range(2))
    store_job(engine)
    change(engine, tables.jobs, queued_at=func.now() - HOUR)
    change(engine, tables.memberships, seen_at=func.now() + HOUR)
    memberships.leave(engine, second)
    assert memberships.keep(engine, first)


def test_a_frozen_helper_holds_up_no_waiting_job(engine, lease):
    first, _ = (memberships.take(engine, lease.job_id, HOUR) for _ in range(2))
    store_job(engine)
    change(engine, tables.jobs, queued_at=func.now() - HOUR)
    change(engine, tables.memberships, seen_at=func.now() - timedelta(minutes=1))
    assert not memberships.keep(engine, first)


def test_an_answer_counts_only_for_its_own_round(engine, lease):
    membership = memberships.take(engine, lease.job_id, HOUR)
    memberships.assign(engine, membership, memberships.Assignment(1, "old", 600))
    old = memberships.read_assignment(engine, membership)
    assert old.text == "old" and 0 < old.seconds_left <= 600
    memberships.assign(engine, membership, memberships.Assignment(2, "new", 600))
    memberships.answer(engine, membership, old, "late")
    assert answers(engine, lease) == set()
    memberships.answer(engine, membership, memberships.read_assignment(engine, membership), "in time")
    assert (answers(engine, lease), memberships.read_assignment(engine, membership)) == ({"in time"}, None)


def test_a_helper_that_wakes_after_losing_its_membership_changes_nothing(engine, lease):
    sleeper, _ = (memberships.take(engine, lease.job_id, HOUR) for _ in range(2))
    change(engine, tables.memberships, seen_at=func.now() - 2 * HOUR)
    successors = [memberships.take(engine, lease.job_id, HOUR) for _ in range(2)]
    assignment = memberships.Assignment(1, "work", 600)
    for membership in successors:
        memberships.assign(engine, membership, assignment)
    memberships.answer(engine, sleeper, assignment, "stale")
    memberships.leave(engine, sleeper)
    assert (memberships.keep(engine, sleeper), answers(engine, lease)) == (False, set())
    assert all(memberships.keep(engine, membership) for membership in successors)


@pytest.mark.parametrize("ending", ["cancelled", "deleted", "taken over"])
def test_memberships_are_void_once_their_lease_is_over(engine, lease, ending):
    membership = memberships.take(engine, lease.job_id, HOUR)
    memberships.erase_void(engine)
    assert count_memberships(engine) == 2
    if ending == "taken over":
        leases.release(engine, lease)
        leases.claim(engine, lease.job_id, HOUR)
    else:
        (leases.cancel if ending == "cancelled" else jobs.erase)(engine, lease.job_id)
    assert (memberships.keep(engine, membership), memberships.take(engine, lease.job_id, HOUR)) == (
        False,
        None,
    )
    memberships.erase_void(engine)
    assert count_memberships(engine) == 0


def test_the_status_counts_workers_only_while_the_job_runs(engine, lease):
    def workers():
        return jobs.read_status(engine, lease.job_id).workers

    assert workers() == 1
    leases.renew(engine, lease, None, helpers=2)
    assert workers() == 3
    leases.release(engine, lease)
    assert workers() == 0
    leases.claim(engine, lease.job_id, HOUR)
    assert workers() == 1
