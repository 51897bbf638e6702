"""What each trip of a route carries."""

from solver.arrays.layout import Problem
from solver.arrays.lookups import cargo_of, trips_of
from solver.compiling import inlined
from solver.search.kernels.layout import Slots

_ENDLESS = 2**60


@inlined
def has_room(problem: Problem, slots: Slots, slot: int, trip: int, place: int) -> bool:
    """Whether the order's units and cooled goods fit. A depot has none, and so asks after the trip itself."""
    fits = True
    for number in range(problem.amounts.shape[1] if problem.uses.amounts else 0):
        fits &= problem.amounts[place, number] <= slots.room[slot, trip, number]
    return fits


@inlined
def extra_boxes(problem: Problem, slots: Slots, slot: int, trip: int, place: int) -> tuple[int, float]:
    """How many boxes the order would add to the trip, and their cost."""
    cargo = cargo_of(problem, problem.vehicles[slots.routes[slot].vehicle], place)
    boxes, cost = cargo.boxes, cargo.box_cost
    for zone in range(problem.loose_grams.shape[1]):
        overflows = problem.loose_grams[place, zone] > slots.box_space[slot, trip, zone]
        boxes += overflows
        cost += overflows * problem.zones[zone].box_cost
    return boxes, cost


@inlined
def pack(problem: Problem, slots: Slots, source: int, slot: int, joined: int, place: int) -> None:
    """Give `slot` the trips of `source`, with the order added to one."""
    slots.routes[slot].trips = slots.routes[source].trips
    for number in range(trips_of(problem, slots.routes[source])):
        slots.trips[slot, number] = slots.trips[source, number]
        slots.trips[slot, number].first += number > joined
        slots.trips[slot, number].end += number >= joined
        added = place if number == joined else 0
        for zone in range(problem.loose_grams.shape[1]):
            space = slots.box_space[source, number, zone] - problem.loose_grams[added, zone]
            slots.box_space[slot, number, zone] = space + (space < 0) * problem.zones[zone].box_grams
        for kind in range(problem.amounts.shape[1] if problem.uses.amounts else 0):
            slots.room[slot, number, kind] = slots.room[source, number, kind] - problem.amounts[added, kind]
    trip, order = slots.trips[slot, joined], problem.orders[place]
    boxes, cost = extra_boxes(problem, slots, source, joined, place)
    trip.load, trip.boxes, trip.box_cost = trip.load + order.weight, trip.boxes + boxes, trip.box_cost + cost
    if problem.uses.ready_times:
        trip.ready = max(trip.ready, order.ready)


@inlined
def repack(problem: Problem, slots: Slots, slot: int) -> None:
    """Find the route's trips, and pack each from nothing."""
    route, visits = slots.routes[slot], slots.visits[slot]
    vehicle, route.trips, first = problem.vehicles[route.vehicle], 0, 0
    while first <= route.size:
        end, load, boxes, ready, cost = first + 1, 0, 0, 0, 0.0
        while end <= route.size and not (
            problem.uses.reloads and visits[end].place < problem.rules.depot_count
        ):
            order, cargo = problem.orders[visits[end].place], cargo_of(problem, vehicle, visits[end].place)
            load, boxes, cost = load + order.weight, boxes + cargo.boxes, cost + cargo.box_cost
            ready, end = max(ready, order.ready) if problem.uses.ready_times else 0, end + 1
        trip = slots.trips[slot, route.trips]
        trip.first, trip.end, trip.ready = first, end, ready
        trip.load, trip.boxes, trip.box_cost = load, boxes, cost
        _share_boxes(problem, slots, slot, route.trips)
        for kind in range(problem.amounts.shape[1] if problem.uses.amounts else 0):
            room = problem.room[route.vehicle, kind]
            for position in range(first + 1, end):
                room -= problem.amounts[visits[position].place, kind]
            slots.room[slot, route.trips, kind] = room
        route.trips, first = route.trips + 1, end


@inlined
def _share_boxes(problem: Problem, slots: Slots, slot: int, trip_number: int) -> None:
    """A compartment is to its zone as one box that is free and never fills."""
    trip, visits = slots.trips[slot, trip_number], slots.visits[slot]
    for number in range(problem.loose_grams.shape[1]):
        if problem.uses.amounts and problem.vehicles[slots.routes[slot].vehicle].cooled >> number & 1:
            slots.box_space[slot, trip_number, number] = _ENDLESS
            continue
        zone, grams = problem.zones[number], 0
        for position in range(trip.first + 1, trip.end):
            grams += problem.loose_grams[visits[position].place, number]
        shared = (grams + zone.box_grams - 1) // zone.box_grams
        slots.box_space[slot, trip_number, number] = shared * zone.box_grams - grams
        trip.boxes += shared
        trip.box_cost += shared * zone.box_cost
