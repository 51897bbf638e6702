"""Making an edited route valid again."""

import math

from solver.arrays.layout import Problem
from solver.compiling import inlined
from solver.search.kernels.drafts import copy_places
from solver.search.kernels.layout import Plan, Slots
from solver.search.kernels.packing import repack
from solver.search.kernels.plan import take_out
from solver.search.kernels.route import VALID, evaluate
from solver.timetable.kernels.chain import rate_shifts

_PATIENCE = 10_000


@inlined
def repair(problem: Problem, slots: Slots, plan: Plan, slot: int, is_exact: bool) -> None:
    """Price an edited route, and first take stops out until it is valid.

    Even a route that only lost stops may need it: a direct road can be slower than a detour, or missing.
    Unless it `is_exact`, an irregular day is only estimated.
    """
    failures = 0
    while True:
        if problem.uses.reloads and slots.routes[slot].size > 0:
            tidy_reloads(problem, slots, slot)
            plan.spare[slots.routes[slot].vehicle] += slots.routes[slot].size == 0
        if slots.routes[slot].size == 0:
            break
        repack(problem, slots, slot)
        blamed = evaluate(problem, slots, slot, math.inf, is_exact)
        if blamed == VALID:
            if problem.rules.timed:
                rate_shifts(problem, slots.routes[slot], slots.visits[slot])
            return
        # Ever more at once, or a long route that is far from valid would take the square of its length.
        count = min(1 + failures * failures * slots.routes[slot].size // _PATIENCE, blamed)
        failures += 1
        take_out(problem, slots, plan, slot, blamed - count + 1, count)
    slots.routes[slot].cost = 0.0


@inlined
def tidy_reloads(problem: Problem, slots: Slots, slot: int) -> None:
    """Drop those of empty trips and those that are too many, and put the rest at the vehicle's depot."""
    route, visits, depots = slots.routes[slot], slots.visits[slot], problem.rules.depot_count
    vehicle, position, trips = problem.vehicles[route.vehicle], 1, 1
    while position <= route.size:
        if visits[position].place < depots:
            is_idle = position == 1 or position == route.size or visits[position + 1].place < depots
            if is_idle or trips == vehicle.max_trips:
                copy_places(visits, position + 1, route.size - position, visits, position)
                route.size -= 1
                continue
            visits[position].place, trips = vehicle.depot, trips + 1
        position += 1
