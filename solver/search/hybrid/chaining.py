"""Serving orders that fit only all together, in just one sequence.

Insertion needs every route on the way to be valid, and in a tight day, above all one with no waiting, few
are. So where one vehicle could carry all that are left out beside its own, its route is built anew from the
front, by a depth-first search that takes the most urgent order first.
"""

from collections.abc import Iterator

import numpy as np

from solver.arrays.layout import FULL_SPEED
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Solution, Tour
from solver.search.settings.budget import Budget
from solver.search.workspaces.workspace import Workspace

_MOST_STOPS = 100
_TRIES_A_STOP = 6
_LARGEST_SHARE = 0.3
"""Of the time limit."""


def serve_in_one_chain(arrays: JobArrays, plan: Solution, budget: Budget) -> Solution:
    missed = [place for place in plan.unassigned if not arrays.is_optional[place]]
    if not 0 < len(missed) < _MOST_STOPS:
        return plan
    unused = [Tour(vehicle, ()) for vehicle in np.flatnonzero(arrays.spare_vehicles(plan.tours) > 0).tolist()]
    tries = _TRIES_A_STOP * min(len(arrays.order_places), _MOST_STOPS)
    for tour in (*plan.tours, *unused):
        places = [*tour.places, *missed]
        if tries > 0 and len(places) <= _MOST_STOPS and _could_carry(arrays, tour.vehicle, places):
            chain = _Chain(arrays, tour.vehicle, places, budget, tries)
            if found := chain.extend((), int(arrays.vehicles["opens"][tour.vehicle])):
                return arrays.solution_of([*(other for other in plan.tours if other is not tour), found])
            tries = chain.tries - _TRIES_A_STOP
    return plan


def _could_carry(arrays: JobArrays, vehicle: int, places: list[int]) -> bool:
    fits = arrays.orders["weight"][places].sum() <= arrays.vehicles["capacity"][vehicle]
    return bool(fits and arrays.can_carry(np.array(places), [vehicle]).all())


class _Chain:
    """Its stops count from 0, in the order of `places`. Its clock knows no breaks and no traffic jams."""

    def __init__(
        self, arrays: JobArrays, vehicle: int, places: list[int], budget: Budget, tries: int
    ) -> None:
        self.tries, self._vehicle, self._places, self._budget = tries, vehicle, places, budget
        self._workspace = Workspace(arrays, places, longest=len(places), types=np.array([vehicle]))
        self._ends_at = budget.seconds + _LARGEST_SHARE * budget.time_limit
        self._no_spare, van = 0 * arrays.fleet.counts, arrays.vehicles[vehicle]
        rows = [*self._workspace.numbers_of(places), van["depot"]]
        seconds = self._workspace.problem.legs["seconds"][np.ix_(rows, rows[:-1])].astype(np.int64)
        self._seconds = seconds * FULL_SPEED // van["top_speed"]
        self._orders = [arrays.instance.orders[place - arrays.depot_count] for place in places]
        self._latest, self._service = (arrays.orders[name][places] for name in ("latest", "service"))

    def extend(self, stops: tuple[int, ...], clock: int) -> Tour | None:
        for _, stop, free in sorted(self._next_stops(stops, clock)):
            if self.tries <= 0 or self._budget.interrupted or self._budget.seconds > self._ends_at:
                break
            self.tries -= 1
            longer = (*stops, stop)
            self._workspace.load(
                [Tour(self._vehicle, tuple(self._places[at] for at in longer))], self._no_spare
            )
            if self._workspace.plan.route_of[self._workspace.numbers_of(self._places)[[*longer]]].min() < 0:
                continue
            if len(longer) == len(self._places):
                return self._workspace.current()[0]
            if found := self.extend(longer, free):
                return found
        return None

    def _next_stops(self, stops: tuple[int, ...], clock: int) -> Iterator[tuple[int, int, int]]:
        """Those that leave every other within reach: by when each must start, and its soonest end."""
        left = np.setdiff1d(np.arange(len(self._places)), stops)
        for stop in left.tolist():
            arrival, others = clock + int(self._seconds[stops[-1] if stops else -1, stop]), left[left != stop]
            for opens, closes in self._orders[stop].windows:
                if arrival <= closes:
                    free = max(arrival, opens) + int(self._service[stop])
                    if (free + self._seconds[stop, others] <= self._latest[others]).all():
                        yield closes, stop, free
                    break
