"""What a worker does for a day: its searches, its holds and its cut-off, its review, and erasures."""

import time
from collections.abc import Collection
from datetime import UTC, datetime
from typing import NamedTuple
from uuid import UUID, uuid4

from app.days import encoding
from app.days.access import HeldDay, holding, read_state, repository_for
from app.days.context import DayRequest
from app.store import day_events, day_parts, days, jobs, leases, pins
from app.store.status import UNFINISHED
from solver.live import searches
from solver.live.commands import AdoptFirstPlan, AdoptPlan, Command, Erase, GiveUp, Review, Tick, next_tick
from solver.live.day import LiveDay
from solver.live.erasing import DayErasure
from solver.live.review import review
from solver.live.state import DayState
from solver.model import Result, decode_json
from solver.model.encoding import encode_json
from solver.model.reading.parsing import parse_stored_job

_LONGEST_WAIT_UNDER_WAY_S = 5
_LOOK_AGAIN_S, _REVIEW_INTERVAL_S = 1, 30


class Advanced(NamedTuple):
    new_jobs: list[UUID]
    again_after_s: float | None


def advance(_: bytes, request: DayRequest) -> Advanced:
    """Takes the plan of a search that has ended, and then does whatever else is due."""
    state, _index = read_state(request)
    search, ending = state.day.head.search, _ending_of_search(request, state)
    with holding(request) as held:
        if ending and search and held.change.day.head.search == search:
            held.apply(ending)
        if (due := next_tick(held.change.day)) is not None and due <= time.time():
            held.apply(Tick(uuid4()))
    day, due = held.change.day, next_tick(held.change.day)
    waits = [_LOOK_AGAIN_S] if _keeps_a_change_waiting(day) else []
    return Advanced(
        held.change.new_jobs, min(waits + ([] if due is None else [due - time.time()]), default=None)
    )


def _keeps_a_change_waiting(day: LiveDay) -> bool:
    return bool(
        day.head.search and any(number > day.head.search.last_change for number in map(int, day.pending))
    )


def _ending_of_search(request: DayRequest, state: DayState) -> Command | None:
    """Returns the command for the end of the day's search, or None while that goes on."""
    engine, search = repository_for(request).engine, state.day.head.search
    if search is None:
        return None
    if (status := jobs.read_status(engine, search.job)) and status.status in UNFINISHED:
        ran_s = (datetime.now(UTC) - status.started_at).total_seconds() if status.started_at else 0
        has_had_its_time = status.best_cost is not None and ran_s > _LONGEST_WAIT_UNDER_WAY_S
        if has_had_its_time and _keeps_a_change_waiting(state.day) and state.has_begun:
            leases.cancel(engine, search.job)
        return None
    if (plan := jobs.read_best_plan(engine, search.job)) is None:
        reason = status.error.detail if status and status.error else "It was cancelled before it had a plan."
        return GiveUp(f"Job {search.job} gave no plan. {reason}")
    result = Result.model_validate_json(plan)
    if search.purpose != "first":
        return AdoptPlan(result, searches.fitted(state, result))
    return AdoptFirstPlan(
        search.job, parse_stored_job((jobs.read_request(engine, search.job) or "").encode()), result
    )


def give_up(_: bytes, request: DayRequest, error: str) -> None:
    with holding(request) as held:
        if held.change.day.is_planning:
            held.apply(GiveUp(error))


def review_day(_: bytes, request: DayRequest) -> float | None:
    """Stores the day's figures and notices. Returns when time alone may next bring an alert."""
    state, _index = read_state(request)
    findings = review(state.day, state.clock.real, state.atlas)
    with holding(request) as held:
        held.apply(Review(findings))
    opens, _closes = state.day.hours
    if state.clock.real < opens:
        return opens - state.clock.real
    return _REVIEW_INTERVAL_S if state.day.is_near(state.clock.real) else None


def erase(_: bytes, request: DayRequest, orders: Collection[str]) -> bool:
    """Takes these customers out of the day and all its versions. Returns whether it had any of them."""
    with holding(request) as held:
        day = held.change.day
        added = {each.id for pending in day.pending.values() for each in pending.change.add_orders}
        if not any(name in day.orders or name in added for name in orders):
            return False
        erasure = held.apply(Erase(orders)).erasure
        assert erasure, "the command gives one"
        _erase_in_history(held, erasure)
        pins.delete_pins(repository_for(request).engine, erasure.found.addresses, erasure.found.points)
    return True


def _erase_in_history(held: HeldDay, erasure: DayErasure) -> None:
    connection, day_id, found = held.change.connection, held.change.day_id, erasure.found
    kinds = ("orders", "vehicles", "logs", "report")
    for part, version in day_parts.read_all_mentioning(
        connection, day_id, kinds, [*found.orders, *found.addresses]
    ):
        record = encoding.decode(part)
        if (rewritten := erasure.rewritten(record, part.name)) is not record:
            day_parts.overwrite(connection, day_id, encoding.encode(part.kind, part.name, rewritten), version)
    depot = erasure.depot.model_dump(exclude_none=True)
    for number, text in days.read_changes_mentioning(connection, day_id, found.orders):
        if found.in_change(change := decode_json(text, leave_matrices=True), depot):
            days.rewrite_change(connection, day_id, number, encode_json(change).decode())
    day_events.erase_in_events(connection, day_id, found.orders, erasure.visits)
