"""Where one order should go.

Only the positions that screening shortlists are drafted and priced exactly. Its estimate is nearly a lower
bound, so one draft is mostly enough.
"""

import math

from solver.arrays.layout import NONE, Problem, Record, Records
from solver.compiling import inlined
from solver.search.kernels.drafts import draft_insertion
from solver.search.kernels.layout import NO_RELOAD, RELOAD_BEFORE, Plan, Search, Slots
from solver.search.kernels.plan import adopt, release_slot, take_slot, vacant_route
from solver.search.kernels.route import VALID, evaluate
from solver.search.kernels.screening import bias_change, draw_up_shortlist
from solver.timetable.kernels.chain import rate_shifts

LONG_ROUTE = 100
_STOPS_BETWEEN_TIMINGS = 16


@inlined
def insert_best(
    problem: Problem, slots: Slots, plan: Plan, search: Search, place: int, budget: float
) -> float:
    """Insert the order if it costs less than `budget`. Returns what it cost, or infinity."""
    shortlist = search.shortlist[: search.control.shortlist_size]
    draw_up_shortlist(problem, slots, plan, search, shortlist, place, budget)
    best, best_route, best_change = NONE, NONE, budget
    for index in range(len(shortlist)):
        candidate = shortlist[index]
        if candidate.estimate >= best_change:
            break
        slot = take_slot(plan)
        draft_insertion(problem, slots, candidate.slot, candidate.position, candidate.reload, place, slot)
        slots.visits[
            slot, candidate.position + 1 + (candidate.reload == RELOAD_BEFORE)
        ].window = candidate.window
        ceiling = slots.routes[candidate.slot].cost + best_change
        if evaluate(problem, slots, slot, ceiling, _is_exact(search.control, slots.routes[slot])) == VALID:
            change = _true_change(problem, search.control, candidate, slots.routes, slot)
            if change < best_change:
                best, slot, best_route, best_change = slot, best, candidate.route, change
        release_slot(plan, slot)
    if best == NONE:
        return math.inf
    place_draft(problem, slots, plan, best_route, best, place)
    return best_change


@inlined
def _is_exact(control: Record, route: Record) -> bool:
    """Timing a long route for each of its orders takes too long, so a first draft does that only at times."""
    is_skipped = control.is_drafting and route.size > LONG_ROUTE and route.size % _STOPS_BETWEEN_TIMINGS > 0
    return bool(control.is_exact and not is_skipped)


@inlined
def place_draft(problem: Problem, slots: Slots, plan: Plan, route: int, slot: int, place: int) -> None:
    """Adopt a priced draft that added the order to the route, or to a new one if that is `NONE`."""
    if route == NONE:
        route = vacant_route(slots, plan)
        plan.spare[slots.routes[slot].vehicle] -= 1
    if problem.rules.timed:
        rate_shifts(problem, slots.routes[slot], slots.visits[slot])
    adopt(plan, route, slot)
    plan.route_of[place] = route


@inlined
def _true_change(problem: Problem, control: Record, candidate: Record, routes: Records, slot: int) -> float:
    old, new = routes[candidate.slot], routes[slot]
    change: float = new.cost - old.cost + bias_change(problem, control, old, new.size - old.size)
    if candidate.reload == NO_RELOAD:
        timed_change = new.time_cost + new.risk - old.time_cost - old.risk
        misprediction = abs(change - timed_change - candidate.untimed_change)
        control.worst_misprediction = max(control.worst_misprediction, misprediction)
    return change
