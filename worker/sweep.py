"""Brings back the jobs whose worker or whose message was lost, and erases what is past its retention."""

import logging
from datetime import datetime, timedelta
from pathlib import Path

from sqlalchemy import Engine

from app.broker import Broker
from app.logs import about
from app.store import days, jobs, leases, memberships, metrics, studies
from app.store.status import Status

log = logging.getLogger(__name__)


class Sweeper:
    """Safe to run in any number of processes at once."""

    def __init__(
        self,
        engine: Engine,
        broker: Broker,
        retention_days: float | None = None,
        health_file: Path | None = None,
    ) -> None:
        self._engine = engine
        self._broker = broker
        self._retention = timedelta(days=retention_days) if retention_days else None
        self._health_file = health_file
        self._last_swept_at: datetime | None = None

    def sweep(self) -> None:
        self._expire_leases()
        memberships.erase_void(self._engine)
        if self._retention:
            for job_id in jobs.erase_old(self._engine, self._retention):
                log.info("Deleted, as its retention is over", extra=about(job_id))
            for study_id in studies.erase_old(self._engine, self._retention):
                log.info("Study %s is deleted, as its retention is over", study_id)
            for day_id in days.erase_old(self._engine, self._retention):
                log.info("Day %s is deleted, as its retention is over", day_id)
        self._replace_lost_messages()
        self._broker.check_writable()
        if self._health_file:
            self._health_file.touch()

    def _expire_leases(self) -> None:
        # Every lease lapses while Postgres is away. So only one that had lapsed by the last sweep is taken:
        # its worker has had a whole interval, with the database answering, in which to renew it.
        last_swept_at, self._last_swept_at = self._last_swept_at, None
        now = leases.read_clock(self._engine)
        for job_id, status in leases.expire_leases(self._engine, last_swept_at) if last_swept_at else ():
            log.warning("Its worker fell silent; the job is now %s", status, extra=about(job_id))
            if status == Status.QUEUED:
                metrics.count_retry(self._engine)
        self._last_swept_at = now

    def _replace_lost_messages(self) -> None:
        # Fewer messages than queued jobs means that some were lost, though not which. Repeats are dropped
        # at the claim, and sending only on a shortfall keeps a long queue from filling the broker with them.
        queued = leases.queued_ids(self._engine)
        if self._broker.count_waiting() < len(queued):
            self._broker.publish(queued)
