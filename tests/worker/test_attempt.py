from datetime import timedelta

from sqlalchemy import update
from sqlalchemy.exc import OperationalError

from app.store import jobs, leases
from app.store.tables import requests
from tests.harness import store_job
from worker import attempt


def attempted(engine, job_id):
    attempt.attempt_job(engine, job_id, timedelta(hours=1), lambda: False)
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
