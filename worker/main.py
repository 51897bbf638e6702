"""The Celery app and its processes."""

import ctypes
import logging
import threading
import warnings
from datetime import timedelta
from functools import cache
from multiprocessing.sharedctypes import RawValue
from pathlib import Path
from uuid import UUID

from celery import Celery, signals
from celery.exceptions import SecurityWarning
from sqlalchemy import Engine

from app.broker import SOLVE_TASK, Broker, create_celery
from app.settings import Settings
from app.store.database import UNAVAILABLE, open_database
from solver.planning import prepare
from worker.attempt import attempt_job
from worker.sweep import sweep_forever

log = logging.getLogger(__name__)

_SWEEPS_PER_LEASE = 4


class Worker:
    """Celery's main process takes messages; each forked child solves one job at a time, and sweeps."""

    def __init__(self, settings: Settings, health_file: Path | None) -> None:
        self._settings = settings
        self._database_url = settings.required_database_url()
        self._broker_url = settings.required_broker_url()
        self._health_file = health_file
        # Shared memory with no lock, which a killed child could leave held.
        self._shutting_down = RawValue(ctypes.c_bool, False)

    def run(self) -> int:
        """Work until SIGTERM or SIGINT, and return the exit code."""
        # Before the fork, so that no child and no job ever waits for the compiler.
        prepare(log.warning)
        signals.setup_logging.connect(self._keep_logging)
        signals.worker_process_init.connect(self._start_sweeping)
        signals.worker_ready.connect(self._announce)
        signals.worker_shutting_down.connect(self._interrupt_searches)
        # It warns of pickled messages under root; only JSON is accepted here.
        warnings.filterwarnings("ignore", category=SecurityWarning)
        worker = self._celery().Worker(
            concurrency=self._settings.worker_concurrency,
            pool_cls="prefork",
            quiet=True,
            redirect_stdouts=False,
            without_gossip=True,
            without_heartbeat=True,
            without_mingle=True,
        )
        worker.start()
        return 0 if self._shutting_down.value else int(worker.exitcode or 1)

    def _celery(self) -> Celery:
        celery = create_celery(self._broker_url)
        celery.conf.update(
            # Leases bring a lost job back. Late acknowledgement would run long jobs twice.
            task_acks_late=False,
            # This touches only late-acknowledged tasks; left off, Celery warns at each lost connection.
            worker_cancel_long_running_tasks_on_connection_loss=True,
            # A busy worker must not sit on a job that an idle one could start.
            worker_disable_prefetch=True,
            worker_prefetch_multiplier=1,
            worker_enable_remote_control=False,
            worker_proc_alive_timeout=60,
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
            broker_transport_options={"socket_timeout": 5, "socket_connect_timeout": 5},
        )

        def solve(job_id: str) -> None:
            self._solve(UUID(job_id))

        celery.task(solve, name=SOLVE_TASK, shared=False)
        return celery

    def _solve(self, job_id: UUID) -> None:
        if self._shutting_down.value:
            return
        lease_time = timedelta(seconds=self._settings.lease_s)
        try:
            attempt_job(_engine(self._database_url), job_id, lease_time, lambda: self._shutting_down.value)
        except UNAVAILABLE:
            log.warning("Job %s: the database is unreachable; the job will be sent again", job_id)

    def _start_sweeping(self, **_: object) -> None:
        # In the children, because the main process forks and so should have no threads or connections.
        interval_s = self._settings.lease_s / _SWEEPS_PER_LEASE
        arguments = (_engine(self._database_url), Broker(self._broker_url), interval_s, self._health_file)
        threading.Thread(target=sweep_forever, args=arguments, name="sweep", daemon=True).start()

    def _interrupt_searches(self, **_: object) -> None:
        # Celery waits for running tasks. They see this, hand their jobs back and return.
        self._shutting_down.value = True

    def _announce(self, **_: object) -> None:
        log.info("The worker is ready, for %d job(s) at a time", self._settings.worker_concurrency)

    def _keep_logging(self, **_: object) -> None:
        """Celery replaces the logging set-up unless this signal has a receiver."""


@cache
def _engine(url: str) -> Engine:
    """Called only in the children, so that each has connections of its own."""
    return open_database(url)
