"""Running the migrations, and telling whether they have run."""

import math
from functools import cache

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from psycopg.errors import DuplicateTable
from sqlalchemy import Connection, Engine, func, select, text
from sqlalchemy.exc import DBAPIError

from app.errors import ServiceError
from app.store.database import autocommit, open_database
from app.store.outages import UNAVAILABLE, why_unavailable

VERSION_TABLE = "coldroute_version"
NOT_MIGRATED = "The database's schema is missing or out of date. Run `coldroute migrate`."

_MIGRATION_LOCK = int.from_bytes(b"coldrout")
_SHARING = (
    "Give coldroute a database of its own, or a role with a schema of its own: "
    "`CREATE ROLE coldroute LOGIN; CREATE SCHEMA AUTHORIZATION coldroute`."
)
# Every revision has this table, and no other application is likely to.
_OUR_SCHEMA = text(
    "SELECT nspname FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace "
    "WHERE pg_class.oid = to_regclass('road_blocks')"
)
# These revisions were noted in `alembic_version`, where another application may have written since.
# So each is known by a table and column that it added.
_MARKS = {
    "0001": ("road_blocks", "legs"),
    "0002": ("study_jobs", "scenario"),
    "0003": ("worker_processes", "alive_until"),
    "0004": ("solutions", "cost_outsourcing"),
    "0005": ("requests", "file_warnings"),
    "0006": ("jobs", "helpers"),
}
_HAS_COLUMN = text("SELECT true FROM pg_attribute WHERE attrelid = to_regclass(:table) AND attname = :column")


def migrate(url: str) -> str:
    """Bring the schema up to date, all or nothing, and return its revision."""
    engine = open_database(url, patience_s=math.inf)
    try:
        _upgrade(engine)
    except DBAPIError as error:
        reason = str(error.orig).partition("\n")[0]
        cure = "Check COLDROUTE_DATABASE_URL, and that Postgres is running and lets this user create tables."
        if isinstance(error.orig, DuplicateTable):
            cure = f"That name is taken by another application. {_SHARING}"
        elif isinstance(error, UNAVAILABLE):
            reason, cure = reason or "it is read-only", f"{why_unavailable(error)}. {cure}"
        raise ServiceError(f"Cannot migrate the database: {reason}\n{cure}") from None
    finally:
        engine.dispose()
    return _revisions()[0]


def _upgrade(engine: Engine) -> None:
    with engine.begin() as connection:
        # Replicas that start together take turns, and all but the first find nothing to do.
        connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        stored = _stored_revision(connection)
        if stored is not None and stored not in _revisions():
            raise ServiceError(
                f"The database is at revision {stored}, which this release does not know. "
                "Upgrade coldroute, or give it a database of its own."
            )
        if stored is None and (earlier := _revision_by_marks(connection)):
            # `alembic_version` stays as it is: the release before reads it while it is being replaced.
            command.stamp(alembic_config(connection), earlier)
        command.upgrade(alembic_config(connection), "head")


def check_migrated(engine: Engine) -> None:
    """Raises `ServiceError`. A newer schema passes, so that an old API serves jobs during an upgrade."""
    with autocommit(engine) as connection:
        stored = _stored_revision(connection)
    if stored is None or stored in _revisions()[1:]:
        raise ServiceError(NOT_MIGRATED)


def version_schema(connection: Connection) -> str | None:
    """Where our tables are or will be. Left to itself, Alembic takes any version table on the search path."""
    schema: str | None = connection.scalar(_OUR_SCHEMA) or connection.scalar(select(func.current_schema()))
    return schema


def alembic_config(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", "migrations:")
    return config


def _stored_revision(connection: Connection) -> str | None:
    options = {"version_table": VERSION_TABLE, "version_table_schema": version_schema(connection)}
    return MigrationContext.configure(connection, opts=options).get_current_revision()


def _revision_by_marks(connection: Connection) -> str | None:
    found = None
    for revision, (table, column) in _MARKS.items():
        if not connection.scalar(_HAS_COLUMN, {"table": table, "column": column}):
            break
        found = revision
    return found


@cache
def _revisions() -> list[str]:
    """Newest first."""
    return [script.revision for script in ScriptDirectory.from_config(alembic_config()).walk_revisions()]
