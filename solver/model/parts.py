"""Cutting a `splittable` order that no vehicle can carry whole into the fewest parts."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from solver.model.job import Job, Order, VehicleType
from solver.model.plan import Plan
from solver.model.units import boxes_for, to_grams

Grams = Counter[str]
"""By zone id, without the zones that have none."""


def grams_of(demand_kg: Mapping[str, float] | None) -> Grams:
    return Counter({zone: grams for zone, kg in (demand_kg or {}).items() if (grams := to_grams(kg)) > 0})


def parts_of(job: Job, evaluated: Plan | None = None) -> Iterator[tuple[Order, Grams]]:
    """Each part of the orders that are cut.

    The parts on an evaluated plan or of settled stops stand. Those on other routes are kept while they fit.
    """
    splittable = sorted((order for order in job.orders if order.splittable), key=lambda each: -each.priority)
    if not splittable:
        return
    fixed, proposed = defaultdict[str, list[Grams]](list), defaultdict[str, list[Grams]](list)
    for route in plan.routes if (plan := evaluated or job.initial_plan) else ():
        settled = len(route.stops if evaluated or job.keep_plan else route.settled_stops())
        for at, stop in enumerate(route.stops):
            (fixed if at < settled else proposed)[stop.order].append(grams_of(stop.demand_kg))
    rooms = [_Room(job, vehicle) for vehicle in job.fleet if vehicle.count != 0]
    rooms.sort(key=lambda room: -room.capacity)
    for order in splittable:
        parts, whole = [*filter(None, fixed[order.id])], grams_of(order.demand_kg)
        rest = whole - sum(parts, Counter())
        if not all(fixed[order.id]):
            cuts = iter([rest] if rest else [])
        else:
            cuts = _cut(rest, [room for room in rooms if room.skills >= {*order.skills}], proposed[order.id])
        yield from ((order, part) for each in (parts, cuts) for part in each if part != whole)


class _Room:
    """What one trip of a vehicle type can carry, and how many of its trips no full part has taken."""

    def __init__(self, job: Job, vehicle: VehicleType) -> None:
        self.capacity, self.skills = to_grams(vehicle.capacity_kg), set(vehicle.skills)
        self.trips_left = math.inf if vehicle.count is None else vehicle.count * vehicle.max_trips
        self._cooled = {zone: to_grams(kg) for zone, kg in vehicle.compartments.items()}
        self._boxes = vehicle.max_boxes or 0
        self._box_grams = {
            zone.id: to_grams(zone.box_capacity_kg)
            for zone in job.zones
            if zone.box_capacity_kg and zone.id not in self._cooled and vehicle.max_boxes is not None
        }

    def holds(self, goods: Grams) -> bool:
        return (
            goods.total() <= self.capacity
            and self._count_boxes(goods) <= self._boxes
            and all(goods[zone] <= room for zone, room in self._cooled.items())
        )

    def fullest_part(self, goods: Grams) -> Grams:
        """The same share of each zone, so that no capacity is spared while another binds; then more."""
        limits = [(self.capacity, goods.total()), (self._boxes, self._count_boxes(goods))]
        limits += [(room, goods[zone]) for zone, room in self._cooled.items()]
        share = min(1, *(room / needed for room, needed in limits if room and needed))
        part, weight_left, boxes_left = Counter[str](), self.capacity, self._boxes
        shares = [(zone, int(grams * share), self._box_grams.get(zone, 1)) for zone, grams in goods.items()]
        for zone, wanted in [*((zone, grams // box * box) for zone, grams, box in shares), *goods.items()]:
            more = min(wanted, self._cooled.get(zone, wanted), part[zone] + weight_left) - part[zone]
            if box := self._box_grams.get(zone):
                more = min(more, boxes_left * box)
                boxes_left -= boxes_for(more, box)
            part[zone] += more
            weight_left -= more
        return +part

    def _count_boxes(self, goods: Grams) -> int:
        return sum(boxes_for(goods[zone], box) for zone, box in self._box_grams.items())


def _cut(rest: Grams, rooms: Sequence[_Room], proposed: Sequence[Grams]) -> Iterator[Grams]:
    """Full parts, and a last one that can share its vehicle. Goods that no vehicle takes are a part too."""
    if not any(room.holds(rest) for room in rooms):
        for part in proposed:
            if part and part <= rest and any(room.holds(part) for room in rooms):
                rest = rest - part
                yield part
        while rest and rooms:
            offers = [(room, room.fullest_part(rest)) for room in rooms]
            room, part = max(
                offers, key=lambda pair: (bool(pair[1]) and pair[0].trips_left > 0, pair[1].total())
            )
            if not part:
                break
            room.trips_left, rest = room.trips_left - 1, rest - part
            yield part
    if rest:
        yield rest
