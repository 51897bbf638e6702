from datetime import timedelta

import pytest
from sqlalchemy import func, update
from sqlalchemy.exc import OperationalError

from app.store import jobs, leases, tables
from tests.harness import small_job, store_job
from worker.sweep import Sweeper

LAPSED = timedelta(seconds=-1)


def test_lost_messages_are_sent_again_but_never_pile_up(engine, broker):
    for _ in range(3):
        store_job(engine)
    for _ in range(4):
        Sweeper(engine, broker).sweep()
        assert broker.count_waiting() == 3


def test_a_silent_workers_job_is_sent_again_and_a_live_ones_is_not(engine, broker):
    leases.claim(engine, store_job(engine), timedelta(hours=1))
    silent = leases.claim(engine, store_job(engine), LAPSED)
    sweeper = Sweeper(engine, broker)
    sweeper.sweep()
    assert broker.count_waiting() == 0, "its worker gets one interval more in which to answer"
    sweeper.sweep()
    assert broker.count_waiting() == 1
    assert leases.queued_ids(engine) == [silent.job_id]


def test_the_first_sweep_after_an_outage_takes_no_job_away(engine, broker, monkeypatch):
    def unreachable(_):
        raise OperationalError(None, None, ConnectionError())

    leases.claim(engine, store_job(engine), LAPSED)
    sweeper = Sweeper(engine, broker)
    sweeper.sweep()
    with monkeypatch.context() as outage, pytest.raises(OperationalError):
        outage.setattr(leases, "read_clock", unreachable)
        sweeper.sweep()
    sweeper.sweep()
    assert leases.queued_ids(engine) == []


def test_retention_erases_only_jobs_that_ended_long_ago_and_owe_no_callback(engine, broker):
    url = "http://127.0.0.1:1/hook"
    old, recent, unfinished = (store_job(engine) for _ in range(3))
    owing = store_job(engine, small_job(callback_url=url), allow_list=(url,))
    with engine.begin() as connection:
        connection.execute(update(tables.jobs).values(created_at=func.now() - timedelta(days=99)))
        for job_id, days in ((old, 31), (recent, 29), (owing, 31)):
            ended = {"status": "cancelled", "finished_at": func.now() - timedelta(days=days)}
            connection.execute(update(tables.jobs).where(tables.jobs.c.id == job_id).values(ended))
    everything = {old, recent, unfinished, owing}

    Sweeper(engine, broker).sweep()
    assert jobs.read_statuses(engine, everything).keys() == everything
    Sweeper(engine, broker, retention_days=30).sweep()
    assert jobs.read_statuses(engine, everything).keys() == everything - {old}
    assert jobs.read_request(engine, old) is None
