"""Takes each day from its changes to a search, and from that to its next version."""

import logging
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from pydantic_core import from_json
from sqlalchemy import Engine

from app.admission import Policy
from app.broker import Broker
from app.days import names_of, pack, unpack, with_changes
from app.maps.atlas import service_atlas
from app.settings import Settings
from app.store import day_reviews, days, jobs, leases, roads
from app.store.day_reviews import Record, SupersededError
from solver.day.changing import Basis, is_overtaken
from solver.model.reading.decoding import decode_stored

log = logging.getLogger(__name__)

INTERVAL_S = 0.25

_KEEPS_FAILING = f"Preparing its search failed {leases.MAX_ATTEMPTS} times. Look in the worker's log."


class DayKeeper:
    """Safe to run in any number of processes at once."""

    def __init__(self, engine: Engine, broker: Broker, settings: Settings) -> None:
        self._engine, self._broker, self._settings = engine, broker, settings

    def review_days(self) -> None:
        for job_id in day_reviews.searches_in_the_way(self._engine):
            leases.cancel(self._engine, job_id)
        while record := day_reviews.claim(self._engine, timedelta(seconds=self._settings.lease_s)):
            with suppress(SupersededError):
                # Like a job, a review that keeps killing its worker must not be tried for ever.
                if record.day.review_attempts > leases.MAX_ATTEMPTS:
                    day_reviews.give_up(self._engine, record, _KEEPS_FAILING)
                elif record.day.search_job:
                    self._take_result(record)
                else:
                    self._search(record)

    def erase_old_days(self) -> None:
        if retention := self._settings.retention_days:
            for day_id in days.erase_old(self._engine, timedelta(days=retention)):
                log.info("Day %s is deleted, as its retention is over", day_id)

    def _search(self, record: Record) -> None:
        # The API has held each change to the operator's limits, and the sender holds the callback to them.
        policy = Policy(callback_allow_list=None, atlas=service_atlas(self._settings))
        known = roads.read_blocks(self._engine, record.day.job_id) if record.day.job_id else []
        search = with_changes(unpack(pack(record)), policy, known, datetime.now(UTC))
        refusals = {number: str(error.faults[0]) for number, error in search.refusals.items()}
        if job_id := day_reviews.start_search(self._engine, record, search.job, refusals):
            self._broker.publish([job_id])

    def _take_result(self, record: Record) -> None:
        job_id = record.day.search_job
        request, result = jobs.read_request(self._engine, job_id), jobs.read_best_plan(self._engine, job_id)
        if not (request and result):
            status = jobs.read_status(self._engine, job_id)
            reason = (
                status.error.detail if status and status.error else "It was cancelled before it had a plan."
            )
            return day_reviews.give_up(self._engine, record, f"Job {job_id} gave no plan. {reason}")
        old, new = unpack(pack(record)), Basis(decode_stored(request.encode()), from_json(result))
        numbered = zip(record.events, old.events, strict=True)
        news = [event for (number, _), event in numbered if number > record.day.search_events]
        moved = {
            each.vehicle for each in news if each.vehicle and each.type not in ("position", "temperature")
        }
        if moved and old.basis.result and is_overtaken(old.basis, new, old.events, moved, datetime.now(UTC)):
            day_reviews.drop_search(self._engine, record)
            log.info("Events have overtaken the search of day %s, which starts again", record.day.id)
        elif day_reviews.adopt(self._engine, record, names_of(*new), new.job.get("callback_url")):
            log.info("Day %s is at version %d", record.day.id, record.day.version + 1)
        return None
