"""The rules and the costs, written plainly. Every plan passes through here before anyone sees it."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from solver.instance import Instance, Order, Vehicle
from solver.units import HOUR, boxes_for

COMPONENTS = ("fixed", "transport", "refrigeration", "damage", "penalty", "carbon", "labour")

Rule = Literal[
    "skills",
    "capacity",
    "max_boxes",
    "no_road",
    "arrival",
    "waiting",
    "allowed_window",
    "hold_time",
    "working_hours",
    "max_duration",
    "served_once",
    "fleet_count",
]


@dataclass(frozen=True)
class TimedRoute:
    """A vehicle type and its orders, by their numbers in the job, with times in seconds since 1970."""

    vehicle: int
    orders: Sequence[int]
    departure: int
    starts: Sequence[int]


@dataclass(frozen=True)
class Breach:
    rule: Rule
    detail: str


class BrokenPlan(Exception):
    """A plan that does not keep the rules."""


@dataclass
class PricedRoute:
    route: TimedRoute
    load: int
    boxes: dict[int, int]
    arrivals: list[int] = field(default_factory=list)
    finish: int = 0
    metres: int = 0
    co2_kg: float = 0.0
    cost: dict[str, float] = field(default_factory=lambda: dict.fromkeys(COMPONENTS, 0.0))
    breaches: list[Breach] = field(default_factory=list)

    @property
    def total(self) -> float:
        return sum(self.cost.values())


def price_plan(instance: Instance, routes: Sequence[TimedRoute]) -> list[PricedRoute]:
    """Each route with its costs. Raises `BrokenPlan` if any rule is broken."""
    priced = [price_route(instance, route) for route in routes]
    faults = [breach.detail for breach in _plan_breaches(instance, routes)]
    for number, route in enumerate(priced):
        faults += [f"route {number}: {breach.detail}" for breach in route.breaches]
    if faults:
        raise BrokenPlan("; ".join(faults))
    return priced


def price_route(instance: Instance, route: TimedRoute) -> PricedRoute:
    """A route's costs, and the rules that it breaks."""
    job, vehicle = instance.job, instance.vehicles[route.vehicle]
    orders = [instance.orders[number] for number in route.orders]
    priced = PricedRoute(route, sum(order.weight for order in orders), count_boxes(instance, orders))
    _drive(instance, vehicle, orders, priced)

    cost = priced.cost
    cost["fixed"] = vehicle.stated.fixed_cost
    cost["transport"] = priced.metres / 1000 * vehicle.stated.cost_per_km
    cost["refrigeration"] = sum(count * instance.zones[zone].box_cost for zone, count in priced.boxes.items())
    cost["carbon"] = priced.co2_kg * job.carbon.price_per_kg
    cost["labour"] = (priced.finish - route.departure) / HOUR * vehicle.stated.cost_per_hour
    for order, arrival, start in zip(orders, priced.arrivals, route.starts, strict=True):
        aboard = max(start - route.departure, 0)
        cost["damage"] += _damage(instance, order, aboard)
        cost["penalty"] += max(order.preferred[0] - start, 0) / HOUR * job.penalties.early_per_hour
        cost["penalty"] += max(start - order.preferred[1], 0) / HOUR * job.penalties.late_per_hour
        priced.breaches += _stop_breaches(instance, vehicle, order, arrival, start, aboard)
    priced.breaches += _vehicle_breaches(vehicle, priced)
    return priced


def count_boxes(instance: Instance, orders: Iterable[Order]) -> dict[int, int]:
    """Boxes by zone number."""
    parcels = [parcel for order in orders for parcel in order.grams.items()]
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


