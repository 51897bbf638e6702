"""Changes to where routes reload, and to which vehicle makes a trip."""

from solver.arrays.layout import Problem, Record
from solver.compiling import inlined, kernel
from solver.search.kernels.drafts import add_visit, copy_places, position_of, trip_after
from solver.search.kernels.layout import ROOM_FOR_DRAFTS, Plan, Slots
from solver.search.kernels.plan import adopt, count_vehicle, mark_route, take_slot
from solver.search.kernels.random_numbers import below, uniform

_TRIES = 8


@kernel
def reshape_trips(problem: Problem, slots: Slots, plan: Plan, control: Record, seed: int) -> None:
    route, draw = plan.route_of[seed], uniform(control)
    slot = plan.slot_of[route]
    position, size = position_of(slots.visits[slot], seed), slots.routes[slot].size
    number = trip_after(problem, slots.trips[slot], position)
    trip = slots.trips[slot, number]
    if draw < 0.75:
        _trade_trips(problem, slots, plan, control, route, number, draw < 0.3)
    elif size < slots.visits.shape[1] - ROOM_FOR_DRAFTS:
        # A reload after the seed, or none at its trip's end, or one in place of the other.
        draft = _start_draft(slots, plan, slot)
        _append(slots, draft, slot, 1, position + 1, False)
        _append(slots, draft, slot, position + 1, trip.end, draw < 0.92)
        _append(slots, draft, slot, trip.end + 1, size + 1, draw < 0.84)
        adopt(plan, route, draft)


@inlined
def _trade_trips(
    problem: Problem, slots: Slots, plan: Plan, control: Record, route: int, number: int, with_later: bool
) -> None:
    """Trade this trip, or it and all later ones, for some or none of another vehicle's."""
    slot = plan.slot_of[route]
    end = slots.routes[slot].trips if with_later else number + 1
    for _ in range(_TRIES):
        other = below(control, plan.counts.routes)
        other_slot = plan.slot_of[other]
        count = slots.routes[other_slot].trips
        if other == route or slots.routes[other_slot].size == 0:
            continue
        other_first = below(control, count + 1)
        other_end = count if with_later else min(other_first + below(control, 2), count)
        ours, theirs = (slot, number, end), (other_slot, other_first, other_end)
        if _may_replace(problem, slots, ours, theirs) and _may_replace(problem, slots, theirs, ours):
            for side in range(2):
                _replace(
                    slots, plan, other if side else route, theirs if side else ours, ours if side else theirs
                )
            return


@inlined
def _edge(slots: Slots, slot: int, trip: int) -> int:
    """The position of the depot visit before this trip, which may be the one after the last."""
    position: int = (
        slots.trips[slot, trip].first if trip < slots.routes[slot].trips else slots.routes[slot].size + 1
    )
    return position


@inlined
def _may_replace(
    problem: Problem, slots: Slots, old: tuple[int, int, int], new: tuple[int, int, int]
) -> bool:
    """Whether the new run of trips might fit in the place of the old, if a stop or two were taken out."""
    (slot, first, end), (source, new_first, new_end) = old, new
    route, vehicle = slots.routes[slot], problem.vehicles[slots.routes[slot].vehicle]
    gap, rejoins = _edge(slots, slot, first), _edge(slots, slot, end)
    leaves, returns = _edge(slots, source, new_first), _edge(slots, source, new_end)
    if route.trips + (new_end - new_first) - (end - first) > vehicle.max_trips:
        return False
    if route.size + (returns - leaves) - (rejoins - gap) > slots.visits.shape[1] - ROOM_FOR_DRAFTS:
        return False
    if new_end == new_first:
        return True
    free = slots.visits[slot, gap - 1].earliest if gap > 0 else 0
    due = slots.visits[slot, rejoins].latest
    return bool(
        free <= slots.visits[source, leaves].latest and slots.visits[source, returns - 1].earliest <= due
    )


@inlined
def _replace(
    slots: Slots, plan: Plan, route: int, old: tuple[int, int, int], new: tuple[int, int, int]
) -> None:
    (slot, first, end), (source, new_first, new_end) = old, new
    draft = _start_draft(slots, plan, slot)
    _append(slots, draft, slot, 1, _edge(slots, slot, first), False)
    _append(slots, draft, source, _edge(slots, source, new_first) + 1, _edge(slots, source, new_end), True)
    _append(slots, draft, slot, _edge(slots, slot, end) + 1, slots.routes[slot].size + 1, True)
    count_vehicle(slots, plan, slot, -1)
    count_vehicle(slots, plan, draft, 1)
    adopt(plan, route, draft)
    mark_route(slots, plan, route)


@inlined
def _start_draft(slots: Slots, plan: Plan, slot: int) -> int:
    draft = take_slot(plan)
    slots.routes[draft].vehicle, slots.routes[draft].size = slots.routes[slot].vehicle, 0
    slots.routes[draft].correction = 0.0
    copy_places(slots.visits[slot], 0, 1, slots.visits[draft], 0)
    return draft


@inlined
def _append(slots: Slots, draft: int, source: int, first: int, end: int, as_new_trip: bool) -> None:
    """Any depot will do for a reload, as the repair that follows puts in the vehicle's own."""
    route = slots.routes[draft]
    if end > first:
        if as_new_trip and route.size > 0:
            route.size += 1
            add_visit(slots.visits[draft], route.size, 0)
        copy_places(slots.visits[source], first, end - first, slots.visits[draft], route.size + 1)
        route.size += end - first
