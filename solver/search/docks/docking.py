"""From any plan to one that keeps to the docks."""

from collections.abc import Sequence

from numpy.random import Generator

from solver.search.docks.dealing import deal
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Solution, Tour
from solver.search.start.construction import serve_the_rest
from solver.search.workspaces.tour_evaluation import repaired_tours

_MOST_ROUNDS = 20


def docked(arrays: JobArrays, plan: Solution, rng: Generator) -> Solution:
    """An order whose trip has had to give way goes on another route, or on a new one, which needs a dock."""
    if not arrays.uses.docks:
        return plan
    best = _within_docks(arrays, plan.tours, rng)
    for _ in range(_MOST_ROUNDS):
        if (hopeful := serve_the_rest(arrays, best, rng)).fitness[0] == best.fitness[0]:
            break
        if (tried := _within_docks(arrays, hopeful.tours, rng)).fitness[0] >= best.fitness[0]:
            break
        best = tried
    return best


def _within_docks(arrays: JobArrays, tours: Sequence[Tour], rng: Generator) -> Solution:
    plan = arrays.solution_of(repaired_tours(arrays, deal(arrays, tours)))
    return serve_the_rest(arrays, plan, rng, usable=~arrays.has_docks)
