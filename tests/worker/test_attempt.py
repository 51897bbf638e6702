import json
from datetime import timedelta

from sqlalchemy import update
from sqlalchemy.exc import OperationalError

from app.settings import Settings
from app.store import jobs, leases
from app.store.tables import checkpoints, requests
from solver.model import Progress
from tests.attempts import attempt_job
from tests.harness import small_job, store_job
from worker import attempt


def attempted(engine, job_id, **settings):
    attempt_job(engine, job_id, Settings(lease_s=3600, **settings), lambda: False)
    return jobs.read_status(engine, job_id)


def test_a_second_message_changes_nothing(engine, compiled):
    job_id = store_job(engine)
    first = attempted(engine, job_id)
    assert first.status == "succeeded"
    assert attempted(engine, job_id) == first


def test_an_error_in_the_solver_fails_the_job_without_quoting_it(engine, monkeypatch):
    def broken(*_, **__):
        raise ZeroDivisionError("at 12 Elm Street")

    monkeypatch.setattr(attempt, "solve", broken)
    job = attempted(engine, store_job(engine))
    assert (job.status, job.error.code, job.attempts) == ("failed", "solver_error", 1)
    assert "ZeroDivisionError" in job.error.detail
    assert "Elm" not in job.error.detail


def test_a_job_that_this_worker_cannot_read_fails_with_the_fault(engine):
    job_id = store_job(engine)
    with engine.begin() as connection:
        connection.execute(update(requests).values(document="{}"))
    error = attempted(engine, job_id).error
    assert error.code == "invalid_job"
    assert "depots" in error.detail


def test_a_result_waits_for_the_database(engine, compiled, monkeypatch):
    succeed = leases.succeed

    def refuse_once(*_):
        monkeypatch.setattr(leases, "succeed", succeed)
        raise OperationalError(None, None, ConnectionError())

    monkeypatch.setattr(leases, "succeed", refuse_once)
    job = attempted(engine, store_job(engine))
    assert (job.status, job.attempts) == ("succeeded", 1)


def handed_back(engine, plan, *, seconds):
    """The job of `small_result`, with an hour's limit, as a worker left it."""
    job_id = store_job(
        engine, small_job(fleet=[{"id": "van", "capacity_kg": 25}], search={"time_limit_s": 3600})
    )
    lease = leases.claim(engine, job_id, timedelta(hours=1))
    leases.renew(
        engine, lease, Progress(fraction=1, seconds=seconds, iterations=10**6, best_cost=1, unassigned=0)
    )
    leases.save_plan(engine, lease, plan)
    leases.release(engine, lease)
    return job_id


def test_a_resumed_job_gets_only_the_time_that_it_had_left(engine, small_result):
    job = attempted(engine, handed_back(engine, small_result, seconds=3599.8))
    search = json.loads(jobs.read_result(engine, job.id))["search"]
    assert search["seconds"] >= 3599.8
    assert search["iterations"] >= 10**6
    assert job.best_cost <= small_result.cost.total


def test_a_saved_plan_that_cannot_be_read_is_passed_over(engine, small_result):
    job_id = handed_back(engine, small_result, seconds=3000)
    with engine.begin() as connection:
        connection.execute(update(checkpoints).values(document="{}"))
    assert attempted(engine, job_id, max_time_limit_s=0.2).status == "succeeded"


def test_the_operators_cap_ends_a_job_that_states_no_time_limit(engine, compiled):
    job = attempted(
        engine, store_job(engine, small_job(search={"max_iterations": 10**12})), max_time_limit_s=0.2
    )
    assert job.status == "succeeded"
    assert job.iterations < 10**12
