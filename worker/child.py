"""What runs in each of Celery's child processes: one job at a time, and the chores.

A spawned child inherits nothing. Celery imports this module there, and all else comes in its configuration.
"""

import logging
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from ctypes import c_bool
from dataclasses import dataclass
from datetime import timedelta
from functools import cache, partial
from pathlib import Path
from uuid import UUID, uuid4

from celery import current_app, current_task, shared_task, signals
from celery.apps import worker as celery_worker
from celery.utils.log import get_multiprocessing_logger
from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from app.broker import HELP_TASK, SOLVE_TASK, Announcer, Broker
from app.chores import start_chore
from app.logs import about, configure_logging
from app.maps.forgetting import FORGET_INTERVAL_S, forget_legs
from app.settings import Settings
from app.store import workers
from app.store.database import open_database
from app.store.outages import UNAVAILABLE, why_unavailable
from worker.attempt import attempt_most_urgent
from worker.cores import name_of_cores
from worker.handlers import handlers_for
from worker.helping import help_with_job
from worker.jobs_in_hand import JobsInHand
from worker.sweep import Sweeper
from worker.tasks import POLL_INTERVAL_S, TaskRunner
from worker.watchdog import ending_process_after

log = logging.getLogger(__name__)

_SWEEPS_PER_LEASE = 4


@dataclass(frozen=True)
class ChildConfig:
    settings: Settings
    health_file: Path | None
    shutting_down: c_bool
    """Shared with the main process. It has no lock, which a killed child could leave held."""
    jobs_in_hand: JobsInHand


def _config() -> ChildConfig:
    config: ChildConfig = current_app.conf.coldroute
    return config


@cache
def _engine() -> Engine:
    """Called only in the children, so that each has connections of its own."""
    return open_database(_config().settings.required_database_url())


@cache
def _process_id() -> UUID:
    return uuid4()


def _is_shutting_down() -> bool:
    return _config().shutting_down.value


def _solve(job: str) -> None:
    """Takes the most urgent job. The one that the message names serves only for the log."""
    taken = [UUID(job)]

    def on_claim(job_id: UUID) -> None:
        taken.append(job_id)
        _config().jobs_in_hand.note(UUID(current_task.request.id), job_id)

    with _working(taken, "the job will be sent again"):
        attempt_most_urgent(_engine(), _config().settings, _is_shutting_down, ending_process_after, on_claim)
        if len(taken) == 1:
            log.debug("No job is queued; message dropped", extra=about(taken[0]))


def _help(job: str) -> None:
    with _working([UUID(job)], "the job goes on without this helper"):
        if not _is_shutting_down():
            help_with_job(_engine(), UUID(job), _config().settings, _is_shutting_down, ending_process_after)


@contextmanager
def _working(job_ids: list[UUID], consequence: str) -> Iterator[None]:
    # systemd and `timeout` send SIGTERM to every process. The main one has the job handed back.
    on_sigterm = signal.signal(signal.SIGTERM, signal.SIG_IGN)
    try:
        yield
    except UNAVAILABLE as error:
        log.warning("%s; %s", why_unavailable(error), consequence, extra=about(job_ids[-1]))
    except Exception:
        log.exception("The attempt failed; %s", consequence, extra=about(job_ids[-1]))
    finally:
        signal.signal(signal.SIGTERM, on_sigterm)


def _start_chores(**_: object) -> None:
    # In the children, because the main process forks and so should have no threads or connections.
    settings, engine, process_id = _config().settings, _engine(), _process_id()
    configure_logging(settings.log_level, settings.log_format)  # A spawned child has none yet.
    broker_url, sweep_interval_s = settings.required_broker_url(), settings.lease_s / _SWEEPS_PER_LEASE

    def check_in() -> None:
        workers.check_in(engine, process_id, timedelta(seconds=settings.lease_s), name_of_cores())

    start_chore(check_in, sweep_interval_s)
    sweeper = Sweeper(engine, Broker(broker_url), settings.retention_days, _config().health_file)
    start_chore(sweeper.sweep, sweep_interval_s)
    start_chore(partial(forget_legs, engine, settings), FORGET_INTERVAL_S)
    handlers = handlers_for(engine, settings, Announcer(Broker(broker_url)))
    start_chore(TaskRunner(engine, handlers, settings.lease_s).start_due_tasks, POLL_INTERVAL_S)


def _check_out(**_: object) -> None:
    # Failing that, the process is counted until its lease is over.
    with suppress(SQLAlchemyError):
        workers.check_out(_engine(), _process_id())


def _keep_our_logging(**_: object) -> None:
    """Celery replaces the logging set-up unless this signal has a receiver."""
    # These two would write plain text between the lines of JSON.
    get_multiprocessing_logger().propagate = True
    celery_worker.safe_say = lambda *_: None


shared_task(_solve, name=SOLVE_TASK)
shared_task(_help, name=HELP_TASK)
signals.setup_logging.connect(_keep_our_logging)
signals.worker_process_init.connect(_start_chores)
signals.worker_process_shutdown.connect(_check_out)
