"""Reads and locks days, through one engine and one cache that this process keeps between requests."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import cache
from typing import NamedTuple

from app.chores import start_chore
from app.days.cache import DayCache
from app.days.context import DayRequest
from app.days.repository import DayChanging, DayRepository
from app.maps.atlas import service_atlas
from app.store.database import open_database
from solver.live.clock import Clock
from solver.live.commands import Command, Outcome, apply
from solver.live.nearby import RouteIndex
from solver.live.refusals import NotAllowedError
from solver.live.state import DayState

_SWEEP_INTERVAL_S = 60


@cache
def _repository(database_url: str) -> DayRepository:
    days = DayCache()
    start_chore(days.drop_unused, _SWEEP_INTERVAL_S)
    return DayRepository(open_database(database_url), days)


def repository_for(request: DayRequest) -> DayRepository:
    return _repository(request.settings.required_database_url())


def clock_of(request: DayRequest, stated: datetime | None = None) -> Clock:
    if (stated or request.now) and not request.may_state_now:
        raise NotAllowedError(
            "`now` needs a read or write key. Leave it out, and the service's clock counts."
        )
    return Clock(time.time(), stated or request.now)


def read_state(request: DayRequest, stated: datetime | None = None) -> tuple[DayState, RouteIndex]:
    atlas = service_atlas(request.settings)
    cached = repository_for(request).read(request.day_id, atlas)
    return DayState(cached.day, clock_of(request, stated), atlas), cached.index


class HeldDay(NamedTuple):
    """A day that no other process can change meanwhile."""

    request: DayRequest
    change: DayChanging

    def apply(self, command: Command, stated: datetime | None = None) -> Outcome:
        state = DayState(
            self.change.day, clock_of(self.request, stated), service_atlas(self.request.settings)
        )
        self.change.store(outcome := apply(state, command, self.change.cached.index))
        return outcome


@contextmanager
def holding(request: DayRequest) -> Iterator[HeldDay]:
    with repository_for(request).changing(request.day_id, service_atlas(request.settings)) as change:
        yield HeldDay(request, change)
