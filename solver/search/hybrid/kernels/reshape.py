"""Changes too large for string removal to find. String removal and a repair follow each."""

from solver.arrays.layout import NONE, Problem, Record
from solver.compiling import inlined
from solver.search.hybrid.kernels.reversals import reverse
from solver.search.hybrid.kernels.trips import reshape_trips
from solver.search.kernels.drafts import copy_places, position_of, trip_after
from solver.search.kernels.layout import ROOM_FOR_DRAFTS, Plan, Slots
from solver.search.kernels.plan import (
    adopt,
    count_vehicle,
    editable_slot,
    mark_route,
    take_out,
    take_slot,
    vacant_route,
)
from solver.search.kernels.random_numbers import below, uniform

_PARTNERS = 24
_OVERLOAD_IN_ORDERS = 2
_LONGEST_DISSOLVED = 30


@inlined
def reshape(problem: Problem, slots: Slots, plan: Plan, control: Record, seed: int) -> None:
    if plan.route_of[seed] == NONE:
        return
    draw = uniform(control)
    if draw < control.tail_share:
        _exchange_tails(problem, slots, plan, control, seed)
    elif draw < control.tail_share + control.vehicle_share:
        _change_vehicle(problem, slots, plan, control, seed)
    elif draw > 1 - control.dissolve_share:
        _dissolve(problem, slots, plan, plan.route_of[seed])
    elif draw > 1 - 2 * control.dissolve_share:
        _split(problem, slots, plan, control, seed)
    elif draw > 1 - 2 * control.dissolve_share - control.reversal_share:
        reverse(problem, slots, plan, control, seed)
    elif problem.uses.reloads and draw < control.tail_share + control.vehicle_share + control.trip_share:
        reshape_trips(problem, slots, plan, control, seed)


@inlined
def _exchange_tails(problem: Problem, slots: Slots, plan: Plan, control: Record, seed: int) -> None:
    """Go on from the seed with a neighbour's route, and give that route the seed's tail (2-opt*)."""
    route = plan.route_of[seed]
    slot = plan.slot_of[route]
    cut = position_of(slots.visits[slot], seed)
    for place in problem.neighbours[seed, :_PARTNERS]:
        other = plan.route_of[place]
        if other in (NONE, route) or uniform(control) < 0.3:
            continue
        other_slot = plan.slot_of[other]
        other_cut = position_of(slots.visits[other_slot], place) - 1
        if _may_join(problem, slots, slot, cut, other_slot, other_cut, 0) and _may_join(
            problem, slots, other_slot, other_cut, slot, cut, 1
        ):
            _join(slots, plan, route, slot, cut, other_slot, other_cut)
            _join(slots, plan, other, other_slot, other_cut, slot, cut)
            return


@inlined
def _may_join(
    problem: Problem, slots: Slots, head: int, head_cut: int, tail: int, tail_cut: int, leeway: int
) -> bool:
    """Whether a few removals could make this head and this tail one route. `leeway` stops may be skipped."""
    route, tail_route = slots.routes[head], slots.routes[tail]
    trip = slots.trips[head, trip_after(problem, slots.trips[head], head_cut)]
    tail_trip = slots.trips[tail, trip_after(problem, slots.trips[tail], tail_cut)]
    load = slots.visits[head, head_cut].delivered - slots.visits[head, trip.first].delivered
    load += slots.visits[tail, tail_trip.end].delivered - slots.visits[tail, tail_cut].delivered
    overload = load - problem.vehicles[route.vehicle].capacity
    last = slots.visits[head, max(head_cut - leeway, 0)]
    following = slots.visits[tail, min(tail_cut + leeway, tail_route.size) + 1]
    arrival = last.earliest + last.service + problem.legs[last.place, following.place].seconds
    plausible: bool = (
        overload * (trip.end - trip.first - 1) <= _OVERLOAD_IN_ORDERS * trip.load
        and arrival <= following.latest
        and head_cut + tail_route.size - tail_cut <= slots.visits.shape[1] - ROOM_FOR_DRAFTS
    )
    return plausible


@inlined
def _join(slots: Slots, plan: Plan, route: int, head: int, head_cut: int, tail: int, tail_cut: int) -> None:
    slot, tail_size = take_slot(plan), slots.routes[tail].size - tail_cut
    slots.routes[slot].vehicle, slots.routes[slot].size = slots.routes[head].vehicle, head_cut + tail_size
    slots.routes[slot].correction = 0.0
    copy_places(slots.visits[head], 0, head_cut + 1, slots.visits[slot], 0)
    copy_places(slots.visits[tail], tail_cut + 1, tail_size, slots.visits[slot], head_cut + 1)
    count_vehicle(slots, plan, plan.slot_of[route], -1)
    count_vehicle(slots, plan, slot, 1)
    adopt(plan, route, slot)
    mark_route(slots, plan, route)


@inlined
def _split(problem: Problem, slots: Slots, plan: Plan, control: Record, seed: int) -> None:
    """Give the stops after the seed to a spare vehicle. One order alone could seldom pay for it."""
    route, vehicle = plan.route_of[seed], below(control, len(plan.spare))
    slot = plan.slot_of[route]
    cut = position_of(slots.visits[slot], seed)
    if plan.spare[vehicle] > 0 and cut < slots.routes[slot].size:
        _join(slots, plan, vacant_route(slots, plan), vehicle, 0, slot, cut)
        _join(slots, plan, route, slot, cut, vehicle, 0)


@inlined
def _change_vehicle(problem: Problem, slots: Slots, plan: Plan, control: Record, seed: int) -> None:
    """Give the seed's route a spare vehicle of another type, or trade with another route."""
    route, vehicle = plan.route_of[seed], below(control, len(plan.spare))
    own = slots.routes[plan.slot_of[route]].vehicle
    if plan.spare[vehicle] > 0:
        if vehicle == own:
            return
        slots.routes[editable_slot(slots, plan, route)].vehicle = vehicle
        plan.spare[vehicle] -= 1
        plan.spare[own] += 1
        # A larger vehicle pays only by taking over another one's work.
        partners = problem.neighbours[seed, :_PARTNERS]
        other = plan.route_of[partners[below(control, len(partners))]]
        larger = problem.vehicles[vehicle].capacity > problem.vehicles[own].capacity
        if larger and other not in (NONE, route) and uniform(control) < 0.5:
            _dissolve(problem, slots, plan, other)
        return
    other = below(control, plan.counts.routes)
    partner = slots.routes[plan.slot_of[other]]
    if partner.size > 0 and partner.vehicle != own:
        slots.routes[editable_slot(slots, plan, route)].vehicle = partner.vehicle
        slots.routes[editable_slot(slots, plan, other)].vehicle = own


@inlined
def _dissolve(problem: Problem, slots: Slots, plan: Plan, route: int) -> None:
    size = slots.routes[plan.slot_of[route]].size
    if size <= _LONGEST_DISSOLVED:
        take_out(problem, slots, plan, editable_slot(slots, plan, route), 1, size)
