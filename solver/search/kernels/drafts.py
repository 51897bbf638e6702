"""Writing and reading a slot's sequence of places, each with the timetable's choices for it."""

from solver.arrays.layout import NONE, Problem, Records
from solver.compiling import inlined
from solver.search.kernels.layout import NO_RELOAD, RELOAD_BEFORE, Slots
from solver.search.kernels.packing import pack, repack


@inlined
def copy_places(source: Records, first: int, count: int, target: Records, to: int) -> None:
    for offset in range(count):
        old, new = source[first + offset], target[to + offset]
        new.place, new.pace, new.rest, new.window = old.place, old.pace, old.rest, old.window


@inlined
def add_visit(visits: Records, position: int, place: int) -> None:
    """It takes over the choices for the leg that it cuts, whose break then follows it."""
    before, visit = visits[position - 1], visits[position]
    visit.place, visit.pace, visit.rest, visit.window, before.rest = place, before.pace, before.rest, NONE, 0


@inlined
def draft_insertion(
    problem: Problem, slots: Slots, source: int, after: int, reload: int, place: int, slot: int
) -> None:
    """Write into `slot` the route of `source` with the order, and any reload, after that position."""
    route, visits, reloads = (
        slots.routes[source],
        slots.visits[slot],
        problem.uses.reloads and reload != NO_RELOAD,
    )
    added = 1 + reloads
    slots.routes[slot].vehicle, slots.routes[slot].size = route.vehicle, route.size + added
    slots.routes[slot].correction = route.correction
    copy_places(slots.visits[source], 0, after + 1, visits, 0)
    for offset in range(added):
        is_order = offset == (reload == RELOAD_BEFORE)
        add_visit(
            visits, after + 1 + offset, place if is_order else problem.vehicles[route.vehicle].depot + 0
        )
    copy_places(slots.visits[source], after + 1, route.size - after, visits, after + added + 1)
    if reloads:
        repack(problem, slots, slot)
    else:
        pack(problem, slots, source, slot, trip_after(problem, slots.trips[source], after), place)


@inlined
def is_same_route(slots: Slots, slot: int, other: int) -> bool:
    route = slots.routes[slot]
    if route.vehicle != slots.routes[other].vehicle or route.size != slots.routes[other].size:
        return False
    position = 1
    while (
        position <= route.size and slots.visits[slot, position].place == slots.visits[other, position].place
    ):
        position += 1
    return bool(position > route.size)


@inlined
def copy_times(slots: Slots, source: int, slot: int) -> None:
    """Between two slots that hold the same route, and so the same loads."""
    slots.routes[slot] = slots.routes[source]
    for position in range(slots.routes[source].size + 2):
        slots.visits[slot, position] = slots.visits[source, position]


@inlined
def position_of(visits: Records, place: int) -> int:
    position = 1
    while visits[position].place != place:
        position += 1
    return position


@inlined
def trip_after(problem: Problem, trips: Records, position: int) -> int:
    """The trip that drives on from this position."""
    number = 0
    while problem.uses.reloads and trips[number].end <= position:
        number += 1
    return number
