"""Real workers, stopped, killed and frozen in mid-search."""

import pytest

from app.store import jobs
from tests.harness import eventually, long_job, store_job


@pytest.fixture
def start_worker(start, servers, engine, broker, compiled):
    return lambda **settings: start("worker", **servers | {"lease_s": 2} | settings)


def wait_for_search(engine, job_id, attempt=1):
    def searching():
        job = jobs.read_status(engine, job_id)
        return job.status == "running" and job.attempts >= attempt and job.best_cost is not None

    eventually(searching)


def wait_for_end(engine, job_id):
    eventually(lambda: jobs.read_status(engine, job_id).finished_at)
    return jobs.read_status(engine, job_id)


def test_sigterm_hands_the_job_back(start_worker, engine):
    job_id = store_job(engine, long_job())
    worker = start_worker(lease_s=600)
    wait_for_search(engine, job_id)
    assert worker.stop() == 0
    job = jobs.read_status(engine, job_id)
    assert (job.status, job.attempts, job.best_cost) == ("queued", 0, None)
    assert jobs.read_result(engine, job_id) is None


def test_a_job_that_keeps_losing_its_process_fails_and_the_next_one_runs(start_worker, engine):
    job_id = store_job(engine, long_job())
    worker = start_worker()
    for attempt in (1, 2, 3):
        wait_for_search(engine, job_id, attempt)
        (child,) = worker.children()
        child.kill()
    job = wait_for_end(engine, job_id)
    assert (job.status, job.attempts, job.error.code) == ("failed", 3, "worker_lost")
    assert wait_for_end(engine, store_job(engine)).status == "succeeded"


def test_a_frozen_worker_gives_way_to_the_one_that_took_over(start_worker, engine):
    job_id = store_job(engine, long_job())
    frozen = start_worker()
    wait_for_search(engine, job_id)
    (child,) = frozen.children()
    child.suspend()
    try:
        start_worker(lease_s=12)
        wait_for_search(engine, job_id, attempt=2)
    finally:
        child.resume()
    frozen.wait_for_log("no longer this worker's")
    job = jobs.read_status(engine, job_id)
    assert (job.status, job.attempts) == ("running", 2)


def test_a_busy_worker_leaves_the_next_job_to_another(start_worker, engine, broker):
    first = store_job(engine, long_job())
    start_worker(lease_s=600)
    wait_for_search(engine, first)
    second = store_job(engine)
    broker.publish([second])
    start_worker(lease_s=600)
    assert wait_for_end(engine, second).status == "succeeded"
    assert jobs.read_status(engine, first).status == "running"


def test_one_worker_runs_as_many_jobs_as_it_is_told(start_worker, engine):
    both = [store_job(engine, long_job()), store_job(engine, long_job())]
    start_worker(lease_s=600, worker_concurrency=2)
    for job_id in both:
        wait_for_search(engine, job_id)
    assert [jobs.read_status(engine, job_id).status for job_id in both] == ["running", "running"]
