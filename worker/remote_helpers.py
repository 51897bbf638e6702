"""One helper as its job's owner knows it: what it was last given, and how soon it answers."""

import math
import time
from concurrent.futures import Future
from dataclasses import dataclass, field

from app.store.memberships import Membership

# A helper is told to stop early enough for its answer to be back, judged by its last few.
_LAGS_KEPT, _FIRST_LAG_S = 4, 0.06
_SAFETY_FACTOR, _SAFETY_S = 1.5, 0.02
_MOST_OF_A_ROUND = 0.3


@dataclass(frozen=True)
class SentAssignment:
    round: int
    text: str
    stops_at: float
    """When the helper is to stop. For counted steps, whose time is not known, when it was given."""
    wanted_at: float
    follows_a_miss: bool
    answer: Future[str] = field(default_factory=Future)


@dataclass
class RemoteHelper:
    """The search's thread alone replaces the assignment, and the carrier's alone answers it."""

    membership: Membership
    threads: int
    fingerprint: str
    is_present: bool = True
    _sent: SentAssignment | None = None
    _lags: tuple[float, ...] = (_FIRST_LAG_S,)

    @property
    def awaited(self) -> SentAssignment | None:
        sent = self._sent
        return sent if sent and not sent.answer.done() else None

    @property
    def is_free(self) -> bool:
        """Being a moment late must not cost the next round too. After two misses, it must answer first."""
        sent = self.awaited
        return sent is None or (sent.wanted_at < time.monotonic() and not sent.follows_a_miss)

    def give(self, number: int, text: str, seconds: float | None) -> SentAssignment:
        now, missed = time.monotonic(), self.awaited
        stops_at, wanted_at = now, math.inf
        if missed:
            self._note_lag(missed)
        if seconds is not None:
            margin = min(_SAFETY_FACTOR * max(self._lags) + _SAFETY_S, _MOST_OF_A_ROUND * seconds)
            stops_at, wanted_at = now + seconds - margin, now + seconds
        self._sent = SentAssignment(number, text, stops_at, wanted_at, follows_a_miss=missed is not None)
        return self._sent

    def receive(self, number: int, answer: str) -> bool:
        """Whether it is the awaited one, and in time."""
        sent = self.awaited
        if sent is None or sent.round != number:
            return False
        self._note_lag(sent)
        sent.answer.set_result(answer)
        return time.monotonic() <= sent.wanted_at

    def _note_lag(self, sent: SentAssignment) -> None:
        self._lags = (*self._lags, time.monotonic() - sent.stops_at)[-_LAGS_KEPT:]
