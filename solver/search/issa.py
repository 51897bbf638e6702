"""Runs the paper's improved salp swarm, whose generation is `kernels.issa.advance`."""

import numpy as np
from numpy.random import Generator

from solver.search.budget import Budget
from solver.search.kernels import issa as kernels
from solver.search.tables import Tables
from solver.search.tours import Solution, places_of
from solver.search.workspace import Workspace, draw_seed

SWARM_SIZE = 50
EVALUATIONS_AN_ITERATION = SWARM_SIZE * kernels.FOOD_SOURCES + SWARM_SIZE - kernels.FOOD_SOURCES
"""Each food source is mutated at every salp's turn, and every other salp moves once."""


def run_issa(tables: Tables, budget: Budget, rng: Generator) -> None:
    """Record better and better plans in the budget. Any that it has already joins the swarm."""
    workspace = Workspace(tables, tables.order_places)
    chain, best = first_swarm(workspace, budget, rng)
    stride = salps_a_call(tables)
    while not budget.spent:
        progress = budget.fraction
        for rank in range(0, SWARM_SIZE, stride):
            if not budget.interrupted:
                kernels.advance(workspace.problem, workspace.slots, chain, progress, rank, rank + stride)
        kernels.rank_salps(chain)
        budget.iterations += 1
        first = chain.ranking[0]
        if (tuple(chain.left_out[first].tolist()), chain.cost[first] + 1e-9) < best.fitness:
            best = plan_of(workspace, chain, int(first))
            budget.record(best)
        budget.report()


def first_swarm(workspace: Workspace, budget: Budget, rng: Generator) -> tuple[kernels.Chain, Solution]:
    """Random salps, with any plan that the budget has, and the best of them, which is recorded."""
    chain = random_chain(workspace, SWARM_SIZE, rng)
    if budget.best:
        _enrol(workspace, chain, budget.best)
    best = plan_of(workspace, chain, int(chain.ranking[0]))
    budget.record(best)
    return chain, best


def salps_a_call(tables: Tables) -> int:
    """A kernel cannot be interrupted, and a whole generation of a large job may outlast the time limit."""
    return SWARM_SIZE if len(tables.order_places) <= 200 else 1


def random_chain(workspace: Workspace, size: int, rng: Generator) -> kernels.Chain:
    """A ranked swarm of random permutations."""
    tables = workspace.tables
    orders = np.arange(tables.depot_count, len(workspace.places))
    workspace.load([], tables.fleet.counts, draw_seed(rng))
    chain = kernels.Chain(
        source=workspace.control,
        salps=np.array([rng.permutation(orders) for _ in range(size + 1)], np.int64),
        cost=np.zeros(size + 1),
        left_out=np.zeros((size + 1, tables.rules["tier_count"]), np.int64),
        ranking=np.arange(size, dtype=np.int64),
        marks=np.zeros(len(workspace.places), np.int64),
        fleet=tables.fleet.counts,
        spare=tables.fleet.counts.copy(),
        listing=workspace.new_listing(),
    )
    for salp in range(size):
        kernels.decode(workspace.problem, workspace.slots, chain, salp)
    kernels.rank_salps(chain)
    return chain


def _enrol(workspace: Workspace, chain: kernels.Chain, plan: Solution) -> None:
    weakest = int(chain.ranking[-1])
    chain.salps[weakest] = workspace.numbers_of([*places_of(plan.tours), *plan.unassigned])
    kernels.decode(workspace.problem, workspace.slots, chain, weakest)
    kernels.rank_salps(chain)


def plan_of(workspace: Workspace, chain: kernels.Chain, salp: int) -> Solution:
    kernels.decode(workspace.problem, workspace.slots, chain, salp)
    tours = workspace.read(chain.listing)
    return workspace.tables.solution(tours, workspace.left_out_of(tours))
