from datetime import timedelta

from app.store import leases
from tests.harness import store_job
from worker.sweep import sweep


def test_lost_messages_are_sent_again_but_never_pile_up(engine, broker):
    for _ in range(3):
        store_job(engine)
    for _ in range(4):
        sweep(engine, broker)
        assert broker.count_waiting() == 3


def test_a_silent_workers_job_is_sent_again_and_a_live_ones_is_not(engine, broker):
    leases.claim(engine, store_job(engine), timedelta(hours=1))
    sweep(engine, broker)
    assert broker.count_waiting() == 0
    leases.claim(engine, store_job(engine), timedelta(seconds=-1))
    sweep(engine, broker)
    assert broker.count_waiting() == 1
