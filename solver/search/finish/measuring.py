"""A plan that was found on estimated legs, put on the road server's own."""

from copy import copy
from dataclasses import replace

from numpy.random import Generator

from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Solution
from solver.search.start.construction import serve_the_rest
from solver.search.workspaces.tour_evaluation import repaired_tours
from solver.travel.roads.sparse import SparseTravel

_ROUNDS_ON_ESTIMATES = 3


def on_exact_legs(arrays: JobArrays, plan: Solution, rng: Generator) -> tuple[JobArrays, Solution]:
    """The arrays then know the plan's legs. An order that these push out of its route is inserted anew."""
    travel = arrays.instance.travel
    if not isinstance(travel, SparseTravel):
        return arrays, plan
    hopeful, exact = copy(arrays), copy(arrays)
    hopeful.instance = replace(arrays.instance, travel=travel.as_learnt(with_estimates=True))
    exact.instance = replace(arrays.instance, travel=travel.as_learnt(with_estimates=False))
    sound = set[tuple[object, ...]]()
    for on in [hopeful] * _ROUNDS_ON_ESTIMATES + [exact]:
        doubtful = [tour for tour in plan.tours if tour[:3] not in sound]
        travel.learn(tour.places for tour in doubtful)
        repaired = repaired_tours(on, doubtful)
        if {tour[:3] for tour in repaired} == {tour[:3] for tour in doubtful}:
            break
        kept = [tour for tour in plan.tours if tour[:3] in sound]
        sound |= {tour[:3] for tour in repaired} & {tour[:3] for tour in doubtful}
        plan = serve_the_rest(on, on.solution_of([*kept, *repaired]), rng)
    return exact, plan
