"""Erases customers from each day, and then from each job, with what is cached of their places."""

import logging
import sqlite3
from datetime import timedelta
from typing import Any

from sqlalchemy import Engine

from app.days import LONG_AGO, pack
from app.maps.forgetting import forget_legs
from app.settings import Settings
from app.store import day_records, erasures, jobs, pins
from app.subprocesses import EndedError
from solver.day.erasing import Erasing
from worker.days import setting_of
from worker.erasure_work import erase_in_day, erase_in_job
from worker.subprocesses import Subprocesses

log = logging.getLogger(__name__)

INTERVAL_S = 1.0

_PATIENCE = timedelta(minutes=5)
_SOON, _LATER = timedelta(seconds=2), timedelta(seconds=30)


class HeldUpError(Exception):
    """By what, and for how long."""


class Eraser:
    """Each step is safe to repeat, so another process goes on where a killed one was."""

    def __init__(self, engine: Engine, settings: Settings, subprocesses: Subprocesses) -> None:
        self._engine, self._settings, self._subprocesses = engine, settings, subprocesses

    def erase_customers(self) -> None:
        while erasure := erasures.claim(self._engine, _PATIENCE):
            try:
                # Days first: their totals are worked out from places that their jobs still have.
                if left := erasures.days_left(self._engine, erasure):
                    self._erase_in_day(erasure, *left[0])
                    erasures.note(self._engine, erasure, timedelta())
                elif batch := erasures.next_jobs(self._engine, erasure):
                    self._erase_in_jobs(erasure, batch)
                else:
                    forget_legs(self._engine, self._settings)
                    erasures.finish(self._engine, erasure)
                    log.info("Erasure %s is done, in %d job(s)", erasure.id, len(erasure.jobs))
            except HeldUpError as error:
                erasures.note(self._engine, erasure, error.args[1], waiting_for=error.args[0])
            except (EndedError, sqlite3.Error) as error:
                erasures.note(
                    self._engine,
                    erasure,
                    _PATIENCE,
                    waiting_for=f"A step failed, and is tried again: {error}",
                )

    def _erase_in_day(self, erasure: Any, day_id: str, is_planning: bool, last_event: int) -> None:
        is_changing = HeldUpError(f"The day {day_id} is being planned.", _SOON)
        if is_planning or (record := day_records.read_record(self._engine, day_id)) is None or record.changes:
            raise is_changing
        request, changes = erasures.read_day_documents(self._engine, day_id)
        closing = day_records.read_closing(self._engine, day_id) or ("", "")
        body = "\0".join([request, *closing, ""]).encode() + pack(record)
        setting, erasing = setting_of(record, self._settings, LONG_AGO), Erasing({*erasure.orders})
        done = self._subprocesses.call(
            erase_in_day, body, erasing, setting, changes, record.day.delivery_date
        )
        if isinstance(done, str):
            cure = "Cancel that order, or wait until the day's last stop is made."
            raise HeldUpError(f"The day {day_id} still needs the place of {done}. {cure}", _LATER)
        self._erase_cached(done[0])
        if not erasures.rewrite_day(self._engine, erasure, record.day, last_event, done[1]):
            raise is_changing

    def _erase_in_jobs(self, erasure: Any, batch: list[Any]) -> None:
        erased = {*erasure.jobs}
        for job in (
            each for each in batch if each.may_hold and (each.is_earlier or each.parent_job in erased)
        ):
            if (request := jobs.read_request(self._engine, job.id)) is None:
                continue
            body = f"{request}\0{jobs.read_best_plan(self._engine, job.id) or 'null'}".encode()
            warnings = jobs.read_file_warnings(self._engine, job.id)
            if done := self._subprocesses.call(erase_in_job, body, Erasing({*erasure.orders}), warnings):
                if job.is_busy:
                    raise HeldUpError(
                        f"The job {job.id}, or its study, has not ended. Wait, or cancel it.", _SOON
                    )
                self._erase_cached(done[0])
                erasures.rewrite_job(self._engine, erasure, job.id, *done[1:])
                erased.add(job.id)
            erasures.note(self._engine, erasure, _PATIENCE, after_job=job.number)
        erasures.note(self._engine, erasure, timedelta(), after_job=batch[-1].number)

    def _erase_cached(self, erasing: Erasing) -> None:
        """Before the documents, which alone tell what to look for."""
        for address in erasing.addresses:
            pins.delete_pin(self._engine, address)
        pins.delete_pins_at(self._engine, erasing.points)
