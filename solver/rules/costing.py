"""The costs, written plainly. Every plan is priced and checked here before anyone sees it."""

import math
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from itertools import accumulate

from solver.model.units import HOUR, boxes_for
from solver.rules.breaches import (
    load_breaches,
    mark_plan_breaches,
    route_breaches,
    stop_breaches,
    trip_breaches,
)
from solver.rules.instance import Instance, Order, Vehicle
from solver.rules.routes import NO_HISTORY, Breach, History, PricedRoute, PricedTrip, TimedRoute


class BrokenPlan(Exception):
    """A plan that does not keep the rules."""


def price_plan(instance: Instance, routes: Sequence[TimedRoute]) -> list[PricedRoute]:
    """Each route with its costs. Raises `BrokenPlan` if one breaks a rule, and may not."""
    priced = price_as_given(instance, routes)
    faults = [
        f"route {at}: {breach.detail}"
        for at, route in enumerate(priced)
        if not route.route.may_break_rules
        for breach in route.breaches
        # A vehicle that left late may have taken its dock.
        if not (breach.rule == "docks" and route.route.locked)
    ]
    if faults:
        raise BrokenPlan("; ".join(faults))
    return priced


def price_as_given(instance: Instance, routes: Sequence[TimedRoute]) -> list[PricedRoute]:
    """Each route with its costs, and the rules that it breaks alone or together with earlier ones."""
    priced = [price_route(instance, route) for route in routes]
    mark_plan_breaches(instance, priced)
    return priced


def price_route(instance: Instance, route: TimedRoute) -> PricedRoute:
    """A route's costs, and the rules that it breaks."""
    job, priced = instance.job, PricedRoute(route)
    vehicle = vehicle_driving(instance, route.vehicle, route.orders, dict(route.reloads), route.history)
    orders, cost = [instance.order_in(vehicle, number) for number in route.orders], priced.cost
    history = route.history or NO_HISTORY
    for number, (stops, departure) in enumerate(route.trips()):
        aboard, end = orders[stops.start : stops.stop], None if history.is_stranded else vehicle.end
        trip = _load_up(instance, vehicle, aboard, stops, departure, history)
        priced.trips.append(trip)
        _drive(instance, priced, aboard, end if stops.stop == len(orders) else vehicle.depot)
        for stop, order in zip(stops, aboard, strict=True):
            start = route.starts[stop]
            unloaded = trip.finish if stop in history.failed else start
            priced.value_lost.append(
                damage(instance, order, max(unloaded - route.loaded_at(stop, departure), 0))
            )
            cost["penalty"] += max(order.preferred[0] - start, 0) / HOUR * job.penalties.early_per_hour
            cost["penalty"] += max(start - order.preferred[1], 0) / HOUR * job.penalties.late_per_hour
            if stop >= history.stops:
                priced.breaches += stop_breaches(instance, priced, trip, stop, order)
        if stops.stop > history.stops:
            priced.breaches += load_breaches(instance, vehicle, priced, aboard)
        if stops.start > history.trip_start:
            priced.breaches += trip_breaches(vehicle, priced, number)
        cost["refrigeration"] += sum(
            count * instance.zones[zone].box_cost for zone, count in trip.boxes.items()
        )
    priced.breaches += () if history.is_stranded else route_breaches(vehicle, priced)

    cost["fixed"] = vehicle.stated.fixed_cost
    cost["transport"] = priced.metres / 1000 * vehicle.stated.cost_per_km
    cost["damage"] = sum(priced.value_lost)
    cost["carbon"] = priced.co2_kg * job.carbon.price_per_kg
    cost["refrigeration"] += (priced.finish - route.departure) / HOUR * vehicle.stated.cooling_per_hour
    cost["labour"] = _labour(vehicle, route.departure, priced.finish)
    priced.imbalance = job.balance_cost * ((priced.finish - route.departure) / HOUR) ** 2
    return priced


def vehicle_driving(
    instance: Instance, number: int, orders: Sequence[int], reloads: Iterable[int], history: History | None
) -> Vehicle:
    """One that does not return must do so after all, if it has left on a last trip with pickups."""
    vehicle = instance.vehicles[number]
    if vehicle.end is not None or not history or max(reloads, default=0) > history.trip_start:
        return vehicle
    if not any(instance.orders[order].pickup for order in orders[history.trip_start :]):
        return vehicle
    return replace(vehicle, end=vehicle.depot, stated=vehicle.stated.model_copy(update={"returns": True}))


