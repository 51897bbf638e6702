"""The default search: the paper's swarm, whose salps mix by whole routes and feed by annealing."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from numpy.random import Generator

from solver.search.budget import Budget
from solver.search.construction import construct
from solver.search.cooling import Cooling
from solver.search.improvement import Improver
from solver.search.kernels.issa import FOOD_SOURCES, REVERSALS_DEVIATION, REVERSALS_MEAN, leader_share
from solver.search.recombination import best_of_both, graft, mutate
from solver.search.tables import Tables
from solver.search.tours import Solution
from solver.search.tuning import Tuning

# Whether fewer vehicles pay differs from job to job, so the salps hatch under different pressures.
_PRESSURES = (1, 0.3, 2, 0)
_SMALL_JOB = 100


def run_hybrid(tables: Tables, budget: Budget, rng: Generator, tuning: Tuning, threads: int) -> None:
    """Search from the budget's best plan, if it has one, and record better ones there."""
    first = budget.best or construct(tables, rng)
    budget.record(first)
    # Completing, timing and writing out a plan takes about as long as reading the job and building one.
    budget.reserve(budget.seconds)
    with ThreadPoolExecutor(threads) as pool:
        improver = Improver(tables, budget, tuning, pool, threads, rng)
        try:
            Swarm(tables, budget, rng, tuning, improver).run(first)
        finally:
            budget.stop()  # If a callback raised, the pool must not wait for the threads' whole stints.


@dataclass(frozen=True)
class Swarm:
    tables: Tables
    budget: Budget
    rng: Generator
    tuning: Tuning
    improver: Improver

    def run(self, first: Solution) -> None:
        salps = self._hatch(first)
        hatched = self.budget.fraction
        while not self.budget.spent:
            salps = self._advance(_ranked(salps), (self.budget.fraction - hatched) / (1 - hatched))

    def _hatch(self, first: Solution) -> list[Solution]:
        """Anneal a scout quickly, for a good plan soon, and then as many salps as the budget can feed."""
        tuning, improve = self.tuning, self.improver.improve
        if not tuning.local_improvement:
            return [first] * tuning.swarm_size
        heat = min(self.budget.fraction_before, tuning.reheat)
        fresh = construct(self.tables, self.rng) if self.tables.given else first
        (scout,) = improve([(fresh, Cooling(heat, 1, tuning.fleet_pressure))], tuning.sprint_share)
        if self.tables.given:
            mended = self._mend(first)
            # Heat would undo the work in a given plan, and is worth it only if that plan is a poor one.
            if (mended.fitness[0], mended.cost * (1 + tuning.warm_lead)) < scout.fitness:
                (warmed,) = improve([(mended, Cooling(tuning.warm_start, 1))], tuning.warm_share)
                return [warmed, mended] * FOOD_SOURCES
            scout = min(scout, mended, key=lambda salp: salp.fitness)
        if not tuning.swarm:
            return improve([(scout, Cooling(heat, 1, tuning.fleet_pressure))], 1)

        effort = tuning.hatch_effort * max(len(self.tables.order_places), _SMALL_JOB)
        count = int(
            min(max(self.improver.steps_an_order * tuning.hatch_share / effort, 1), tuning.swarm_size)
        )
        pressures = [tuning.fleet_pressure * _PRESSURES[egg % len(_PRESSURES)] for egg in range(count)]
        share = tuning.hatch_share if count > 1 else tuning.lone_hatch_share
        salps = _ranked([*improve([(scout, Cooling(heat, 1, each)) for each in pressures], share), scout])
        size = tuning.swarm_size if count > 1 else tuning.small_swarm_size
        return [salps[rank % len(salps)] for rank in range(size)]

    def _mend(self, given: Solution) -> Solution:
        """Anneal a given plan gently, and try to do without the vehicles that its changes have added."""
        tuning, improve, routes = self.tuning, self.improver.improve, len(self.tables.given)
        (mended,) = improve([(given, Cooling(tuning.mending_heat, 1))], tuning.sprint_share)
        if len(mended.tours) <= routes:
            return mended
        fewer = self.tables.solution_of(sorted(mended.tours, key=lambda tour: -len(tour.places))[:routes])
        (squeezed,) = improve(
            [(fewer, Cooling(tuning.warm_start, 1, adds_vehicles=False))], tuning.squeeze_share
        )
        return min(mended, squeezed, key=lambda salp: salp.fitness)

    def _advance(self, salps: list[Solution], progress: float) -> list[Solution]:
        """One generation of a ranked swarm."""
        tables, rng = self.tables, self.rng
        leaders_end = max(round(leader_share.py_func(progress) * len(salps)), FOOD_SOURCES + 1)
        food, leaders, followers = salps[:FOOD_SOURCES], salps[FOOD_SOURCES:leaders_end], salps[leaders_end:]

        moved = [mutate(tables, source, self._gaussian_count(), rng) for source in food]
        moved += [graft(tables, leader, food[rng.integers(FOOD_SOURCES)], rng) for leader in leaders]
        moved += [mutate(tables, follower, 1, rng) for follower in followers]

        fed = self._feed(moved, leaders_end)
        salps = [best_of_both(tables, old, new) for old, new in zip(salps, fed, strict=True)]
        for salp in salps[1:]:
            salps[0] = best_of_both(tables, salps[0], salp)
        self.budget.record(salps[0])
        return salps

    def _feed(self, salps: list[Solution], leaders_end: int) -> list[Solution]:
        tuning = self.tuning
        if not tuning.local_improvement:
            self.budget.iterations += 1
            self.budget.report()
            return salps
        led, strayed = (
            Cooling(tuning.reheat, 1),
            Cooling(tuning.follower_reheat, 1, blink_share=tuning.follower_blink_share),
        )
        share = tuning.generation_effort * len(salps) / self.improver.steps_an_order
        meals = [(salp, led if rank < leaders_end else strayed) for rank, salp in enumerate(salps)]
        return self.improver.improve(meals, min(share, tuning.longest_generation))

    def _gaussian_count(self) -> int:
        return max(math.ceil(abs(self.rng.normal(REVERSALS_MEAN, REVERSALS_DEVIATION))), 1)


def _ranked(salps: Sequence[Solution]) -> list[Solution]:
    """Best first, with twins at the back, where they follow and drift apart."""
    ranked = sorted(salps, key=lambda salp: salp.fitness)
    is_twin = [
        rank > 0 and math.isclose(salp.cost, ranked[rank - 1].cost) for rank, salp in enumerate(ranked)
    ]
    return [salp for _, salp in sorted(zip(is_twin, ranked, strict=True), key=lambda pair: pair[0])]
