"""The new job that a replan stands for."""

import re
from collections.abc import Set
from datetime import datetime
from itertools import islice
from typing import Any

from solver.model import Fault, JobError
from solver.model.plan import Plan, PlannedRoute, PlannedStop, PlannedTrip, boxes_of
from solver.model.reading.parsing import parse_part
from solver.model.replan import REPLACED_FIELDS, JobChanges, Replan
from solver.model.time_limits import HURRIED_S
from solver.model.vehicles import names_for
from solver.replanning.breakdowns import keep_stranded_goods, mend, mended_routes
from solver.replanning.documents import Document, as_id, count_of, id_of, updated
from solver.replanning.orders import OrderBook
from solver.replanning.routes import revise_routes, route_faults, stops_aboard

_MOST_NAMED = 10_000


class Revision:
    """Raises `JobError` if the changes have faults, or do not fit the job and its plan."""

    def __init__(
        self, job: Document, result: Document | None, changes: Any, only_routes: Set[int] | None = None
    ) -> None:
        """With `only_routes`, any other route may come out empty, which is quicker."""
        self._stated, self.changes = changes, parse_part(Replan, changes)
        self._boxes = boxes_of(result or job.get("initial_plan") or {"routes": []})
        if result and only_routes is not None:
            result = _cut_down(result, self.changes, only_routes)
        self._job, self._orders = job, OrderBook(job, self.changes, changes)
        initial = Plan.model_validate(job.get("initial_plan") or {"routes": []}).routes
        # A job that ended before its first plan is taken up from where it began.
        self._routes = Plan.model_validate({"routes": result["routes"]}).routes if result else initial
        self._lost = [route for route in initial if route.takes_a_vehicle_off and result]
        if faults := [*self._orders.faults(), *route_faults(self.changes, len(self._routes))]:
            raise JobError(faults)
        now = self.changes.not_before if "not_before" in changes else job.get("not_before")
        now = datetime.fromisoformat(now) if isinstance(now, str) else now
        reasons = {each["order"]: each["reason"] for each in (result or {}).get("unassigned", ())}
        for route, old in zip(self._routes, result["routes"], strict=True) if result else ():
            if route.broken_down and old.get("given_route") in range(len(initial)):
                keep_stranded_goods(route, initial[old["given_route"]], reasons)
        counts = {id_of(each): count_of(each) for each in job["fleet"]}
        for number in mended_routes(self._routes, self.changes, counts):
            mend(self._routes[number], now)
        self.routes = revise_routes(self._routes, self.changes, self._orders.ids(), now)
        self._orders.settle(self.routes, {order for order, why in reasons.items() if why == "outsourced"})
        self._turn_round_the_empty()

    def _turn_round_the_empty(self) -> None:
        """A vehicle whose only trip so far is all cancelled is back at its depot, if it may load again."""
        may_reload = {id_of(each) for each in self._job["fleet"] if (each.get("max_trips") or 1) > 1}
        for route in (each for each in self.routes if each.free_at and each.vehicle_type in may_reload):
            if not route.broken_down and all(
                stop.order in self._orders.removed for stop in stops_aboard(route)
            ):
                route.free_at, route.current_trip, route.locked, route.retime = None, None, False, False
                route.forget_times()

    def document(self) -> Document:
        fleet = [self._less_breakdowns(vehicle) for vehicle in self._job["fleet"]]
        job: Document = self._job | {
            "fleet": fleet,
            "orders": (orders := self._orders.revised()),
            "initial_plan": updated(self._plan(), {"packing": self._closed_boxes(orders) or None}),
        }
        is_edited = self.changes.edit_routes
        job = updated(
            job,
            {
                "cancelled_orders": [*self._orders.cancelled.values()] or None,
                "keep_plan": self.changes.keep_plan or None,
                "earlier_plan": self._earlier_plan() if is_edited else None,
            },
        )
        replaced = {name: self._stated[name] for name in REPLACED_FIELDS if name in self._stated}
        if self.changes.progress or any(route.observed for route in self.routes):
            search = job.get("search", {})
            job["search"] = search | {"time_limit_s": min(search.get("time_limit_s") or HURRIED_S, HURRIED_S)}
        if "search" in self._stated:
            given = self._stated["search"]
            replaced["search"] = None if given is None else updated(job.get("search", {}), given)
        return updated(job, replaced)

    def locate(self, fault: Fault) -> Fault:
        return locate(fault, self.changes)

    def _less_breakdowns(self, vehicle: Document) -> Document:
        """The new plan no longer has the routes of vehicles that were lost before, so the fleet must say."""
        lost = [route.vehicle for route in self._lost if route.vehicle_type == id_of(vehicle)]
        if not lost or (count := count_of(vehicle)) is None:
            return vehicle
        left, stated = max(count - len(lost), 0), [*map(as_id, vehicle.get("vehicles") or ())]
        if count > _MOST_NAMED and not stated:
            return vehicle | {"count": left}
        names = (name for name in names_for(id_of(vehicle), stated) if name not in lost)
        return vehicle | {"count": left, "vehicles": [*islice(names, left)]}

    def _lost_of_unlimited_types(self) -> list[PlannedRoute]:
        """No count shows that these are gone, and no new route may take their names."""
        unlimited = {id_of(each) for each in self._job["fleet"] if count_of(each) is None}
        return [
            PlannedRoute(vehicle_type=route.vehicle_type, vehicle=route.vehicle, stops=[], broken_down=True)
            for route in self._lost
            if route.vehicle and route.vehicle_type in unlimited and "fleet" not in self._stated
        ]

    def _plan(self) -> Document:
        routes, taken_off = [], []
        for route in self.routes:
            is_settled = route.locked or route.free_at or self.changes.keep_plan
            if is_settled and (gone := [stop for stop in route.stops if stop.order in self._orders.removed]):
                route = self._with_cargo_of(gone, route)
                route = route.model_copy(update={"stops": [stop for stop in route.stops if stop not in gone]})
                # On a route of their own, so that the result still lists them as removed.
                taken_off.append(PlannedRoute(vehicle_type=route.vehicle_type, stops=gone))
            routes.append(route)
        routes += [*taken_off, *self._lost_of_unlimited_types()]
        return Plan(routes=routes).model_dump(mode="json", exclude_defaults=True)

    def _with_cargo_of(self, cancelled: list[PlannedStop], route: PlannedRoute) -> PlannedRoute:
        """Returns the route with the weight of those cancelled stops whose goods have left on it."""
        demands = (
            stop.demand_kg or self._orders.cancelled[stop.order].get("demand_kg") or {}
            for stop in stops_aboard(route)
            if stop in cancelled
        )
        if not (kg := sum(sum(demand.values()) for demand in demands)):
            return route
        current, trips = route.trip_under_way(), [*(route.trips or ())]
        trips += [PlannedTrip()] * (current + 1 - len(trips))
        trips[current] = trips[current].model_copy(update={"carried_kg": trips[current].carried_kg + kg})
        return route.model_copy(update={"trips": trips})

    def _closed_boxes(self, orders: list[Document]) -> list[Document]:
        closed = {id_of(order) for order in orders if order.get("packed_at")}
        closed.update(stop.order for route in self.routes if route.free_at for stop in route.settled_stops())
        return [box for box in self._boxes if any(as_id(each["order"]) in closed for each in box["contents"])]

    def _earlier_plan(self) -> Document:
        kept: Any = {"vehicle_type": True, "stops": {"__all__": {"order", "start", "demand_kg"}}}
        return {
            "routes": [
                route.model_dump(mode="json", include=kept, exclude_defaults=True) for route in self._routes
            ]
        }


