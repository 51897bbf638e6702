"""Follows each day's events: stores its figures, tells of broken promises, and may ask for a replan."""

import json
import logging
import time
from datetime import UTC, datetime, timedelta

from sqlalchemy import Engine

from app.days import pack, unpack
from app.maps.atlas import service_atlas
from app.settings import Settings
from app.store import day_reviews, day_watches, days, roads
from app.store.day_notices import Notice
from app.store.day_reviews import Record
from solver.day.estimating import Estimates
from solver.day.risks import figures_of, risks_in
from solver.model import Job, Result
from solver.travel.roads import with_roads

log = logging.getLogger(__name__)

INTERVAL_S = 1.0

_PATIENCE = timedelta(minutes=5)
_REST_FOR_A_SECOND = 10
"""So that a large day takes no more than a tenth of a core."""
_LONG_AGO = datetime(1971, 1, 1, tzinfo=UTC)
_REPLAYED_AFTER = timedelta(hours=12)


class DayWatcher:
    """Safe to run in any number of processes at once."""

    def __init__(self, engine: Engine, settings: Settings) -> None:
        self._engine, self._settings = engine, settings

    def watch_days(self) -> None:
        while claimed := day_watches.claim(self._engine, _PATIENCE):
            started, (day_id, last_event) = time.thread_time(), claimed
            if record := day_reviews.read_record(self._engine, day_id):
                self._watch(record, last_event)
            pause_s = max(_REST_FOR_A_SECOND * (time.thread_time() - started), INTERVAL_S)
            day_watches.rest(self._engine, day_id, timedelta(seconds=pause_s))

    def _watch(self, record: Record, last_event: int) -> None:
        def on_roads(job: Job, routes: list[list[str]]) -> Job:
            known = roads.read_blocks(self._engine, record.day.job_id)
            return with_roads(job, service_atlas(self._settings), routes=routes, known=known)

        (basis, events, _), made = unpack(pack(record)), Result.model_validate_json(record.result or "")
        # As of its latest event, so that the figures of a day do not depend on when they were worked out.
        estimates = Estimates(basis, events, _LONG_AGO, on_roads) if events else None
        plan = estimates.plan()[1] if estimates else made
        risks = risks_in(plan) if events else {}
        notices = [
            Notice(
                f"order.{kind}", order, {"order": order, "vehicle": vehicle, "eta": stop.start.isoformat()}
            )
            for (kind, order), (vehicle, stop) in risks.items()
        ]
        planned = figures_of(made) if not events or record.day.planned_cost is None else None
        url, every_s = basis.job.get("callback_url"), basis.job.get("auto_replan_s")
        day_watches.record_watch(self._engine, record, last_event, planned, figures_of(plan), url, notices)
        if estimates and every_s and risks.keys() - risks_in(made).keys():
            self._replan(record.day.id, timedelta(seconds=every_s), estimates.now)

    def _replan(self, day_id: str, every: timedelta, latest: datetime) -> None:
        if day_watches.may_replan(self._engine, day_id, every):
            change = {"now": latest.isoformat()} if datetime.now(UTC) - latest > _REPLAYED_AFTER else {}
            days.add_change(self._engine, day_id, json.dumps(change), [], key=None, version=None)
            log.info("Day %s has a promise at risk, and is planned again", day_id)
