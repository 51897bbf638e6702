"""The owner's side of a shared job: inviting helpers, and carrying assignments to them and answers back."""

import logging
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Self

from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from app.broker import Broker, BrokerDownError
from app.logs import about
from app.store import seats
from app.store.database import UNAVAILABLE
from app.store.leases import Lease
from worker.errands import Hand
from worker.pacing import LONGEST_PAUSE_S, pause_until

log = logging.getLogger(__name__)

_INVITATION_INTERVAL_S = 1


class Foreman:
    """The search's `Crew`. All its queries are on a thread of its own: a slow database slows no search."""

    def __init__(
        self, engine: Engine, broker: Broker, lease: Lease, seat_count: int, on_count: Callable[[int], None]
    ) -> None:
        self._engine, self._broker, self._lease = engine, broker, lease
        self._seat_count, self._on_count = seat_count, on_count
        self._hands: dict[int, Hand] = {}
        """By seat. The carrier replaces it whole, as the search reads it meanwhile."""
        self._unsent: queue.SimpleQueue[Hand | None] = queue.SimpleQueue()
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
            if self._is_fit(hand) and hand.is_free
        }

    def assign(self, helper: int, assignment: str, seconds: float | None) -> Future[str]:
        if (hand := self._hands.get(helper)) is None:
            return Future()
        if seconds is not None and (now := time.monotonic()) > self._round_ends:
            self._between_rounds_s += now - self._round_ends if self._rounds else 0
            self._rounds, self._round_ends = self._rounds + 1, now + seconds
        self._assigned += 1
        errand = hand.give(self._assigned, assignment, seconds)
        self._unsent.put(hand)
        return errand.answer

    def _is_fit(self, hand: Hand) -> bool:
        return hand.is_present and hand.fingerprint == self._fingerprint

    def _carry(self) -> None:
        pause = 0.0
        while not self._done.is_set():
            try:
                self._send_errands(pause)
                self._survey()
            except Exception as error:
                self._hands, self._vacancies = {}, 0
                self._on_count(0)
                # The heartbeat warns of an outage, after which each helper is taken back.
                if not isinstance(error, UNAVAILABLE):
                    self._log.exception("Sharing the job failed, so it goes on without helpers")
                    break
            expected = (errand.stops_at for hand in self._hands.values() if (errand := hand.awaited))
            pause = min(map(pause_until, expected), default=LONGEST_PAUSE_S)
        with suppress(SQLAlchemyError):
            seats.withdraw(self._engine, self._lease)

    def _send_errands(self, pause: float) -> None:
        with suppress(queue.Empty):
            while hand := self._unsent.get(timeout=pause):
                if errand := hand.awaited:
                    seconds_left = errand.stops_at - time.monotonic()
                    seats.assign(
                        self._engine, hand.seat, seats.Assignment(errand.round, errand.text, seconds_left)
                    )
                pause = 0

    def _survey(self) -> None:
        awaited = [number for number, hand in self._hands.items() if hand.awaited]
        states = seats.survey(self._engine, self._lease, awaited)
        # At first, and after a crash of Postgres, which empties the table.
        if not states:
            seats.offer(self._engine, self._lease, self._seat_count)
        self._hands = {state.number: hand for state in states if (hand := self._updated_hand(state))}
        self._vacancies = sum(state.is_vacant for state in states) if states else self._seat_count
        self._on_count(sum(map(self._is_fit, self._hands.values())))

    def _updated_hand(self, state: seats.SeatState) -> Hand | None:
        if state.is_vacant or not (state.helper and state.threads and state.fingerprint):
            return None
        hand, seat = self._hands.get(state.number), seats.Seat(self._lease.token, state.number, state.helper)
        if hand is None or hand.seat != seat:
            hand = Hand(seat, state.threads, state.fingerprint)
        if self._fingerprint not in (None, hand.fingerprint):
            seats.turn_away(self._engine, seat)
        hand.is_present = state.is_present
        if state.answer is not None:
            self._in_time += hand.receive(state.round, state.answer)
        return hand

    def _invite(self) -> None:
        """Only while no invitation is waiting, so that they never pile up behind busy workers."""
        pause = 0.1
        while not self._done.wait(pause):
            pause = _INVITATION_INTERVAL_S
            with suppress(BrokerDownError):
                if self._vacancies and not self._broker.count_invitations():
                    self._broker.invite(self._lease.job_id, self._vacancies)
