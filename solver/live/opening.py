"""A new day from a job, and its first plan from that job's result."""

from collections.abc import Iterator
from dataclasses import replace

from solver.live.clock import Clock
from solver.live.day import (
    DayJob,
    Figures,
    Goods,
    Head,
    LiveDay,
    OrderRecord,
    Stamp,
    Stop,
    Trip,
    VehicleRecord,
    name_of_zone,
)
from solver.live.fleet import with_fleet, with_spare_vehicles, with_vehicles
from solver.live.reports import with_events
from solver.live.results import ReadResult
from solver.live.review import legs_to_learn, with_legs
from solver.live.state import DayState
from solver.live.to_job import TimedSnapshot
from solver.model import Job, Result, Route
from solver.model.day import Event
from solver.model.plan import PlannedRoute
from solver.model.roads import geocode_of
from solver.model.times import assumed_opening, zone_of
from solver.travel.roads import Atlas
from solver.travel.roads.placing import placed

_NOT_SETTINGS = {"orders", "cancelled_orders", "initial_plan", "earlier_plan", "keep_plan", "travel"}


def open_day(job: Job, atlas: Atlas) -> LiveDay:
    """Returns a day with this checked job's orders and vehicles, and no plan."""
    stated = {name: getattr(job, name) for name in job.model_fields_set - _NOT_SETTINGS}
    depots = placed(job.model_copy(update={"orders": []}), atlas).depots
    head = Head(
        zone=name_of_zone(zone_of(job)),
        assumed_opening=assumed_opening(job),
        depot_places={depot.id: found for depot in depots if (found := geocode_of(depot.location))},
        has_packed=any(order.packed_at for order in job.orders),
        is_cut_off=bool(job.orders) and job.cut_off is None,
    )
    listed = {order.id: (order, False) for order in job.orders}
    listed |= {order.id: (order, True) for order in job.cancelled_orders if order.id not in listed}
    orders = {
        name: OrderRecord(order, at, is_cancelled)
        for at, (name, (order, is_cancelled)) in enumerate(listed.items())
    }
    day = LiveDay(head, DayJob.model_construct(**stated), job.travel, orders=orders)
    return with_fleet(DayState(day, Clock(0)), day)


def with_first_plan(state: DayState, job: Job, result: Result) -> LiveDay:
    """Returns the day on the result's plan, to the second. What that says has happened becomes events."""
    day, read = state.day, ReadResult(state.day, result)
    given = job.initial_plan.routes if job.initial_plan else []
    off = {route.vehicle: route for route in given if route.vehicle and route.broken_down}
    head = replace(day.head, depot_places=result.depot_locations or day.head.depot_places)
    day = replace(
        day, head=head, orders={**day.orders, **read.orders}, report=read.report(day.head.version + 1)
    )
    day = _with_names_of(day, [*result.routes, *off.values()])
    vehicles = {route.vehicle or "": _record(day, read, route) for route in result.routes}
    for name, route in off.items():
        vehicles[name] = _broken_down(state.of(day), vehicles.get(name) or day.vehicles[name], route, result)
    links = dict[str, OrderRecord]()
    for name, record in vehicles.items():
        for order in (stop.goods.order for trip in record.trips for stop in trip.stops):
            own = links.get(order) or day.orders[order]
            links[order] = replace(own, vehicles=tuple(sorted({*own.vehicles, name})))
    day = replace(day, vehicles={**day.vehicles, **vehicles}, orders={**day.orders, **links})
    day = with_spare_vehicles(
        with_events(day, [event for route in result.routes for event in _events_of(day, route)])
    )
    after = state.of(day)
    return with_legs(day, legs_to_learn(TimedSnapshot(after, after.starts())))


