"""`coldroute serve` as a supervisor."""

import json
import os
import signal
import stat
import sys

import pytest

from app.errors import ServiceError
from app.stack import postgres
from app.stack.folders import open_folders
from app.store import jobs
from tests.harness import (
    eventually,
    is_gone,
    is_searching,
    long_job,
    run_coldroute,
    run_job,
    small_job,
    wait_for_job,
)

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("compiled")]


@pytest.fixture
def data_dir(tmp_path):
    return tmp_path / ("a long name with spaces " * 5).strip() / "data"


def part(running, word):
    (found,) = (child for child in running.children() if word in (*child.cmdline(), child.name()))
    return found


def test_a_stop_is_clean_and_the_next_start_has_the_jobs(start, data_dir, tmp_path):
    permissions = stat.S_IMODE(tmp_path.stat().st_mode)
    first = start("serve", "--port", 0, "--data-dir", data_dir)
    with first.client() as client:
        result = run_job(client, small_job())
        unfinished = client.post("/jobs", json=long_job()).json()["id"]
        assert 0 < wait_for_job(client, unfinished, lambda job: job["progress"])["progress"] < 1

    second = run_coldroute("serve", "--port", 0, "--data-dir", data_dir)
    assert second.returncode == 1
    assert "Another `coldroute serve` is using" in second.stderr

    processes, sockets = first.children(recursive=True), (data_dir / "run").resolve()
    first.process.send_signal(signal.SIGINT)
    assert first.process.wait() == 0
    assert all(map(is_gone, processes))
    assert not sockets.exists()
    assert "Traceback" not in first.log
    assert stat.S_IMODE(tmp_path.stat().st_mode) == permissions

    with start("serve", "--port", 0, "--data-dir", data_dir).client() as client:
        (finished,) = client.get("/jobs?status=succeeded").json()["jobs"]
        assert client.get(f"/jobs/{finished['id']}/result").json() == result
        assert wait_for_job(client, unfinished, is_searching)["attempts"] == 1


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a child with its parent")
def test_kill_9_leaves_no_orphan_and_the_next_start_takes_the_job_up(start, data_dir):
    first = start("serve", "--port", 0, "--data-dir", data_dir, lease_s=2)
    with first.client() as client:
        # Padded, so that the API starts its helper process too.
        job_id = client.post("/jobs", content=json.dumps(long_job()) + " " * 2**17).json()["id"]
        before = wait_for_job(client, job_id, is_searching)
    processes, sockets = first.children(recursive=True), (data_dir / "run").resolve()
    first.process.kill()
    eventually(lambda: all(map(is_gone, processes)))

    second = start("serve", "--port", 0, "--data-dir", data_dir, lease_s=2)
    second.wait_for_log("Resumed at cost")
    with second.client() as client:
        after = wait_for_job(client, job_id, lambda job: job["iterations"] > before["iterations"])
    assert (after["status"], after["attempts"]) == ("running", 2)
    assert after["best_cost"] <= before["best_cost"]
    assert not sockets.exists()


def test_each_part_is_restarted_when_it_dies(start, data_dir):
    running = start("serve", "--port", 0, "--data-dir", data_dir, lease_s=2)
    running.wait_for_log("The worker is ready")
    for word, name in (
        ("worker", "worker"),
        ("api", "API"),
        ("valkey-server", "broker"),
        ("postgres", "database"),
    ):
        part(running, word).kill()
        running.wait_for_log(f"The {name} exited")
        with running.client() as client:
            eventually(lambda: client.get("/readyz").json().get("status") == "ok")
            assert run_job(client, small_job())["summary"]["orders_served"] == 3


def test_the_embedded_servers_open_no_port(start, data_dir):
    running = start("serve", "--port", 0, "--data-dir", data_dir)
    running.wait_for_log("serving on")
    for word in ("postgres", "valkey-server"):
        assert part(running, word).net_connections("inet") == []
    assert part(running, "postgres").uids().real != 0


def test_outside_servers_replace_the_embedded_ones(start, servers, engine, broker, data_dir):
    running = start("serve", "--port", 0, "--data-dir", data_dir, **servers)
    with running.client() as client:
        run_job(client, small_job())
    stored, _ = jobs.list_statuses(engine, limit=9, status=None, before=None)
    assert [job.status for job in stored] == ["succeeded"]
    assert len(running.children()) == 2
    assert not data_dir.exists()


def test_a_port_in_use_is_reported_before_anything_starts(service, data_dir):
    done = run_coldroute("serve", "--port", service.base_url.port, "--data-dir", data_dir)
    assert done.returncode == 1
    assert "Give another --port" in done.stderr
    assert not data_dir.exists()


@pytest.mark.skipif(os.geteuid() != 0, reason="only root runs Postgres as another user")
def test_root_runs_programs_installed_in_a_closed_folder(data_dir, tmp_path, monkeypatch):
    closed = tmp_path / "closed"
    closed.mkdir(mode=0o700)
    packages = postgres._copy_programs(postgres._installed_packages(), closed / "site-packages")
    monkeypatch.setattr(postgres, "_installed_packages", lambda: packages)
    monkeypatch.setattr(postgres, "machine_builds", list)
    with open_folders(data_dir) as folders:
        postgres.EmbeddedPostgres(folders).start().stop()
    assert "ready to accept connections" in (data_dir / "postgres.log").read_text()
    assert stat.S_IMODE(closed.stat().st_mode) == 0o700


def test_data_of_another_postgres_version_is_refused(data_dir):
    with open_folders(data_dir) as folders:
        server = postgres.EmbeddedPostgres(folders)
        server.start().stop()
        (data_dir / "postgres" / "PG_VERSION").write_text("16\n")
        with pytest.raises(ServiceError, match="no Postgres 18 data"):
            server.start()
