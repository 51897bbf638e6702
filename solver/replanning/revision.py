"""The new job. It works on documents, because which fields a job leaves out shapes its warnings."""

import re
from collections.abc import Iterator, Set
from datetime import datetime
from itertools import islice
from typing import Any

from solver.model import Fault, JobError
from solver.model.plan import Plan, PlannedRoute
from solver.model.reading.parsing import parse_part
from solver.model.replan import Replan
from solver.model.vehicles import names_for
from solver.replanning.routes import revise_routes, route_faults

Document = dict[str, Any]

_REPLACED = ("name", "fleet", "travel", "not_before", "move_cost", "balance_cost", "callback_url")
_ORDER_LISTS = ("add_orders", "change_orders", "remove_orders")
_ROUTE_LISTS = ("lock_routes", "unlock_routes", "broken_down_routes")
_MOST_NAMED = 10_000
_HURRIED_S = 3
"""The time limit while vehicles wait for the answer."""


class Revision:
    """Raises `JobError` if the changes have faults, or do not fit the job and its plan."""

    def __init__(
        self, job: Document, result: Document | None, changes: Any, only_routes: Set[int] | None = None
    ) -> None:
        """With `only_routes`, any other route may come out empty, which is quicker."""
        self._stated, self.changes = changes, parse_part(Replan, changes)
        if result and only_routes is not None:
            result = _cut_down(result, self.changes, only_routes)
        self._job, self._orders = job, {_id_of(order): order for order in job["orders"]}
        initial = Plan.model_validate(job.get("initial_plan") or {"routes": []}).routes
        # A job that ended before its first plan is taken up from where it began.
        self._routes = Plan.model_validate(result).routes if result else initial
        self._lost = [route for route in initial if route.takes_a_vehicle_off and result]
        if faults := [*self._order_faults(), *route_faults(self.changes, len(self._routes))]:
            raise JobError(faults)
        now = self.changes.not_before if "not_before" in changes else job.get("not_before")
        now = datetime.fromisoformat(now) if isinstance(now, str) else now
        known = self._orders.keys() | {order.id for order in self.changes.add_orders}
        self.routes = revise_routes(self._routes, self.changes, known, now)
        # What has happened stays in the job, whatever is cancelled afterwards.
        visited = {stop.order for route in self.routes for stop in route.stops if stop.status}
        self._removed = set(self.changes.remove_orders) - visited

    def document(self) -> Document:
        fleet = [self._less_breakdowns(vehicle) for vehicle in self._job["fleet"]]
        job: Document = self._job | {
            "fleet": fleet,
            "orders": self._new_orders(),
            "initial_plan": self._plan(),
        }
        is_edited = self.changes.edit_routes
        job = _updated(
            job,
            {
                "keep_plan": self.changes.keep_plan or None,
                "earlier_plan": self._earlier_plan() if is_edited else None,
            },
        )
        replaced = {name: self._stated[name] for name in _REPLACED if name in self._stated}
        if self.changes.progress:
            search = job.get("search", {})
            job["search"] = search | {
                "time_limit_s": min(search.get("time_limit_s") or _HURRIED_S, _HURRIED_S)
            }
        if "search" in self._stated:
            given = self._stated["search"]
            replaced["search"] = None if given is None else _updated(job.get("search", {}), given)
        return _updated(job, replaced)

    def locate(self, fault: Fault) -> Fault:
        return locate(fault, self.changes)

    def _order_faults(self) -> Iterator[Fault]:
        changes, first_use = self.changes, dict[str, str]()
        named = (
            *((f"remove_orders[{at}]", order) for at, order in enumerate(changes.remove_orders)),
            *((f"change_orders[{at}].id", order.id) for at, order in enumerate(changes.change_orders)),
            *((f"add_orders[{at}].id", order.id) for at, order in enumerate(changes.add_orders)),
        )
        for path, order in named:
            is_added = path.startswith("add")
            if first_use.setdefault(order, path) != path:
                message = f"{first_use[order]} names the same order. Keep one."
            elif is_added and order in self._orders:
                message = f"The job has an order {order!r} already. Use `change_orders`, or another id."
            elif not is_added and order not in self._orders:
                message = f"The job has no order {order!r}. Check the id, and that this is the latest replan."
            else:
                continue
            yield Fault(path=path, message=message, order=order)
        if not changes.add_orders and set(changes.remove_orders) >= self._orders.keys():
            yield Fault(path="remove_orders", message="No order would be left to plan. Keep at least one.")

    def _new_orders(self) -> list[Document]:
        orders = dict(self._orders)
        for order in self._removed:
            del orders[order]
        # Java clients of release 0.1.0 write every list, and a null `metadata`, though their caller set none.
        writes_unset_fields = all(self._stated.get(name) is not None for name in _ORDER_LISTS + _ROUTE_LISTS)
        for change in self._stated.get("change_orders") or ():
            if writes_unset_fields and change.get("metadata") is None:
                change = {name: value for name, value in change.items() if name != "metadata"}
            if change.get("allowed_window") or change.get("allowed_windows"):
                change = {"allowed_window": None, "allowed_windows": None} | change
            orders[_id_of(change)] = _updated(orders[_id_of(change)], change)
        return [*orders.values(), *(self._stated.get("add_orders") or ())]

    def _less_breakdowns(self, vehicle: Document) -> Document:
        """The new plan no longer has the routes of vehicles that were lost before, so the fleet must say."""
        lost = [route.vehicle for route in self._lost if route.vehicle_type == _id_of(vehicle)]
        if not lost or (count := _count_of(vehicle)) is None:
            return vehicle
        left, stated = max(count - len(lost), 0), [*map(_as_id, vehicle.get("vehicles") or ())]
        if count > _MOST_NAMED and not stated:
            return vehicle | {"count": left}
        names = (name for name in names_for(_id_of(vehicle), stated) if name not in lost)
        return vehicle | {"count": left, "vehicles": [*islice(names, left)]}

    def _lost_of_unlimited_types(self) -> list[PlannedRoute]:
        """No count shows that these are gone, and no new route may take their names."""
        unlimited = {_id_of(each) for each in self._job["fleet"] if _count_of(each) is None}
        return [
            PlannedRoute(vehicle_type=route.vehicle_type, vehicle=route.vehicle, stops=[], broken_down=True)
            for route in self._lost
            if route.vehicle and route.vehicle_type in unlimited and "fleet" not in self._stated
        ]

    def _plan(self) -> Document:
        routes, taken_off = [], []
        for route in self.routes:
            is_settled = route.locked or route.free_at or self.changes.keep_plan
            if is_settled and (gone := [stop for stop in route.stops if stop.order in self._removed]):
                route = route.model_copy(update={"stops": [stop for stop in route.stops if stop not in gone]})
                # On a route of their own, so that the result still lists them as removed.
                taken_off.append(PlannedRoute(vehicle_type=route.vehicle_type, stops=gone))
            routes.append(route)
        routes += [*taken_off, *self._lost_of_unlimited_types()]
        return Plan(routes=routes).model_dump(mode="json", exclude_defaults=True)

    def _earlier_plan(self) -> Document:
        kept: Any = {"vehicle_type": True, "stops": {"__all__": {"order", "start", "demand_kg"}}}
        return {
            "routes": [
                route.model_dump(mode="json", include=kept, exclude_defaults=True) for route in self._routes
            ]
        }


