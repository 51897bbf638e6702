"""The classic salp swarm, which the paper improves on."""

import math

import numpy as np
from numpy.random import Generator

from solver.search.paper.evaluator import Evaluator
from solver.search.paper.issa import SWARM_SIZE
from solver.search.problem.job_arrays import JobArrays
from solver.search.settings.budget import Budget

_SSA_LEADERS = SWARM_SIZE // 2


def run_ssa(arrays: JobArrays, budget: Budget, rng: Generator) -> None:
    """The swarm of Mirjalili et al. (2017). A salp is a key for each order, to sort them by."""
    evaluator = Evaluator(arrays, budget, rng)
    fitness, permutations = zip(*evaluator.first_generation, strict=True)
    draws = np.sort(rng.random((SWARM_SIZE, len(arrays.order_places))))
    keys = np.take_along_axis(draws, np.argsort(permutations), axis=1)
    food, food_fitness = keys[0].copy(), fitness[0]
    while not budget.spent:
        reach = 2 * math.exp(-((4 * budget.fraction) ** 2))
        keys[:_SSA_LEADERS] = food + reach * rng.uniform(-1, 1, keys[:_SSA_LEADERS].shape)
        for follower in range(_SSA_LEADERS, SWARM_SIZE):
            keys[follower] = (keys[follower] + keys[follower - 1]) / 2
        # Keys are not clipped to their first range: those at its ends would tie, and sort as in the job.
        for salp, found in enumerate(evaluator.score(keys.argsort(kind="stable") + len(arrays.depot_places))):
            if found < food_fitness:
                food, food_fitness = keys[salp].copy(), found
