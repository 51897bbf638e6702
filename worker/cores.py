"""A worker process's fair share of the cores."""

import hashlib
import socket
from functools import cache
from pathlib import Path

from sqlalchemy import Engine

from app.settings import Settings
from app.store import workers
from solver.search.settings.cores import allowed_cores, share_of_cores

_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


def fair_share(engine: Engine, settings: Settings) -> int:
    """Idle processes count too, as they may get a job at any moment."""
    share = share_of_cores(settings.worker_concurrency, workers.count_on(engine, name_of_cores()))
    return min(share, settings.max_threads or share)


@cache
def name_of_cores() -> str:
    """The same for all processes that may use the same cores of one machine, even in different containers."""
    machine = _BOOT_ID.read_text() if _BOOT_ID.exists() else socket.gethostname()
    return hashlib.sha256(f"{machine}{allowed_cores()}".encode()).hexdigest()[:16]
