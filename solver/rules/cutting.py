"""Cutting `splittable` orders, before the search, for the vehicles that carry them most cheaply."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from solver.model.limits import MAX_PARTS
from solver.model.parts import Grams, Rooms, grams_of
from solver.model.plan import Plan
from solver.model.units import HOUR
from solver.travel.legs import NO_ROAD
from solver.travel.traffic import USUAL

if TYPE_CHECKING:
    from solver.rules.instance import Instance, Order

Floats = NDArray[np.float64]

_LEAST_SAVING = 0.1
"""The costs are only estimates, so an order that could stay whole is cut only for this share of them."""


def cut_orders(whole_orders: "Instance", evaluated: Plan | None) -> dict[str, list[Grams]]:
    """By id, the parts of the orders that are cut, the heaviest first.

    The parts on an evaluated plan or of settled stops stand. Those on other routes are kept while they fit.
    """
    job = whole_orders.job
    splittable = [order for order in whole_orders.orders if order.stated.splittable]
    if not splittable:
        return {}
    fixed, proposed = defaultdict[str, list[Grams]](list), defaultdict[str, list[Grams]](list)
    for route in plan.routes if (plan := evaluated or job.initial_plan) else ():
        settled = len(route.stops if evaluated or job.keep_plan else route.settled_stops())
        for at, stop in enumerate(route.stops):
            (fixed if at < settled else proposed)[stop.order].append(grams_of(stop.demand_kg))
    fleet, cut = _Fleet(whole_orders), {}
    for order in sorted(splittable, key=lambda each: -each.stated.priority):
        name, whole = order.stated.id, grams_of(order.stated.demand_kg)
        parts = [*filter(None, fixed[name])]
        if rest := whole - sum(parts, Counter()):
            parts += fleet.cut(order, rest, proposed[name]) if all(fixed[name]) else [rest]
        if parts := [part for part in parts if part != whole]:
            cut[name] = sorted(parts, key=lambda part: -part.total())
    return cut


class _Fleet:
    """Its arrays are by vehicle type."""

    def __init__(self, instance: "Instance") -> None:
        self._instance, self._rooms = instance, Rooms(instance.job)
        self._trips, self._metres = cache(instance.travel.direct_trips), cache(instance.travel.direct_metres)
        fields = [
            (
                *(
                    each.depot,
                    -1 if each.end is None else each.end,
                    each.leaves_from,
                    each.closes,
                    each.loading,
                ),
                *(each.speed * max(instance.traffic.factors), each.stated.max_trips),
                math.inf if each.count is None else each.count,
                *(each.stated.fixed_cost, each.stated.cost_per_km / 1000),
                (each.stated.cost_per_hour + each.stated.cooling_per_hour) / HOUR,
            )
            for each in instance.vehicles
        ]
        columns = np.array(fields, float).T
        self._depot, self._end = columns[:2].astype(int)
        self._opens, self._closes, self._loading, self._speed, self._max_trips, self._count = columns[2:8]
        self._fixed_cost, self._metre_cost, self._second_cost = columns[8:]
        self._all_grams = sum(order.weight for order in instance.orders)
        self._loads_left, self._parts_left = self._count * self._max_trips, MAX_PARTS
        for order in instance.orders if np.isfinite(self._count).any() else ():
            if not order.stated.splittable and order.stated.outsource_cost is None:
                self._reserve_for(order)

    def cut(self, order: "Order", rest: Grams, proposed: Sequence[Grams]) -> Iterator[Grams]:
        """Full parts, and a last one that can share its vehicle. What no vehicle takes is a part too."""
        rooms, suited = self._rooms, self._rooms.suited_to(order.stated)
        fits = suited if rooms.surely_fit(rest) else suited & (rooms.loads(rest) <= 1)
        was_whole = not all(proposed) or rest in proposed
        if (fits == suited).all() or (
            fits.any() and (was_whole or self._instance.job.search.algorithm == "exact")
        ):
            yield rest
            return
        trip_costs, trips = self._trips_to(order)
        if not trips[suited].any():  # It may be reached by way of others. If not, its parts say why.
            trips = self._count * self._max_trips
        for part in proposed:
            if part and part <= rest and (holds := suited & (rooms.loads(part) <= 1)).any():
                rest = rest - part
                self._take(int(np.where(holds, rooms.capacity, np.inf).argmin()), 1, trips)
                yield part
        while rest:
            loads = np.where(suited, rooms.loads(rest), np.inf)
            if (vehicle := self._cheapest(order, loads, trip_costs, trips)) is None:
                break
            part = rest if loads[vehicle] <= 1 else rooms.fullest_part(vehicle, rest, loads[vehicle])
            if not part:
                break
            self._take(vehicle, min(loads[vehicle], 1), trips)
            rest = rest - part
            yield part
        if rest:
            yield from self._cut_by_zone(order, rest)

    def _cheapest(self, order: "Order", loads: Floats, trip_costs: Floats, trips: Floats) -> int | None:
        """The type that would carry all these loads for least. One that has vehicles left comes first."""
        if (fewest := loads.min()) == np.inf:
            return None
        is_able = np.isfinite(loads) & (loads <= max(fewest, self._parts_left))
        is_free = is_able & (trips >= 1) & (self._loads_left >= np.minimum(loads, 1) - 1e-9)
        if not is_free.any():
            return int(loads.argmin())
        loads = np.where(is_free, loads, 1)
        # The last trip shares its cost with other orders, as far as there are any.
        others = (self._all_grams - order.weight) / self._rooms.capacity
        parts, last = np.ceil(loads), loads - np.ceil(loads) + 1
        costs = trip_costs * (parts - 1 + last / np.minimum(last + others, 1))
        costs = (costs + parts * order.service * self._second_cost) * np.where(
            parts > 1, 1, 1 - _LEAST_SAVING
        )
        return int(np.lexsort((loads, np.where(is_free, costs, np.inf)))[0])

    def _cut_by_zone(self, order: "Order", rest: Grams) -> Iterator[Grams]:
        """Where each type bars one of its zones or another."""
        suited = self._rooms.suited_to(order.stated)
        zones = [Counter({zone: grams}) for zone, grams in rest.items()] if len(rest) > 1 else []
        for goods in zones:
            if self._rooms.loads(goods).min(initial=np.inf, where=suited) <= self._parts_left:
                rest = rest - goods
                yield from self.cut(order, goods, [])
        if rest:
            yield rest

    def _take(self, vehicle: int, loads: float, trips: Floats) -> None:
        self._loads_left[vehicle] -= loads
        trips[vehicle] -= 1
        self._parts_left -= 1

    def _reserve_for(self, order: "Order") -> None:
        """One that cannot be cut, and is too heavy for some types, has first call on the smallest other."""
        if order.weight > self._rooms.capacity.min():
            loads = self._rooms.loads(grams_of(order.stated.demand_kg))
            can = self._rooms.suited_to(order.stated) & (loads <= np.minimum(self._loads_left, 1))
            if can.any():
                vehicle = np.where(can, loads, 0).argmax()
                self._loads_left[vehicle] -= loads[vehicle]

    def _trips_to(self, order: "Order") -> tuple[Floats, Floats]:
        """What a trip to it alone costs, and how many the type's vehicles could make in its hours."""
        out, back, metres = np.zeros((3, len(self._depot)))
        for depot in {*self._depot.tolist(), *self._end.tolist()} - {-1}:
            for way, (seconds, there) in enumerate(((out, self._depot == depot), (back, self._end == depot))):
                seconds[there] = self._trips(depot)[way][order.place]
                metres[there] += self._metres(depot)[way][order.place]
        has_road = np.maximum(out, back) < NO_ROAD
        out, back = out * USUAL**2 / self._speed, back * USUAL**2 / self._speed
        first = np.maximum(np.maximum(self._opens, order.ready) + out, order.allowed[0])
        last = np.minimum(self._closes - back - order.service, order.allowed[1])
        turns = 1 + (last - first) // np.maximum(out + order.service + back + self._loading, 1)
        each = np.clip(turns, 0, self._max_trips) * has_road
        costs = (
            self._fixed_cost / np.maximum(each, 1)
            + metres * self._metre_cost
            + (out + back) * self._second_cost
        )
        return costs, np.where(each > 0, self._count, 0) * each
