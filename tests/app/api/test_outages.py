"""An API and a worker that stay up while their Postgres and their broker fail."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pytest
import redis

from app.broker import Broker
from app.stack.folders import open_folders
from app.stack.postgres import EmbeddedPostgres
from app.stack.valkey import EmbeddedValkey
from app.store.schema import migrate
from tests.harness import (
    Running,
    environment,
    eventually,
    is_searching,
    long_job,
    problem_of,
    small_job,
    wait_for_job,
)

LEASE_S = 4


class Server:
    def __init__(self, embedded):
        self.url = embedded.url
        self._embedded = embedded
        self._running = embedded.start()

    def stop(self):
        self._running.stop()

    @contextmanager
    def stopped(self):
        self.stop()
        try:
            yield
        finally:
            self._running = self._embedded.start()

    def killed(self):
        os.kill(self._running.pid, signal.SIGKILL)
        return self.stopped()

    @contextmanager
    def frozen(self):
        os.kill(self._running.pid, signal.SIGSTOP)
        try:
            yield
        finally:
            os.kill(self._running.pid, signal.SIGCONT)


@pytest.fixture(scope="module")
def stack(tmp_path_factory, compiled):
    folder = tmp_path_factory.mktemp("outages")
    with open_folders(folder / "data") as folders, ExitStack() as cleanup:

        def owned(part):
            cleanup.callback(part.stop)
            return part

        postgres, broker = owned(Server(EmbeddedPostgres(folders))), owned(Server(EmbeddedValkey(folders)))
        migrate(postgres.url)
        # The second child sweeps too, and stands ready to take over any job that is given up.
        settings = environment(
            database_url=postgres.url, broker_url=broker.url, lease_s=LEASE_S, worker_concurrency=2
        )
        api = owned(Running(["api", "--port", 0], folder / "api.log", settings))
        worker = owned(Running(["worker"], folder / "worker.log", settings))
        worker.wait_for_log("The worker is ready")
        with api.client() as client:
            yield SimpleNamespace(postgres=postgres, broker=broker, worker=worker, client=client)
        for running in (api, worker):
            assert running.events(), "each line is JSON"
            assert not any(word in running.log for word in ("Traceback", str(folders.run)))


def post(stack, document):
    response = stack.client.post("/jobs", json=document)
    assert response.status_code == 202
    return response.json()["id"]


def assert_each_runs_once(stack, job_ids):
    for job_id in job_ids:
        job = wait_for_job(stack.client, job_id)
        assert (job["status"], job["attempts"]) == ("succeeded", 1)


@pytest.mark.slow
@pytest.mark.parametrize("fault", [Server.killed, Server.frozen])
def test_jobs_are_taken_without_a_broker_and_run_when_it_is_back(stack, fault):
    searching = post(stack, long_job())
    before = wait_for_job(stack.client, searching, is_searching)
    with fault(stack.broker):
        job_ids = [post(stack, small_job()) for _ in range(5)]
        assert stack.client.get("/readyz").json()["status"] == "degraded"
        assert {stack.client.get(f"/jobs/{job_id}").json()["status"] for job_id in job_ids} == {"queued"}
        wait_for_job(stack.client, searching, lambda job: job["iterations"] > before["iterations"])
    assert_each_runs_once(stack, job_ids)
    assert stack.client.post(f"/jobs/{searching}/cancel").json()["attempts"] == 1


@pytest.mark.slow
def test_jobs_whose_messages_are_flushed_still_run(stack):
    blockers = [post(stack, long_job()) for _ in range(2)]
    for job_id in blockers:
        wait_for_job(stack.client, job_id, is_searching)
    job_ids = [post(stack, small_job()) for _ in range(3)]
    eventually(lambda: Broker(stack.broker.url).count_waiting() >= 3)
    with redis.from_url(stack.broker.url.replace("redis+socket", "unix")) as client:
        client.flushall()
    for job_id in blockers:
        stack.client.delete(f"/jobs/{job_id}")
    assert_each_runs_once(stack, job_ids)


@pytest.mark.slow
def test_a_search_outlasts_an_outage_of_postgres_longer_than_its_lease(stack):
    job_id = post(stack, long_job())
    before = wait_for_job(stack.client, job_id, is_searching)
    with ThreadPoolExecutor(1) as pool:
        waiter = pool.submit(stack.client.get, f"/jobs/{job_id}?wait=50")
        with stack.postgres.killed():
            eventually(lambda: stack.client.get("/readyz").status_code == 503)
            for response in (
                stack.client.post("/jobs", json=small_job()),
                stack.client.get(f"/jobs/{job_id}"),
                stack.client.get(f"/jobs/{job_id}/result"),
                stack.client.post(f"/jobs/{job_id}/cancel"),
            ):
                assert "unreachable" in problem_of(response, 503)["detail"]
                assert response.headers["Retry-After"]
            time.sleep(LEASE_S * 1.25)
        time.sleep(LEASE_S / 2)
        after = wait_for_job(stack.client, job_id, lambda job: job["iterations"] > before["iterations"])
        stack.client.post(f"/jobs/{job_id}/cancel")
        assert waiter.result().json()["status"] == "cancelled"
    assert (after["status"], after["attempts"]) == ("running", 1)


@pytest.mark.slow
def test_a_search_that_ends_while_postgres_is_away_keeps_its_result(stack):
    job_id = post(stack, long_job(seconds=3))
    wait_for_job(stack.client, job_id, lambda job: job["status"] != "queued")
    with stack.postgres.stopped():
        time.sleep(4)
    assert_each_runs_once(stack, [job_id])


@pytest.mark.slow
def test_sigterm_hands_a_job_back_while_the_broker_is_frozen(stack):
    """Last, as it stops the worker."""
    job_id = post(stack, long_job())
    wait_for_job(stack.client, job_id, is_searching)
    with stack.broker.frozen():
        assert stack.worker.stop() == 0
    job = stack.client.get(f"/jobs/{job_id}").json()
    assert (job["status"], job["attempts"]) == ("queued", 0)
