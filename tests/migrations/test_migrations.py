from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import inspect, text

from app.errors import ServiceError
from app.store import jobs
from app.store.database import open_database
from app.store.schema import VERSION_TABLE, alembic_config, check_migrated, migrate
from app.store.tables import metadata
from tests.harness import run_coldroute, store_job


@pytest.fixture
def blank(blank_database_url):
    engine = open_database(blank_database_url)
    yield engine
    engine.dispose()


def constraints(engine):
    query = "SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = to_regclass(:name)"
    with engine.connect() as connection:
        return {name: set(connection.execute(text(query), {"name": name})) for name in metadata.tables}


def test_the_migrations_make_the_tables_that_the_code_declares(engine, blank):
    with engine.connect() as connection:
        options = {"compare_server_default": True, "version_table": VERSION_TABLE}
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, metadata) == []
    # Alembic's comparison overlooks primary keys and checks.
    metadata.create_all(blank)
    assert constraints(engine) == constraints(blank)


def test_migrating_again_keeps_the_jobs(servers, engine):
    job_id = store_job(engine)
    migrate(servers["database_url"])
    assert jobs.read_status(engine, job_id).status == "queued"


def test_replicas_may_migrate_at_once(blank, blank_database_url):
    with pytest.raises(ServiceError, match="coldroute migrate"):
        check_migrated(blank)
    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(lambda _: run_coldroute("migrate", database_url=blank_database_url), range(3)))
    assert [(run.returncode, run.stderr) for run in runs] == [(0, "")] * 3
    check_migrated(blank)


def test_every_migration_before_that_of_live_days_can_be_undone(blank):
    with blank.begin() as connection:
        command.upgrade(alembic_config(connection), "0014")
        command.downgrade(alembic_config(connection), "base")
    assert inspect(blank).get_table_names() == ["coldroute_version"]


def test_a_newer_schema_is_served_but_not_migrated(blank, blank_database_url):
    migrate(blank_database_url)
    with blank.begin() as connection:
        connection.execute(text("UPDATE coldroute_version SET version_num = '9999'"))
    check_migrated(blank)
    with pytest.raises(ServiceError, match="Upgrade coldroute"):
        migrate(blank_database_url)


def run(engine, statement):
    with engine.begin() as connection:
        answer = connection.execute(text(statement))
        return answer.scalars().all() if answer.returns_rows else None


@pytest.mark.parametrize("revisions", [[], ["3f9a1c"], ["0003"], ["a", "b"]])
def test_another_applications_revisions_are_left_alone(blank, blank_database_url, revisions):
    run(blank, f"CREATE TABLE alembic_version AS SELECT unnest(ARRAY{revisions}::text[]) AS version_num")
    migrate(blank_database_url)
    check_migrated(blank)
    assert jobs.read_status(blank, store_job(blank)).status == "queued"
    assert run(blank, "SELECT * FROM alembic_version") == revisions


@pytest.mark.parametrize(
    ("revision", "noted"),
    [*((f"000{number}",) * 2 for number in range(1, 7)), ("0006", "theirs"), ("0002", "0005")],
)
def test_a_database_from_before_our_own_version_table_is_known_by_its_tables(
    blank, blank_database_url, revision, noted
):
    with blank.begin() as connection:
        command.upgrade(alembic_config(connection), revision)
    run(blank, "ALTER TABLE coldroute_version RENAME TO alembic_version")
    run(blank, "ALTER INDEX coldroute_version_pkc RENAME TO alembic_version_pkc")
    run(blank, f"UPDATE alembic_version SET version_num = '{noted}'")
    with pytest.raises(ServiceError, match="coldroute migrate"):
        check_migrated(blank)
    migrate(blank_database_url)
    check_migrated(blank)
    assert jobs.read_status(blank, store_job(blank)).status == "queued"
    # The release before reads it for as long as it runs.
    assert run(blank, "SELECT * FROM alembic_version") == [noted]


def test_a_schema_of_its_own_lets_it_share_a_database(blank, blank_database_url):
    with blank.begin() as connection:
        connection.execute(text("CREATE TABLE jobs AS SELECT 'theirs' AS title"))
    with pytest.raises(ServiceError, match=r"\"jobs\" already exists\n.*a schema of its own"):
        migrate(blank_database_url)

    with blank.begin() as connection:
        connection.execute(text("CREATE TABLE alembic_version AS SELECT '0002' AS version_num"))
        connection.execute(text("CREATE ROLE lodger LOGIN; CREATE SCHEMA AUTHORIZATION lodger"))
    url = blank_database_url.replace("coldroute@", "lodger@")
    migrate(url)
    lodger = open_database(url)
    check_migrated(lodger)
    assert jobs.read_status(lodger, store_job(lodger)).status == "queued"
    lodger.dispose()
    with blank.connect() as connection:
        assert connection.execute(text("SELECT * FROM jobs, alembic_version")).all() == [("theirs", "0002")]


def test_an_unreachable_database_is_explained_without_its_password(tmp_path):
    with pytest.raises(ServiceError, match="COLDROUTE_DATABASE_URL") as caught:
        migrate(f"postgres://planner:hush@/coldroute?host={tmp_path}")
    assert "hush" not in str(caught.value)
