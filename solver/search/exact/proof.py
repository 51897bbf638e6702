"""A proven optimum for a dozen orders.

Each set of orders gets a floor for each vehicle type: a cost that none of its routes is under. The cheapest
cover of the orders by floors bounds every plan. The sets in that cover are then settled, which finds their
best routes and raises their floors, until the best plan meets the bound.
"""

import math
from functools import lru_cache, partial
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from solver.arrays.layout import Floats
from solver.model.job import Search
from solver.model.result import Proof
from solver.rules.routes import TimedRoute
from solver.search.exact.bounds import TOLERANCE, Timetables
from solver.search.exact.kernels import add_vehicle
from solver.search.exact.sequencing import Sequencer
from solver.search.hybrid.swarm import run_hybrid
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Solution, Tour
from solver.search.settings.budget import Budget
from solver.search.settings.tuning import Tuning

PROVEN_WITHIN = 0.01

_FIRST_PLAN_ITERATIONS = 100
_PROGRAMMES_A_SEQUENCE = 200
_PROGRAMMES_A_SET = 2_000


class _Column(NamedTuple):
    vehicle: int
    subset: int


class _Interrupted(Exception):
    pass


class Prover:
    def __init__(self, arrays: JobArrays, budget: Budget) -> None:
        self._arrays, self._budget = arrays, budget
        self._sequencer = lru_cache(8)(partial(Sequencer, arrays, keep_going=self._keep_going))
        self._floors: dict[int, Floats] = {}
        self._settled: dict[_Column, Tour | None] = {}
        self._bound: float | None = None
        """Set only while the best plan serves as many as any can."""
        self.timetables: list[TimedRoute] = []
        """The best times of the settled routes."""

    def run(self, rng: Generator, tuning: Tuning) -> Proof:
        """Record better and better plans in the budget, and say what is known of the last."""
        if not self._arrays.order_places:
            self._bound = 0.0
            return self._verdict("")
        self._find_first_plan(rng, tuning)
        try:
            for vehicle in np.flatnonzero(self._arrays.fleet.counts > 0).tolist():
                self._floors[vehicle] = self._sequencer(vehicle).floors()
            while self._raise_bound():
                self._keep_going()
        except _Interrupted:
            return self._verdict("The time limit or a stop came first. Raise `search.time_limit_s`.")
        return self._verdict(
            "Damage is not linear in the time aboard, and is bounded by straight lines, which stayed this "
            "far below it where a route may wait."
        )

    @property
    def _best(self) -> Solution:
        return self._budget.best or self._arrays.solution_of([])

    def _find_first_plan(self, rng: Generator, tuning: Tuning) -> None:
        """One to fall back on if the proof is cut short. It also spares settling sets that cannot beat it."""
        search = Search(max_iterations=_FIRST_PLAN_ITERATIONS, time_limit_s=self._budget.time_limit)
        trial = Budget(self._arrays.instance.job.model_copy(update={"search": search}))
        trial.best = self._budget.best
        run_hybrid(self._arrays, trial, rng, tuning)
        self._budget.record(trial.best or self._best)

    def _keep_going(self) -> None:
        self._budget.report()
        if self._budget.interrupted:
            raise _Interrupted

    def _raise_bound(self) -> bool:
        """Settle the sets of the cheapest cover. False once nothing is left to gain."""
        cover, left_out = self._cheapest_cover()
        bound = math.fsum(self._floors[vehicle][subset] for vehicle, subset in cover)
        tours = [tour for column in cover if (tour := self._settled.get(column))]
        if len(tours) == len(cover):
            self._budget.record(self._arrays.solution_of(tours))
        self._bound = bound if left_out == self._best.fitness[0] else None
        gap = math.inf if self._bound is None else self._best.cost - bound
        unsettled = [column for column in cover if column not in self._settled]
        if gap <= PROVEN_WITHIN / 2 or not unsettled:
            return False
        self._settle(max(unsettled, key=lambda column: column.subset.bit_count()), gap)
        return True

    def _cheapest_cover(self) -> tuple[list[_Column], tuple[int, ...]]:
        """The sets that serve the most by priority on the lowest floors, and how many they leave by tier."""
        arrays, size = self._arrays, len(self._arrays.order_places)
        least, choices = np.array([0, *[math.inf] * (2**size - 1)]), []
        for vehicle, floors in self._floors.items():
            for _ in range(min(arrays.fleet.counts[vehicle], size)):
                before, least, taken = least, np.empty_like(least), np.empty(2**size, np.int64)
                add_vehicle(before, floors, least, taken)
                if not taken.any():
                    break
                choices.append((vehicle, taken))
        possible = np.flatnonzero(np.isfinite(least))
        tiers = np.eye(arrays.rules["tier_count"], dtype=np.int64)[arrays.orders["tier"][arrays.order_places]]
        left_out = (~possible[:, None] >> np.arange(size) & 1) @ tiers
        best = np.lexsort([least[possible], *left_out.T[::-1]])[0]
        served, cover = int(possible[best]), []
        for vehicle, taken in reversed(choices):
            if subset := int(taken[served]):
                cover.append(_Column(vehicle, subset))
                served ^= subset
        return cover, tuple(left_out[best].tolist())

    def _settle(self, column: _Column, gap: float) -> None:
        """Find the set's best route, unless it is more than `gap` over its floor, and raise the floor."""
        (vehicle, subset), sequencer = column, self._sequencer(column.vehicle)
        floor = float(self._floors[vehicle][subset])
        ceiling, lowest, programmes = floor + gap, math.inf, 0
        self._settled[column] = None
        # The sequence that set the floor is nearly always the best, and then rules the others out.
        likeliest = list(islice(sequencer.sequences(subset, lambda: floor * (1 + 1e-12) + 1e-6), 1))
        others = (
            places for places in sequencer.sequences(subset, lambda: ceiling) if places not in likeliest
        )
        for places in chain(likeliest, others):
            self._keep_going()
            if programmes >= _PROGRAMMES_A_SET:
                return
            moves = self._arrays.move_costs([Tour(vehicle, places)])
            timetables = Timetables(self._arrays, vehicle, places)
            route, bound = timetables.best(ceiling - moves, _PROGRAMMES_A_SEQUENCE)
            lowest, programmes = min(lowest, bound + moves), programmes + timetables.programmes
            if route and route.total + moves < ceiling + TOLERANCE:
                self._settled[column] = Tour(vehicle, places, (), route.total + moves, moves)
                self.timetables.append(route.route)
                ceiling = route.total + moves - TOLERANCE
        self._floors[vehicle][subset] = max(floor, min(lowest, ceiling))

    def _verdict(self, obstacle: str) -> Proof:
        if self._bound is None:
            return Proof(proven=False, lower_bound=None, detail=f"Not proven optimal. {obstacle}")
        gap = self._best.cost - self._bound
        lower_bound = math.floor((self._bound + self._budget.locked_cost) * 10_000) / 10_000
        detail = f"Proven optimal: no plan serves more, or serves as many for over {PROVEN_WITHIN} less."
        if gap > PROVEN_WITHIN:
            detail = f"No plan serves more, but one may cost up to {gap:,.2f} less. {obstacle}"
        return Proof(proven=gap <= PROVEN_WITHIN, lower_bound=lower_bound, detail=detail)
