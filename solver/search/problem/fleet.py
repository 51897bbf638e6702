"""The vehicles that the search may use."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from solver.arrays.layout import Integers
from solver.rules.given_routes import GivenRoute
from solver.rules.instance import Instance
from solver.rules.routes import TimedRoute

# Regions share out the spare vehicles, and each must get all that it could use.
_UNLIMITED = 2**40
_MOST_STRANGERS = 32


class Fleet:
    """The kernels' vehicle types: the job's, and then one for each route that orders are to stay on.

    With a type of its own, of which there is one, a route stays itself through every move and crossover.
    """

    def __init__(self, instance: Instance, locked: Sequence[TimedRoute], given: Sequence[GivenRoute]) -> None:
        taken, counts = Counter(route.vehicle for route in locked), []
        for number, vehicle in enumerate(instance.vehicles):
            count = _UNLIMITED if vehicle.count is None else max(vehicle.count - taken[number], 0)
            counts.append(count if vehicle.leaves_from <= min(vehicle.closes, vehicle.last_departure) else 0)
        self.type_of = list(range(len(counts)))
        """The job's vehicle type for each of the kernels'."""
        self.home_of: dict[int, int] = {}
        """The kernels' type for a route of the initial plan."""
        for route in given if instance.job.move_cost else ():
            if route.vehicle is not None and counts[route.vehicle] > 0:
                counts[route.vehicle] -= 1
                self.home_of[route.number] = len(counts)
                self.type_of.append(route.vehicle)
                counts.append(1)
        self.counts = np.array(counts, np.int64)
        self._stated_types, self._first_home = len(instance.job.fleet), len(instance.vehicles)
        self._job_types = np.array(self.type_of)

    def types_for(self, in_use: Sequence[int], homes: Integers, spare: Integers) -> Integers:
        """Those that matter to some orders with these homes. A large replan has thousands, which slow all.

        The spare homes of other orders are alike but for their job's type, so a few of each will do.
        """
        is_spare, first_home = spare > 0, self._first_home
        matters = is_spare & (np.arange(len(spare)) < first_home)
        matters[: self._stated_types] = True
        matters[[*in_use]] = True
        matters[homes[homes >= 0]] |= is_spare[homes[homes >= 0]]
        strangers = np.flatnonzero(is_spare & ~matters)
        for job_type in np.unique(self._job_types[strangers]):
            matters[strangers[self._job_types[strangers] == job_type][:_MOST_STRANGERS]] = True
        return np.flatnonzero(matters)

    def assign(self, routes: Sequence[tuple[int | None, int | None]]) -> list[int | None]:
        """A vehicle, while they last, for each of the job's types and the initial route that it continues."""
        homes = [None if route is None else self.home_of.get(route) for _, route in routes]
        types, spare, vehicles = self._job_types, self.counts.copy(), []
        spare[[home for home in homes if home is not None]] = 0
        for (wanted, _), vehicle in zip(routes, homes, strict=True):
            if vehicle is None and len(alike := np.flatnonzero((types == wanted) & (spare > 0))):
                vehicle = int(alike[0])
                spare[vehicle] -= 1
            vehicles.append(vehicle)
        return vehicles
