"""A sequence's best timetable, and a cost that none of its timetables is under.

Damage is neither convex nor concave in the time aboard. With a straight line under it, a linear programme
gives both a timetable and a bound. Splitting the range of an order's wait brings the two together.
"""

import heapq
import math
from collections.abc import Sequence
from itertools import count

import numpy as np

from solver.arrays.layout import Floats, Integers
from solver.model.units import HOUR
from solver.rules.costing import price_route
from solver.rules.routes import PricedRoute
from solver.search.exact.linear import LinearProgramme
from solver.search.problem.job_arrays import JobArrays

TOLERANCE = 0.0005


class Spoilage:
    """The damage to these places' orders. In each zone its rate rises, if at all, and then only falls."""

    def __init__(self, arrays: JobArrays, vehicle: int, places: Sequence[int]) -> None:
        self._zones, self._value, orders = arrays.zones, arrays.value[[*places]], arrays.orders[[*places]]
        last_opening = max(orders["earliest"].max(), orders["preferred_start"].max())
        self.longest_wait = max(int(last_opening - arrays.vehicles["opens"][vehicle]), 0)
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
    """Those of one valid sequence. They are split by each stop's waiting so far."""

    def __init__(self, arrays: JobArrays, vehicle: int, places: Sequence[int]) -> None:
        self._arrays = arrays
        self._van, self._orders = arrays.vehicles[vehicle], arrays.orders[[*places]]
        self._spoilage, self._hold = (
            Spoilage(arrays, vehicle, places),
            arrays.cargo["hold"][[*places], self._van["kind"]],
        )
        orders, vehicle_type = [place - arrays.depot_count for place in places], arrays.fleet.type_of[vehicle]
        self._programme = LinearProgramme(arrays.instance, vehicle_type, orders)
        self._direct, self._duration = np.array(self._programme.direct), self._programme.shortest_duration
        self.programmes = 0
        """How many have been solved."""

    def best(self, ceiling: float, most_programmes: int) -> tuple[PricedRoute | None, float]:
        """The best timetable found and the bound. Neither is pursued beyond the ceiling."""
        van, best, serial = self._van, None, count()
        slack = min(van["max_duration"], van["closes"] - van["opens"]) - self._duration
        longest = min(slack, self._spoilage.longest_wait) if self._arrays.rules["allow_waiting"] else 0
        most = np.minimum(
            np.minimum(self._hold, self._orders["latest"] - van["opens"]) - self._direct, longest
        )
        boxes = [(-math.inf, next(serial), 0 * most, most)]
        while boxes and boxes[0][0] < ceiling and self.programmes < most_programmes:
            bound, _, least, most = heapq.heappop(boxes)
            least, most = np.maximum.accumulate(least), np.minimum.accumulate(most[::-1])[::-1]
            if (least > most).any() or not (answer := self._solve(least, most)):
                continue
            route, waits, errors = answer
            if best is None or route.total < best.total:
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
        spoilage, shortest, longest = self._spoilage, self._direct + least, self._direct + most
        slopes = spoilage.slopes_under(shortest, longest)
        self.programmes += 1
        timed = self._programme.solve(shortest, longest, slopes)
        if timed is None or (priced := price_route(self._arrays.instance, timed)).breaches:
            return None
        aboard = np.array(priced.route.starts) - priced.route.departure
        lost = spoilage.by_zone(aboard) - spoilage.by_zone(shortest)
        return priced, aboard - self._direct, lost.sum(axis=1) - slopes * (aboard - shortest)
