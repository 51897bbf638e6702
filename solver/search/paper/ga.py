"""The genetic algorithm that the paper compares its swarm with."""

import numpy as np
from numpy.random import Generator

from solver.search.paper import algorithm_1
from solver.search.paper.evaluator import Evaluator
from solver.search.paper.issa import SWARM_SIZE
from solver.search.problem.job_arrays import JobArrays
from solver.search.settings.budget import Budget

_CROSSOVER_CHANCE = 0.9
_MUTATION_CHANCE = 0.5


def run_ga(arrays: JobArrays, budget: Budget, rng: Generator) -> None:
    """Tournaments of two, and the paper's crossover and moves. The best of parents and children survive."""
    evaluator = Evaluator(arrays, budget, rng)
    ranked, chain = evaluator.first_generation, evaluator.chain
    while not budget.spent:
        children = np.empty((SWARM_SIZE, len(arrays.order_places)), np.int64)
        couples = rng.integers(len(ranked), size=(SWARM_SIZE, 2, 2)).min(axis=2).tolist()
        cuts = np.sort(rng.integers(children.shape[1], size=(SWARM_SIZE, 2))).tolist()
        for child, (mother, father), (first, last) in zip(children, couples, cuts, strict=True):
            child[:] = ranked[mother][1]
            if is_crossed := rng.random() < _CROSSOVER_CHANCE:
                algorithm_1.order_crossover(
                    ranked[mother][1], ranked[father][1], first, last, child, chain.marks
                )
            if not is_crossed or rng.random() < _MUTATION_CHANCE:
                algorithm_1.mutate(chain.source, child)
        # One of each fitness, or copies of the best would soon crowd out the rest.
        pool = dict([*ranked, *zip(evaluator.score(children), children, strict=False)])
        ranked = [(fitness, pool[fitness]) for fitness in sorted(pool)[:SWARM_SIZE]]
