"""Postgres as users run it: behind a pooler, on several hosts, and set up by libpq's variables."""

import os
import shutil
import signal
import socket
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import psycopg
import pytest
from sqlalchemy import make_url, text

from app.errors import ServiceError
from app.processes import spawn
from app.settings import Settings, load_settings
from app.store.database import open_database
from tests.harness import (
    environment,
    eventually,
    problem_of,
    run_coldroute,
    run_job,
    run_shared_job,
    small_job,
)
from tests.osrm import helsinki_job

pytestmark = pytest.mark.slow
PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
POOLER_SETTINGS = """
[databases]
* = host={server} user=coldroute
[pgbouncer]
listen_addr =
unix_socket_dir = {folder}
auth_type = any
pool_mode = transaction
default_pool_size = 3
server_round_robin = 1
"""


@pytest.fixture
def pooled_url(blank_database_url):
    server = make_url(blank_database_url)
    # Like the embedded Postgres, it refuses to run as root, and a socket's path must be short.
    account = {"user": "nobody"} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        settings = Path(folder, "pgbouncer.ini")
        settings.write_text(POOLER_SETTINGS.format(server=server.query["host"], folder=folder))
        if account:
            shutil.chown(folder, **account)
        pooler = spawn([PGBOUNCER, "--quiet", settings], on_parent_death=signal.SIGKILL, **account)
        eventually(Path(folder, ".s.PGSQL.6432").exists)
        yield f"postgresql://coldroute@/{server.database}?host={folder}&port=6432"
        pooler.kill()
        pooler.wait()


@pytest.mark.skipif(PGBOUNCER is None, reason="This test needs PgBouncer on the PATH.")
def test_everything_works_behind_pgbouncer_in_transaction_mode(start, servers, broker, compiled, pooled_url):
    settings = servers | {"database_url": pooled_url}
    with ThreadPoolExecutor(6) as pool:
        migrations = pool.map(lambda _: run_coldroute("migrate", **settings), range(2))
        assert [(run.returncode, run.stderr) for run in migrations] == [(0, "")] * 2
        parts = start("worker", **settings), start("api", "--port", 0, **settings)
        statuses = []
        record = {"response": [lambda answer: statuses.append(answer.status_code)]}
        with parts[1].client(event_hooks=record) as api:
            results = pool.map(lambda _: run_job(api, small_job()), range(12))
            assert [result["summary"]["orders_served"] for result in results] == [3] * 12
            study = api.post("/studies", json={"kind": "capacity", "job": small_job()}).json()
            assert api.get(f"/studies/{study['id']}?wait=50").json()["status"] == "succeeded"
            assert api.get("/readyz").json()["workers"] == 1
            parts += (start("worker", **settings),)
            shared = run_shared_job(api, parts[::2], helsinki_job(120, travel={}))
            assert shared["summary"]["orders_served"] == 120
    assert set(statuses) == {200, 202}
    assert {event["level"] for part in parts for event in part.events()} == {"INFO"}


@pytest.mark.skipif(PGBOUNCER is None, reason="This test needs PgBouncer on the PATH.")
def test_a_pooler_with_no_server_to_give_gets_a_503(start, servers, broker, pooled_url):
    run_coldroute("migrate", database_url=pooled_url)
    with start("api", "--port", 0, **servers | {"database_url": pooled_url}).client() as api:
        path = api.post("/jobs", json=small_job()).headers["Location"]
        with ExitStack() as hoarding, ThreadPoolExecutor(3) as pool:
            for _ in range(3):
                hoarding.enter_context(psycopg.connect(pooled_url)).execute("SELECT 1")
            asking = [pool.submit(api.get, each) for each in (path, "/readyz")]
            for answer in (api.post("/jobs", json=small_job()), *(each.result() for each in asking)):
                assert "pooler has no server" in problem_of(answer, 503)["detail"]
        assert len(api.get("/jobs").json()["jobs"]) == 1


