"""Erases customers from each day, and then from each job, with what is cached of their places."""

import logging
from datetime import timedelta
from typing import Any

from sqlalchemy import Engine

from app.days import upkeep
from app.days.context import DayRequest
from app.maps.forgetting import forget_legs
from app.settings import Settings
from app.store import erasures, jobs, pins
from app.store.outages import UNAVAILABLE
from app.store.tasks import Next, Task
from app.subprocesses import SubprocessPool
from solver.live.refusals import ConflictError, NotNowError, UnknownError
from solver.replanning.erasing import Erasing
from worker.erasure_work import erase_in_job

log = logging.getLogger(__name__)

_SOON, _LATER, _AFTER_AN_ERROR = timedelta(seconds=2), timedelta(seconds=30), timedelta(minutes=5)


class HeldUpError(Exception):
    """Its arguments say by what, and for how long."""


class Eraser:
    """Each step is safe to repeat, so another process goes on where a killed one was.

    All erasures are one task: two that rewrote a document at once would undo each other's work.
    """

    def __init__(self, engine: Engine, settings: Settings, pool: SubprocessPool) -> None:
        self._engine, self._settings, self._pool = engine, settings, pool

    def erase_customers(self, _: Task) -> Next:
        for erasure in erasures.read_due(self._engine):
            try:
                self._erase(erasure)
            except HeldUpError as error:
                erasures.note(self._engine, erasure, error.args[1], waiting_for=error.args[0])
            except UNAVAILABLE:
                raise
            except Exception:
                log.exception("Erasure %s failed, and will be tried again", erasure.id)
                detail = "A step failed, and is tried again. Look in the worker's log."
                erasures.note(self._engine, erasure, _AFTER_AN_ERROR, waiting_for=detail)
        return Next(erasures.seconds_until_due(self._engine))

    def _erase(self, erasure: Any) -> None:
        """Days go first, as one that still needs a place would put it into its next job."""
        for day_id in erasures.days_left(self._engine, erasure):
            try:
                if self._pool.call(upkeep.erase, b"", DayRequest(self._settings, day_id), erasure.orders):
                    erasures.note_day(self._engine, erasure, day_id)
            except (ConflictError, NotNowError) as error:
                pause = _LATER if isinstance(error, ConflictError) else _SOON
                raise HeldUpError(f"The day {day_id} {error}", pause) from None
            except UnknownError:
                continue
        while batch := erasures.next_jobs(
            self._engine, erasure := erasures.read_row(self._engine, erasure.id)
        ):
            self._erase_in_jobs(erasure, batch)
        forget_legs(self._engine, self._settings)
        erasures.finish(self._engine, erasure)
        log.info("Erasure %s is done, in %d job(s)", erasure.id, len(erasure.jobs))

    def _erase_in_jobs(self, erasure: Any, batch: list[Any]) -> None:
        erased = {*erasure.jobs}
        for job in (
            each for each in batch if each.may_hold and (each.is_earlier or each.parent_job in erased)
        ):
            if (request := jobs.read_request(self._engine, job.id)) is None:
                continue
            body = f"{request}\0{jobs.read_best_plan(self._engine, job.id) or 'null'}".encode()
            warnings = jobs.read_file_warnings(self._engine, job.id)
            if done := self._pool.call(erase_in_job, body, Erasing({*erasure.orders}), warnings):
                if job.is_busy:
                    raise HeldUpError(
                        f"The job {job.id}, or its study, has not ended. Wait, or cancel it.", _SOON
                    )
                # Before the documents, which alone tell what to look for.
                pins.delete_pins(self._engine, done[0].addresses, done[0].points)
                erasures.rewrite_job(self._engine, erasure, job.id, *done[1:])
                erased.add(job.id)
            erasures.note(self._engine, erasure, timedelta(), after_job=job.number)
        erasures.note(self._engine, erasure, timedelta(), after_job=batch[-1].number)
