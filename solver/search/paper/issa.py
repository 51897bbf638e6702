"""Runs the paper's improved salp swarm, whose generation is `algorithm_1.advance`."""

import numpy as np
from numpy.random import Generator

from solver.search.paper import algorithm_1
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Solution, places_of
from solver.search.settings.budget import Budget
from solver.search.workspaces.workspace import Workspace, draw_seed

SWARM_SIZE = 50
EVALUATIONS_AN_ITERATION = SWARM_SIZE * algorithm_1.FOOD_SOURCES + SWARM_SIZE - algorithm_1.FOOD_SOURCES
"""Each food source is mutated at every salp's turn, and every other salp moves once."""


def run_issa(arrays: JobArrays, budget: Budget, rng: Generator) -> None:
    """Record better and better plans in the budget. Any that it has already joins the swarm."""
    workspace = Workspace(arrays, arrays.order_places)
    chain, best = first_swarm(workspace, budget, rng)
    stride = salps_a_call(arrays)
    while not budget.spent:
        progress = budget.fraction
        for rank in range(0, SWARM_SIZE, stride):
            if not budget.interrupted:
                algorithm_1.advance(workspace.problem, workspace.slots, chain, progress, rank, rank + stride)
        algorithm_1.rank_salps(chain)
        budget.iterations += 1
        first = chain.ranking[0]
        if (tuple(chain.left_out[first].tolist()), chain.cost[first] + 1e-9) < best.fitness:
            best = plan_of(workspace, chain, int(first))
            budget.record(best)
        budget.report()


def first_swarm(workspace: Workspace, budget: Budget, rng: Generator) -> tuple[algorithm_1.Chain, Solution]:
    """Random salps, with any plan that the budget has, and the best of them, which is recorded."""
    chain = random_chain(workspace, SWARM_SIZE, rng)
    if budget.best:
        _enrol(workspace, chain, budget.best)
    best = plan_of(workspace, chain, int(chain.ranking[0]))
    budget.record(best)
    return chain, best


def salps_a_call(arrays: JobArrays) -> int:
    """A kernel cannot be interrupted, and a whole generation of a large job may outlast the time limit."""
    return SWARM_SIZE if len(arrays.order_places) <= 200 else 1


def random_chain(workspace: Workspace, size: int, rng: Generator) -> algorithm_1.Chain:
    """A ranked swarm of random permutations."""
    arrays = workspace.arrays
    orders = np.arange(len(arrays.depot_places), len(workspace.places))
    workspace.load([], arrays.fleet.counts, draw_seed(rng))
    chain = algorithm_1.Chain(
        source=workspace.control,
        salps=np.array([rng.permutation(orders) for _ in range(size + 1)], np.int64),
        cost=np.zeros(size + 1),
        left_out=np.zeros((size + 1, arrays.rules["tier_count"]), np.int64),
        ranking=np.arange(size, dtype=np.int64),
        marks=np.zeros(len(workspace.places), np.int64),
        fleet=arrays.fleet.counts,
        spare=arrays.fleet.counts.copy(),
        listing=workspace.new_listing(),
    )
    algorithm_1.decode_many(workspace.problem, workspace.slots, chain, 0, size)
    algorithm_1.rank_salps(chain)
    return chain


def _enrol(workspace: Workspace, chain: algorithm_1.Chain, plan: Solution) -> None:
    weakest = int(chain.ranking[-1])
    chain.salps[weakest] = workspace.numbers_of([*places_of(plan.tours), *plan.unassigned])
    algorithm_1.decode_many(workspace.problem, workspace.slots, chain, weakest, weakest + 1)
    algorithm_1.rank_salps(chain)


def plan_of(workspace: Workspace, chain: algorithm_1.Chain, salp: int) -> Solution:
    algorithm_1.decode_many(workspace.problem, workspace.slots, chain, salp, salp + 1)
    tours = workspace.read(chain.listing)
    return workspace.arrays.solution(tours, workspace.left_out_of(tours))
