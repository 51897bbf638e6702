"""Real Postgres and Valkey for every test that needs them, started once."""

import itertools
from contextlib import ExitStack
from datetime import timedelta
from uuid import uuid4

import pytest
import redis
from sqlalchemy import text

from app.broker import Broker
from app.stack.folders import open_folders
from app.stack.postgres import EmbeddedPostgres
from app.stack.valkey import EmbeddedValkey
from app.store import leases
from app.store.database import autocommit, open_database
from app.store.schema import migrate
from solver.model import parse_job
from tests.harness import Running, environment, small_job, store_job
from tests.osrm import Proxy, build_map, running_osrm

pytest_plugins = ["tests.browser", "tests.receiver"]


@pytest.fixture(scope="session")
def servers(tmp_path_factory):
    """The settings that name a migrated database and a broker."""
    with open_folders(tmp_path_factory.mktemp("servers")) as folders, ExitStack() as cleanup:
        postgres, valkey = EmbeddedPostgres(folders), EmbeddedValkey(folders)
        cleanup.callback(postgres.start().stop)
        cleanup.callback(valkey.start().stop)
        migrate(postgres.url)
        yield {"database_url": postgres.url, "broker_url": valkey.url}


@pytest.fixture
def engine(servers):
    """The database, with no jobs in it."""
    engine = open_database(servers["database_url"])
    with engine.begin() as connection:
        connection.execute(
            text("DELETE FROM erasures; DELETE FROM days; DELETE FROM studies; DELETE FROM jobs")
        )
        connection.execute(
            text("DELETE FROM worker_processes; DELETE FROM pins; DELETE FROM tallies; DELETE FROM tasks")
        )
    yield engine
    engine.dispose()


@pytest.fixture
def broker(servers):
    """The broker, with no messages in it."""
    with redis.from_url(servers["broker_url"].replace("redis+socket", "unix")) as client:
        client.flushall()
    return Broker(servers["broker_url"])


@pytest.fixture
def blank_database_url(servers, engine):
    """A new database with no tables."""
    name = f"blank_{uuid4().hex}"
    with autocommit(engine) as connection:
        connection.execute(text(f"CREATE DATABASE {name}"))
    return servers["database_url"].replace("/coldroute?", f"/{name}?")


@pytest.fixture
def start(tmp_path):
    """Starts `coldroute` commands, and stops them when the test ends."""
    numbers = itertools.count()

    def start(*arguments, env=None, **settings):
        running = Running(arguments, tmp_path / f"{next(numbers)}.log", env or environment(**settings))
        cleanup.callback(lambda: print(running.log))
        cleanup.callback(running.discard)
        return running

    with ExitStack() as cleanup:
        yield start


@pytest.fixture(scope="session")
def api_process(servers, tmp_path_factory):
    running = Running(["api", "--port", 0], tmp_path_factory.mktemp("api") / "log", environment(**servers))
    yield running
    running.stop()


@pytest.fixture
def api(api_process, engine, broker):
    """A client of an API with no jobs and no worker."""
    with api_process.client() as client:
        yield client


@pytest.fixture(scope="session")
def compiled():
    """Compiles the solver here, so that no process under test spends a test's patience on it."""
    from solver.planning import prepare

    prepare()


@pytest.fixture(scope="session")
def service(tmp_path_factory, compiled):
    """A client of a whole `coldroute serve`."""
    folder = tmp_path_factory.mktemp("service")
    running = Running(["serve", "--port", 0, "--data-dir", folder / "data"], folder / "log", environment())
    try:
        with running.client() as client:
            yield client
    finally:
        running.stop()


@pytest.fixture
def lease(engine):
    return leases.claim(engine, store_job(engine), timedelta(hours=1))


@pytest.fixture(scope="session")
def small_result(compiled):
    """A real result, with two routes."""
    from solver.planning import solve

    return solve(parse_job(small_job(fleet=[{"id": "van", "capacity_kg": 25}])))


@pytest.fixture(scope="session")
def helsinki(tmp_path_factory):
    return build_map(tmp_path_factory.mktemp("helsinki"))


@pytest.fixture(scope="session")
def osrm_url(helsinki):
    with running_osrm(helsinki) as url:
        yield url


@pytest.fixture(scope="session")
def osrm_proxy(osrm_url):
    with Proxy(osrm_url) as proxy:
        yield proxy


@pytest.fixture
def osrm(osrm_proxy):
    """A real OSRM server, behind a proxy that has seen no request and makes no trouble."""
    osrm_proxy.reset()
    yield osrm_proxy
    osrm_proxy.reset()
