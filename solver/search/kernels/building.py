"""Setting up a plan: loading routes, and placing every order that has none."""

import math

from solver.arrays.layout import NONE, Problem, Record
from solver.arrays.lookups import cargo_of
from solver.compiling import entry_point, inlined, kernel
from solver.search.kernels.drafts import copy_places, draft_insertion, trip_after
from solver.search.kernels.insertion import LONG_ROUTE, insert_best, place_draft
from solver.search.kernels.layout import NO_RELOAD, RELOAD_BEFORE, Listing, Plan, Search, Slots
from solver.search.kernels.outsourcing import couriers_bill, is_optional
from solver.search.kernels.packing import has_room, repack
from solver.search.kernels.pending import list_unassigned, sort_pending
from solver.search.kernels.plan import (
    EMPTY_SLOT,
    accept,
    add_pending,
    adopt,
    count_vehicle,
    mark_route,
    release_slot,
    take_slot,
    write_listing,
)
from solver.search.kernels.repair import repair, tidy_reloads
from solver.search.kernels.route import VALID, evaluate_apart
from solver.timetable.kernels.chain import rate_shifts

_LEAST_GAIN = 1e-7
_WORK_A_CALL, _WORK_AN_ORDER = 100_000, 500_000
"""As the timetable counts it: some hundredths of a second, and some tenths."""


@entry_point
def load(problem: Problem, slots: Slots, plan: Plan, search: Search, listing: Listing) -> None:
    """Make the listed routes the plan, less any stops that break a rule. `plan.spare` must count them."""
    types = len(plan.spare)
    for vehicle in range(types):
        slots.routes[vehicle].vehicle = vehicle
        slots.routes[vehicle].size = 0
        repack(problem, slots, vehicle)
        evaluate_apart(problem, slots, vehicle, math.inf)
    plan.counts.routes = plan.counts.free = plan.counts.touched = plan.counts.pending = 0
    for slot in range(len(slots.routes) - 1, types - 1, -1):
        release_slot(plan, slot)
    for place in range(len(plan.route_of)):
        plan.route_of[place] = NONE
        plan.slot_of[place] = plan.accepted_slot_of[place] = EMPTY_SLOT

    read = 0
    while listing.tours[plan.counts.routes].size > 0:
        route, slot = plan.counts.routes, take_slot(plan)
        tour = listing.tours[route]
        slots.routes[slot].vehicle, slots.routes[slot].size = tour.vehicle, tour.size
        for offset in range(tour.size):
            slots.visits[slot, offset + 1].place = listing.places[read + offset]
        read += tour.size
        plan.counts.routes += 1
        adopt(plan, route, slot)
        repair(problem, slots, plan, slot, True)
        mark_route(slots, plan, route)
    _close(problem, slots, plan, search)


@entry_point
def list_pending(problem: Problem, plan: Plan, search: Search) -> None:
    """The orders that `fill` is to offer a place."""
    for place in range(problem.rules.depot_count, len(problem.orders)):
        if plan.route_of[place] == NONE:
            add_pending(plan, place)
    sort_pending(problem, plan, search)
    control = search.control
    control.near_only, control.is_exact, control.has_changed, control.offered = False, True, False, 0


