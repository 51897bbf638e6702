from alembic import context
from sqlalchemy import Connection

from app.settings import load_settings
from app.store.database import open_database
from app.store.day_tables import days
from app.store.schema import VERSION_TABLE, version_schema


def run_migrations(connection: Connection) -> None:
    context.configure(
        connection=connection,
        # Every table is in this one. In a list, it would lose its naming convention.
        target_metadata=days.metadata,
        compare_server_default=True,
        version_table=VERSION_TABLE,
        version_table_schema=version_schema(connection),
    )
    context.run_migrations()


# `coldroute migrate` hands over its connection; the `alembic` command, used to write migrations, has none.
if given := context.config.attributes.get("connection"):
    run_migrations(given)
else:
    with open_database(load_settings().required_database_url()).begin() as opened:
        run_migrations(opened)
