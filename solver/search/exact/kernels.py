"""Branch and bound over the sequences of a set of orders, and the cheapest cover of all sets by routes.

A set is a number with a bit for each order. Each order has a dummy, which has its load and its deadlines but
takes no driving and no service. A partial route is priced with the dummies of the orders that it has left.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays.layout import NONE, Floats, Integers, Problem, Record
from solver.compiling import entry_point, inlined, kernel
from solver.search.kernels.layout import Slots
from solver.search.kernels.packing import repack
from solver.search.kernels.route import VALID, estimate
from solver.timetable.kernels.damage import damage

FOUND, EXHAUSTED, PAUSED = range(3)
WALK = np.dtype(
    [*((name, np.int64) for name in ("vehicle", "subset", "left", "depth", "steps")), ("ceiling", np.float64)]
)

_SLOT = 0
_ROUNDING = 1e-7


class Tree(NamedTuple):
    """A depth-first walk that can be paused. Orders count from 0, and the depot comes after them."""

    walk: Record
    onward: Floats
    """By the set left, the last stop and the next: the least that the rest of the route adds."""
    latest_end: Integers
    """By the set left and the last stop: when it must end, if the rest are to keep their windows."""
    sequence: Integers
    """By depth, as are the next two. It starts with the depot."""
    tried: Integers
    bounds: Floats


@entry_point
def begin(tree: Tree, subset: int, ceiling: float) -> None:
    walk = tree.walk
    walk.subset, walk.left, walk.depth, walk.ceiling = subset, subset, 0, ceiling
    tree.tried[0] = 0


@inlined
def _next_sequence(strict: Problem, relaxed: Problem, slots: Slots, tree: Tree) -> int:
    walk = tree.walk
    while walk.depth >= 0:
        if walk.steps <= 0:
            return PAUSED
        order, onward = _most_promising(tree)
        if order == NONE or tree.bounds[walk.depth] + onward >= walk.ceiling:
            walk.left |= 1 << tree.sequence[walk.depth]
            walk.depth -= 1
            continue
        tree.tried[walk.depth] |= 1 << order
        walk.left ^= 1 << order
        walk.depth += 1
        walk.steps -= 1
        tree.sequence[walk.depth], tree.tried[walk.depth] = order, 0
        tree.bounds[walk.depth] = _bound(strict, relaxed, slots, tree)
        if walk.left == 0 and tree.bounds[walk.depth] < walk.ceiling:
            return FOUND
    return EXHAUSTED


@entry_point
def walk_on(strict: Problem, relaxed: Problem, slots: Slots, tree: Tree, floors: Floats) -> int:
    """To the next valid sequence of the set whose bound is under the ceiling.

    Given any `floors`, it instead gives each set from the walk's on the least bound of its sequences.
    """
    walk = tree.walk
    while len(floors) == 0 or walk.subset < len(floors):
        outcome = _next_sequence(strict, relaxed, slots, tree)
        if outcome == PAUSED or len(floors) == 0:
            return outcome
        if outcome == FOUND:
            floors[walk.subset] = tree.bounds[walk.depth]
            walk.ceiling = floors[walk.subset] * (1 - _ROUNDING**2) - _ROUNDING
        else:
            begin(tree, walk.subset + 1, math.inf)
    return EXHAUSTED


@entry_point
def add_vehicle(before: Floats, floors: Floats, after: Floats, taken: Integers) -> None:
    """By set: the least cost of serving it with one vehicle more, and the part of it which that one takes."""
    for served in range(len(before)):
        after[served], taken[served] = before[served], 0
        part = served
        while part > 0:
            if floors[part] + before[served ^ part] < after[served] - _ROUNDING:
                after[served], taken[served] = floors[part] + before[served ^ part], part
            part = (part - 1) & served


@inlined
def _most_promising(tree: Tree) -> tuple[int, float]:
    walk, best, least = tree.walk, NONE, math.inf
    untried = walk.left & ~tree.tried[walk.depth]
    for order in range(tree.onward.shape[2]):
        if untried >> order & 1 and tree.onward[walk.left, tree.sequence[walk.depth], order] < least:
            best, least = order, tree.onward[walk.left, tree.sequence[walk.depth], order]
    return best, least


@inlined
def _bound(strict: Problem, relaxed: Problem, slots: Slots, tree: Tree) -> float:
    """The least that the route so far costs, with the orders left aboard. Infinite if it is not valid."""
    walk, route, visits = tree.walk, slots.routes[_SLOT], slots.visits[_SLOT]
    count, first = tree.onward.shape[2], strict.rules.depot_count
    route.vehicle, route.size = walk.vehicle, walk.depth
    for position in range(1, walk.depth + 1):
        visits[position].place = first + tree.sequence[position]
    for order in range(count):
        if walk.left >> order & 1:
            route.size += 1
            visits[route.size].place = first + count + order
    if walk.depth == 1:  # The boxes are the same for every sequence of the set.
        repack(strict, slots, _SLOT)
    if strict.rules.tied and not relaxed.rules.tied and not _is_valid(strict, slots):
        return math.inf
    if not _is_valid(relaxed, slots):
        return math.inf
    last = visits[walk.depth]
    if last.earliest + last.service > tree.latest_end[walk.left, tree.sequence[walk.depth]]:
        return math.inf
    # The relaxed damage grows too slowly, which is put right for the time that needs no waiting.
    bound: float = route.cost
    for position in range(1, route.size + 1):
        place, direct = visits[position].place, visits[position].direct
        bound += damage(strict, place, direct) - relaxed.orders[place].damage_series[0] * direct
    return bound


@kernel
def _is_valid(problem: Problem, slots: Slots) -> bool:
    return estimate(problem, slots, _SLOT) == VALID
