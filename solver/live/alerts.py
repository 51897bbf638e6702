"""A day as its dispatcher sees it: where each vehicle stands, and what needs a person."""

from collections import Counter
from collections.abc import Iterator
from typing import get_args

from solver.live.estimates import Estimates
from solver.live.positions import trusted_position
from solver.live.state import DayState
from solver.live.tracking import ColdChain
from solver.model import Result, Route
from solver.model.day import Alert, Overview, VehicleState

_SILENT_AFTER_S = 1800
_MOST_IDLE_SHOWN = 50
"""Of each type."""
_WORST_FIRST = get_args(Alert.model_fields["kind"].annotation)
"""A silent vehicle goes before late orders: while it is silent, its own are only guessed to be late."""


def overview_of(state: DayState) -> Overview:
    plan, idle, vehicles = Estimates(state).plan(), Counter[str](), []
    routes = {route.vehicle: route for route in plan.routes}
    for name, record in state.day.vehicles.items():
        vehicle = _vehicle(state, name, routes.get(name))
        idle[record.vehicle_type] += vehicle.status == "idle"
        is_shown = vehicle.status != "idle" or idle[record.vehicle_type] <= _MOST_IDLE_SHOWN
        vehicles += [vehicle] if is_shown and (name in routes or not record.retired_type) else []
    return Overview(
        now=state.day.time(state.now), alerts=alerts_in(state, plan), vehicles=vehicles, plan=plan
    )


def alerts_in(state: DayState, plan: Result) -> list[Alert]:
    """Returns them all, the worst first."""
    alerts = [
        *_of_unassigned(state, plan),
        *_of_stops(plan),
        *_of_vehicles(state, plan),
        *_of_readings(state),
    ]
    return sorted(alerts, key=lambda alert: (_WORST_FIRST.index(alert.kind), -alert.seconds))


def heard_at(state: DayState, vehicle: str) -> int | None:
    day = state.day
    times = [each.at for each in day.logs.get(vehicle, ()) if not day.is_void(each.id)]
    return max(times + ([trail.heard_at] if (trail := day.trails.get(vehicle)) else []), default=None)


def _vehicle(state: DayState, name: str, route: Route | None) -> VehicleState:
    day, journey, heard = state.day, state.journey(name), heard_at(state, name)
    told = VehicleState(
        vehicle=name,
        vehicle_type=day.type_of(name).id,
        status="idle",
        heard_at=day.time(heard) if heard else None,
        held_until=day.time(journey.held_until) if journey.held_until > state.now else None,
    )
    if journey.off_since is not None:
        told.status = "broken_down"
    elif route and all(stop.status for stop in route.stops):
        told.status = "finished"
    elif route or journey.open_run:
        told.status = "out" if journey.open_run else "at_depot"
        told.position = seen.location if (seen := trusted_position(state, name)) else None
    return told


def _of_unassigned(state: DayState, plan: Result) -> Iterator[Alert]:
    reasons = dict.fromkeys(
        (each.order, each.reason == "failed_delivery")
        for each in plan.unassigned
        if each.reason != "outsourced"
    )
    for order, has_failed in reasons:
        if not has_failed:
            yield Alert(kind="unassigned", order=order)
        else:
            visit = next(where.visits[-1] for where in state.trace(order).values() if where.state == "failed")
            yield Alert(kind="failed", order=order, vehicle=visit.run.vehicle, eta=state.day.time(visit.end))


def _of_stops(plan: Result) -> Iterator[Alert]:
    """Yields the promises that the stops still to come will not keep."""
    warm = {each.order: each.over_s for each in plan.outlasting}
    for route in plan.routes:
        for stop in (each for each in route.stops if not each.status):
            for kind, seconds in (
                ("late", round(60 * stop.late_minutes)),
                ("outlasting", warm.get(stop.order)),
            ):
                if seconds:
                    yield Alert(
                        kind=kind, order=stop.order, vehicle=route.vehicle, eta=stop.start, seconds=seconds
                    )


def _of_vehicles(state: DayState, plan: Result) -> Iterator[Alert]:
    for start in (each for each in state.starts() if each.is_off):
        # A dispatcher who has taken it off, and has moved its orders, needs no reminder.
        if any(start.to_come()) or start.journey.runs or start.vehicle in state.day.logs:
            yield Alert(kind="broke_down", vehicle=start.vehicle)
    for route in plan.routes:
        if route.vehicle and (since := silent_since(state, route)) and state.now - since >= _SILENT_AFTER_S:
            yield Alert(kind="silent", vehicle=route.vehicle, seconds=state.now - since)


def silent_since(state: DayState, route: Route) -> int | None:
    """Returns since when a vehicle that should have had something to tell has told nothing."""
    day, vehicle = state.day, route.vehicle or ""
    journey, due = state.journey(vehicle), next((stop for stop in route.stops if not stop.status), None)
    if due is None:
        return None
    planned = day.vehicles[vehicle].trips[journey.next_trip :]
    last = max(heard_at(state, vehicle) or 0, journey.held_until)
    if journey.is_silent:
        return max(last, journey.runs[0].departure) if journey.runs else None
    if journey.open_run and due.trip <= (route.current_trip or 0):
        return last if day.seconds(due.start) <= state.now else None
    return max(last, planned[0].departure) if planned else None


def _of_readings(state: DayState) -> Iterator[Alert]:
    chain = ColdChain(state)
    for order, record in state.day.orders.items() if state.day.excursions else ():
        if readings := next(filter(None, map(chain.excursions, record.goods())), None):
            yield Alert(kind="temperature", order=order, vehicle=readings[0][0])
