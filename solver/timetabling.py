"""The times that a given route leaves out, by linear programming.

Unlike the search's timetable, it keeps any times that are given, copes with a route that must break a rule,
and needs no compiled code. Every constraint is on a difference of two times, so the answer is whole seconds.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

from scipy.optimize import linprog
from scipy.sparse import coo_array

from solver.costing import PricedRoute, TimedRoute, damage, price_route
from solver.given import GivenRoute
from solver.instance import Instance
from solver.units import HOUR

# Damage is not linear, so it is taken as two straight pieces around the best times so far, ever shorter.
_STRIDES = (4096, 1024, 256, 64, 16, 4, 1)
_MOVES_A_STRIDE = 12
_ZERO, _DEPARTURE, _FIRST_STOP = range(3)
# A second of a broken rule outweighs all the costs of a second, and the earliest of equal times wins.
_WEIGHT_OF_COSTS, _WEIGHT_OF_EARLINESS = 1e4, 1e-6


def choose_times(instance: Instance, given: GivenRoute, vehicle: int) -> PricedRoute:
    """The route with the times that break the rules by the fewest seconds, and then cost least."""
    starts = [start for start in given.starts if start is not None]
    if given.departure is not None and len(starts) == len(given.starts):
        return price_route(instance, TimedRoute(vehicle, given.orders, given.departure, starts, given.locked))
    timetable = _Timetable(instance, given, vehicle)
    best = timetable.solve(timetable.direct, stride=None)
    for stride in _STRIDES if timetable.damage_may_steepen else (None,):
        for _ in range(_MOVES_A_STRIDE):
            better = timetable.solve([start - best.route.departure for start in best.route.starts], stride)
            if better.total > best.total - 1e-9:
                break
            best = better
    return best


class _Timetable:
    def __init__(self, instance: Instance, given: GivenRoute, vehicle: int) -> None:
        self._instance, self._given, self._vehicle_number = instance, given, vehicle
        self._vehicle, self._orders = instance.vehicles[vehicle], [instance.orders[at] for at in given.orders]
        places = [self._vehicle.depot, *(order.place for order in self._orders), self._vehicle.depot]
        drives = [(instance.travel.leg(*ends) or (0, 0))[1] for ends in pairwise(places)]
        stays = [0, *(order.service for order in self._orders)]
        *self._gaps, self._way_home = (stay + drive for stay, drive in zip(stays, drives, strict=True))
        self.direct = [*accumulate(self._gaps)]
        zones = {zone for order in self._orders for zone in order.grams}
        self.damage_may_steepen = any(instance.zones[zone].stated.time_sensitivity > 1 for zone in zones)

    def solve(self, aboard: Sequence[int], stride: int | None) -> PricedRoute:
        """The best times if damage is linear around these seconds aboard, which may change by `stride`."""
        programme = _Programme([self._given.departure, *self._given.starts], origin=self._vehicle.opens)
        self._add_rules(programme)
        self._add_costs(programme, aboard, stride)
        departure, *starts = programme.solve()
        route = TimedRoute(self._vehicle_number, self._given.orders, departure, starts, self._given.locked)
        return price_route(self._instance, route)

    def _add_rules(self, programme: "_Programme") -> None:
        """What a driver can always do by waiting is required; the rest may be broken."""
        given, vehicle, may_wait = self._given, self._vehicle, self._instance.job.allow_waiting
        if given.departure is None:
            is_under_way = given.locked and any(start is not None for start in given.starts)
            programme.limit(_ZERO, _DEPARTURE, -(vehicle.opens if is_under_way else vehicle.leaves_from))
        stops = zip(self._orders, self._gaps, given.starts, strict=True)
        for stop, (order, gap, start) in enumerate(stops, start=_FIRST_STOP):
            programme.limit(stop - 1, stop, -gap, breakable=start is not None)
            if not may_wait:
                programme.limit(stop, stop - 1, gap, breakable=start is not None)
            programme.limit(_ZERO, stop, -order.allowed[0], breakable=start is not None or not may_wait)
            programme.limit(stop, _ZERO, order.allowed[1], breakable=True)
            if order.hold is not None:
                programme.limit(stop, _DEPARTURE, order.hold, breakable=True)
        programme.limit(stop, _ZERO, vehicle.closes - self._way_home, breakable=True)
        if vehicle.max_duration is not None:
            programme.limit(stop, _DEPARTURE, vehicle.max_duration - self._way_home, breakable=True)

    def _add_costs(self, programme: "_Programme", aboard: Sequence[int], stride: int | None) -> None:
        penalties = self._instance.job.penalties
        for stop, (order, seconds) in enumerate(zip(self._orders, aboard, strict=True), start=_FIRST_STOP):
            programme.charge_beyond(_ZERO, stop, -order.preferred[0], penalties.early_per_hour / HOUR)
            programme.charge_beyond(stop, _ZERO, order.preferred[1], penalties.late_per_hour / HOUR)
            step = stride or 1
            before, now, after = (
                damage(self._instance, order, max(seconds + change, 0)) for change in (-step, 0, step)
            )
            slope_down, slope_up = (now - before) / step, (after - now) / step
            if stride and slope_up > slope_down:
                programme.charge(stop, _DEPARTURE, slope_down)
                programme.charge_beyond(stop, _DEPARTURE, seconds, slope_up - slope_down)
            else:
                programme.charge(stop, _DEPARTURE, slope_up)
            if stride:
                programme.limit(stop, _DEPARTURE, seconds + stride)
                programme.limit(_DEPARTURE, stop, stride - seconds)
        programme.charge(stop, _DEPARTURE, self._vehicle.stated.cost_per_hour / HOUR)


class _Programme:
    """Limits and charges on how far one time lies after another. Time 0 is the start of 1970."""

    def __init__(self, times: Sequence[int | None], origin: int) -> None:
        self._origin, self._count = origin, len(times) + 1
        self._bounds: list[tuple[float, float]] = [
            (-math.inf, math.inf) if time is None else (time - origin, time - origin) for time in (0, *times)
        ]
        self._rates, self._breakable = [0.0] * self._count, list[int]()
        self._cells: list[tuple[int, int, int]] = []
        self._most: list[int] = []

    def limit(self, later: int, earlier: int, most: int, *, breakable: bool = False) -> None:
        if breakable:
            self._breakable.append(len(self._rates))
            self.charge_beyond(later, earlier, most, 0)
        else:
            self._add_row(most, (later, 1), (earlier, -1))

    def charge(self, later: int, earlier: int, rate: float) -> None:
        self._rates[later] += rate
        self._rates[earlier] -= rate

    def charge_beyond(self, later: int, earlier: int, most: int, rate: float) -> None:
        self._add_row(most, (later, 1), (earlier, -1), (len(self._rates), -1))
        self._rates.append(rate)
        self._bounds.append((0, math.inf))

    def solve(self) -> list[int]:
        scale = sum(map(abs, self._rates)) or 1
        rates = [rate / scale * _WEIGHT_OF_COSTS for rate in self._rates]
        for column in range(_DEPARTURE, self._count):
            rates[column] += _WEIGHT_OF_EARLINESS
        for column in self._breakable:
            rates[column] = 2 * _WEIGHT_OF_COSTS
        rows, columns, signs = zip(*self._cells, strict=True)
        matrix = coo_array((signs, (rows, columns)), (len(self._most), len(rates)))
        answer = linprog(rates, A_ub=matrix, b_ub=self._most, bounds=self._bounds, method="highs-ds")
        return [round(time) + self._origin for time in answer.x[_DEPARTURE : self._count]]

    def _add_row(self, most: int, *terms: tuple[int, int]) -> None:
        self._cells += [(len(self._most), column, sign) for column, sign in terms]
        self._most.append(most)
