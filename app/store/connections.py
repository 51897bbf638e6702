"""Connections that give up on a silent server, and that are not kept to a read-only one."""

import time
from typing import Any, TypeVar

import psycopg
from psycopg.abc import PQGen
from sqlalchemy import Engine, event, exc
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.pool import ConnectionPoolEntry

Answer = TypeVar("Answer")

BRIEF_PATIENCE_S = 5
"""For a statement that takes no time, unless a pooler has no server to give it."""


class SilentServerError(psycopg.OperationalError):
    pass


class ReadOnlyServerError(psycopg.OperationalError):
    pass


class _Connection(psycopg.Connection[Any]):
    patience_s: float = BRIEF_PATIENCE_S
    is_read_only = False

    def wait(self, gen: PQGen[Answer], *others: Any, **named: Any) -> Answer:
        # `statement_timeout` would not do: it is the server's, and the statement may never reach one.
        return super().wait(self._until_silent(gen), *others, **named)

    def _until_silent(self, steps: PQGen[Answer]) -> PQGen[Answer]:
        heard_at = time.monotonic()
        try:
            awaited = next(steps)
            while True:
                if ready := (yield awaited):
                    heard_at = time.monotonic()
                # A process that wakes from a freeze may find the answer waiting, so it looks once more.
                elif time.monotonic() - heard_at > self.patience_s and not (ready := (yield awaited)):
                    self.pgconn.finish()
                    raise SilentServerError(f"no answer in {self.patience_s:g} s")
                awaited = steps.send(ready)
        except StopIteration as end:
            answer: Answer = end.value
            return answer


def guard_connections(engine: Engine, patience_s: float) -> None:
    """A connection is tried briefly before use, and its statements then get `patience_s` of silence."""

    @event.listens_for(engine, "do_connect")
    def connect(_dialect: object, _entry: object, arguments: Any, options: Any) -> _Connection:
        connection = _Connection.connect(*arguments, **options, autocommit=True)
        connection.is_read_only = connection.execute("SHOW transaction_read_only").fetchone() == ("on",)
        connection.autocommit = False
        return connection

    @event.listens_for(engine, "checkout")
    def lend(connection: _Connection, *_: object) -> None:
        connection.patience_s = patience_s

    @event.listens_for(engine, "checkin")
    def take_back(connection: _Connection | None, entry: ConnectionPoolEntry) -> None:
        if connection is not None:
            connection.patience_s = BRIEF_PATIENCE_S
            # A standby may answer a read, but the next one looks for the primary again.
            if connection.is_read_only:
                entry.invalidate()

    @event.listens_for(engine, "handle_error")
    def drop_read_only(context: ExceptionContext) -> Exception | None:
        if not _is_refused_write(context.original_exception):
            return None
        context.is_disconnect = True
        return exc.OperationalError(None, None, ReadOnlyServerError(), connection_invalidated=True)


def _is_refused_write(error: BaseException) -> bool:
    # A standby refuses even to read an unlogged table.
    return isinstance(error, psycopg.errors.ReadOnlySqlTransaction | ReadOnlyServerError) or (
        isinstance(error, psycopg.errors.FeatureNotSupported) and "recovery" in str(error)
    )
