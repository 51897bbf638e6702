"""The default search: the paper's swarm, whose salps cross over by whole routes and improve by annealing."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import cycle, islice

from numpy.random import Generator

from solver.search.docks.docking import docked
from solver.search.hybrid.bridging import serve_by_detours
from solver.search.hybrid.chaining import serve_in_one_chain
from solver.search.hybrid.cooling import Cooling
from solver.search.hybrid.improvement import Improver
from solver.search.hybrid.initialising import Initialiser
from solver.search.hybrid.mutation import mutate, vary_fleet
from solver.search.hybrid.patches import Patch, cut_patch
from solver.search.hybrid.recombination import exchange_routes, partition_crossover
from solver.search.hybrid.recombiner import Recombiner
from solver.search.hybrid.rounds import HelperPool, Rounds
from solver.search.hybrid.route_pool import RoutePool
from solver.search.hybrid.steering import Steering
from solver.search.hybrid.threads import Threads
from solver.search.paper.algorithm_1 import FOOD_SOURCES, REVERSALS_DEVIATION, REVERSALS_MEAN, leader_share
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Solution
from solver.search.settings.budget import Budget
from solver.search.settings.tuning import Tuning
from solver.search.start.construction import construct

_DOCKED_SHARE, _DOCKED_HEAT = 0.7, 0.2


def run_hybrid(
    arrays: JobArrays, budget: Budget, rng: Generator, tuning: Tuning, helper_pool: HelperPool | None = None
) -> None:
    """Search from the budget's best plan, if it has one, and record better ones there."""
    tuning = tuning.for_size(len(arrays.order_places))
    read_s, cpu_s = budget.seconds, time.process_time()
    first = budget.best or construct(arrays, rng, budget.threads)
    budget.record(first)
    # Completing, timing and writing out a plan takes about as long as reading the job and building one alone.
    cpu_s, built_s = time.process_time() - cpu_s, budget.seconds - read_s
    budget.reserve(read_s + min(max(cpu_s, built_s), budget.threads * built_s))
    budget.report()  # Before any thread competes with it, so that the first plan is saved soon.
    first = serve_in_one_chain(arrays, serve_by_detours(arrays, first, budget, tuning, rng), budget)
    budget.record(first)
    with ThreadPoolExecutor(budget.threads) as pool:
        threads = Threads(pool, budget.threads, budget)
        routes = RoutePool(4 * tuning.columns * math.ceil(len(arrays.order_places) / tuning.partition_orders))
        improver = Improver(arrays, tuning, routes, Rounds(arrays, tuning, threads, helper_pool), rng)
        recombiner = Recombiner(arrays, tuning, routes, threads, rng)
        swarm = Swarm(arrays, budget, rng, tuning, improver, recombiner)
        search = swarm.run_at_docks if arrays.uses.docks else swarm.run
        try:
            if arrays.instance.job.on_time_target:
                Steering(arrays, budget, improver, routes).run(first, search)
            else:
                search(first)
        finally:
            budget.stop()  # If a callback raised, the pool must not wait for the threads' whole tasks.


@dataclass(frozen=True)
class Swarm:
    arrays: JobArrays
    budget: Budget
    rng: Generator
    tuning: Tuning
    improver: Improver
    recombiner: Recombiner

    def run(self, first: Solution) -> None:
        salps = Initialiser(self.arrays, self.budget, self.rng, self.tuning, self.improver).salps(first)
        initialised = self.budget.fraction
        while self.tuning.swarm and not self.budget.spent:
            progress, salps = (self.budget.fraction - initialised) / (1 - initialised), _ranked(salps)
            if self.recombiner.is_due:
                salps[0] = self.recombiner.recombine(salps)
            salps = self._advance([*islice(cycle(salps), self._size)], progress)

    def run_at_docks(self, first: Solution) -> None:
        """As if there were docks enough, and then one annealing within them, as crossover would mix docks."""
        budget = self.budget
        with budget.holding_back(_DOCKED_SHARE):
            self.run(first)
        if not budget.interrupted:
            budget.best = docked(self.arrays, budget.best or first, self.rng)
            heat = self.tuning.warm_start if self.arrays.given else _DOCKED_HEAT
            self.improver.improve([(budget.best, Cooling(heat, 1))], 1)

    @property
    def _size(self) -> int:
        """Helpers come and go, and each thread needs a few patches. Counted steps would be spread thinner."""
        tuning, threads = self.tuning, self.improver.thread_count if self.budget.max_iterations is None else 1
        return min(max(tuning.salps_a_thread * threads, tuning.swarm_size), tuning.most_salps)

    def _advance(self, salps: list[Solution], progress: float) -> list[Solution]:
        """One generation of a ranked swarm."""
        arrays, tuning = self.arrays, self.tuning
        leaders_end = max(round(leader_share.py_func(progress) * len(salps)), FOOD_SOURCES + 1)
        food, leaders, followers = salps[:FOOD_SOURCES], salps[FOOD_SOURCES:leaders_end], salps[leaders_end:]

        moves = [self._mutate_food(source) for source in food]
        moves += [self._lead(leader, food[self.rng.integers(FOOD_SOURCES)]) for leader in leaders]
        moves += [self._follow(follower) for follower in followers]

        effort = 0 if tuning.least_annealing else tuning.generation_effort
        improved = self.improver.improve_patches(moves, effort, tuning.longest_generation)
        salps = [
            partition_crossover(arrays, old, new) if new else old
            for old, new in zip(salps, improved, strict=True)
        ]
        for salp in salps[1:]:
            salps[0] = partition_crossover(arrays, salps[0], salp)
        self.budget.record(salps[0])
        return salps

    def _mutate_food(self, source: Solution) -> tuple[Patch, Cooling]:
        region, kept = cut_patch(self.arrays, source, [], self.tuning, self.rng)
        return Patch(mutate(region, self._gaussian_count(), self.rng), kept), Cooling(self.tuning.reheat, 1)

    def _lead(self, leader: Solution, food: Solution) -> tuple[Patch, Cooling]:
        child, own = exchange_routes(self.arrays, leader, food, self.rng), {tour[:3] for tour in leader.tours}
        changed = [tour for tour in child.tours if tour[:3] not in own]
        return cut_patch(self.arrays, child, changed, self.tuning, self.rng), Cooling(self.tuning.reheat, 1)

    def _follow(self, follower: Solution) -> tuple[Patch, Cooling]:
        tuning, rng = self.tuning, self.rng
        region, kept = cut_patch(self.arrays, follower, [], tuning, rng)
        if rng.random() < tuning.fleet_share and (varied := vary_fleet(self.arrays, region, rng)):
            return Patch(varied, kept), Cooling(tuning.reheat, 1)
        cooling = Cooling(tuning.follower_reheat, 1, blink_share=tuning.follower_blink_share)
        return Patch(mutate(region, 1, rng), kept), cooling

    def _gaussian_count(self) -> int:
        return max(math.ceil(abs(self.rng.normal(REVERSALS_MEAN, REVERSALS_DEVIATION))), 1)


def _ranked(salps: Sequence[Solution]) -> list[Solution]:
    """Best first, with twins at the back, where they follow and drift apart."""
    ranked = sorted(salps, key=lambda salp: salp.fitness)
    is_twin = [
        rank > 0 and math.isclose(salp.cost, ranked[rank - 1].cost) for rank, salp in enumerate(ranked)
    ]
    return [salp for _, salp in sorted(zip(is_twin, ranked, strict=True), key=lambda pair: pair[0])]
