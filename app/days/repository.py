"""Loading days, and storing what commands make of them, each in one transaction that holds the day's row."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from uuid import UUID

from sqlalchemy import Connection, Engine

from app.admission import Admitted
from app.days import encoding
from app.days.cache import CachedDay, DayCache
from app.days.importing import imported
from app.store import day_events, day_parts, days, tasks
from app.store.database import autocommit, transaction
from app.store.day_notices import add_notices
from app.store.day_parts import Mark, Part
from app.store.day_versions import add_version
from solver.live.commands import Outcome, next_tick
from solver.live.day import LiveDay
from solver.live.refusals import UnknownError
from solver.travel.roads import Atlas

_REVIEW_PAUSE_S = 1
"""So that one review sees a burst of events."""
_LONGEST_HOLD_S = 300
"""A large day's new plan is worked in while its row is held."""


def no_such_day(day_id: str) -> UnknownError:
    return UnknownError(f"No day has the id {day_id}. GET /days lists the days.")


class DayRepository:
    def __init__(self, engine: Engine, cache: DayCache) -> None:
        self.engine, self._cache = engine, cache

    def read(self, day_id: str, atlas: Atlas) -> CachedDay:
        """Returns the day as it is stored now. Raises `UnknownError`."""
        with autocommit(self.engine) as connection:
            found = self._refreshed(connection, day_id)
        if isinstance(found, CachedDay):
            return found
        with self.changing(day_id, atlas) as change:
            return change.cached

    def read_as_of(self, day_id: str, version: int) -> LiveDay | None:
        """Returns the day as it was when that version was made. None for one that release 0.3.0 made."""
        with autocommit(self.engine) as connection:
            parts = day_parts.read_as_of(connection, day_id, version)
        day = encoding.with_parts(None, parts) if any(part.kind == "head" for part in parts) else None
        return day if day and day.head.version == version else None

    @contextmanager
    def changing(self, day_id: str, atlas: Atlas) -> Iterator["DayChanging"]:
        """Holds the day against all other writers. What is stored meanwhile is committed together."""
        if day_id not in self._cache:  # So that nobody waits while a large day is read.
            with autocommit(self.engine) as connection:
                self._refreshed(connection, day_id)
        with transaction(self.engine, _LONGEST_HOLD_S) as connection:
            if (mark := days.lock(connection, day_id)) is None:
                raise no_such_day(day_id)
            found = self._refreshed(connection, day_id, mark)
            if isinstance(found, CachedDay):
                yield DayChanging(connection, day_id, found)
                return
            day = imported(
                found.document or "", day_events.read_events(connection, day_id), time.time(), atlas
            )
            change = DayChanging(connection, day_id, CachedDay(day, mark), is_new=True)
            change.store(Outcome(day), [Part("import", "", None)])
            yield change

    def _refreshed(self, connection: Connection, day_id: str, latest: Mark | None = None) -> CachedDay | Part:
        """Returns the day with all that is stored of it, or else the part that is yet to be converted."""
        cached = self._cache.take(day_id)
        if cached is None or cached.mark != latest:
            known = cached.mark if cached else Mark()
            if (changes := day_parts.read_changes(connection, day_id, known)) is None:
                raise no_such_day(day_id)
            mark, parts = changes
            if unconverted := next((each for each in parts if each.kind == "import" and each.document), None):
                return unconverted
            if cached and known.created_at == mark.created_at and known.revision <= mark.revision:
                cached.day, cached.mark = encoding.with_parts(cached.day, parts), mark
            else:
                cached = CachedDay(encoding.with_parts(None, parts), mark)
        self._cache.keep(day_id, cached)
        return cached


class DayChanging:
    """A day whose row this transaction holds."""

    def __init__(
        self, connection: Connection, day_id: str, cached: CachedDay, *, is_new: bool = False
    ) -> None:
        self.connection, self.day_id, self.cached = connection, day_id, cached
        self.day, self._revision, self._is_new = cached.day, cached.mark.revision, is_new
        self.new_jobs = list[UUID]()
        """For the broker, once the transaction has ended."""

    def store(self, outcome: Outcome, more_parts: list[Part] | None = None) -> None:
        old, new, connection = None if self._is_new else self.day, outcome.day, self.connection
        # What comes between two versions is no part of the earlier one.
        first_version = outcome.version.entry if outcome.version else new.head.version + 1
        parts = [*encoding.changed_parts(old, new), *(more_parts or ())]
        self._revision += bool(parts)
        numbered = (
            (each, 0 if each.kind in (*encoding.UNVERSIONED, "import") else first_version) for each in parts
        )
        day_parts.write(connection, self.day_id, self._revision, numbered)
        last_event = day_events.add_events(connection, self.day_id, outcome.accepted, new.zone)
        if parts or last_event or outcome.figures:
            columns = self._columns(outcome) | ({"last_event": last_event} if last_event else {})
            days.set_columns(connection, self.day_id, columns)
        if version := outcome.version:
            add_version(connection, self.day_id, version.number, version.entry, version.job, version.news)
        days.note_refusals(connection, self.day_id, outcome.refusals)
        self._store_jobs(outcome)
        notices = add_notices(connection, self.day_id, new.settings.callback_url, outcome.notices)
        tasks.schedule(connection, self._tasks(outcome) | {("callback", str(each)): 0 for each in notices})
        self.day, self._is_new = new, False

    def _columns(self, outcome: Outcome) -> dict[str, Any]:
        """Returns what lists, polls and analysts read of a day without loading it."""
        day, columns = outcome.day, dict[str, Any](revision=self._revision)
        if self._is_new or day.head is not self.day.head or day.pending is not self.day.pending:
            columns |= {
                name: getattr(day.head, name)
                for name in ("version", "planned_version", "changes", "has_bookings", "error")
            }
            columns |= {"job_id": day.head.job, "is_planning": day.is_planning, "name": day.settings.name}
            columns |= (
                {f"planned_{name}": value for name, value in day.head.planned._asdict().items()}
                if day.head.planned
                else {}
            )
        return columns | {
            f"actual_{name}": value
            for name, value in (outcome.figures._asdict() if outcome.figures else {}).items()
        }

    def _store_jobs(self, outcome: Outcome) -> None:
        old, new = self.day.head, outcome.day.head
        if outcome.search and new.search:
            document = outcome.search.model_dump_json(exclude_unset=True)
            days.queue_search(
                self.connection, self.day_id, new.search.job, Admitted.of(outcome.search), document, old.job
            )
            self.new_jobs.append(new.search.job)
        # A search between bookings is in no version's history, so its job is kept only while it is current.
        unneeded = filter(None, (outcome.dropped_job, old.job if old.job != new.job else None))
        days.delete_unlisted_jobs(self.connection, self.day_id, [*unneeded])

    def _tasks(self, outcome: Outcome) -> dict[tuple[tasks.Kind, str], float]:
        owed, new = dict[tuple[tasks.Kind, str], float](), outcome.day
        if (due := next_tick(new)) is not None and (self._is_new or due != next_tick(self.day)):
            owed["day", self.day_id] = max(due - time.time(), 0)
        if new.head.version and (self._is_new or outcome.version or outcome.accepted):
            owed["day_review", self.day_id] = _REVIEW_PAUSE_S
        return owed