@pytest.mark.parametrize(
    ("trouble", "reason"),
    [
        ("RAISE disk_full", "disk is full"),
        ("RAISE read_only_sql_transaction", "read-only"),
        ("RAISE query_canceled", "statement_timeout"),
    ],
)
def test_a_refused_write_is_told_by_its_cause(start, servers, broker, blank_database_url, trouble, reason):
    run_coldroute("migrate", database_url=blank_database_url)
    with psycopg.connect(blank_database_url) as connection:
        connection.execute(
            f"CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN {trouble}; END'"
        )
        connection.execute("CREATE TRIGGER fail BEFORE INSERT ON requests EXECUTE FUNCTION fail()")
    running = start("api", "--port", 0, **servers | {"database_url": blank_database_url})
    with running.client() as api:
        assert reason in problem_of(api.post("/jobs", json=small_job()), 503)["detail"]
        assert api.get("/jobs").json()["jobs"] == []
    assert reason in running.log and "unreachable" not in running.log


def asked(url, query):
    engine = open_database(Settings(database_url=url).required_database_url())
    with engine.connect() as connection:
        answer = connection.scalar(text(query)), connection.connection.driver_connection.info.get_parameters()
    engine.dispose()
    return answer


def test_a_url_with_several_hosts_reaches_the_one_that_is_up(servers):
    sockets = make_url(servers["database_url"]).query["host"].replace("/", "%2F")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        hosts = f"127.0.0.1:{closed.getsockname()[1]},{sockets}"
        url = f"postgresql://coldroute:p%40ss,@{hosts}/coldroute?target_session_attrs=read-write"
        assert asked(url, "SELECT current_database()")[0] == "coldroute"


@pytest.mark.parametrize("hosts", ["a:1,b:port", "a,,b", "a:1,b:2:3"])
def test_a_wrong_list_of_hosts_is_named_without_the_password(monkeypatch, hosts):
    monkeypatch.setenv("COLDROUTE_DATABASE_URL", f"postgresql://u:hush@{hosts}/name")
    with pytest.raises(ServiceError, match=r"^COLDROUTE_DATABASE_URL: Give its hosts as host:port[^@]*$"):
        load_settings()


def test_libpqs_variables_beat_our_defaults_and_the_url_beats_them(servers, monkeypatch):
    def settings(more=""):
        name, parameters = asked(servers["database_url"] + more, "SHOW application_name")
        return name, parameters["connect_timeout"]

    assert settings() == ("coldroute", "3")
    monkeypatch.setenv("PGAPPNAME", "night planner")
    monkeypatch.setenv("PGCONNECT_TIMEOUT", "17")
    assert settings() == ("night planner", "17")
    assert settings("&application_name=own&connect_timeout=9") == ("own", "9")


def test_serve_is_not_misled_by_the_variables_and_packages_of_another_project(start, compiled, tmp_path):
    for package in ("app", "migrations", "solver", "worker"):
        (tmp_path / package).mkdir()
        (tmp_path / package / "__init__.py").write_text("raise SystemExit('not ours')")
    theirs = {
        "PYTHONPATH": f"{tmp_path}{os.pathsep}{environment()['PYTHONPATH']}",
        "CELERY_BROKER_URL": "memory://",
        "CELERY_BROKER_WRITE_URL": "memory://",
        "CELERY_RESULT_BACKEND": "django-db",
        "CELERY_CONFIG_MODULE": "shop.celeryconfig",
        "CELERY_LOADER": "shop.Loader",
        "DJANGO_SETTINGS_MODULE": "shop.settings",
        "PGSERVICE": "shop",
        "PGREQUIREAUTH": "scram-sha-256",
    }
    running = start("serve", "--port", 0, "--data-dir", tmp_path / "data", env=environment() | theirs)
    with running.client() as api:
        plan = run_job(api, small_job())
        # Evaluations run in a helper process, which has to find our packages too.
        assert api.post("/evaluations", json={"job": small_job(), "plan": plan}).json()["valid"]
    assert {event["level"] for event in running.events()} == {"INFO"}
