"""Getting the solver ready, before any child starts, so that no job ever waits for the compiler."""

import logging
import threading
from contextlib import suppress
from datetime import timedelta
from uuid import uuid4

from sqlalchemy.exc import SQLAlchemyError

from app.stopping import ending_at_once
from app.store import workers
from app.store.database import open_database
from solver.planning import prepare

log = logging.getLogger(__name__)

_CHECK_IN_INTERVAL_S = 2


def warm_up(database_url: str) -> None:
    """It leaves no thread and no connection, as the process goes on to fork."""
    is_ready = threading.Event()
    checking_in = threading.Thread(target=_check_in_until, args=(is_ready, database_url), daemon=True)

    def announce(news: str) -> None:
        log.warning(news)
        checking_in.start()

    with ending_at_once(exit_code=lambda _: 0):
        prepare(announce)
        is_ready.set()
        if checking_in.is_alive():
            checking_in.join()


def _check_in_until(is_ready: threading.Event, database_url: str) -> None:
    engine, process_id = open_database(database_url), uuid4()
    while not is_ready.is_set():
        with suppress(SQLAlchemyError):
            workers.check_in(engine, process_id, timedelta(seconds=5 * _CHECK_IN_INTERVAL_S), compiling=True)
        is_ready.wait(_CHECK_IN_INTERVAL_S)
    with suppress(SQLAlchemyError):
        workers.check_out(engine, process_id)
    engine.dispose()
