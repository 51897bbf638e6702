"""Follows each day's events: stores its figures, tells of broken promises, and may ask for a replan."""

import json
import logging
import time
from datetime import UTC, datetime, timedelta

from sqlalchemy import Engine

from app.days import LONG_AGO, pack
from app.settings import Settings
from app.store import day_records, day_watches, days
from app.store.day_notices import Notice
from app.store.day_records import Record
from app.store.days import Known
from worker.day_work import watch
from worker.days import setting_of
from worker.subprocesses import Subprocesses

log = logging.getLogger(__name__)

INTERVAL_S = 1.0

_PATIENCE = timedelta(minutes=5)
_REST_FOR_A_SECOND = 10
"""So that a large day takes no more than a tenth of a core."""
_LONGEST_REST_S = 60
_REPLAYED_AFTER = timedelta(hours=12)


class DayWatcher:
    """Safe to run in any number of processes at once."""

    def __init__(self, engine: Engine, settings: Settings, subprocesses: Subprocesses) -> None:
        self._engine, self._settings, self._subprocesses = engine, settings, subprocesses

    def watch_days(self) -> None:
        while claimed := day_watches.claim(self._engine, _PATIENCE):
            started, (day_id, last_event) = time.monotonic(), claimed
            if record := day_records.read_record(self._engine, day_id):
                self._watch(record, last_event)
            pause_s = min(max(_REST_FOR_A_SECOND * (time.monotonic() - started), INTERVAL_S), _LONGEST_REST_S)
            day_watches.rest(self._engine, day_id, timedelta(seconds=pause_s))

    def _watch(self, record: Record, last_event: int) -> None:
        seen = self._subprocesses.call(
            watch, pack(record), setting_of(record, self._settings, LONG_AGO), record.day.has_bookings
        )
        notices = [
            Notice(
                f"order.{each.kind}",
                each.order or "",
                each.model_dump(mode="json", include={"order", "vehicle", "eta"}),
            )
            for each in seen.risks
        ]
        day_watches.record_watch(self._engine, record, last_event, seen.figures, seen.callback_url, notices)
        if seen.replan_every_s and seen.now:
            self._replan(record.day.id, timedelta(seconds=seen.replan_every_s), seen.now)

    def _replan(self, day_id: str, every: timedelta, latest: datetime) -> None:
        if day_watches.may_replan(self._engine, day_id, every):
            change = {"now": latest.isoformat()} if datetime.now(UTC) - latest > _REPLAYED_AFTER else {}
            days.add_change(self._engine, day_id, json.dumps(change), [], Known(), is_automatic=True)
            log.info("Day %s has a promise at risk, and is planned again", day_id)
