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
from app.store import memberships
from app.store.leases import Lease
from app.store.outages import UNAVAILABLE
from worker.pacing import LONGEST_PAUSE_S, pause_until
from worker.remote_helpers import RemoteHelper

log = logging.getLogger(__name__)

_INVITATION_INTERVAL_S = 1


class Coordinator:
    """The search's `HelperPool`. It queries on a thread of its own, so a slow database slows no search."""

    def __init__(
        self,
        engine: Engine,
        broker: Broker,
        lease: Lease,
        membership_count: int,
        on_count: Callable[[int], None],
    ) -> None:
        self._engine, self._broker, self._lease = engine, broker, lease
        self._membership_count, self._on_count = membership_count, on_count
        self._remotes: dict[int, RemoteHelper] = {}
        """By membership. The carrier replaces it whole, as the search reads it meanwhile."""
        self._unsent: queue.SimpleQueue[RemoteHelper | None] = queue.SimpleQueue()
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
            number: remote.threads
            for number, remote in self._remotes.items()
            if self._is_fit(remote) and remote.is_free
        }

    def assign(self, helper: int, assignment: str, seconds: float | None) -> Future[str]:
        if (remote := self._remotes.get(helper)) is None:
            return Future()
        if seconds is not None and (now := time.monotonic()) > self._round_ends:
            self._between_rounds_s += now - self._round_ends if self._rounds else 0
            self._rounds, self._round_ends = self._rounds + 1, now + seconds
        self._assigned += 1
        sent = remote.give(self._assigned, assignment, seconds)
        self._unsent.put(remote)
        return sent.answer

    def _is_fit(self, remote: RemoteHelper) -> bool:
        return remote.is_present and remote.fingerprint == self._fingerprint

    def _carry(self) -> None:
        pause = 0.0
        while not self._done.is_set():
            try:
                self._send_assignments(pause)
                self._survey()
            except Exception as error:
                self._remotes, self._vacancies = {}, 0
                self._on_count(0)
                # The heartbeat warns of an outage, after which each helper is taken back.
                if not isinstance(error, UNAVAILABLE):
                    self._log.exception("Sharing the job failed, so it goes on without helpers")
                    break
            expected = (sent.stops_at for remote in self._remotes.values() if (sent := remote.awaited))
            pause = min(map(pause_until, expected), default=LONGEST_PAUSE_S)
        with suppress(SQLAlchemyError):
            memberships.withdraw(self._engine, self._lease)

    def _send_assignments(self, pause: float) -> None:
        with suppress(queue.Empty):
            while remote := self._unsent.get(timeout=pause):
                if sent := remote.awaited:
                    seconds_left = sent.stops_at - time.monotonic()
                    memberships.assign(
                        self._engine,
                        remote.membership,
                        memberships.Assignment(sent.round, sent.text, seconds_left),
                    )
                pause = 0

    def _survey(self) -> None:
        awaited = [number for number, remote in self._remotes.items() if remote.awaited]
        states = memberships.survey(self._engine, self._lease, awaited)
        # At first, and after a crash of Postgres, which empties the table.
        if not states:
            memberships.offer(self._engine, self._lease, self._membership_count)
        self._remotes = {state.number: remote for state in states if (remote := self._updated_remote(state))}
        self._vacancies = sum(state.is_vacant for state in states) if states else self._membership_count
        self._on_count(sum(map(self._is_fit, self._remotes.values())))

    def _updated_remote(self, state: memberships.MembershipState) -> RemoteHelper | None:
        if state.is_vacant or not (state.helper and state.threads and state.fingerprint):
            return None
        remote, membership = (
            self._remotes.get(state.number),
            memberships.Membership(self._lease.token, state.number, state.helper),
        )
        if remote is None or remote.membership != membership:
            remote = RemoteHelper(membership, state.threads, state.fingerprint)
        if self._fingerprint not in (None, remote.fingerprint):
            memberships.turn_away(self._engine, membership)
        remote.is_present = state.is_present
        if state.answer is not None:
            self._in_time += remote.receive(state.round, state.answer)
        return remote

    def _invite(self) -> None:
        """Only while no invitation is waiting, so that they never pile up behind busy workers."""
        pause = 0.1
        while not self._done.wait(pause):
            pause = _INVITATION_INTERVAL_S
            with suppress(BrokerDownError):
                if self._vacancies and not self._broker.count_invitations():
                    self._broker.invite(self._lease.job_id, self._vacancies)
