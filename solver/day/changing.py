"""The job that a day's changes ask for."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from solver.day.state import DayState
from solver.model import Fault, Job, JobError
from solver.model.day import DayChange, Event
from solver.model.reading.parsing import parse_part
from solver.model.reading.suggestions import suggestion
from solver.model.replan import Replan
from solver.replanning.documents import Document, id_of
from solver.replanning.revision import Revision
from solver.replanning.routes import stops_aboard

_VEHICLE_LISTS = ("lock_routes", "unlock_routes", "broken_down_routes", "mended_routes")
_STEADINESS = 0.08
"""An order changes vehicle only to save this share of what an order costs on average.

At 0.25 a day under way cost 2% more, and at 0.03 no less.
"""

WithRoads = Callable[[Job, list[list[str]]], Job]
"""Makes a job ready for these routes."""


class Basis(NamedTuple):
    job: Document
    result: Document | None


def changed(basis: Basis, events: Sequence[Event], stated: Any, clock: datetime) -> tuple[Document, Replan]:
    """The new job, and the replan that made it. Raises `JobError` if the change does not fit."""
    change = parse_part(DayChange, stated)
    state = DayState(*basis, events, change.now or clock)
    if faults := [*_unknown_vehicles(state, change)]:
        raise JobError(faults)
    positions = {route.vehicle: number for number, route in enumerate(state.routes)}
    replan = {name: value for name, value in stated.items() if name != "now"}
    replan |= {name: [positions[each] for each in getattr(change, name)] for name in _VEHICLE_LISTS}
    edits = zip(stated.get("edit_routes") or (), change.edit_routes, strict=True)
    replan["edit_routes"] = [written | {"route": positions[edit.route]} for written, edit in edits]
    replan["not_before"] = not_before(state, change).isoformat()
    if basis.result and "move_cost" not in basis.job | stated:
        served = max(basis.result["summary"]["orders_served"], 1)
        replan["move_cost"] = round(_STEADINESS * basis.result["cost"]["total"] / served, 4)
    revision = Revision(state.job, state.plan, replan)
    job = revision.document()
    # Any of them may yet be delivered by mistake, and a tracking page may ask after it.
    kept = {id_of(order) for order in job["orders"]}
    job["cancelled_orders"] = [order for name, order in state.orders.items() if name not in kept]
    return job, revision.changes


def not_before(state: DayState, change: DayChange) -> datetime:
    stated = change.not_before
    if "not_before" not in change.model_fields_set and (old := state.job.get("not_before")):
        stated = state.local(datetime.fromisoformat(old))
        # A mistyped time that has been taken back must not keep the day's clock ahead.
        stated = None if stated in state.log.void_times else stated
    return max(state.now, state.local(stated or state.now))


def _unknown_vehicles(state: DayState, change: DayChange) -> Iterator[Fault]:
    named = [
        (f"{name}[{at}]", each) for name in _VEHICLE_LISTS for at, each in enumerate(getattr(change, name))
    ]
    named += [(f"edit_routes[{at}].route", edit.route) for at, edit in enumerate(change.edit_routes)]
    for path, vehicle in named:
        if not state.route_of(vehicle):
            yield Fault(
                path=path, message=f"The day has no vehicle {vehicle!r}. {suggestion(vehicle, state.types)}"
            )


def is_overtaken(old: Basis, new: Basis, events: Sequence[Event], moved: set[str], clock: datetime) -> bool:
    """Whether a vehicle that has `moved` since the search began left with other goods than the new plan's."""
    before, after = (DayState(*basis, events, clock) for basis in (old, new))
    wanted = {id_of(order) for order in new.job["orders"] if order.get("demand_kg") or order.get("units")}

    def goods(state: DayState) -> set[tuple[str | None, str]]:
        routes = (route for route in state.routes if route.vehicle in moved)
        return {
            (each.vehicle, stop.order)
            for each in routes
            for stop in stops_aboard(each)
            if stop.order in wanted
        }

    # A plan that was made before a breakdown leaves that vehicle's orders with nobody.
    stranded = (route for route in after.routes if route.broken_down and route.vehicle in moved)
    return goods(before) != goods(after) or any(not stop.status for route in stranded for stop in route.stops)
