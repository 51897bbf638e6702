"""A day as its dispatcher sees it: where each vehicle stands, and what needs a person."""

from collections.abc import Iterator
from datetime import timedelta
from typing import get_args

from solver.day.risks import risks_in
from solver.day.state import DayState
from solver.day.tracks import Track
from solver.model import Result, Route
from solver.model.day import Alert, Overview, VehicleState

_SILENT_AFTER = timedelta(minutes=30)
_MOST_IDLE_SHOWN = 50
"""Of each type."""
_WORST_FIRST = get_args(Alert.model_fields["kind"].annotation)
"""A silent vehicle goes before late orders: while it is silent, its own are only guessed to be late."""


def overview_of(state: DayState, plan: Result) -> Overview:
    routes, idle = {route.vehicle: route for route in plan.routes}, dict[str, int]()
    vehicles = []
    for name, kind in state.types.items():
        vehicle = _vehicle(state, name, kind, routes.get(name))
        idle[kind] = idle.get(kind, 0) + (vehicle.status == "idle")
        vehicles += [vehicle] * (vehicle.status != "idle" or idle[kind] <= _MOST_IDLE_SHOWN)
    settled = ("outsourced", "failed_delivery")
    left_out = dict.fromkeys(each.order for each in plan.unassigned if each.reason not in settled)
    alerts = [
        *(Alert(kind="unassigned", order=order) for order in left_out),
        *risks_in(plan),
        *_silences(state, plan),
    ]
    alerts.sort(key=lambda alert: (_WORST_FIRST.index(alert.kind), -alert.seconds))
    return Overview(now=state.now, alerts=alerts, vehicles=vehicles, plan=plan)


def _vehicle(state: DayState, name: str, kind: str, route: Route | None) -> VehicleState:
    track, given = state.log.tracks.get(name) or Track(), state.route_of(name)
    told = VehicleState(vehicle=name, vehicle_type=kind, status="idle", heard_at=track.heard_at)
    if (given and given.broken_down) or name in state.lost:
        told.status = "broken_down"
    elif route and all(stop.status for stop in route.stops):
        told.status = "finished"
    elif route:
        told.status = "out" if route.free_at and not track.returned_at else "at_depot"
        told.position = track.position[1] if track.position else None
        told.held_until = track.held_until if track.held_until and track.held_until > state.now else None
    return told


def _silences(state: DayState, plan: Result) -> Iterator[Alert]:
    """The vehicles that should have had something to tell by now."""
    for route in plan.routes:
        track = state.log.tracks.get(route.vehicle or "") or Track()
        due = next((stop.start for stop in route.stops if not stop.status), None)
        if due is None or (route.free_at and due > state.now):
            continue
        expected = None if route.free_at else state.planned_departures.get(route.vehicle)
        times = track.heard_at or route.free_at, track.held_until, expected
        last = max((time for time in times if time), default=state.now)
        if (silence := state.now - last) >= _SILENT_AFTER:
            yield Alert(kind="silent", vehicle=route.vehicle, seconds=round(silence.total_seconds()))
