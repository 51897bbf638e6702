"""Why the database cannot be used just now."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from psycopg import errors
from sqlalchemy import exc

from app.store.connections import ReadOnlyServerError, SilentServerError

UNAVAILABLE = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError)
"""The errors that mean "try again later"."""

EMBEDDED_FOLDER = "COLDROUTE_EMBEDDED_FOLDER"
"""By this variable `coldroute serve` tells its parts where its own Postgres writes."""

DISK_FULL = "The database's disk is full: free some space on it"

# Postgres stops when it cannot add a file of 16 MiB to its log.
_LEAST_FREE_BYTES = 17 * 2**20
_READ_ONLY = "The database is read-only, as a standby is: COLDROUTE_DATABASE_URL must lead to the primary"
_NO_SERVER = "The database does not answer: it is overloaded, or its pooler has no server to give"
_CROWDED = "The database has no connection to spare: raise its `max_connections`, or use a pooler"
_BY_KIND: dict[type, str] = {
    ReadOnlyServerError: _READ_ONLY,
    SilentServerError: _NO_SERVER,
    errors.DiskFull: DISK_FULL,
    errors.OutOfMemory: "The database is out of memory",
    errors.QueryCanceled: "The database cancelled a statement: check its `statement_timeout`",
    errors.LockNotAvailable: "The database gave up on a lock: check its `lock_timeout`",
    exc.TimeoutError: "The database is too slow for this many requests at once",
}
# An error in connecting has no code.
_BY_WORDS = {
    "No space left": DISK_FULL,
    "session is read-only": _READ_ONLY,
    "hot standby mode": _READ_ONLY,
    "query_wait_timeout": _NO_SERVER,
    "too many c": _CROWDED,
    "connection slots": _CROWDED,
    "no more connections": _CROWDED,
    "authentication failed": "The database refuses the user or the password of COLDROUTE_DATABASE_URL",
}


def why_unavailable(error: BaseException) -> str:
    """A sentence with no full stop, and nothing of the error's own text, which may quote a URL or a row."""
    cause = getattr(error, "orig", None) or error
    if reason := _BY_KIND.get(type(cause)):
        return reason
    if (folder := os.environ.get(EMBEDDED_FOLDER)) and is_full(Path(folder)):
        return DISK_FULL
    said = (reason for words, reason in _BY_WORDS.items() if words in str(cause))
    return next(said, "The database is unreachable")


def is_full(folder: Path) -> bool:
    with suppress(OSError):
        return shutil.disk_usage(folder).free < _LEAST_FREE_BYTES
    return False
