"""A day's now: the later of the clock and its latest event."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, Self

from solver.live.day import MARGIN_S, LiveDay, Stamp


class Clock(NamedTuple):
    real: float
    stated: datetime | None = None
    """A request's `now`, which stands in for the real time."""

    def or_stated(self, stated: datetime | None) -> "Clock":
        return Clock(self.real, stated or self.stated)


@dataclass(frozen=True, slots=True)
class Moment:
    """The time at which a day is looked at or changed."""

    now: int
    is_rehearsal: bool
    """The real clock has not come near the day yet."""
    stamp: Stamp | None
    """For what is changed now. None if no vehicle can have left, or be loading."""

    @classmethod
    def of(cls, day: LiveDay, clock: Clock) -> Self:
        real, latest, first = math.floor(clock.real), _latest_event(day), day.hours[0] - MARGIN_S
        now = max(day.seconds(clock.stated) if clock.stated else real, latest)
        stamp = Stamp(now, real if real < first else min(now, max(real, latest)))
        return cls(now, real < first, stamp if now >= first else None)

    def time_of(self, stamp: Stamp | None) -> int:
        """Returns when a change was made. A rehearsed one counts as made beforehand, once that is over."""
        if stamp is None:
            return 0
        return stamp.stated if self.is_rehearsal and stamp.stated <= self.now + 1 else min(stamp)


def _latest_event(day: LiveDay) -> int:
    lasts = (
        next((each.at for each in reversed(log) if not day.is_void(each.id)), 0) for log in day.logs.values()
    )
    return max(lasts, default=0)
