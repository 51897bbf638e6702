"""Work that repeats beside a process's main job, and that outlasts any error."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

from sqlalchemy.exc import ProgrammingError

from app.broker import BrokerDownError
from app.store.outages import UNAVAILABLE, why_unavailable

log = logging.getLogger(__name__)


def start_chore(chore: Callable[[], object], interval_s: float) -> None:
    threading.Thread(target=_repeat, args=(chore, interval_s), daemon=True).start()


def _repeat(chore: Callable[[], object], interval_s: float) -> NoReturn:
    while True:
        with logging_errors("A chore"):
            chore()
        time.sleep(interval_s)


@contextmanager
def logging_errors(work: str) -> Iterator[None]:
    """Logs any error of work that will be tried again, and lets none out."""
    try:
        yield
    except UNAVAILABLE as error:
        log.warning("%s; the process keeps trying", why_unavailable(error))
    except BrokerDownError as error:
        log.warning("The broker is unreachable (%s); check COLDROUTE_BROKER_URL if this lasts", error)
    except ProgrammingError:
        log.warning("The database lacks coldroute's tables or the rights to them; run `coldroute migrate`")
    except Exception:
        log.exception("%s failed, and will run again", work)
