"""One helper as its job's owner knows it: what it was last given, and how soon it answers."""

import math
import time
from concurrent.futures import Future
from dataclasses import dataclass, field

from app.store.seats import Seat

# A helper is told to stop early enough for its answer to be back, judged by its last few.
_LAGS_KEPT, _FIRST_LAG_S = 4, 0.06
_SAFETY_FACTOR, _SAFETY_S = 1.5, 0.02
_MOST_OF_A_ROUND = 0.3


@dataclass(frozen=True)
class Errand:
    round: int
    text: str
    stops_at: float
    """When the helper is to stop. For counted steps, whose time is not known, when it was given."""
    wanted_at: float
    follows_a_miss: bool
    answer: Future[str] = field(default_factory=Future)


@dataclass
class Hand:
    """The search's thread alone replaces the errand, and the carrier's alone answers it."""

    seat: Seat
    threads: int
    fingerprint: str
    is_present: bool = True
    _errand: Errand | None = None
    _lags: tuple[float, ...] = (_FIRST_LAG_S,)

    @property
    def awaited(self) -> Errand | None:
        errand = self._errand
        return errand if errand and not errand.answer.done() else None

    @property
    def is_free(self) -> bool:
        """Being a moment late must not cost the next round too. After two misses, it must answer first."""
        errand = self.awaited
        return errand is None or (errand.wanted_at < time.monotonic() and not errand.follows_a_miss)

    def give(self, number: int, text: str, seconds: float | None) -> Errand:
        now, missed = time.monotonic(), self.awaited
        stops_at, wanted_at = now, math.inf
        if missed:
            self._note_lag(missed)
        if seconds is not None:
            margin = min(_SAFETY_FACTOR * max(self._lags) + _SAFETY_S, _MOST_OF_A_ROUND * seconds)
            stops_at, wanted_at = now + seconds - margin, now + seconds
        self._errand = Errand(number, text, stops_at, wanted_at, follows_a_miss=missed is not None)
        return self._errand

    def receive(self, number: int, answer: str) -> bool:
        """Whether it is the awaited one, and in time."""
        errand = self.awaited
        if errand is None or errand.round != number:
            return False
        self._note_lag(errand)
        errand.answer.set_result(answer)
        return time.monotonic() <= errand.wanted_at

    def _note_lag(self, errand: Errand) -> None:
        self._lags = (*self._lags, time.monotonic() - errand.stops_at)[-_LAGS_KEPT:]
