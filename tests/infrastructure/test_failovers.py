"""Postgres and the broker changing places with their replicas, under a running service."""

from contextlib import ExitStack

import pytest
import redis

from app.store.schema import migrate
from benchmarks.service.replicas import PostgresPair, ValkeyPair, free_port, start_valkey
from tests.harness import (
    eventually,
    is_searching,
    long_job,
    problem_of,
    run_coldroute,
    run_job,
    small_job,
    wait_for_job,
)

pytestmark = pytest.mark.slow


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


def is_ok(api):
    return api.get("/readyz").json()["status"] == "ok"


def valkey_with(cleanup, folder, settings, *flags):
    port = free_port()
    cleanup.callback(start_valkey(folder, port, settings, *flags).stop)
    return redis.Redis("127.0.0.1", port), port


def test_jobs_outlive_a_failover_of_postgres_whose_old_primary_returns_as_a_standby(
    start, servers, broker, compiled, cleanup, tmp_path
):
    pair = PostgresPair(cleanup, tmp_path)
    migrate(pair.url)
    settings = servers | {"database_url": pair.url}
    start("worker", **settings)
    api = cleanup.enter_context(start("api", "--port", 0, **settings).client())
    old_primary = pair.primary_url
    stale = cleanup.enter_context(
        start("api", "--port", 0, **servers | {"database_url": old_primary}).client()
    )
    running = api.post("/jobs", json=long_job()).json()["id"]
    before = wait_for_job(api, running, is_searching)
    waiting = stale.post("/jobs", json=small_job()).json()["id"]

    pair.fail_over()
    pair.rejoin()

    for answer in (
        stale.post("/jobs", json=small_job()),
        stale.get("/readyz"),
        stale.post(f"/jobs/{waiting}/cancel"),
    ):
        assert "read-only" in problem_of(answer, 503)["detail"]
        assert answer.headers["Retry-After"]
    assert stale.get(f"/jobs/{waiting}").json()["status"] == "queued"
    # The standby is now the first of the URL's hosts.
    eventually(lambda: is_ok(api))
    assert (
        wait_for_job(api, running, lambda job: job["iterations"] > before["iterations"] + 1)["attempts"] == 1
    )
    api.post(f"/jobs/{running}/cancel").raise_for_status()
    assert wait_for_job(api, waiting)["status"] == "succeeded"

    pair.fail_over()
    eventually(lambda: is_ok(stale))
    assert run_job(stale, small_job())["summary"]["orders_served"] == 3


def test_a_worker_follows_the_sentinels_to_a_new_master(start, servers, engine, compiled, cleanup, tmp_path):
    pair = ValkeyPair(cleanup, tmp_path, password="hush-hush")
    settings = servers | {"broker_url": pair.url}
    worker = start("worker", **settings)
    api = cleanup.enter_context(start("api", "--port", 0, **settings).client())
    assert run_job(api, small_job())["summary"]["orders_served"] == 3
    pair.parts[f"sentinel {pair.sentinel_ports[0]}"].stop()
    assert is_ok(api)
    del pair.sentinel_ports[0]
    pair.fail_over()
    assert run_job(api, small_job())["summary"]["orders_served"] == 3
    assert worker.process.poll() is None
    assert "hush" not in worker.log


def test_a_worker_waits_out_a_broker_that_is_a_replica(start, servers, engine, compiled, cleanup, tmp_path):
    client, port = valkey_with(cleanup, tmp_path, [])
    settings = servers | {"broker_url": f"valkey://127.0.0.1:{port}/3", "lease_s": 2}
    worker = start("worker", **settings)
    api = cleanup.enter_context(start("api", "--port", 0, **settings).client())
    worker.wait_for_log("The worker is ready")
    client.replicaof("127.0.0.1", free_port())
    worker.wait_for_log("read-only replica")
    assert api.get("/readyz").json()["status"] == "degraded"
    job_id = api.post("/jobs", json=small_job()).json()["id"]
    client.replicaof("NO", "ONE")
    assert wait_for_job(api, job_id)["status"] == "succeeded"
    assert worker.process.poll() is None


@pytest.mark.parametrize("database", [0, 1])
@pytest.mark.parametrize(
    ("settings", "flags", "cure"),
    [
        (["cluster-enabled yes", "cluster-port {port}"], [], "cannot use Redis Cluster"),
        ([], ["--sentinel"], "master_name="),
    ],
)
def test_a_cluster_or_a_sentinel_behind_a_plain_url_gets_one_sentence(
    servers, cleanup, tmp_path, settings, flags, cure, database
):
    _, port = valkey_with(cleanup, tmp_path, [line.format(port=free_port()) for line in settings], *flags)
    done = run_coldroute(
        "api", "--port", 0, **servers | {"broker_url": f"redis://127.0.0.1:{port}/{database}"}
    )
    assert done.returncode == 1
    assert done.stderr.startswith("COLDROUTE_BROKER_URL: ") and done.stderr.count("\n") == 1
    assert cure in done.stderr
