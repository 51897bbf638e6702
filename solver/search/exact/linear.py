"""A sequence's cheapest times by linear programming, with each order's damage as a straight line.

Every constraint is on a difference of two times, so the answer is whole seconds.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
from scipy.optimize import linprog

from solver.arrays.layout import Floats, Integers
from solver.model.units import HOUR
from solver.rules.instance import Instance
from solver.rules.routes import TimedRoute
from solver.search.hybrid.highs import HighsError

# Costs are scaled to suit the solver's tolerances, and the earliest of equal times wins.
_WEIGHT_OF_COSTS, _WEIGHT_OF_EARLINESS = 1e4, 1e-6
# Over a horizon of a century, the simplex method can take a bounded programme for an unbounded one.
_NUMERICAL_TROUBLE = (3, 4)
_INFEASIBLE = 2


class LinearProgramme:
    """Its variables are the departure, the starts, the finish, and each stop's seconds early and late."""

    def __init__(self, instance: Instance, vehicle_number: int, numbers: Sequence[int]) -> None:
        vehicle, job = instance.vehicles[vehicle_number], instance.job
        orders, count = [instance.order_in(vehicle, number) for number in numbers], len(numbers)
        places = [vehicle.depot, *(order.place for order in orders), vehicle.depot]
        legs = [(instance.travel.leg(*pair) or (0, 0))[1] for pair in pairwise(places)]
        gaps = [leg + stay for leg, stay in zip(legs, [0, *(order.service for order in orders)], strict=True)]
        *self.direct, self.shortest_duration = accumulate(gaps)
        """Each order's seconds aboard, and the day's, if the vehicle never stands."""
        self._vehicle_number, self._numbers = vehicle_number, numbers
        # Seconds since 1970 are too large for the solver's tolerances.
        origin = self._origin = max(vehicle.leaves_from, *(order.ready for order in orders))
        awaited = max(origin, *(max(order.allowed[0], order.preferred[0]) for order in orders))
        self._horizon = awaited - origin + self.shortest_duration + 1

        unit = np.eye(3 * count + 2)
        departure, finish = unit[0], unit[count + 1]
        self._aboard, self._times = unit[1 : count + 1] - departure, unit[: count + 2].sum(axis=0)
        self._rates = (finish - departure) * (vehicle.stated.cost_per_hour + vehicle.stated.cooling_per_hour)
        limits = [(departure, vehicle.last_departure - origin), (finish, vehicle.closes - origin)]
        limits += [(finish - departure, vehicle.max_duration)] if vehicle.max_duration is not None else []
        for stop, gap in enumerate(gaps):
            limits.append((unit[stop] - unit[stop + 1], -gap))
            if stop == count or not job.allow_waiting:
                limits.append((unit[stop + 1] - unit[stop], gap))
        for stop, order in enumerate(orders, 1):
            start, early, late = unit[stop], unit[count + 1 + stop], unit[2 * count + 1 + stop]
            limits += [(-start, origin - order.allowed[0]), (start, order.allowed[1] - origin)]
            limits += [
                (-start - early, origin - order.preferred[0]),
                (start - late, order.preferred[1] - origin),
            ]
            limits += [(start - departure, order.most_aboard)] if order.most_aboard is not None else []
            self._rates += early * job.penalties.early_per_hour + late * job.penalties.late_per_hour
        self._rows, self._most = (np.array(part) for part in zip(*limits, strict=True))

    def solve(self, shortest: Integers, longest: Integers, slopes: Floats) -> TimedRoute | None:
        """With each order aboard for between these seconds, and losing that much a second."""
        rates = self._rates / HOUR + slopes @ self._aboard
        rates = rates * _WEIGHT_OF_COSTS / (np.abs(rates).sum() or 1) + _WEIGHT_OF_EARLINESS * self._times
        rows = np.vstack([self._rows, self._aboard, -self._aboard])
        most = np.concatenate([self._most, longest, -shortest])
        bounds = [(0, self._horizon if is_time else None) for is_time in self._times]
        answer = linprog(rates, A_ub=rows, b_ub=most, bounds=bounds, method="highs-ds")
        if answer.status in _NUMERICAL_TROUBLE:
            answer = linprog(rates, A_ub=rows, b_ub=most, bounds=bounds, method="highs-ipm")
        if answer.status == _INFEASIBLE:
            return None
        if not answer.success:
            raise HighsError(f"HiGHS could not time a route: {answer.message}")
        departure, *starts = (self._origin + round(time) for time in answer.x[: len(self._numbers) + 1])
        return TimedRoute(self._vehicle_number, self._numbers, departure, starts)
