"""Which slot holds each route, and keeping or undoing a step."""

from solver.arrays.layout import NONE, Problem
from solver.compiling import inlined
from solver.search.kernels.drafts import copy_places
from solver.search.kernels.layout import Listing, Plan, Slots

EMPTY_SLOT = 0


@inlined
def take_slot(plan: Plan) -> int:
    plan.counts.free -= 1
    slot: int = plan.free[plan.counts.free]
    return slot


@inlined
def release_slot(plan: Plan, slot: int) -> None:
    if slot >= len(plan.spare):  # The vehicle types' empty routes stay.
        plan.free[plan.counts.free] = slot
        plan.counts.free += 1


@inlined
def is_touched(plan: Plan, route: int) -> bool:
    touched: bool = plan.slot_of[route] != plan.accepted_slot_of[route]
    return touched


@inlined
def adopt(plan: Plan, route: int, slot: int) -> None:
    """Make `slot` the route's version for this step."""
    if is_touched(plan, route):
        release_slot(plan, plan.slot_of[route])
    else:
        plan.touched[plan.counts.touched] = route
        plan.counts.touched += 1
    plan.slot_of[route] = slot


@inlined
def editable_slot(slots: Slots, plan: Plan, route: int) -> int:
    """A slot with the route's vehicle and places, which this step may overwrite."""
    if not is_touched(plan, route):
        source, slot = plan.slot_of[route], take_slot(plan)
        slots.routes[slot] = slots.routes[source]
        copy_places(slots.visits[source], 0, slots.routes[source].size + 1, slots.visits[slot], 0)
        adopt(plan, route, slot)
    editable: int = plan.slot_of[route]
    return editable


@inlined
def vacant_route(slots: Slots, plan: Plan) -> int:
    for route in range(plan.counts.routes):
        if slots.routes[plan.slot_of[route]].size == 0:
            return route
    plan.counts.routes += 1
    added: int = plan.counts.routes - 1
    return added


@inlined
def count_vehicle(slots: Slots, plan: Plan, slot: int, change: int) -> None:
    """Take the slot's vehicle from the spare ones (1) or give it back (-1), if it has any stops."""
    if slots.routes[slot].size > 0:
        plan.spare[slots.routes[slot].vehicle] -= change


@inlined
def take_out(problem: Problem, slots: Slots, plan: Plan, slot: int, first: int, count: int) -> None:
    """Move a run of stops from an editable slot to the pending orders. A reload among them is dropped."""
    route, visits = slots.routes[slot], slots.visits[slot]
    for position in range(first, first + count):
        if visits[position].place >= problem.rules.depot_count:
            add_pending(plan, visits[position].place)
        visits[first - 1].rest += visits[position].rest
    copy_places(visits, first + count, route.size + 1 - first - count, visits, first)
    route.size -= count
    if route.size == 0 and count > 0:
        plan.spare[route.vehicle] += 1


@inlined
def add_pending(plan: Plan, place: int) -> None:
    plan.pending[plan.counts.pending] = place
    plan.counts.pending += 1
    plan.route_of[place] = NONE


@inlined
def mark_route(slots: Slots, plan: Plan, route: int) -> None:
    slot = plan.slot_of[route]
    for position in range(1, slots.routes[slot].size + 1):
        plan.route_of[slots.visits[slot, position].place] = route


@inlined
def accept(slots: Slots, plan: Plan) -> None:
    for index in range(plan.counts.touched):
        route = plan.touched[index]
        release_slot(plan, plan.accepted_slot_of[route])
        plan.accepted_slot_of[route] = plan.slot_of[route]
    plan.counts.touched = plan.counts.pending = 0


@inlined
def undo(slots: Slots, plan: Plan) -> None:
    for index in range(plan.counts.pending):
        plan.route_of[plan.pending[index]] = NONE
    for index in range(plan.counts.touched):
        route = plan.touched[index]
        count_vehicle(slots, plan, plan.slot_of[route], -1)
        release_slot(plan, plan.slot_of[route])
        plan.slot_of[route] = plan.accepted_slot_of[route]
        count_vehicle(slots, plan, plan.slot_of[route], 1)
        mark_route(slots, plan, route)
    plan.counts.touched = plan.counts.pending = 0


@inlined
def write_listing(slots: Slots, plan: Plan, listing: Listing) -> None:
    tours = places = 0
    for number in range(plan.counts.routes):
        slot = plan.slot_of[number]
        route = slots.routes[slot]
        if route.size > 0:
            tour = listing.tours[tours]
            tour.vehicle, tour.size, tour.cost, tour.surcharge = (
                route.vehicle,
                route.size,
                route.cost,
                route.surcharge,
            )
            for offset in range(route.size):
                listing.places[places + offset] = slots.visits[slot, offset + 1].place
            tours += 1
            places += route.size
    listing.tours[tours].size = 0