def _load_up(
    instance: Instance,
    vehicle: Vehicle,
    orders: Sequence[Order],
    stops: range,
    departure: int,
    history: History,
) -> PricedTrip:
    cooled = {zone: sum(order.grams.get(zone, 0) for order in orders) for zone in vehicle.compartments}
    units = Counter[str]()
    for order in orders:
        for unit, amount in order.units.items():
            units[unit] += amount
    served = [None if stop in history.failed else order for stop, order in zip(stops, orders, strict=True)]
    changes = (order.pickup - order.weight if order else 0 for order in served)
    leaving = sum(order.weight for order in orders) + history.carried.get(stops.start, 0)
    loads = list(accumulate(changes, initial=leaving))
    pickup = sum(order.pickup for order in served if order)
    return PricedTrip(stops, departure, count_boxes(instance, orders, cooled), cooled, +units, loads, pickup)


def _labour(vehicle: Vehicle, departure: int, finish: int) -> float:
    paid = finish - (departure if vehicle.paid_from is None else vehicle.paid_from)
    overtime = 0 if vehicle.overtime_after is None else max(paid - vehicle.overtime_after, 0)
    return paid / HOUR * vehicle.stated.cost_per_hour + overtime / HOUR * vehicle.stated.overtime_per_hour


def count_boxes(instance: Instance, orders: Iterable[Order], cooled: Container[int] = ()) -> dict[int, int]:
    """Boxes by zone number. Zones that are `cooled` in compartments need none."""
    parcels = [parcel for order in orders for parcel in order.grams.items() if parcel[0] not in cooled]
    if instance.job.boxes.packing == "shared":
        by_zone = Counter[int]()
        for zone, grams in parcels:
            by_zone[zone] += grams
        parcels = list(by_zone.items())
    boxes: dict[int, int] = {}
    for zone, grams in sorted(parcels):
        if (box_grams := instance.zones[zone].box_grams) is not None:
            boxes[zone] = boxes.get(zone, 0) + boxes_for(grams, box_grams)
    return boxes


def _drive(instance: Instance, priced: PricedRoute, orders: Sequence[Order], end: int | None) -> None:
    """Follow the latest trip, and fill in its arrivals, finish, distance and emissions."""
    route, trip, vehicle = priced.route, priced.trips[-1], instance.vehicles[priced.route.vehicle]
    empty, full = vehicle.stated.fuel_empty_l_per_km, vehicle.stated.fuel_full_l_per_km
    here, clock, load = vehicle.depot, trip.departure, trip.load
    history = route.history or NO_HISTORY
    if goes_on_here := trip.stops.start == history.trip_start == history.stops:
        clock = history.free_at

    def arrive_at(place: int, name: str, stop: int | None) -> int:
        leg = instance.travel.leg(here, place)
        if leg is None and (
            trip.stops.start >= history.trip_start if stop is None else stop >= history.stops
        ):
            priced.breaches.append(Breach("no_road", 1, f"no road leads to {name}", stop))
        metres, seconds = leg or (0, 0)
        seconds = history.seconds_to(place, seconds) if goes_on_here else seconds
        litres = metres / 1000 * (empty + (full - empty) * load / vehicle.capacity)
        priced.metres += metres
        priced.co2_kg += litres * instance.job.carbon.kg_per_litre
        return instance.traffic.arrival(clock, seconds, vehicle.speed, route.breaks)

    for stop, order, onward in zip(trip.stops, orders, trip.loads[1:], strict=True):
        arrival, start = arrive_at(order.place, order.stated.id, stop), route.starts[stop]
        priced.arrivals.append(min(arrival, start) if stop < history.stops else arrival)
        goes_on_here = stop + 1 == history.stops > history.trip_start
        here, clock, load = order.place, history.free_at if goes_on_here else start + order.service, onward
    trip.finish = clock if end is None else arrive_at(end, "the depot", None)
    if trip.stops.start < history.trip_start:
        trip.finish = min(
            trip.finish, next(each.departure for each in route.reloads if each.stop == trip.stops.stop)
        )


def damage(instance: Instance, order: Order, aboard: int) -> float:
    lost = 0.0
    for number, grams in order.grams.items():
        zone = instance.zones[number].stated
        exposure = zone.loss_rate_per_hour * (aboard / HOUR) ** zone.time_sensitivity
        lost += grams / 1000 * zone.price_per_kg * -math.expm1(-exposure)
    return lost
