"""For `exact`: a sequence's best timetable, and a cost that none of its timetables is under.

Damage is neither convex nor concave in the time aboard. A straight line under it makes a linear programme,
whose answer is both a timetable and a bound. Splitting the range of an order's wait brings the two together.
"""

import heapq
import math
from collections.abc import Sequence
from itertools import count

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from solver.costing import PricedRoute, TimedRoute, price_route
from solver.search.kernels.layout import Floats, Integers
from solver.search.tables import Tables
from solver.units import HOUR

TOLERANCE = 0.0005

_INFEASIBLE = 2


class Spoilage:
    """The damage to these places' orders. In each zone its rate rises, if at all, and then only falls."""

    def __init__(self, tables: Tables, vehicle: int, places: Sequence[int]) -> None:
        self._zones, self._value, orders = tables.zones, tables.value[[*places]], tables.orders[[*places]]
        last_opening = max(orders["earliest"].max(), orders["preferred_start"].max())
        self.longest_wait = max(int(last_opening - tables.vehicles["opens"][vehicle]), 0)
        """Once every window has opened, waiting gains nothing."""

    def by_zone(self, aboard: Integers) -> Floats:
        exposure = self._zones["loss_rate"] * (aboard[:, None] / HOUR) ** self._zones["sensitivity"]
        lost: Floats = self._value * -np.expm1(-exposure)
        return lost

    def slopes_under(self, shortest: Integers, longest: Integers) -> Floats:
        """The slopes of lines that meet the damage at `shortest`, and stay under it up to `longest`."""
        chords = (self.by_zone(longest) - self.by_zone(shortest)) / (longest - shortest).clip(1)[:, None]
        slopes: Floats = np.minimum(self._rates(shortest), chords).sum(axis=1)
        return slopes

    def least_rates(self, longest: Integers) -> Floats:
        rates: Floats = np.minimum(self._rates(0 * longest), self._rates(longest)).sum(axis=1)
        return rates

    def _rates(self, aboard: Integers) -> Floats:
        return self.by_zone(aboard + 1) - self.by_zone(aboard)


class Timetables:
    """Those of one valid sequence. The variables are the departure and each stop's waiting so far."""

    def __init__(self, tables: Tables, vehicle: int, places: Sequence[int]) -> None:
        self._tables, self._vehicle, self._places = tables, vehicle, places
        self._van, self._orders = tables.vehicles[vehicle], tables.orders[[*places]]
        self._spoilage = Spoilage(tables, vehicle, places)
        stops = [int(self._van["depot"]), *places]
        legs = zip(stops, [*places, stops[0]], strict=True)
        drives = [(tables.instance.travel.leg(*ends) or (0, 0))[1] for ends in legs]
        direct = np.cumsum(np.array([0, *self._orders["service"]]) + drives)
        self._direct, self._duration = direct[:-1], int(direct[-1])
        self._rows = self._constraints()
        self.programmes = 0
        """How many have been solved."""

    def best(self, ceiling: float, most_programmes: int) -> tuple[PricedRoute | None, float]:
        """The best timetable found and the bound. Neither is pursued beyond the ceiling."""
        van, best, serial = self._van, None, count()
        slack = min(van["max_duration"], van["closes"] - van["opens"]) - self._duration
        longest = min(slack, self._spoilage.longest_wait) if self._tables.rules["allow_waiting"] else 0
        most = np.minimum(
            np.minimum(self._orders["hold"], self._orders["latest"] - van["opens"]) - self._direct, longest
        )
        boxes = [(-math.inf, next(serial), 0 * most, most)]
        while boxes and boxes[0][0] < ceiling and self.programmes < most_programmes:
            bound, _, least, most = heapq.heappop(boxes)
            least, most = np.maximum.accumulate(least), np.minimum.accumulate(most[::-1])[::-1]
            if (least > most).any() or not (answer := self._solve(least, most)):
                continue
            route, waits, errors = answer
            if not route.breaches and (best is None or route.total < best.total):
                best, ceiling = route, min(ceiling, route.total - TOLERANCE)
            bound, stop = max(bound, route.total - errors.sum()), errors.argmax()
            margin = (most[stop] - least[stop]) // 4
            cut = np.clip(waits[stop], least[stop] + margin + 1, most[stop] - margin)
            here = np.arange(len(most)) == stop
            heapq.heappush(boxes, (bound, next(serial), least, np.where(here, cut - 1, most)))
            heapq.heappush(boxes, (bound, next(serial), np.where(here, cut, least), most))
        return best, float(boxes[0][0]) if boxes else math.inf

    def _solve(self, least: Integers, most: Integers) -> tuple[PricedRoute, Integers, Floats] | None:
        """The best times with these waits if damage were straight, and by how much that errs at each stop."""
        van, rules, spoilage, size = self._van, self._tables.rules, self._spoilage, len(most)
        slopes = spoilage.slopes_under(self._direct + least, self._direct + most)
        rates = np.array([0, *slopes, *[rules["early_rate"]] * size, *[rules["late_rate"]] * size])
        rates[size] += van["labour_rate"]
        bounds = Bounds([0, *least, *[0] * 2 * size], [math.inf, *most, *[math.inf] * 2 * size])
        self.programmes += 1
        # Scaled, as the solver would take a small rate a second for none.
        answer = milp(rates * 1e5 / (rates.max() or 1), constraints=self._rows, bounds=bounds)
        if answer.status == _INFEASIBLE:
            return None
        departure, waits = (
            int(van["opens"]) + round(answer.x[0]),
            np.rint(answer.x[1 : size + 1]).astype(np.int64),
        )
        orders = [place - self._tables.depot_count for place in self._places]
        starts = (departure + self._direct + waits).tolist()
        route = TimedRoute(self._tables.fleet.type_of[self._vehicle], orders, departure, starts)
        lost = spoilage.by_zone(self._direct + waits) - spoilage.by_zone(self._direct + least)
        return price_route(self._tables.instance, route), waits, lost.sum(axis=1) - slopes * (waits - least)

    def _constraints(self) -> LinearConstraint:
        """Its last columns are the seconds that each stop is early, and then late."""
        size, orders, van = len(self._direct), self._orders, self._van
        one, none, endless = np.eye(size), np.zeros((size, size)), np.full(size, math.inf)
        start = np.hstack([np.ones((size, 1)), one])
        wait = np.hstack([np.zeros((size, 1)), one - np.eye(size, k=-1)])
        matrix = np.block([[start, none, none], [start, one, none], [start, none, -one], [wait, none, none]])
        soonest = van["opens"] + self._direct
        latest = np.minimum(orders["latest"] - soonest, van["closes"] - van["opens"] - self._duration)
        lower = [orders["earliest"] - soonest, orders["preferred_start"] - soonest, -endless, np.zeros(size)]
        upper = [latest, endless, orders["preferred_end"] - soonest, endless]
        return LinearConstraint(matrix, np.concatenate(lower), np.concatenate(upper))
