"""The Celery app and its main process."""

import ctypes
import logging
import warnings
from pathlib import Path
from uuid import UUID

from billiard.sharedctypes import RawValue
from celery import Celery, signals
from celery.exceptions import SecurityWarning, WorkerLostError

from app.broker import HELP_QUEUE, QUEUE, create_celery
from app.logs import about
from app.settings import Settings
from worker import child, watchdog
from worker.consumer import Consumer
from worker.jobs_in_hand import JobsInHand
from worker.warm_up import warm_up

log = logging.getLogger(__name__)


class Worker:
    """Celery's main process takes messages, and hands each to a child."""

    def __init__(self, settings: Settings, health_file: Path | None) -> None:
        settings.required_database_url()
        self._settings = settings
        self._broker_url = settings.required_broker_url()
        self._shutting_down = RawValue(ctypes.c_bool, False)
        self._child_config = child.ChildConfig(settings, health_file, self._shutting_down, JobsInHand())

    def run(self) -> int:
        """Work until SIGTERM or SIGINT, and return the exit code."""
        warm_up(self._settings.required_database_url())
        signals.task_failure.connect(self._report_lost_child)
        signals.worker_ready.connect(self._announce)
        signals.worker_shutting_down.connect(self._interrupt_searches)
        # It warns of pickled messages under root; only JSON is accepted here.
        warnings.filterwarnings("ignore", category=SecurityWarning)
        worker = self._celery().Worker(
            concurrency=self._settings.worker_concurrency,
            queues=[QUEUE, HELP_QUEUE],
            pool_cls="prefork",
            consumer_cls=Consumer,
            quiet=True,
            redirect_stdouts=False,
            without_gossip=True,
            without_heartbeat=True,
            without_mingle=True,
        )
        worker.start()
        return 0 if self._shutting_down.value else int(worker.exitcode or 1)

    def _celery(self) -> Celery:
        # A broker that vanishes without closing its connections is left after two such checks.
        celery = create_celery(self._broker_url, patience_s=5, health_check_interval=3)
        celery.set_default()
        celery.conf.update(
            imports=[child.__name__],
            coldroute=self._child_config,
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
            # A master that becomes a replica answers READONLY, which Celery takes for fatal.
            broker_channel_error_retry=True,
        )
        return celery

    def _report_lost_child(
        self, exception: BaseException, task_id: str, args: list[str], **_: object
    ) -> None:
        if isinstance(exception, WorkerLostError):
            has_hung = watchdog.SIGNAL.name in str(exception)
            news = (
                "Its solver ran far past its time limit, and was ended." if has_hung else "Its process died."
            )
            job_id = self._child_config.jobs_in_hand.job_of(UUID(task_id)) or UUID(args[0])
            log.error("%s %s", news, exception, extra=about(job_id))

    def _interrupt_searches(self, **_: object) -> None:
        # Celery waits for running tasks. They see this, hand their jobs back and return.
        self._shutting_down.value = True

    def _announce(self, **_: object) -> None:
        log.info("The worker is ready, for %d job(s) at a time", self._settings.worker_concurrency)
