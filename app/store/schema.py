"""Running the migrations, and telling whether they have run."""

from functools import cache

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, Engine, func, select
from sqlalchemy.exc import DBAPIError

from app.errors import ServiceError
from app.store.database import autocommit, open_database

_MIGRATION_LOCK = int.from_bytes(b"coldrout")


def migrate(url: str) -> str:
    """Bring the schema up to date, all or nothing, and return its revision."""
    engine = open_database(url)
    try:
        _upgrade(engine)
    except DBAPIError as error:
        reason = str(error.orig).partition("\n")[0]
        cure = "Check COLDROUTE_DATABASE_URL, and that Postgres is running and lets this user create tables."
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
        command.upgrade(alembic_config(connection), "head")


def needs_migrating(engine: Engine) -> bool:
    """False also for a newer schema: migrations only add, so an old API serves through an upgrade."""
    with autocommit(engine) as connection:
        stored = _stored_revision(connection)
    return stored is None or stored in _revisions()[1:]


def alembic_config(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", "migrations:")
    return config


def _stored_revision(connection: Connection) -> str | None:
    return MigrationContext.configure(connection).get_current_revision()


@cache
def _revisions() -> list[str]:
    """Newest first."""
    return [script.revision for script in ScriptDirectory.from_config(alembic_config()).walk_revisions()]
