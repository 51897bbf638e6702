"""The owner's side of a shared job: inviting helpers, and carrying assignments to them and answers back."""

import logging
import math
import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Self

from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from app.broker import Broker, BrokerDownError
from app.logs import about
from app.store import seats
from app.store.leases import Lease
from worker.pacing import LONGEST_PAUSE_S, pause_until

log = logging.getLogger(__name__)

_INVITATION_INTERVAL_S = 1
# A helper is told to stop early enough for its answer to be back, judged by its last few.
_LAGS_KEPT, _FIRST_LAG_S = 4, 0.06
_SAFETY_FACTOR, _SAFETY_S = 1.5, 0.02
_MOST_OF_A_ROUND = 0.3


@dataclass
class _Errand:
    round: int
    text: str
    stops_at: float
    """When the helper is to stop, or at once for counted steps, whose time is not known."""
    wanted_at: float
    answer: Future[str] = field(default_factory=Future)


@dataclass
class _Hand:
    seat: seats.Seat
    threads: int
    fingerprint: str
    is_present: bool = True
    errand: _Errand | None = None
    lags: deque[float] = field(default_factory=lambda: deque([_FIRST_LAG_S], _LAGS_KEPT))


class Foreman:
    """The search's `Crew`. All its queries are on a thread of its own: a slow database slows no search."""

    def __init__(
        self, engine: Engine, broker: Broker, lease: Lease, seat_count: int, on_count: Callable[[int], None]
    ) -> None:
        self._engine, self._broker, self._lease = engine, broker, lease
        self._seat_count, self._on_count = seat_count, on_count
        self._hands: dict[int, _Hand] = {}
        """By seat. The carrier replaces it whole, and only takes errands; the search only gives them."""
        self._unsent: queue.SimpleQueue[_Hand | None] = queue.SimpleQueue()
        self._vacancies = self._assigned = self._in_time = self._rounds = 0
        self._round_ends = self._between_rounds_s = 0.0
        self._fingerprint: str | None = None
        self._done = threading.Event()
        self._log = logging.LoggerAdapter(log, about(lease.job_id))

    def __enter__(self) -> Self:
        threading.Thread(target=self._carry, name="carrier", daemon=True).start()
        threading.Thread(target=self._invite, name="inviter", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._unsent.put(None)
        news = "Shared %d rounds, with %.2f s between them; helpers answered %d of %d assignments in time"
        self._log.info(news, self._rounds, self._between_rounds_s, self._in_time, self._assigned)

    def free_helpers(self, fingerprint: str) -> dict[int, int]:
        self._fingerprint = fingerprint
        return {
            number: hand.threads
            for number, hand in self._hands.items()
            if self._is_fit(hand) and not hand.errand
        }

    def assign(self, helper: int, assignment: str, seconds: float | None) -> Future[str]:
        hand, now = self._hands.get(helper), time.monotonic()
        if hand is None:
            return Future()
        self._assigned += 1
        hand.errand = errand = _Errand(self._assigned, assignment, now, math.inf)
        if seconds is not None:
            margin = min(_SAFETY_FACTOR * max(hand.lags) + _SAFETY_S, _MOST_OF_A_ROUND * seconds)
            errand.stops_at, errand.wanted_at = now + seconds - margin, now + seconds
            self._note_round(now, seconds)
        self._unsent.put(hand)
        return errand.answer

    def _note_round(self, now: float, seconds: float) -> None:
        if now > self._round_ends:
            self._between_rounds_s += now - self._round_ends if self._rounds else 0
            self._rounds, self._round_ends = self._rounds + 1, now + seconds

    def _is_fit(self, hand: _Hand) -> bool:
        return hand.is_present and hand.fingerprint == self._fingerprint

    def _carry(self) -> None:
        pause = 0.0
        while not self._done.is_set():
            try:
                self._send_errands(pause)
                self._survey()
            except SQLAlchemyError:
                # The heartbeat warns of it. Each helper is taken back once the database answers.
                self._hands = {}
                self._on_count(0)
            expected = (hand.errand.stops_at for hand in self._hands.values() if hand.errand)
            pause = min(map(pause_until, expected), default=LONGEST_PAUSE_S)
        with suppress(SQLAlchemyError):
            seats.withdraw(self._engine, self._lease)

    def _send_errands(self, pause: float) -> None:
        with suppress(queue.Empty):
            while hand := self._unsent.get(timeout=pause):
                if errand := hand.errand:
                    seconds_left = errand.stops_at - time.monotonic()
                    seats.assign(
                        self._engine, hand.seat, seats.Assignment(errand.round, errand.text, seconds_left)
                    )
                pause = 0

    def _survey(self) -> None:
        awaited = [number for number, hand in self._hands.items() if hand.errand]
        states, hands = seats.survey(self._engine, self._lease, awaited), {}
        # At first, and after a crash of Postgres, which empties the table.
        if not states:
            seats.offer(self._engine, self._lease, self._seat_count)
        for state in states:
            if state.helper and state.threads and state.fingerprint and not state.is_vacant:
                seat, hand = (
                    seats.Seat(self._lease.token, state.number, state.helper),
                    self._hands.get(state.number),
                )
                if hand is None or hand.seat != seat:
                    hand = _Hand(seat, state.threads, state.fingerprint)
                    if self._fingerprint not in (None, state.fingerprint):
                        self._log.warning("A helper runs another build of the solver, and gets no work")
                hands[state.number], hand.is_present = hand, state.is_present
                self._take_answer(hand, state)
        self._hands = hands
        self._vacancies = sum(state.is_vacant for state in states) if states else self._seat_count
        self._on_count(sum(map(self._is_fit, hands.values())))

    def _take_answer(self, hand: _Hand, state: seats.SeatState) -> None:
        if (errand := hand.errand) and state.round == errand.round and state.answer is not None:
            now = time.monotonic()
            hand.lags.append(now - errand.stops_at)
            self._in_time += now <= errand.wanted_at
            hand.errand = None
            errand.answer.set_result(state.answer)

    def _invite(self) -> None:
        """Only while no invitation is waiting, so that they never pile up behind busy workers."""
        pause = 0.1
        while not self._done.wait(pause):
            pause = _INVITATION_INTERVAL_S
            with suppress(BrokerDownError):
                if self._vacancies and not self._broker.count_invitations():
                    self._broker.invite(self._lease.job_id, self._vacancies)
