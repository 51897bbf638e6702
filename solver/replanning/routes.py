"""The old plan's routes, with a replan's edits, progress, locks and breakdowns."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from solver.model import Fault, JobError
from solver.model.faults import refuse
from solver.model.plan import PlannedRoute, PlannedStop, is_no_later
from solver.model.replan import Replan, RouteEdit
from solver.replanning.progress import report


def route_faults(changes: Replan, count: int) -> Iterator[Fault]:
    """Of the positions that the changes name."""
    edited, reported = (
        [each.route for each in entries] for entries in (changes.edit_routes, changes.progress)
    )
    total, locked = count + len({number for number in edited if number >= count}), set(changes.lock_routes)
    lists = {
        "lock_routes[{}]": changes.lock_routes,
        "unlock_routes[{}]": changes.unlock_routes,
        "broken_down_routes[{}]": changes.broken_down_routes,
        "mended_routes[{}]": changes.mended_routes,
        "progress[{}].route": reported,
        "edit_routes[{}].route": edited,
    }
    for path, numbers in lists.items():
        first_use: dict[int, int] = {}
        for position, number in enumerate(numbers):
            if number >= (count if numbers is reported else total):
                cure = f"Give its position in `routes`, from 0 to {count - 1}." if count else "Remove it."
                message = f"The job's plan has no route {number}. {cure}"
            elif path.startswith(("unlock", "broken")) and number in locked:
                message = f"Route {number} is in `lock_routes` too. Keep one."
            elif path.endswith("route") and first_use.setdefault(number, position) != position:
                message = f"Route {number} has an entry already. Join the two."
            else:
                continue
            yield Fault(path=path.format(position), message=message)


class Orders(NamedTuple):
    """Ids."""

    known: Container[str]
    cancelled: Container[str]
    only_collecting: Container[str]


def revise_routes(
    old: Sequence[PlannedRoute], changes: Replan, orders: Orders, now: datetime | None
) -> list[PlannedRoute]:
    """Raises `JobError` if the changes do not fit the routes."""
    routes = [_with_trips_stated(route) for route in old]
    for at, progress in enumerate(changes.progress):
        report(routes[progress.route], progress, f"progress[{at}]", orders.cancelled)
    lock, unlock, broken = map(set, (changes.lock_routes, changes.unlock_routes, changes.broken_down_routes))
    for number, route in enumerate(routes):
        route.broken_down |= number in broken
    _edit(routes, changes.edit_routes, orders)
    removed = set(changes.remove_orders)
    for number, route in enumerate(routes):
        route.locked = not route.broken_down and (number in lock or (route.locked and number not in unlock))
        is_empty = all(stop.order in removed for stop in route.stops)
        is_at_depot = not route.departure or (now is not None and is_no_later(now, route.departure))
        if is_empty and is_at_depot and not route.free_at:
            route.locked = False
        route.retime = route.locked or route.free_at is not None
    return routes


def _with_trips_stated(route: PlannedRoute) -> PlannedRoute:
    """A copy, from which any stop can be taken without changing another's trip."""
    pairs = zip(route.stops, route.trip_numbers(), strict=True)
    return route.model_copy(
        update={"stops": [stop.model_copy(update={"trip": trip}) for stop, trip in pairs]}
    )


def _edit(routes: list[PlannedRoute], edits: Sequence[RouteEdit], orders: Orders) -> None:
    aboard = {
        stop.order: number
        for number, route in enumerate(routes)
        for stop in stops_aboard(route)
        if not stop.demand_kg
    }
    taken = Counter(stop.order for edit in edits for stop in edit.stops if not stop.demand_kg)
    been_to = {stop.order for route in routes for stop in route.stops if stop.status}
    edited = {edit.route for edit in edits}
    for number, route in enumerate(routes):
        if number not in edited and any(stop.order in taken for stop in route.stops):
            _set_stops(route, [stop for stop in route.stops if stop.order not in taken])
    for at, edit in sorted(enumerate(edits), key=lambda pair: pair[1].route):
        path = f"edit_routes[{at}]"
        if edit.route >= len(routes):
            if not edit.vehicle_type:
                raise refuse("A new route needs one. Name a type of the fleet.", f"{path}.vehicle_type")
            routes.append(PlannedRoute(vehicle_type=edit.vehicle_type, stops=[]))
        route = routes[edit.route]
        if faults := [*_edit_faults(edit, routes, path, orders, aboard, been_to, taken)]:
            raise JobError(faults)
        if edit.vehicle_type not in (None, route.vehicle_type):
            route.vehicle = None
        route.vehicle_type = edit.vehicle_type or route.vehicle_type
        history = [stop for stop in route.stops if stop.status]
        visited, stops = Counter(stop.order for stop in history), []
        loaded_at = {stop.order: stop.loaded_at for stop in route.stops}
        for stop in _with_trips_stated(PlannedRoute(vehicle_type="edited", stops=edit.stops)).stops:
            visited[stop.order] -= 1
            if visited[stop.order] < 0:
                trip = max(stop.trip or 0, route.current_trip or 0)
                stops.append(
                    PlannedStop(
                        order=stop.order,
                        trip=trip,
                        demand_kg=stop.demand_kg,
                        loaded_at=loaded_at.get(stop.order),
                    )
                )
        _set_stops(route, [*history, *stops])


def _edit_faults(
    edit: RouteEdit,
    routes: Sequence[PlannedRoute],
    path: str,
    orders: Orders,
    aboard: dict[str, int],
    visited: Container[str],
    taken: Counter[str],
) -> Iterator[Fault]:
    route, trips = routes[edit.route], PlannedRoute(vehicle_type="edited", stops=edit.stops).trip_numbers()
    loaded = {stop.order for stop in route.stops if (stop.trip or 0) <= (route.current_trip or 0)}
    for position, (stop, trip) in enumerate(zip(edit.stops, trips, strict=True)):
        if stop.order not in orders.known:
            message = f"The job has no order {stop.order!r}. Check the id, or add it under `add_orders`."
        elif taken[stop.order] > 1:
            message = "It is on another stop too. Keep one."
        elif stop.order in orders.only_collecting and stop.order not in visited:
            continue
        elif aboard.get(stop.order, edit.route) != edit.route:
            carrier = routes[aboard[stop.order]].vehicle or f"route {aboard[stop.order]}"
            message = f"Its goods have left on {carrier}. Keep it there, or cancel it and add a new order."
        elif route.free_at and trip <= (route.current_trip or 0) and stop.order not in loaded:
            message = (
                f"This trip of {route.vehicle or route.vehicle_type} has left, so no delivery can join it. "
                "Put it on a later trip, or another vehicle."
            )
        else:
            continue
        yield Fault(path=f"{path}.stops[{position}]", message=message, order=stop.order)


def stops_aboard(route: PlannedRoute) -> list[PlannedStop]:
    """Those whose goods have left the depot."""
    return route.model_copy(update={"locked": False}).settled_stops()


def _set_stops(route: PlannedRoute, stops: list[PlannedStop]) -> None:
    departure, route.stops = route.departure, stops
    route.forget_times()
    route.departure = departure if route.locked else route.departure
