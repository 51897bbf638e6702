import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import select, text

from app.admission import Admitted
from app.store import jobs, leases, submissions
from app.store.status import Failure
from app.store.tables import routes, solutions
from solver.model import parse_job
from tests.harness import small_job, store_job

LONG, EXPIRED = timedelta(hours=1), timedelta(seconds=-1)


def expire(engine):
    return leases.expire_leases(engine, leases.read_clock(engine))


def test_of_many_racing_claims_one_wins(engine):
    job_id = store_job(engine)
    with ThreadPoolExecutor(8) as pool:
        claims = list(pool.map(lambda _: leases.claim(engine, job_id, LONG), range(8)))
    assert len([lease for lease in claims if lease]) == 1
    assert jobs.read_status(engine, job_id).attempts == 1


def test_only_a_lapsed_lease_expires(engine):
    alive, silent = store_job(engine), store_job(engine)
    leases.claim(engine, alive, LONG)
    leases.claim(engine, silent, EXPIRED)
    assert expire(engine) == [(silent, "queued")]
    assert leases.queued_ids(engine) == [silent]


def test_a_worker_that_was_replaced_changes_nothing(engine, small_result):
    job_id = store_job(engine)
    old = leases.claim(engine, job_id, EXPIRED)
    expire(engine)
    new = leases.claim(engine, job_id, LONG)
    before = jobs.read_status(engine, job_id)

    assert not leases.renew(engine, old, None)
    assert not leases.save_plan(engine, old, small_result)
    assert not leases.succeed(engine, old, small_result)
    assert not leases.fail(engine, old, Failure(code="solver_error", detail="Too late."))
    assert not leases.release(engine, old)
    assert jobs.read_status(engine, job_id) == before
    assert jobs.read_best_plan(engine, job_id) is None

    assert leases.succeed(engine, new, small_result)
    assert not leases.succeed(engine, new, small_result)
    assert leases.claim(engine, job_id, LONG) is None


def test_a_worker_that_was_cut_off_but_not_replaced_keeps_its_job(engine):
    job_id = store_job(engine)
    lease = leases.claim(engine, job_id, EXPIRED)
    expire(engine)
    assert leases.renew(engine, lease, None)
    status = jobs.read_status(engine, job_id)
    assert (status.status, status.attempts) == ("running", 1)


def test_the_last_attempt_fails_the_job_with_a_reason(engine):
    job_id = store_job(engine)
    outcomes = []
    while leases.claim(engine, job_id, EXPIRED):
        outcomes += [status for _, status in expire(engine)]
    assert outcomes == ["queued", "queued", "failed"]
    status = jobs.read_status(engine, job_id)
    assert status.error.code == "worker_lost"
    assert status.finished_at is not None


def test_handing_back_costs_no_attempt(engine):
    job_id = store_job(engine)
    assert leases.release(engine, leases.claim(engine, job_id, LONG))
    status = jobs.read_status(engine, job_id)
    assert (status.status, status.attempts) == ("queued", 0)


def test_costs_are_in_columns_by_job_and_by_route(engine, small_result):
    job_id = store_job(engine)
    leases.succeed(engine, leases.claim(engine, job_id, LONG), small_result)
    with engine.connect() as connection:
        solution = connection.execute(select(solutions)).mappings().one()
        rows = connection.execute(select(routes).order_by(routes.c.route_index)).mappings().all()

    assert solution["vehicles"] == len(rows) == 2
    assert solution["distance_m"] == sum(row["distance_m"] for row in rows)
    for row, priced in zip([solution, *rows], [small_result, *small_result.routes], strict=True):
        for component, amount in (priced.cost.components() | {"total": priced.cost.total}).items():
            assert float(row[f"cost_{component}"]) == pytest.approx(amount, abs=1e-9)
    assert [(row["departure"], row["stops"]) for row in rows] == [
        (route.departure, len(route.stops)) for route in small_result.routes
    ]


def test_a_connection_that_carried_a_huge_document_is_not_kept(engine):
    document = json.dumps(small_job()) + " " * 9 * 2**20
    job_id = submissions.add_job(engine, Admitted.of(parse_job(small_job())), document).job.id
    assert jobs.read_request(engine, job_id) == document
    with engine.connect() as connection:
        opened_at = text("SELECT backend_start FROM pg_stat_activity WHERE pid = pg_backend_pid()")
        assert connection.scalar(opened_at) > jobs.read_status(engine, job_id).created_at
