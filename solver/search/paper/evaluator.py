"""The fitness of permutations, for `ssa` and `ga`, at the rate that `issa` spends them."""

import math

from numpy.random import Generator

from solver.arrays.layout import Integers
from solver.search.paper import algorithm_1
from solver.search.paper.issa import EVALUATIONS_AN_ITERATION, SWARM_SIZE, first_swarm, plan_of, salps_a_call
from solver.search.problem.job_arrays import JobArrays
from solver.search.settings.budget import Budget
from solver.search.workspaces.workspace import Workspace

Fitness = tuple[tuple[int, ...], float]


class Evaluator:
    """Decodes permutations, counts them against the budget, and records the best."""

    def __init__(self, arrays: JobArrays, budget: Budget, rng: Generator) -> None:
        self._workspace, self._budget, self._evaluations = Workspace(arrays, arrays.order_places), budget, 0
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
            end = min(done + salps_a_call(workspace.arrays), wanted)
            algorithm_1.decode_many(workspace.problem, workspace.slots, self.chain, done, end)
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
