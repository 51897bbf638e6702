"""What the paper compares its swarm with: the classic salp swarm, and a genetic algorithm.

Both start from the same permutations as `issa`, use its decoder, and decode as many in an iteration.
"""

import math

import numpy as np
from numpy.random import Generator

from solver.search.budget import Budget
from solver.search.issa import EVALUATIONS_AN_ITERATION, SWARM_SIZE, first_swarm, plan_of, salps_a_call
from solver.search.kernels import issa as kernels
from solver.search.kernels.layout import Integers
from solver.search.tables import Tables
from solver.search.workspace import Workspace

Fitness = tuple[tuple[int, ...], float]

_SSA_LEADERS = SWARM_SIZE // 2
_CROSSOVER_CHANCE = 0.9
_MUTATION_CHANCE = 0.5


def run_ssa(tables: Tables, budget: Budget, rng: Generator) -> None:
    """The swarm of Mirjalili et al. (2017). A salp is a key for each order, to sort them by."""
    judge = _Judge(tables, budget, rng)
    fitness, permutations = zip(*judge.first_generation, strict=True)
    draws = np.sort(rng.random((SWARM_SIZE, len(tables.order_places))))
    keys = np.take_along_axis(draws, np.argsort(permutations), axis=1)
    food, food_fitness = keys[0].copy(), fitness[0]
    while not budget.spent:
        reach = 2 * math.exp(-((4 * budget.fraction) ** 2))
        keys[:_SSA_LEADERS] = food + reach * rng.uniform(-1, 1, keys[:_SSA_LEADERS].shape)
        for follower in range(_SSA_LEADERS, SWARM_SIZE):
            keys[follower] = (keys[follower] + keys[follower - 1]) / 2
        # Keys are not clipped to their first range: those at its ends would tie, and sort as in the job.
        for salp, found in enumerate(judge.score(keys.argsort(kind="stable") + tables.depot_count)):
            if found < food_fitness:
                food, food_fitness = keys[salp].copy(), found


def run_ga(tables: Tables, budget: Budget, rng: Generator) -> None:
    """Tournaments of two, and the paper's crossover and moves. The best of parents and children survive."""
    judge = _Judge(tables, budget, rng)
    ranked, chain = judge.first_generation, judge.chain
    while not budget.spent:
        children = np.empty((SWARM_SIZE, len(tables.order_places)), np.int64)
        couples = rng.integers(len(ranked), size=(SWARM_SIZE, 2, 2)).min(axis=2).tolist()
        cuts = np.sort(rng.integers(children.shape[1], size=(SWARM_SIZE, 2))).tolist()
        for child, (mother, father), (first, last) in zip(children, couples, cuts, strict=True):
            child[:] = ranked[mother][1]
            if is_crossed := rng.random() < _CROSSOVER_CHANCE:
                kernels.order_crossover(ranked[mother][1], ranked[father][1], first, last, child, chain.marks)
            if not is_crossed or rng.random() < _MUTATION_CHANCE:
                kernels.mutate(chain.source, child)
        # One of each fitness, or copies of the best would soon crowd out the rest.
        pool = dict([*ranked, *zip(judge.score(children), children, strict=False)])
        ranked = [(fitness, pool[fitness]) for fitness in sorted(pool)[:SWARM_SIZE]]


class _Judge:
    """Decodes permutations, counts them against the budget, and records the best."""

    def __init__(self, tables: Tables, budget: Budget, rng: Generator) -> None:
        self._workspace, self._budget, self._evaluations = Workspace(tables, tables.order_places), budget, 0
        self.chain, _ = first_swarm(self._workspace, budget, rng)
        fitness = self._fitness(SWARM_SIZE)
        self.first_generation = [
            (fitness[salp], self.chain.salps[salp].copy()) for salp in self.chain.ranking
        ]
        """The fittest first."""
        self._best = min(fitness)

    def score(self, permutations: Integers) -> list[Fitness]:
        """The fitness of each, or of as many as the budget has room for."""
        workspace, budget, wanted, done = self._workspace, self._budget, len(permutations), 0
        if budget.max_iterations is not None:
            wanted = min(wanted, budget.max_iterations * EVALUATIONS_AN_ITERATION - self._evaluations)
        self.chain.salps[:wanted] = permutations[:wanted]
        while done < wanted and not budget.interrupted:
            end = min(done + salps_a_call(workspace.tables), wanted)
            kernels.decode_many(workspace.problem, workspace.slots, self.chain, done, end)
            done = end
        self._evaluations += done
        fitness = self._fitness(done)
        if fitness and min(fitness) < self._best:
            self._best = min(fitness)
            # As with `issa`, the history credits a plan to the end of the iteration that found it.
            budget.iterations = math.ceil(self._evaluations / EVALUATIONS_AN_ITERATION)
            budget.record(plan_of(workspace, self.chain, fitness.index(self._best)))
        budget.iterations = self._evaluations / EVALUATIONS_AN_ITERATION
        budget.report()
        return fitness

    def _fitness(self, count: int) -> list[Fitness]:
        left_out, costs = self.chain.left_out[:count].tolist(), self.chain.cost[:count].round(6).tolist()
        return list(zip(map(tuple, left_out), costs, strict=True))
