"""Look-ups that cost nothing in a job without the rule that they serve."""

from solver.arrays.layout import Problem, Record
from solver.compiling import inlined


@inlined
def trips_of(problem: Problem, route: Record) -> int:
    trips: int = route.trips if problem.uses.reloads else 1
    return trips


@inlined
def cargo_of(problem: Problem, vehicle: Record, place: int) -> Record:
    return problem.cargo[place, vehicle.kind if problem.uses.amounts else 0]
