"""The orders that are on no route, and the sequence in which they are offered one."""

from solver.arrays.layout import NONE, Problem
from solver.compiling import inlined
from solver.search.kernels.layout import Plan, Search
from solver.search.kernels.outsourcing import is_optional
from solver.search.kernels.random_numbers import uniform


@inlined
def sort_pending(problem: Problem, plan: Plan, search: Search) -> None:
    """By priority, and then by one of several keys, drawn at random."""
    draw, pending, memory = uniform(search.control), plan.pending, search.memory
    for index in range(plan.counts.pending):
        place = pending[index]
        order = problem.orders[place]
        if draw < 0.4:
            key = uniform(search.control)
        elif draw < 0.6:
            key = -float(order.weight)
        elif draw < 0.75:
            key = -order.remoteness
        elif draw < 0.8:
            key = order.remoteness
        elif draw < 0.9:
            key = float(order.latest - order.earliest) + uniform(search.control)
        elif draw < 0.95:
            key = float(order.earliest)
        else:
            key = -float(order.latest)
        memory[place].sort_key = key
        while index > 0:
            other = pending[index - 1]
            if (problem.orders[other].tier, memory[other].sort_key) <= (order.tier, key):
                break
            pending[index] = other
            index -= 1
        pending[index] = place


@inlined
def list_unassigned(problem: Problem, plan: Plan, search: Search) -> None:
    plan.counts.unassigned = 0
    for place in range(problem.rules.depot_count, len(problem.orders)):
        search.memory[place].absent = plan.route_of[place] == NONE
        if plan.route_of[place] == NONE and not is_optional(problem, place):
            plan.unassigned[plan.counts.unassigned] = place
            plan.counts.unassigned += 1