def locate(fault: Fault, changes: Replan) -> Fault:
    """A fault of the new job, with its path in the changes if it lies there."""
    if fault.path.startswith("orders["):
        for name in ("add_orders", "change_orders"):
            for number, order in enumerate(getattr(changes, name)):
                if order.id == fault.order:
                    path = re.sub(r"^orders\[\d+]", f"{name}[{number}]", fault.path)
                    return fault.model_copy(update={"path": path})
    if found := re.fullmatch(r"initial_plan\.routes\[(\d+)]\.(free_at|departure|breaks.*)", fault.path):
        for number, progress in enumerate(changes.progress):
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
        "routes": [
            route
            if number in kept or any(stop["order"] in moved for stop in route["stops"])
            else {"vehicle_type": route["vehicle_type"], "vehicle": route.get("vehicle"), "stops": []}
            for number, route in enumerate(result["routes"])
        ]
    }


def _id_of(member: Document) -> str:
    return _as_id(member["id"])


def _as_id(value: str | float) -> str:
    return value if isinstance(value, str) else str(int(value))


def _count_of(vehicle: Document) -> int | None:
    count = len(vehicle.get("vehicles") or ()) or vehicle.get("count")
    return None if count is None else int(count)


def _updated(old: Document, changes: Document) -> Document:
    return {
        name: value for name, value in (old | changes).items() if value is not None or name not in changes
    }
