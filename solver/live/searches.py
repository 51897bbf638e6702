"""From a day to the job of its next search, and from that job's result back to the day as it then stands."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple
from uuid import UUID

from solver.live.bookings import inserted
from solver.live.changes import changed, refuse_overloads
from solver.live.day import DayJob, LiveDay, PendingChange, RunningSearch
from solver.live.fleet import with_vehicles
from solver.live.nearby import RouteIndex
from solver.live.open_snapshot import SearchSnapshot
from solver.live.orders import without_legs_to
from solver.live.plans import Proposal, commit, follow, sequence_of
from solver.live.results import ReadResult
from solver.live.state import Call, DayState, Itinerary, StartState
from solver.live.versions import differing, planned_figures
from solver.model import JobError, Result, Route
from solver.model.job import Search
from solver.model.time_limits import HURRIED_S, default_time_limit, time_limit_of

_STEADINESS = 0.08
"""An order changes vehicle only to save this share of what an order costs on average.

At 0.25 a day under way cost 2% more, and at 0.03 no less.
"""
_SHARE_BETWEEN_BOOKINGS, _LONGEST_BETWEEN_S = 0.1, 30
_HANDOVER_S, _LONGEST_MARGIN_S = 5, 900
_MOST_RESTARTS = 3
"""After these, a search's plan is taken as far as it still fits, so that a busy day gets one."""


class Draft(NamedTuple):
    state: DayState
    """With the changes that fit, at the time of the last."""
    refusals: dict[int, str]


def with_changes(state: DayState, numbers: Iterable[int]) -> Draft:
    """Applies each pending change in turn. One that does not fit is left out, and the later ones go on."""
    refusals, clock = dict[int, str](), state.clock
    for number in numbers:
        change = state.day.pending[str(number)].change
        state = DayState(state.day, clock.or_stated(change.now), state.atlas)
        try:
            refuse_overloads(state, change, committed := changed(state, change))
            state = state.of(committed.day)
        except JobError as error:
            refusals[number] = str(error.faults[0])
    return Draft(state, refusals)


def pending_numbers(day: LiveDay, last: float = math.inf) -> list[int]:
    return sorted(number for number in map(int, day.pending) if number <= last)


def search_for(
    draft: DayState, changes: list[PendingChange], job_id: UUID, last: int
) -> tuple[DayJob, RunningSearch]:
    """Returns the job for a day with these changes applied. With none, it only improves a day on sale."""
    day = draft.day
    search = _search_settings(draft, changes)
    limit = time_limit_of(day.job.model_copy(update={"search": search, "orders": [*day.orders]}))
    is_live = draft.clock.stated is None and day.is_near(draft.clock.real)
    snapshot = SearchSnapshot(draft, round(min(limit, _LONGEST_MARGIN_S)) + _HANDOVER_S if is_live else 0)
    job = snapshot.search_job(search=search, move_cost=_move_cost(draft, changes), callback_url=None)
    return job, RunningSearch(
        job_id, "changes" if changes else "improving", day.head.version, last, snapshot.aliases()
    )


def _search_settings(draft: DayState, changes: list[PendingChange]) -> Search:
    own = draft.day.settings.search
    if not changes:
        share = _SHARE_BETWEEN_BOOKINGS * default_time_limit(len(draft.day.orders))
        seconds = min(max(share, 1), _LONGEST_BETWEEN_S, own.time_limit_s or math.inf)
        # On one thread, which leaves a core to the quotes.
        return own.model_copy(update={"time_limit_s": seconds, "threads": 1, "workers": 1})
    is_stated = any(
        each.change.search and "time_limit_s" in each.change.search.model_fields_set for each in changes
    )
    if is_stated or not any(each.journey.runs for each in draft.starts()):
        return own
    return own.model_copy(update={"time_limit_s": min(own.time_limit_s or HURRIED_S, HURRIED_S)})


def _move_cost(draft: DayState, changes: list[PendingChange]) -> float:
    day = draft.day
    if "move_cost" in day.settings.model_fields_set or all(each.is_free for each in changes):
        return day.settings.move_cost
    stops = sum(len(trip.stops) for record in day.vehicles.values() for trip in record.trips)
    return round(_STEADINESS * planned_figures(day).cost / max(stops, 1), 4)


class Candidate(NamedTuple):
    """A search's plan, fitted to the day as it stood at some time."""

    base: LiveDay
    day: LiveDay | None
    """None if it has been overtaken, and the search must start again."""
    refusals: Mapping[int, str] = {}


def fitted(state: DayState, result: Result) -> Candidate:
    """Returns the day with the running search's changes and plan, and the bookings made meanwhile."""
    base, search = state.day, state.day.head.search
    assert search, "only a running search has a result"
    late = {name for name, record in base.orders.items() if record.changed_in > search.version}
    draft, refusals = with_changes(state, pending_numbers(base, search.last_change))
    if refusals or (search.purpose == "improving" and not state.is_on_sale):
        return Candidate(base, None, refusals)
    read = ReadResult(draft.day, result, search.aliases, late)
    after = draft.of(_with_findings(draft, read))
    routes = {route.vehicle: route for route in result.routes}
    followed = [
        follow(after, _proposal(after.day, read, name, routes.get(name))) for name in after.day.vehicles
    ]
    is_last_try = base.head.restarts >= _MOST_RESTARTS
    if not (is_last_try or (read.is_current and all(fits for _, fits in followed))):
        return Candidate(base, None)
    day = commit(after, (start for start, _ in followed if _is_new(after, start))).day
    day = replace(_with_lines(day, read), report=read.report(0))
    booked = (
        goods.order
        for goods in after.of(day).unplaced()
        if not goods.part and day.orders[goods.order].stated.booked
    )
    day, lost = _with_orders_inserted(after.of(day), sorted({*late, *booked}))
    if search.purpose == "improving":  # Nobody asked for it, so it may cost no order its place.
        was_out = {goods.order for goods in state.unplaced()}
        return Candidate(
            base, day if was_out.issuperset(each.order for each in after.of(day).unplaced()) else None
        )
    return Candidate(base, None if lost & late else day)


