import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from sqlalchemy import (
    ARRAY,
    ColumnElement,
    Connection,
    Engine,
    Executable,
    Text,
    any_,
    create_engine,
    exc,
    literal,
    make_url,
    text,
)

from app.store.connections import ReadOnlyServerError, guard_connections

_PATIENCE_S = 60
_LARGE_CHARACTERS = 8 * 2**20
_DEFAULTS = {
    "fallback_application_name": "coldroute",
    "client_encoding": "utf8",
    # A server that vanishes from the network would otherwise hold a query for hours.
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "3",
    "tcp_user_timeout": "15000",
}


def open_database(url: str, *, pre_ping: bool = True, patience_s: float = _PATIENCE_S) -> Engine:
    """An engine, which connects on first use. Each process opens its own, after any fork."""
    address = make_url(url).set(drivername="postgresql+psycopg")
    defaults = _DEFAULTS | {"connect_timeout": os.environ.get("PGCONNECT_TIMEOUT") or "3"}
    hosts = address.host or ",".join(address.normalized_query.get("host", [os.environ.get("PGHOST", "")]))
    if "," in hosts and "PGTARGETSESSIONATTRS" not in os.environ:
        defaults["target_session_attrs"] = "read-write"
    engine = create_engine(
        address.set(query={**defaults, **address.query}),
        # Behind a pooler, the next transaction may run on a server connection that lacks the statement.
        connect_args={"prepare_threshold": None},
        pool_pre_ping=pre_ping,
        pool_timeout=10,
        # Parameters hold customers' addresses, which must not reach a log through an error's text.
        hide_parameters=True,
    )
    guard_connections(engine, patience_s)
    return engine


def check_writable(engine: Engine) -> None:
    with autocommit(engine) as connection:
        if connection.scalar(text("SHOW transaction_read_only")) == "on":
            connection.invalidate()
            raise exc.OperationalError(None, None, ReadOnlyServerError())


def autocommit(engine: Engine) -> Connection:
    """A connection for single statements: a process that freezes after one is left holding no lock."""
    return engine.connect().execution_options(isolation_level="AUTOCOMMIT")


def execute(engine: Engine, statement: Executable) -> None:
    with autocommit(engine) as connection:
        connection.execute(statement)


def changes_a_row(engine: Engine, statement: Executable) -> bool:
    with autocommit(engine) as connection:
        return connection.execute(statement).rowcount > 0


def retire_if_large(connection: Connection, document: str | None) -> None:
    """Keep the connection out of the pool: libpq never shrinks a buffer that a document has stretched."""
    if document and len(document) > _LARGE_CHARACTERS:
        connection.detach()


@contextmanager
def transaction(engine: Engine, patience_s: float = 20) -> Iterator[Connection]:
    """A transaction that Postgres ends if this process freezes in it, so that its locks hold up no other."""
    with engine.begin() as connection:
        connection.execute(text(f"SET LOCAL idle_in_transaction_session_timeout = '{patience_s:.0f}s'"))
        yield connection


def mentions(document: ColumnElement[str], names: Iterable[str]) -> ColumnElement[bool]:
    """Whether some JSON may hold any of these names. However it spells one, its letters and digits stand."""
    words = [max(re.findall("[A-Za-z0-9]*", name), key=len) for name in names]
    return document.like(any_(literal([f"%{word}%" for word in words], ARRAY(Text))))
