"""From priced routes to the result that clients read."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import fmean, mode

from solver.chances.stops import Chances, chances_of
from solver.model.result import Cost, Result, Route, RouteBreak, SearchReport, Stop, Summary, Trip, Unassigned
from solver.model.roads import credit_for, geocode_of
from solver.model.times import to_time
from solver.model.wording import zone_names
from solver.results.allotting import activities, allot
from solver.results.changes import compare
from solver.results.packing import Line, Packer
from solver.results.unassigned import explain_all, unassigned_entry
from solver.results.warnings import mean_chance, plan_warnings
from solver.rules.broken_rules import broken_rules, outlasting
from solver.rules.costing import vehicle_driving
from solver.rules.docks import dock_numbers
from solver.rules.instance import Instance, Vehicle
from solver.rules.routes import COMPONENTS, NO_HISTORY, PricedRoute, PricedTrip


def build_result(
    instance: Instance, routes: Sequence[PricedRoute], search: SearchReport, *, with_ranges: bool = False
) -> Result:
    routes = sorted(routes, key=lambda priced: (priced.route.departure, priced.route.orders[0]))
    given_routes, vehicles, changes = compare(instance, [priced.route for priced in routes])
    named = zip(routes, given_routes, vehicles, strict=True)
    packer = Packer(instance.job)
    described = [describe_route(instance, packer, *each, with_ranges=with_ranges) for each in named]
    number_docks(instance, routes, described)
    if changes:
        to_come = {stop.order for route in described for stop in route.stops if not stop.status}
        again = (order for order in packer.to_pack_again(described) if order in to_come)
        changes.to_pack_again = [*dict.fromkeys([*changes.to_pack_again, *again])]
    return Result(
        name=instance.job.name,
        currency=instance.job.currency,
        cost=plan_cost(instance, routes),
        routes=described,
        unassigned=_unassigned(instance, routes),
        warnings=plan_warnings(instance, routes, described),
        summary=summarise(instance, routes, described),
        search=search,
        changes=changes,
        broken_rules=[*broken_rules(instance, enumerate(routes))],
        outlasting=[goods for numbered in enumerate(routes) for goods in outlasting(instance, *numbered)],
        zone_names=zone_names(instance.job),
        depot_locations={
            depot.id: found for depot in instance.job.depots if (found := geocode_of(depot.location))
        },
        attribution=credit_for(instance.job),
    )


def _unassigned(instance: Instance, routes: Sequence[PricedRoute]) -> list[Unassigned]:
    entries = explain_all(instance, left_out(instance, routes))
    for entry in entries if instance.job.keep_plan else ():
        if entry.reason == "fleet_used_up":
            entry.reason, entry.detail = "left_out", "The plan was kept as it stood, with this on no route."
    return entries + [
        unassigned_entry(instance, order, "failed_delivery", "It could not be delivered, and stays aboard.")
        for priced in routes
        for order in sorted(priced.route.failed_orders())
    ]


def unserved(instance: Instance, routes: Sequence[PricedRoute]) -> list[int]:
    return left_out(instance, routes) + [order for priced in routes for order in priced.route.failed_orders()]


def left_out(instance: Instance, routes: Sequence[PricedRoute]) -> list[int]:
    served = {order for priced in routes for order in priced.route.orders}
    return [order for order in range(len(instance.orders)) if order not in served]


def plan_cost(instance: Instance, routes: Sequence[PricedRoute]) -> Cost:
    prices = (instance.orders[order].stated.outsource_cost or 0 for order in left_out(instance, routes))
    return total_cost(routes, math.fsum(prices))


def total_cost(routes: Sequence[PricedRoute], outsourcing: float = 0) -> Cost:
    parts = {name: math.fsum(priced.cost[name] for priced in routes) for name in COMPONENTS}
    parts["outsourcing"] = outsourcing
    return Cost(**{name: round(part, 4) for name, part in parts.items()}, total=round(sum(parts.values()), 4))


def number_docks(instance: Instance, routes: Sequence[PricedRoute], described: Sequence[Route]) -> None:
    for priced, route, docks in zip(routes, described, dock_numbers(instance, routes), strict=True):
        for own, trip in zip(priced.trips, route.trips, strict=True):
            trip.dock = docks.get(own.stops.start)


def describe_route(
    instance: Instance,
    packer: Packer | None,
    priced: PricedRoute,
    given_route: int | None,
    name: str,
    *,
    with_ranges: bool = False,
) -> Route:
    route, zone = priced.route, instance.timezone
    vehicle = vehicle_driving(instance, route.vehicle, route.orders, dict(route.reloads), route.history)
    history, chances = route.history or NO_HISTORY, chances_of(instance, priced, with_ranges=with_ranges)
    shares = activities(instance, route)
    allotted = [*zip(allot(priced.total, shares), allot(priced.co2_kg, shares), strict=True)]
    return Route(
        vehicle_type=vehicle.stated.id,
        vehicle=name,
        depot=instance.job.depots[vehicle.depot].id,
        departure=to_time(route.departure, zone),
        finish=to_time(priced.finish, zone),
        distance_m=priced.metres,
        load_kg=priced.load / 1000,
        boxes=_by_zone_id(instance, priced.boxes),
        co2_kg=round(priced.co2_kg, 4),
        cost=total_cost([priced]),
        stops=[
            _stop(instance, priced, at, stop, chances[stop], allotted[stop])
            for at, trip in enumerate(priced.trips)
            for stop in trip.stops
        ],
        locked=route.locked,
        given_route=given_route,
        trips=[_trip(instance, packer, priced, trip) for trip in priced.trips],
        breaks=[
            RouteBreak(start=to_time(start, zone), end=to_time(end, zone)) for start, end in route.breaks
        ],
        end_depot=None if vehicle.end == vehicle.depot or history.is_stranded else vehicle.stated.end_depot,
        returns=vehicle.stated.returns and not history.is_stranded,
        free_at=to_time(history.free_at, zone) if route.history else None,
        current_trip=sum(each.stop <= history.trip_start for each in route.reloads)
        if route.history
        else None,
        broken_down=history.is_stranded,
    )


def _trip(instance: Instance, packer: Packer | None, priced: PricedRoute, trip: PricedTrip) -> Trip:
    route, vehicle = priced.route, instance.vehicles[priced.route.vehicle]
    orders = {stop: instance.order_in(vehicle, route.orders[stop]) for stop in reversed(trip.stops)}
    lines = {
        instance.zones[zone].stated.id: [
            Line(order.stated.id, order.part, order.grams[zone])
            for order in orders.values()
            if zone in order.grams
        ]
        for zone in sorted(trip.boxes)
    }
    to_pack = ((stop, order.hold) for stop, order in orders.items() if order.packed is None)
    pack_from = max((route.starts[stop] - hold for stop, hold in to_pack if hold is not None), default=0)
    return Trip(
        departure=to_time(trip.departure, instance.timezone),
        finish=to_time(trip.finish, instance.timezone),
        load_kg=trip.load / 1000,
        boxes=_by_zone_id(instance, trip.boxes),
        compartments=instance.kilograms(+Counter(trip.cooled)),
        units={unit: amount / 1000 for unit, amount in trip.units.items()},
        pickup_kg=trip.pickup / 1000,
        carried_kg=(route.history or NO_HISTORY).carried.get(trip.stops.start, 0) / 1000,
        packing=packer.pack(lines, has_left=trip.stops.start <= (route.history or NO_HISTORY).trip_start)
        if packer
        else [],
        packed_by=to_time(max(trip.departure - vehicle.loading, 0), instance.timezone),
        pack_from=to_time(pack_from, instance.timezone) if pack_from > 0 else None,
    )


def _stop(
    instance: Instance,
    priced: PricedRoute,
    trip: int,
    stop: int,
    chances: Chances,
    allotted: tuple[float, float],
) -> Stop:
    route, zone = priced.route, instance.timezone
    order, start = instance.order_in(instance.vehicles[route.vehicle], route.orders[stop]), route.starts[stop]
    loaded = route.loaded_at(stop, departure := priced.trips[trip].departure)
    aboard, history = max(start - loaded, 0), route.history or NO_HISTORY
    return Stop(
        order=order.stated.id,
        arrival=to_time(priced.arrivals[stop], zone),
        start=to_time(start, zone),
        end=to_time(start + order.service, zone),
        aboard_s=aboard,
        early_minutes=round(max(order.preferred[0] - start, 0) / 60, 2),
        late_minutes=round(order.late_by(start) / 60, 2),
        value_lost=round(priced.value_lost[stop], 4),
        hold_left_s=None if order.hold is None else order.hold - max(start - order.boxed_since(loaded), 0),
        metadata=order.stated.metadata,
        trip=trip,
        demand_kg=instance.kilograms(order.grams) if order.part else None,
        part=order.part,
        status=None if stop >= history.stops else "failed" if stop in history.failed else "done",
        loaded_at=to_time(loaded, zone) if loaded < departure else None,
        location=geocode_of(order.stated.location),
        on_time_chance=chances.on_time,
        cold_chance=chances.cold,
        start_from=chances.start and to_time(chances.start[0], zone),
        start_by=chances.start and to_time(chances.start[1], zone),
        allotted_cost=allotted[0],
        allotted_co2_kg=allotted[1],
    )


def summarise(instance: Instance, routes: Sequence[PricedRoute], described: Sequence[Route]) -> Summary:
    on_time = [
        instance.orders[order].is_on_time(start)
        for priced in routes
        for order, start in zip(priced.route.orders, priced.route.starts, strict=True)
        if order not in priced.route.failed_orders()
    ]
    load = sum(priced.load for priced in routes)
    capacity = sum(instance.vehicles[priced.route.vehicle].capacity * len(priced.trips) for priced in routes)
    unassigned = {
        (stated := instance.orders[order].stated).id: stated for order in unserved(instance, routes)
    }
    couriers = (instance.orders[order].stated.outsource_cost for order in left_out(instance, routes))
    fullest = [
        _fullest_capacity(instance, instance.vehicles[priced.route.vehicle], trip)
        for priced in routes
        for trip in priced.trips
    ]
    return Summary(
        orders_served=len(instance.job.orders) - len(unassigned),
        orders_unassigned=len(unassigned),
        orders_outsourced=sum(price is not None for price in couriers),
        vehicles=len(routes),
        distance_km=sum(priced.metres for priced in routes) / 1000,
        load_kg=load / 1000,
        boxes=_by_zone_id(instance, sum((priced.boxes for priced in routes), Counter())),
        co2_kg=round(sum(priced.co2_kg for priced in routes), 4),
        on_time_share=round(sum(on_time) / len(on_time), 4) if on_time else 0,
        expected_on_time_share=mean_chance(
            stop.on_time_chance for route in described for stop in route.stops
        ),
        fill=round(load / capacity, 4) if capacity else 0,
        binding_fill=round(fmean(share for _, share in fullest), 4) if routes else None,
        binding_capacity=mode(name for name, _ in fullest) if routes else None,
    )


def _fullest_capacity(instance: Instance, vehicle: Vehicle, trip: PricedTrip) -> tuple[str, float]:
    shares = {"weight": max(trip.loads) / vehicle.capacity}
    if vehicle.stated.max_boxes:
        shares["boxes"] = sum(trip.boxes.values()) / vehicle.stated.max_boxes
    shares |= {unit: trip.units[unit] / room for unit, room in vehicle.units.items() if room}
    for zone, room in vehicle.compartments.items():
        shares[f"{instance.zones[zone].stated.id} compartment"] = trip.cooled[zone] / room if room else 0
    return max(shares.items(), key=lambda pair: pair[1])


def _by_zone_id(instance: Instance, boxes: Mapping[int, int]) -> dict[str, int]:
    return {instance.zones[zone].stated.id: count for zone, count in sorted(boxes.items())}