def caught_up(state: DayState, candidate: Candidate) -> Candidate | None:
    """Returns the candidate with what shops have done since its base. None if it must be fitted afresh."""
    old, now, day = candidate.base, state.day, candidate.day
    if any(getattr(old, name) is not getattr(now, name) for name in ("settings", "logs", "voids")):
        return None
    if day is None:
        return candidate
    names = differing(old.orders, now.orders)
    sold = [name for name in names if now.orders[name].changed_in > old.head.version]
    if any(name in day.orders and day.orders[name].changed_in > old.head.version for name in sold):
        return None
    records = {}
    for name in names:
        own, links = now.orders[name], day.orders[name].vehicles if name in day.orders else ()
        links = tuple(sorted({*links, *(each for each in own.vehicles if each in day.vehicles)}))
        records[name] = replace(
            own if name in sold else day.orders[name], vehicles=links, booking=own.booking
        )
    head = replace(
        now.head,
        depot_places=day.head.depot_places,
        has_packed=day.head.has_packed,
        is_cut_off=day.head.is_cut_off,
    )
    day = replace(
        day,
        head=head,
        orders={**day.orders, **records},
        trails=now.trails,
        excursions=now.excursions,
        pending=now.pending,
    )
    day = with_vehicles(day, {name: each.vehicle_type for name, each in now.vehicles.items()})
    after = state.of(day)
    goods = {each for name in sold for each in day.orders[name].goods()}
    vehicles = dict.fromkeys(each for name in sold for each in day.orders[name].vehicles)
    day = (
        without_legs_to(
            state, commit(after, (after.start_of(name).without(goods) for name in vehicles)).day, sold
        )
        if sold
        else day
    )
    day, lost = _with_orders_inserted(state.of(day), sold)
    return Candidate(now, None if lost else day)


def _with_findings(draft: DayState, read: ReadResult) -> LiveDay:
    """Returns the day with the result's parts, places, reasons and new vehicles."""
    old, result = draft.day, read.result
    moved = [name for name, each in read.orders.items() if each.geocode != old.orders[name].geocode]
    day = without_legs_to(draft, replace(old, orders={**old.orders, **read.orders}), moved)
    if result.depot_locations and result.depot_locations != day.head.depot_places:
        vehicles = {name: replace(each, legs=()) for name, each in day.vehicles.items()}
        day = replace(day, head=replace(day.head, depot_places=result.depot_locations), vehicles=vehicles)
    return with_vehicles(day, {route.vehicle or "": route.vehicle_type for route in result.routes})


def _proposal(day: LiveDay, read: ReadResult, vehicle: str, route: Route | None) -> Proposal:
    if route is None:
        return Proposal(vehicle, [])
    trips = [
        Itinerary(
            tuple(Call(goods, day.seconds(stop.start)) for goods, stop in pairs if not stop.status),
            day.seconds(trip.departure),
        )
        for trip, pairs in zip(route.trips, read.trips_of(route), strict=True)
    ]
    return Proposal(
        vehicle, trips, tuple((day.seconds(rest.start), day.seconds(rest.end)) for rest in route.breaks)
    )


def _is_new(state: DayState, start: StartState) -> bool:
    """Whether a vehicle's record needs writing."""
    record = state.day.vehicles[start.vehicle]
    planned = [(trip.departure, [(stop.goods, stop.start) for stop in trip.stops]) for trip in record.trips]
    proposed = [(trip.departure, [(call.goods, call.start) for call in trip.calls]) for trip in start.trips]
    return not start.is_off and (
        planned != proposed or bool(record.trips and (not record.legs or record.breaks != start.breaks))
    )


def _with_lines(day: LiveDay, read: ReadResult) -> LiveDay:
    """Returns the day with the result's line for each route that it has taken whole."""
    vehicles = dict(day.vehicles)
    for route in read.result.routes:
        record, sequence = (
            vehicles[route.vehicle or ""],
            [[goods for goods, _ in pairs] for pairs in read.trips_of(route)],
        )
        geometry = route.geometry if sequence == sequence_of(record.trips) else None
        if (geometry, route.given_route) != (record.geometry, record.given_route):
            vehicles[route.vehicle or ""] = replace(record, geometry=geometry, given_route=route.given_route)
    return replace(day, vehicles=vehicles)


def _with_orders_inserted(state: DayState, orders: Iterable[str]) -> tuple[LiveDay, set[str]]:
    """Returns the day with those of these orders that need a place and find one, and those that find none."""
    index, lost = RouteIndex(), set[str]()
    for name in orders:
        goods = state.day.orders[name].goods()
        if len(goods) == 1 and state.where(goods[0]).state == "open" and not state.vehicle_for(goods[0]):
            if day := inserted(state, index, name):
                state = state.of(day)
            else:
                lost.add(name)
    return state.day, lost