def _with_names_of(day: LiveDay, routes: list[Route | PlannedRoute]) -> LiveDay:
    """Returns the day with these routes' vehicles. One new to a counted type replaces an idle one."""
    types, vehicles = {each.id: each for each in day.settings.fleet}, dict(day.vehicles)
    used = {
        route.vehicle or "": route.vehicle_type if route.vehicle_type in types else day.settings.fleet[0].id
        for route in routes
    }
    for kind in (kind for name, kind in used.items() if name not in vehicles and not types[kind].vehicles):
        idle = [
            name
            for name, each in vehicles.items()
            if each.vehicle_type == kind and not (name in used or each.retired_type)
        ]
        if idle and types[kind].count:
            vehicles[idle[-1]] = replace(vehicles[idle[-1]], retired_type=types[kind])
    return with_vehicles(replace(day, vehicles=vehicles), used)


def _record(day: LiveDay, read: ReadResult, route: Route) -> VehicleRecord:
    warm, trips = {each.order for each in read.result.outlasting}, []
    for trip, pairs in zip(route.trips, read.trips_of(route), strict=True):
        stops = tuple(
            Stop(
                goods,
                day.seconds(stop.start),
                day.orders[goods.order].grams_of(goods.part),
                is_at_risk=stop.late_minutes > 0 or stop.order in warm,
            )
            for goods, stop in pairs
        )
        trips.append(
            Trip(day.seconds(trip.departure), day.seconds(trip.finish), stops, tuple(trip.packing), trip.dock)
        )
    return replace(
        day.vehicles[route.vehicle or ""],
        trips=tuple(trips),
        breaks=tuple((day.seconds(rest.start), day.seconds(rest.end)) for rest in route.breaks),
        is_locked=route.locked,
        figures=Figures(route.cost.total, route.cost.damage, sum(stop.late_minutes for stop in route.stops)),
        geometry=route.geometry,
        given_route=route.given_route,
    )


def _broken_down(
    state: DayState, record: VehicleRecord, given: PlannedRoute, result: Result
) -> VehicleRecord:
    """Returns the record as off, unless its events tell, with its stranded goods that are not replaced."""
    day, name = state.day, given.vehicle or ""
    if given.free_at and given.departure:
        left_out, since = (
            {each.order for each in result.unassigned if not each.part},
            day.seconds(given.free_at),
        )
        stranded = tuple(
            Stop(Goods(stop.order), since, day.orders[stop.order].grams_of(0))
            for stop, trip in zip(given.stops, given.trip_numbers(), strict=True)
            if not stop.status and stop.order in left_out and trip <= given.trip_under_way()
        )
        *earlier, last = record.trips or (Trip(day.seconds(given.departure), since, ()),)
        record = replace(record, trips=(*earlier, replace(last, stops=last.stops + stranded)))
    if any(each.type == "broke_down" for each in day.logs.get(name, ())):
        return record
    at = day.seconds(given.free_at) if given.free_at else 1
    return replace(record, switches=((Stamp(at, at), True),))


def _events_of(day: LiveDay, route: Route) -> Iterator[Event]:
    """Yields what a route's `progress` has told, and no event does."""
    if not route.free_at:
        return
    log = day.logs.get(route.vehicle or "", ())
    told = {
        each.order
        for order in route.stops
        for name in day.orders[order.order].vehicles
        for each in day.logs.get(name, ())
    }
    found: list[dict[str, object]] = []
    if not log:
        found += (
            {"type": "departed", "at": trip.departure}
            for trip in route.trips[: (route.current_trip or 0) + 1]
        )
        for rest in (each for each in route.breaks if each.end <= route.free_at):
            found += {"type": "break_started", "at": rest.start}, {"type": "break_ended", "at": rest.end}
        found.append({"type": "delayed", "at": route.free_at, "until": route.free_at})
    for stop in (each for each in route.stops if each.status and each.order not in told):
        outcome = "delivered" if stop.status == "done" else "failed"
        found.append({"type": outcome, "at": stop.end, "order": stop.order})
    for number, fields in enumerate(found):
        yield Event.model_validate({"id": f"progress {number}", "vehicle": route.vehicle, **fields})
