"""The default search: the paper's swarm, with whole routes for genes and annealing as each salp's way to feed."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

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


def run_hybrid(tables: Tables, budget: Budget, rng: Generator, tuning: Tuning, threads: int) -> Solution:
    first = construct(tables, rng)
    budget.record(first)
    # Completing, timing and writing out a plan takes about as long as reading the job and building one.
    budget.reserve(budget.seconds)
    with ThreadPoolExecutor(threads) as pool:
        try:
            Swarm(tables, budget, rng, tuning, Improver(tables, budget, tuning, pool, threads, rng)).run(
                first
            )
        finally:
            budget.stop()  # If a callback raised, the pool must not wait for the threads' whole stints.
    return budget.best or first


class Swarm:
    def __init__(
        self, tables: Tables, budget: Budget, rng: Generator, tuning: Tuning, improver: Improver
    ) -> None:
        self._tables, self._budget, self._rng, self._tuning, self._improver = (
            tables,
            budget,
            rng,
            tuning,
            improver,
        )

    def run(self, first: Solution) -> None:
        salps = self._hatch(first)
        hatched = self._budget.fraction
        while not self._budget.spent:
            salps = self._advance(_ranked(salps), (self._budget.fraction - hatched) / (1 - hatched))

    def _hatch(self, first: Solution) -> list[Solution]:
        tuning, improve = self._tuning, self._improver.improve
        if not tuning.local_improvement:
            return [first] * tuning.swarm_size
        hot = Cooling(0, 1, tuning.fleet_pressure)
        (scout,) = improve([(first, hot._replace(start=tuning.sprint_start))], tuning.sprint_share)
        if not tuning.swarm:
            return improve([(scout, hot)], 1)
        lines = int(
            min(
                max(self._improver.steps_an_order * tuning.hatch_share / tuning.hatch_effort, 1),
                tuning.swarm_size,
            )
        )
        share = tuning.hatch_share if lines > 1 else tuning.lone_hatch_share
        coolings = [
            hot._replace(
                end=tuning.hatch_end, fleet_pressure=tuning.fleet_pressure * (1, 0.3, 2, 0)[line % 4]
            )
            for line in range(lines)
        ]
        self._lines = lines
        salps = [*improve([(scout, cooling) for cooling in coolings], share), scout]
        size = tuning.swarm_size if lines > 1 else tuning.small_swarm_size
        return [_ranked(salps)[number % len(salps)] for number in range(size)]

    def _advance(self, salps: list[Solution], progress: float) -> list[Solution]:
        """One generation of a ranked swarm."""
        tables, rng, tuning = self._tables, self._rng, self._tuning
        leaders = max(round(leader_share.py_func(progress) * len(salps)), FOOD_SOURCES + 1)
        food = salps[:FOOD_SOURCES]
        moved = [mutate(tables, source, self._gaussian_count(), rng) for source in food]
        moved += [
            graft(tables, salp, food[rng.integers(FOOD_SOURCES)], rng) for salp in salps[FOOD_SOURCES:leaders]
        ]
        moved += [mutate(tables, salp, 1, rng) for salp in salps[leaders:]]

        share = tuning.generation_effort * len(salps) / self._improver.steps_an_order
        share = min(share, tuning.longest_generation)
        heats = [tuning.reheat] * leaders + [tuning.follower_reheat] * (len(salps) - leaders)
        if not tuning.local_improvement:
            self._budget.iterations += 1
        fed = (
            self._improver.improve([(salp, Cooling(heat, 1)) for salp, heat in zip(moved, heats)], share)
            if tuning.local_improvement
            else moved
        )

        fed[:FOOD_SOURCES] = [
            best_of_both(tables, source, mutant) for source, mutant in zip(food, fed, strict=False)
        ]
        if tuning.greedy:
            fed = [best_of_both(tables, old, new) for old, new in zip(salps, fed)]
        for salp in fed[1:]:
            fed[0] = best_of_both(tables, fed[0], salp)
        self._budget.record(fed[0])
        return fed

    def _gaussian_count(self) -> int:
        return max(math.ceil(abs(self._rng.normal(REVERSALS_MEAN, REVERSALS_DEVIATION))), 1)


def _ranked(salps: Sequence[Solution]) -> list[Solution]:
    """Best first, with twins at the back, where they follow and drift apart."""
    ranked = sorted(salps, key=lambda salp: salp.fitness)
    is_twin = [
        rank > 0 and math.isclose(salp.cost, ranked[rank - 1].cost) for rank, salp in enumerate(ranked)
    ]
    return [salp for _, salp in sorted(zip(is_twin, ranked, strict=True), key=lambda pair: pair[0])]
