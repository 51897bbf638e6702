"""Takes each day from its changes to a search, and from that to its next version."""

import logging
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from sqlalchemy import Engine

from app.admission import Policy
from app.broker import Broker
from app.days import Setting, pack
from app.maps.atlas import service_atlas
from app.settings import Settings
from app.store import day_reviews, day_sales, days, jobs, leases
from app.store.day_records import Record
from app.store.day_reviews import SupersededError
from app.subprocesses import EndedError
from worker.day_work import judge_result, prepare_search
from worker.sales_work import adopt_with_bookings, lapse_holds
from worker.subprocesses import Subprocesses

log = logging.getLogger(__name__)

INTERVAL_S, SALES_INTERVAL_S = 0.25, 0.5

_FULL_SEARCH = '{"move_cost": null}'
_KEEPS_FAILING = f"Preparing its search failed {leases.MAX_ATTEMPTS} times. Look in the worker's log."


def setting_of(record: Record, settings: Settings, now: datetime | None = None) -> Setting:
    # The API has held each change to the operator's limits, and the sender holds the callback to them.
    policy = Policy(callback_allow_list=None, atlas=service_atlas(settings))
    return Setting.of(record, policy, settings.required_database_url(), now)


class DayKeeper:
    """Safe to run in any number of processes at once."""

    def __init__(
        self, engine: Engine, broker: Broker, settings: Settings, subprocesses: Subprocesses
    ) -> None:
        self._engine, self._broker, self._settings = engine, broker, settings
        self._subprocesses = subprocesses

    def review_days(self) -> None:
        for job_id in day_reviews.searches_in_the_way(self._engine):
            leases.cancel(self._engine, job_id)
        while record := day_reviews.claim(self._engine, timedelta(seconds=self._settings.lease_s)):
            with suppress(SupersededError):
                self._review(record)

    def erase_old_days(self) -> None:
        if retention := self._settings.retention_days:
            for day_id in days.erase_old(self._engine, timedelta(days=retention)):
                log.info("Day %s is deleted, as its retention is over", day_id)

    def _review(self, record: Record) -> None:
        # Like a job, a review that keeps killing its process must not be tried for ever.
        if record.day.review_attempts > leases.MAX_ATTEMPTS:
            return day_reviews.give_up(self._engine, record, _KEEPS_FAILING)
        try:
            return self._take_result(record) if record.day.search_job else self._search(record)
        except EndedError as error:
            return log.warning("Day %s will be reviewed again. %s", record.day.id, error)

    def _search(self, record: Record) -> None:
        day, setting = record.day, setting_of(record, self._settings)
        is_on_sale = day.has_bookings and not (record.events or day.is_cut_off)
        prepared = self._subprocesses.call(prepare_search, pack(record), setting, is_on_sale)
        if job_id := day_reviews.start_search(self._engine, record, *prepared):
            self._broker.publish([job_id])

    def _take_result(self, record: Record) -> None:
        job_id = record.day.search_job
        request, result = jobs.read_request(self._engine, job_id), jobs.read_best_plan(self._engine, job_id)
        if not (request and result) and day_reviews.only_improves(record.day):
            return day_reviews.drop_search(self._engine, record)
        if not (request and result):
            status = jobs.read_status(self._engine, job_id)
            reason = (
                status.error.detail if status and status.error else "It was cancelled before it had a plan."
            )
            return day_reviews.give_up(self._engine, record, f"Job {job_id} gave no plan. {reason}")
        news = [at for at, (number, _) in enumerate(record.events) if number > record.day.search_events]
        body = f"{request}\0{result}\0".encode() + pack(record)
        if record.day.has_bookings:
            self._take_with_bookings(record, body, news)
        elif (judged := self._subprocesses.call(judge_result, body, news, datetime.now(UTC))) is None:
            day_reviews.drop_search(self._engine, record)
            log.info("Events have overtaken the search of day %s, which starts again", record.day.id)
        elif day_reviews.adopt(self._engine, record, *judged):
            log.info("Day %s is at version %d", record.day.id, record.day.version + 1)
        return None

    def _take_with_bookings(self, record: Record, body: bytes, news: list[int]) -> None:
        setting, url = setting_of(record, self._settings), self._settings.required_database_url()
        light = replace(record, job="", result=None, sales=None)
        if self._subprocesses.call(adopt_with_bookings, body, news, light, setting, url):
            log.info("Day %s is at a new version, with its bookings", record.day.id)
        if (
            next_search := day_reviews.search_of(self._engine, record.day.id)
        ) and next_search != record.day.search_job:
            self._broker.publish([next_search])

    def keep_sales(self) -> None:
        for day_id in day_sales.cut_off(self._engine, _FULL_SEARCH):
            log.info("Day %s is past its cut-off, and gets its full search", day_id)
        if holds := day_sales.holds_that_are_over(self._engine):
            self._subprocesses.call(lapse_holds, b"", self._settings, holds)
