"""The days that this process has read lately. Postgres has all of it, so nothing is lost with it."""

import time
from collections import OrderedDict
from dataclasses import dataclass, field
from threading import Lock

from app.store.day_parts import Mark
from solver.live.day import LiveDay
from solver.live.nearby import RouteIndex

KEPT_S = 900


@dataclass
class CachedDay:
    day: LiveDay
    mark: Mark
    index: RouteIndex = field(default_factory=RouteIndex)
    used_at: float = field(default_factory=time.monotonic)


class DayCache:
    def __init__(self, most_days: int = 64, most_orders: int = 150_000) -> None:
        self._most_days, self._most_orders = most_days, most_orders
        self._days, self._lock = OrderedDict[str, CachedDay](), Lock()

    def __contains__(self, day_id: str) -> bool:
        return day_id in self._days

    def take(self, day_id: str) -> CachedDay | None:
        with self._lock:
            return self._days.pop(day_id, None)

    def keep(self, day_id: str, cached: CachedDay) -> None:
        """Keeps it, and drops the days that were used longest ago until the rest are within the bounds."""
        with self._lock:
            self._days[day_id], cached.used_at = cached, time.monotonic()
            while len(self._days) > 1 and (
                len(self._days) > self._most_days
                or sum(len(each.day.orders) for each in self._days.values()) > self._most_orders
            ):
                self._days.popitem(last=False)

    def drop_unused(self, kept_s: float = KEPT_S) -> None:
        """Drops the days that nobody has asked for, so that an erased customer does not linger in memory."""
        with self._lock:
            for day_id in [
                name for name, each in self._days.items() if time.monotonic() - each.used_at >= kept_s
            ]:
                del self._days[day_id]
