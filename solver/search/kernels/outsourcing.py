"""Orders that a courier would take."""

import math

from solver.arrays.layout import NONE, Problem
from solver.compiling import inlined
from solver.search.kernels.layout import Plan


@inlined
def is_optional(problem: Problem, place: int) -> bool:
    return bool(problem.uses.outsourcing and problem.orders[place].outsource_cost < math.inf)


@inlined
def couriers_bill(problem: Problem, plan: Plan) -> float:
    bill = 0.0
    for place in range(len(problem.orders) if problem.uses.outsourcing else 0):
        if plan.route_of[place] == NONE and is_optional(problem, place):
            bill += problem.orders[place].outsource_cost
    return bill
