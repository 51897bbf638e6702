"""The faults of a given plan."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import UTC
from zoneinfo import ZoneInfo

from solver.model.faults import Fault
from solver.model.job import Job, Order
from solver.model.limits import MAX_ORDERS
from solver.model.parts import Grams, grams_of
from solver.model.plan import Plan, PlannedRoute
from solver.model.reading.checks.times import named_zone_of, time_fault
from solver.model.reading.suggestions import suggestion
from solver.model.times import to_seconds


def plan_faults(job: Job, plan: Plan, path: str, *, as_it_stands: bool) -> Iterator[Fault]:
    """A plan to start from may be out of date, so only its locked routes must fit the job."""
    vehicles, orders = dict.fromkeys(each.id for each in job.fleet), {each.id: each for each in job.orders}
    brought = defaultdict[str, Grams](Counter)
    zone, first_use = named_zone_of(job.timezone) if job.timezone else None, dict[str, str]()
    if sum(len(route.stops) for route in plan.routes) > 2 * MAX_ORDERS:
        message = f"A plan has at most {2 * MAX_ORDERS:,} stops. Give each order one."
        yield Fault(path=f"{path}.routes", message=message)
    named = {each.id: dict.fromkeys(each.vehicles) for each in job.fleet if each.vehicles}
    drives: dict[str | None, str] = {}
    for number, route in enumerate(plan.routes):
        at, settled = f"{path}.routes[{number}]", len(route.settled_stops())
        must_fit = as_it_stands or route.locked or settled > 0 or (job.keep_plan and plan is job.initial_plan)
        yield from _route_time_faults(route, at, zone)
        yield from _progress_faults(route, at)
        if must_fit:
            yield from _trip_faults(route, at)
        if route.locked and route.broken_down:
            yield Fault(path=f"{at}.locked", message="A vehicle that broke down drives no route. Unlock it.")
        if must_fit and route.vehicle_type not in vehicles:
            cure = suggestion(route.vehicle_type, vehicles)
            message = f"No vehicle type has the id {route.vehicle_type!r}. {cure}"
            yield Fault(path=f"{at}.vehicle_type", message=message)
        # A name that we gave may have been copied along with its route, and the second then gets another.
        if must_fit and route.vehicle and route.stops and (names := named.get(route.vehicle_type)):
            if drives.setdefault(route.vehicle, at) != at:
                message = f"It also drives {drives[route.vehicle]}. Make them one route, of two trips."
                yield Fault(path=f"{at}.vehicle", message=message)
            elif route.vehicle not in names and as_it_stands:
                cure = suggestion(route.vehicle, names)
                yield Fault(
                    path=f"{at}.vehicle", message=f"Its type has no vehicle {route.vehicle!r}. {cure}"
                )
        for position, stop in enumerate(route.stops):
            here = f"{at}.stops[{position}].order"
            must_fit = as_it_stands or position < settled
            if must_fit and stop.order not in orders:
                cure = "remove the stop." if as_it_stands else "remove the stop, or unlock the route."
                message = f"The job has no order {stop.order!r}. Add it to the job, or {cure}"
                yield Fault(path=here, message=message, order=stop.order)
            elif stop.demand_kg:
                if must_fit and (fault := _part_fault(orders[stop.order], stop.demand_kg, brought)):
                    path_of_part = f"{at}.stops[{position}].demand_kg"
                    yield Fault(path=path_of_part, message=fault, order=stop.order)
            elif not as_it_stands and first_use.setdefault(stop.order, here) != here:
                message = (
                    f"It breaks the rule `served_once`, as {first_use[stop.order]} is the same. Remove one."
                )
                yield Fault(path=here, message=message, order=stop.order)


def _progress_faults(route: PlannedRoute, path: str) -> Iterator[Fault]:
    visited = [at for at, stop in enumerate(route.stops) if stop.status]
    if visited and not route.free_at:
        yield Fault(path=f"{path}.free_at", message="A stop has a `status`, so say when the vehicle goes on.")
    if route.free_at and not route.departure:
        yield Fault(path=f"{path}.departure", message="The route is under way, so say when it left.")
    if visited and visited[-1] >= len(visited):
        message = "The stops with a `status` come first. Move it ahead of the others."
        yield Fault(path=f"{path}.stops[{visited[-1]}].status", message=message)


def _part_fault(order: Order, demand_kg: dict[str, float], brought: dict[str, Grams]) -> str | None:
    """It adds the part to what the stops so far have `brought` of the order."""
    part, whole = grams_of(demand_kg), grams_of(order.demand_kg)
    if not order.splittable:
        return None if part == whole else "The order is not `splittable`. Make it so, or leave this out."
    brought[order.id] += part
    if excess := brought[order.id] - whole:
        zone, grams = excess.popitem()
        return f"The parts bring {grams / 1000} kg more of {zone} than the order has. Correct them, or it."
    return None if part or not whole else "This part weighs nothing. Give it a weight, or remove the stop."


def _route_time_faults(route: PlannedRoute, path: str, zone: ZoneInfo | None) -> Iterator[Fault]:
    for name, time in (
        ("departure", route.departure),
        ("free_at", route.free_at),
        ("arrives_at", route.arrives_at),
    ):
        if time and (fault := time_fault(time, name, zone)):
            yield Fault(path=f"{path}.{name}", message=fault)
    for position, stop in enumerate(route.stops):
        for name, time in (("start", stop.start), ("loaded_at", stop.loaded_at)):
            if time and (fault := time_fault(time, name, zone)):
                yield Fault(path=f"{path}.stops[{position}].{name}", message=fault, order=stop.order)

    for position, trip in enumerate(route.trips or ()):
        if trip.departure and (fault := time_fault(trip.departure, "departure", zone)):
            yield Fault(path=f"{path}.trips[{position}].departure", message=fault)
    for position, rest in enumerate(route.breaks or ()):
        faults = {side: fault for side, time in rest if (fault := time_fault(time, side, zone))}
        for side, fault in faults.items():
            yield Fault(path=f"{path}.breaks[{position}].{side}", message=fault)
        if not faults and to_seconds(rest.end, zone or UTC) < to_seconds(rest.start, zone or UTC):
            yield Fault(path=f"{path}.breaks[{position}]", message="It ends before it starts. Swap the two.")


def _trip_faults(route: PlannedRoute, path: str) -> Iterator[Fault]:
    trip = 0
    for position, stop in enumerate(route.stops):
        if stop.trip is not None and stop.trip < trip:
            message = "An earlier stop is on a later trip. List the stops trip by trip, or correct this one."
            yield Fault(path=f"{path}.stops[{position}].trip", message=message, order=stop.order)
        trip = max(trip, stop.trip or 0)