def locate(fault: Fault, changes: JobChanges) -> Fault:
    """A fault of the new job, with its path in the changes if it lies there."""
    if fault.path.startswith("orders["):
        for name in ("add_orders", "change_orders"):
            for number, order in enumerate(getattr(changes, name)):
                if order.id == fault.order:
                    path = re.sub(r"^orders\[\d+]", f"{name}[{number}]", fault.path)
                    return fault.model_copy(update={"path": path})
    if found := re.fullmatch(r"initial_plan\.routes\[(\d+)]\.(free_at|departure|breaks.*)", fault.path):
        for number, progress in enumerate(changes.progress if isinstance(changes, Replan) else ()):
            if progress.route == int(found[1]):
                return fault.model_copy(update={"path": f"progress[{number}].{found[2]}"})
    return fault


def _cut_down(result: Document, changes: Replan, wanted: Set[int]) -> Document:
    """The plan without the stops of the routes that are neither wanted nor touched by an edit or a report."""
    kept = {
        *wanted,
        *(each.route for each in changes.progress),
        *(each.route for each in changes.edit_routes),
    }
    moved = {stop.order for edit in changes.edit_routes for stop in edit.stops} | {*changes.remove_orders}
    return {
        "unassigned": result.get("unassigned", ()),
        "routes": [
            route
            if number in kept or any(stop["order"] in moved for stop in route["stops"])
            else {"vehicle_type": route["vehicle_type"], "vehicle": route.get("vehicle"), "stops": []}
            for number, route in enumerate(result["routes"])
        ],
    }
