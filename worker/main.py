"""The Celery app and its processes."""

import ctypes
import logging
import signal
import warnings
from functools import cache
from multiprocessing.sharedctypes import RawValue
from pathlib import Path
from uuid import UUID

from celery import Celery, signals
from celery.apps import worker as celery_worker
from celery.exceptions import SecurityWarning, WorkerLostError
from celery.utils.log import get_multiprocessing_logger
from sqlalchemy import Engine

from app.broker import SOLVE_TASK, Broker, create_celery
from app.logs import about
from app.settings import Settings
from app.store.database import UNAVAILABLE, open_database
from solver.planning import prepare
from worker.attempt import attempt_job
from worker.chores import start_chore
from worker.courier import Courier
from worker.studies import REVIEW_INTERVAL_S, Reviewer
from worker.sweep import Sweeper

log = logging.getLogger(__name__)

_SWEEPS_PER_LEASE = 4
_CALLBACK_INTERVAL_S = 1


class Worker:
    """Celery's main process takes messages; each forked child solves one job at a time, and does chores."""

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
        signals.worker_process_init.connect(self._start_chores)
        signals.task_failure.connect(self._report_lost_child)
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
        # systemd and `timeout` send SIGTERM to every process. The main one has the job handed back.
        on_sigterm = signal.signal(signal.SIGTERM, signal.SIG_IGN)
        try:
            attempt_job(
                _engine(self._database_url), job_id, self._settings, lambda: self._shutting_down.value
            )
        except UNAVAILABLE:
            log.warning("The database is unreachable; the job will be sent again", extra=about(job_id))
        except Exception:
            log.exception("The attempt failed; the job will be sent again", extra=about(job_id))
        finally:
            signal.signal(signal.SIGTERM, on_sigterm)

    def _start_chores(self, **_: object) -> None:
        # In the children, because the main process forks and so should have no threads or connections.
        settings, engine = self._settings, _engine(self._database_url)
        sweeper = Sweeper(engine, Broker(self._broker_url), settings.retention_days, self._health_file)
        start_chore(sweeper.sweep, settings.lease_s / _SWEEPS_PER_LEASE)
        reviewer = Reviewer(engine, Broker(self._broker_url), settings.lease_s, settings.retention_days)
        start_chore(reviewer.review_studies, REVIEW_INTERVAL_S)
        if settings.callback_secret:
            courier = Courier(engine, settings.callback_secret, settings.callback_allow_list)
            start_chore(courier.deliver_callbacks, _CALLBACK_INTERVAL_S)

    def _report_lost_child(self, exception: BaseException, args: list[str], **_: object) -> None:
        if isinstance(exception, WorkerLostError):
            log.error("Its process died. %s", exception, extra=about(UUID(args[0])))

    def _interrupt_searches(self, **_: object) -> None:
        # Celery waits for running tasks. They see this, hand their jobs back and return.
        self._shutting_down.value = True

    def _announce(self, **_: object) -> None:
        log.info("The worker is ready, for %d job(s) at a time", self._settings.worker_concurrency)

    def _keep_logging(self, **_: object) -> None:
        """Celery replaces the logging set-up unless this signal has a receiver."""
        # These two would write plain text between the lines of JSON.
        get_multiprocessing_logger().propagate = True
        celery_worker.safe_say = lambda *_: None


@cache
def _engine(url: str) -> Engine:
    """Called only in the children, so that each has connections of its own."""
    return open_database(url)