@entry_point
def fill(
    problem: Problem, slots: Slots, plan: Plan, search: Search, at_any_price: bool, tries_all: bool
) -> bool:
    """Insert the pending orders greedily, until none is left that fits. False if it has only paused.

    Unless `at_any_price`, one that a courier would take is on a route only if that is cheaper. Unless it
    `tries_all` positions, it keeps to those that screening shortlists wherever the others are slow to try,
    and adds nothing to a long route in a job of irregular days.
    """
    control, pauses_at = search.control, slots.day.run.work + _WORK_A_CALL
    tries_all &= not control.is_drafting
    control.longest_offered = 2 * len(problem.orders) if tries_all or control.is_drafting else LONG_ROUTE
    while True:
        while control.offered < plan.counts.pending:
            if slots.day.run.work > pauses_at:
                return False
            place, control.offered = plan.pending[control.offered], control.offered + 1
            if plan.route_of[place] == NONE:
                budget = math.inf if at_any_price else problem.orders[place].outsource_cost - _LEAST_GAIN
                is_placed = insert_best(problem, slots, plan, search, place, budget) < math.inf
                if not (is_placed or is_optional(problem, place)):
                    is_placed = _insert_anywhere(problem, slots, plan, place, tries_all)
                control.has_changed |= is_placed
        for route in range(plan.counts.routes if problem.uses.outsourcing and not at_any_price else 0):
            control.has_changed |= _outsource_dear_stops(problem, slots, plan, route)
        # One order can open the way for another, as a road or by using up a wait.
        if not (control.has_changed and (tries_all or not problem.uses.irregular_days)):
            _close(problem, slots, plan, search)
            return True
        control.has_changed, control.offered = False, 0


@entry_point
def list_routes(slots: Slots, plan: Plan, listing: Listing) -> None:
    write_listing(slots, plan, listing)


@entry_point
def mean_costs(problem: Problem, slots: Slots, plan: Plan) -> tuple[float, float, float]:
    driving, legs, drives, total, orders = 0.0, 0, 0, 0.0, 0
    for number in range(plan.counts.routes):
        route, visits = slots.routes[plan.slot_of[number]], slots.visits[plan.slot_of[number]]
        vehicle, trips = problem.vehicles[route.vehicle], slots.trips[plan.slot_of[number]]
        second_cost = vehicle.labour_rate + vehicle.cooling_rate
        for position in range(route.size - 1, 0, -1):
            visit, after = visits[position], visits[position + 1]
            leg = problem.legs[visit.place, after.place]
            if min(visit.place, after.place) < problem.rules.depot_count:
                second_cost = vehicle.labour_rate + vehicle.cooling_rate
                continue
            second_cost += after.damage_rate
            loaded = visits[trips[trip_after(problem, trips, position)].end].delivered
            metre_cost = vehicle.metre_cost + (loaded - visit.delivered) * vehicle.gram_metre_cost
            driving += leg.metres * metre_cost + leg.seconds * second_cost
            legs, drives = legs + 1, drives + (leg.metres > 0)
        total += route.cost - vehicle.fixed_cost * (route.size > 0)
        orders += route.size
    return driving / max(legs, 1), driving / max(drives, 1), total / max(orders, 1)


@inlined
def _insert_anywhere(problem: Problem, slots: Slots, plan: Plan, place: int, tries_all: bool) -> bool:
    """Try every position, without the blinks and the shortlist that could overlook one."""
    order, routes = problem.orders[place], plan.counts.routes
    gives_up_at = slots.day.run.work + _WORK_AN_ORDER
    for number in range(routes + len(plan.spare)):
        source = plan.slot_of[number] if number < routes else number - routes
        route, vehicle = slots.routes[source], problem.vehicles[slots.routes[source].vehicle]
        available = route.size > 0 if number < routes else plan.spare[route.vehicle] > 0
        available &= tries_all or route.size == 0 or not _has_loose_bounds(problem, vehicle)
        if not available or order.weight > vehicle.capacity or not problem.can_carry[place, route.vehicle]:
            continue
        for reload in range(3 if route.trips < vehicle.max_trips else 1):
            for position in range(route.size + 1):
                is_worthwhile = route.size == 0 or slots.day.run.work < gives_up_at
                if is_worthwhile and _may_insert(problem, slots, source, position, reload, place):
                    slot = take_slot(plan)
                    draft_insertion(problem, slots, source, position, reload, place, slot)
                    if evaluate_apart(problem, slots, slot, math.inf) == VALID:
                        place_draft(problem, slots, plan, number if number < routes else NONE, slot, place)
                        return True
                    release_slot(plan, slot)
    return False


@inlined
def _has_loose_bounds(problem: Problem, vehicle: Record) -> bool:
    """Whether its visits' bounds hold only for the choices made, so that each position needs a timetable."""
    return bool(problem.uses.paced or vehicle.irregular)


