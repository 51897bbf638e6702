"""Real workers, stopped, killed and frozen in mid-search."""

import json
import os
import signal
import sys

import pytest
from sqlalchemy import update

from app.store import jobs, leases, metrics, tables
from tests.harness import ROOT, environment, eventually, is_gone, long_job, small_job, store_job


@pytest.fixture
def start_worker(start, servers, engine, broker, compiled):
    return lambda **settings: start("worker", **servers | {"lease_s": 2} | settings)


def wait_for_search(engine, job_id, attempt=1):
    def searching():
        job = jobs.read_status(engine, job_id)
        return job.status == "running" and job.attempts >= attempt and job.best_cost is not None and job

    return eventually(searching)


def wait_for_end(engine, job_id):
    eventually(lambda: jobs.read_status(engine, job_id).finished_at)
    return jobs.read_status(engine, job_id)


def leave_a_second(engine):
    """Skips nearly all of a `long_job`'s hour, which only a resumed search can then finish in a test."""
    with engine.begin() as connection:
        connection.execute(update(tables.jobs).values(searched_s=3599))


def messages_about(worker, job_id):
    return [event["message"] for event in worker.events() if event.get("job_id") == str(job_id)]


@pytest.mark.slow
@pytest.mark.parametrize("send", [os.kill, os.killpg], ids=["to the main process", "to every process"])
def test_sigterm_hands_the_job_back_with_its_plan(start_worker, engine, send):
    job_id = store_job(engine, long_job())
    worker = start_worker(lease_s=600)
    before = wait_for_search(engine, job_id)
    send(worker.process.pid, signal.SIGTERM)
    assert eventually(lambda: worker.process.poll() is not None)
    assert worker.process.returncode == 0
    job = jobs.read_status(engine, job_id)
    assert (job.status, job.attempts) == ("queued", 0)
    assert (
        json.loads(jobs.read_best_plan(engine, job_id))["cost"]["total"] == job.best_cost <= before.best_cost
    )
    assert jobs.read_result(engine, job_id) is None
    assert messages_about(worker, job_id) == ["Started", "Handed back"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a child with its parent")
@pytest.mark.slow
def test_a_killed_worker_leaves_no_orphan_and_the_next_resumes_its_job(start_worker, engine):
    job_id = store_job(engine, long_job())
    worker = start_worker()
    wait_for_search(engine, job_id)
    children = worker.children(recursive=True)
    worker.process.kill()
    eventually(lambda: all(map(is_gone, children)))
    saved = json.loads(jobs.read_best_plan(engine, job_id))

    leave_a_second(engine)
    start_worker()
    job = wait_for_end(engine, job_id)
    assert (job.status, job.attempts) == ("succeeded", 2)
    result = json.loads(jobs.read_result(engine, job_id))
    assert result["cost"]["total"] <= saved["cost"]["total"]
    assert result["search"]["history"][0] == saved["search"]["history"][0]
    assert result["search"]["seconds"] >= 3599


@pytest.mark.slow
def test_a_job_that_keeps_losing_its_process_fails_and_the_next_one_runs(start_worker, engine):
    job_id = store_job(engine, long_job())
    worker = start_worker()
    costs = []
    for attempt in (1, 2, 3):
        costs.append(wait_for_search(engine, job_id, attempt).best_cost)
        eventually(lambda resumes=attempt - 1: worker.log.count("Resumed at cost") == resumes)
        (child,) = worker.children()
        child.kill()
    job = wait_for_end(engine, job_id)
    assert (job.status, job.attempts, job.error.code) == ("failed", 3, "worker_lost")
    assert costs == sorted(costs, reverse=True)
    assert jobs.read_best_plan(engine, job_id)
    assert metrics.read_figures(engine).retries == 2
    eventually(lambda: sum("SIGKILL" in message for message in messages_about(worker, job_id)) == 3)
    assert wait_for_end(engine, store_job(engine)).status == "succeeded"


@pytest.mark.slow
def test_a_frozen_worker_that_wakes_after_a_takeover_changes_nothing(start_worker, engine):
    job_id = store_job(engine, long_job())
    frozen = start_worker()
    wait_for_search(engine, job_id)
    (child,) = frozen.children()
    child.suspend()
    try:
        leave_a_second(engine)
        start_worker()
        ended, result = wait_for_end(engine, job_id), jobs.read_result(engine, job_id)
    finally:
        child.resume()
    frozen.wait_for_log("no longer this worker's")
    assert (ended.status, ended.attempts) == ("succeeded", 2)
    assert (jobs.read_status(engine, job_id), jobs.read_result(engine, job_id)) == (ended, result)


def test_a_message_that_arrives_many_times_gives_one_result(start_worker, engine, broker):
    job_id = store_job(engine, long_job(seconds=1))
    broker.publish([job_id] * 4)
    worker = start_worker(lease_s=600, worker_concurrency=2, log_level="DEBUG")
    assert wait_for_end(engine, job_id).attempts == 1
    broker.publish([job_id])
    eventually(lambda: len(messages_about(worker, job_id)) >= 6)
    worker.wait_for_log("Succeeded")
    acted_on = [message.split()[0] for message in messages_about(worker, job_id) if "dropped" not in message]
    assert acted_on == ["Started", "Succeeded,"]


@pytest.mark.slow
def test_a_busy_worker_leaves_the_next_job_to_another(start_worker, engine, broker):
    first = store_job(engine, long_job())
    start_worker(lease_s=600)
    wait_for_search(engine, first)
    second = store_job(engine)
    broker.publish([second])
    start_worker(lease_s=600)
    assert wait_for_end(engine, second).status == "succeeded"
    assert jobs.read_status(engine, first).status == "running"


@pytest.mark.slow
def test_a_worker_obeys_its_concurrency_and_retention(start_worker, engine):
    ended = store_job(engine)
    leases.cancel(engine, ended)
    both = [store_job(engine, long_job()), store_job(engine, long_job())]
    start_worker(lease_s=20, worker_concurrency=2, retention_days=1e-9)
    for job_id in both:
        wait_for_search(engine, job_id)
    assert [jobs.read_status(engine, job_id).status for job_id in both] == ["running", "running"]
    eventually(lambda: jobs.read_status(engine, ended) is None)


def with_start_up_code(folder, code, **settings):
    """An environment in which every Python process first runs this."""
    (folder / "sitecustomize.py").write_text(code)
    return environment(**settings) | {"PYTHONPATH": f"{ROOT}{os.pathsep}{folder}"}


@pytest.mark.slow
def test_a_worker_whose_children_are_spawned_runs_jobs_and_hands_them_back(
    start, servers, engine, broker, compiled, tmp_path
):
    on_macos = (
        "from billiard.context import _default_context as d; d._default_context = d.get_context('spawn')"
    )
    short, long = store_job(engine), store_job(engine, long_job())
    worker = start("worker", env=with_start_up_code(tmp_path, on_macos, **servers))
    assert wait_for_end(engine, short).status == "succeeded"
    wait_for_search(engine, long)
    assert any("spawn_main" in " ".join(child.cmdline()) for child in worker.children())
    assert worker.stop() == 0
    assert messages_about(worker, long) == ["Started", "Handed back"]


HANG_ONCE = """
import ctypes, pathlib
from solver import planning

def solve(job, real=planning.solve, **options):
    if options["resume"] is None:
        options["on_checkpoint"](real(job))
        ctypes.{library}(None).sleep(3600)
    return real(job, **options)

planning.solve = solve
"""


@pytest.mark.slow
@pytest.mark.parametrize("library", ["CDLL", "PyDLL"], ids=["its heartbeat lives", "it holds the GIL"])
def test_a_hung_solver_is_ended_after_its_limit(start, servers, engine, broker, compiled, tmp_path, library):
    code = HANG_ONCE.format(library=library) + "from worker import watchdog; watchdog._LEAST_GRACE_S = 2"
    job_id = store_job(engine, small_job(search={"time_limit_s": 0.2}))
    worker = start("worker", env=with_start_up_code(tmp_path, code, **servers, lease_s=1))
    worker.wait_for_log("ran far past its time limit")
    if library == "CDLL":
        job = wait_for_end(engine, job_id)
        assert (job.status, job.attempts) == ("succeeded", 2)
        assert any(message.startswith("Resumed") for message in messages_about(worker, job_id))
    else:
        eventually(lambda: jobs.read_status(engine, job_id).attempts >= 2)


@pytest.mark.slow
def test_readiness_and_the_metrics_count_the_workers_that_are_alive(start_worker, api):
    def count():
        workers = api.get("/readyz").json()["workers"]
        return f"coldroute_workers {workers}.0" in api.get("/metrics").text and [workers]

    assert count() == [0]
    stopped, killed = start_worker(lease_s=600, worker_concurrency=2), start_worker()
    eventually(lambda: count() == [3])
    stopped.stop()
    eventually(lambda: count() == [1])
    killed.discard()
    eventually(lambda: count() == [0])
