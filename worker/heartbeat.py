import logging
import threading
from typing import Self

from sqlalchemy import Engine

from app.store import leases
from app.store.database import UNAVAILABLE
from solver.model import Progress

log = logging.getLogger(__name__)

_LONGEST_INTERVAL_S = 0.5


class Heartbeat:
    """Renews a lease and saves progress, on a thread of its own so that a slow database slows no search."""

    def __init__(self, engine: Engine, lease: leases.Lease) -> None:
        self.lost = False
        self._engine = engine
        self._lease = lease
        self._progress: Progress | None = None
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._beat, name="heartbeat", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def report(self, progress: Progress) -> None:
        self._progress = progress

    def _beat(self) -> None:
        interval = min(_LONGEST_INTERVAL_S, self._lease.duration.total_seconds() / 4)
        was_reachable = True
        while not self.lost and not self._done.wait(interval):
            try:
                self.lost = not leases.renew(self._engine, self._lease, self._progress)
                was_reachable = True
            except UNAVAILABLE:
                if was_reachable:
                    log.warning("Job %s: the database is unreachable; the search goes on", self._lease.job_id)
                was_reachable = False