def _drive(instance: Instance, vehicle: Vehicle, orders: Sequence[Order], priced: PricedRoute) -> None:
    """Follow the route, and fill in its arrivals, finish, distance and emissions."""
    empty, full = vehicle.stated.fuel_empty_l_per_km, vehicle.stated.fuel_full_l_per_km
    here, clock, load = vehicle.depot, priced.route.departure, priced.load

    def arrive_at(place: int, name: str) -> int:
        leg = instance.travel.leg(here, place)
        if leg is None:
            priced.breaches.append(Breach("no_road", f"no road leads to {name}"))
        metres, seconds = leg or (0, 0)
        litres = metres / 1000 * (empty + (full - empty) * load / vehicle.capacity)
        priced.metres += metres
        priced.co2_kg += litres * instance.job.carbon.kg_per_litre
        return clock + seconds

    for order, start in zip(orders, priced.route.starts, strict=True):
        priced.arrivals.append(arrive_at(order.place, order.stated.id))
        here, clock, load = order.place, start + order.service, load - order.weight
    priced.finish = arrive_at(vehicle.depot, "the depot")


def _damage(instance: Instance, order: Order, aboard: int) -> float:
    lost = 0.0
    for number, grams in order.grams.items():
        zone = instance.zones[number].stated
        exposure = zone.loss_rate_per_hour * (aboard / HOUR) ** zone.time_sensitivity
        lost += grams / 1000 * zone.price_per_kg * -math.expm1(-exposure)
    return lost


def _stop_breaches(
    instance: Instance, vehicle: Vehicle, order: Order, arrival: int, start: int, aboard: int
) -> Iterator[Breach]:
    name, (earliest, latest) = order.stated.id, order.allowed
    if missing := sorted(set(order.stated.skills) - set(vehicle.stated.skills)):
        yield Breach("skills", f"{name} needs skills that the vehicle lacks: {', '.join(missing)}")
    if start < arrival:
        yield Breach("arrival", f"{name} starts {arrival - start} s before the vehicle arrives")
    if start > arrival and not instance.job.allow_waiting:
        yield Breach("waiting", f"the vehicle waits {start - arrival} s for {name}")
    if start < earliest:
        yield Breach("allowed_window", f"{name} starts {earliest - start} s before its allowed window")
    if start > latest:
        yield Breach("allowed_window", f"{name} starts {start - latest} s after its allowed window")
    for zone in (instance.zones[number] for number in order.grams):
        if zone.hold is not None and aboard > zone.hold:
            detail = f"{name} is aboard for {aboard} s, and its {zone.stated.id} box holds for {zone.hold} s"
            yield Breach("hold_time", detail)


def _vehicle_breaches(vehicle: Vehicle, priced: PricedRoute) -> Iterator[Breach]:
    departure, finish, stated = priced.route.departure, priced.finish, vehicle.stated
    if priced.load > vehicle.capacity:
        detail = f"the load is {priced.load / 1000} kg, and the capacity {vehicle.capacity / 1000} kg"
        yield Breach("capacity", detail)
    boxes = sum(priced.boxes.values())
    if stated.max_boxes is not None and boxes > stated.max_boxes:
        yield Breach("max_boxes", f"the load takes {boxes} boxes, and there is room for {stated.max_boxes}")
    if departure < vehicle.opens:
        yield Breach(
            "working_hours", f"it leaves {vehicle.opens - departure} s before the depot or shift opens"
        )
    if finish > vehicle.closes:
        yield Breach(
            "working_hours", f"it returns {finish - vehicle.closes} s after the depot or shift closes"
        )
    if vehicle.max_duration is not None and finish - departure > vehicle.max_duration:
        yield Breach(
            "max_duration", f"it takes {finish - departure} s, and may take {vehicle.max_duration} s"
        )


def _plan_breaches(instance: Instance, routes: Sequence[TimedRoute]) -> Iterator[Breach]:
    for order, visits in Counter(order for route in routes for order in route.orders).items():
        if visits > 1:
            yield Breach("served_once", f"{instance.orders[order].stated.id} is served {visits} times")
    for number, used in Counter(route.vehicle for route in routes).items():
        vehicle = instance.vehicles[number].stated
        if vehicle.count is not None and used > vehicle.count:
            yield Breach("fleet_count", f"{used} of {vehicle.id} are used, and there are {vehicle.count}")