@inlined
def _may_insert(problem: Problem, slots: Slots, source: int, position: int, reload: int, place: int) -> bool:
    """False only where no evaluation could pass."""
    vehicle, order = problem.vehicles[slots.routes[source].vehicle], problem.orders[place]
    before, after = slots.visits[source, position], slots.visits[source, position + 1]
    if reload != NO_RELOAD:
        return bool((before.place if reload == RELOAD_BEFORE else after.place) >= problem.rules.depot_count)
    number = trip_after(problem, slots.trips[source], position)
    trip = slots.trips[source, number]
    if not has_room(problem, slots, source, number, place):
        return False
    if (
        trip.load + order.weight > vehicle.capacity
        or trip.boxes + cargo_of(problem, vehicle, place).boxes > vehicle.max_boxes
    ):
        return False
    if _has_loose_bounds(problem, vehicle):
        first, second = problem.orders[before.place], problem.orders[after.place]
        return bool(
            first.earliest + first.service <= order.latest and order.earliest + order.service <= second.latest
        )
    arrival = before.earliest + before.service + problem.legs_into[place, before.place].seconds
    latest = after.latest - problem.legs[place, after.place].seconds - order.service
    return bool(max(arrival, order.earliest) <= min(latest, order.latest))


@inlined
def _outsource_dear_stops(problem: Problem, slots: Slots, plan: Plan, route: int) -> bool:
    """Leave to couriers the whole route, or else each trip and stop, that they would take for less."""
    changed = _outsource_if_cheaper(
        problem, slots, plan, route, 1, slots.routes[plan.slot_of[route]].size + 1
    )
    number = position = 0
    while number < slots.routes[plan.slot_of[route]].trips:
        trip, number = slots.trips[plan.slot_of[route], number], number + 1
        changed |= _outsource_if_cheaper(problem, slots, plan, route, trip.first + 1, trip.end)
    while position < slots.routes[plan.slot_of[route]].size:
        position += 1
        changed |= _outsource_if_cheaper(problem, slots, plan, route, position, position + 1)
    return changed


@kernel
def _outsource_if_cheaper(
    problem: Problem, slots: Slots, plan: Plan, route: int, first: int, end: int
) -> bool:
    source, bill, count = plan.slot_of[route], 0.0, 0
    old, visits = slots.routes[source], slots.visits[source]
    for position in range(first, min(end, old.size + 1)):
        if visits[position].place >= problem.rules.depot_count:
            bill, count = bill + problem.orders[visits[position].place].outsource_cost, count + 1
    if count == 0 or bill > old.cost:
        return False
    slot = take_slot(plan)
    new = slots.routes[slot]
    new.vehicle, new.size, new.cost = old.vehicle, old.size - (end - first), 0.0
    copy_places(visits, 1, first - 1, slots.visits[slot], 1)
    copy_places(visits, end, old.size + 1 - end, slots.visits[slot], first)
    tidy_reloads(problem, slots, slot)
    repack(problem, slots, slot)
    if (
        new.size > 0 and evaluate_apart(problem, slots, slot, math.inf) != VALID
    ) or new.cost + bill > old.cost + _LEAST_GAIN / 2:
        release_slot(plan, slot)
        return False
    for position in range(first, end):
        plan.route_of[visits[position].place] = NONE
    count_vehicle(slots, plan, source, -1)
    count_vehicle(slots, plan, slot, 1)
    if problem.rules.timed and new.size > 0:
        rate_shifts(problem, new, slots.visits[slot])
    adopt(plan, route, slot)
    return True


@inlined
def _close(problem: Problem, slots: Slots, plan: Plan, search: Search) -> None:
    accept(slots, plan)
    list_unassigned(problem, plan, search)
    search.control.cost = couriers_bill(problem, plan)
    for route in range(plan.counts.routes):
        search.control.cost += slots.routes[plan.slot_of[route]].cost
    search.control.best_cost = search.control.cost
