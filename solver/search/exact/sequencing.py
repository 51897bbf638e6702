"""The sequences in which one vehicle type can serve each set of orders, with lower bounds."""

import math
from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np

from solver.arrays.layout import Floats, Integers, Problem, Record, Records
from solver.search.exact import kernels
from solver.search.exact.bounds import Spoilage
from solver.search.problem.job_arrays import JobArrays
from solver.search.workspaces.workspace import Workspace

_STEPS_A_CALL = 50_000


class Sequencer:
    """`keep_going` is called every few hundredths of a second, and may raise to end a walk."""

    def __init__(self, arrays: JobArrays, vehicle: int, keep_going: Callable[[], None]) -> None:
        self._places, self._keep_going = arrays.order_places, keep_going
        count = len(self._places)
        workspace = Workspace(arrays, [*self._places, *self._places], longest=count)
        strict = _with_dummies(workspace.problem, count)
        rates = _least_damage_rates(arrays, strict, vehicle)
        onward, latest_end = _completions(strict, strict.vehicles[vehicle], rates)
        walk = np.zeros(1, kernels.WALK)[0]
        walk["vehicle"] = vehicle
        by_depth = np.full(count + 1, count, np.int64)
        self._tree = kernels.Tree(walk, onward, latest_end, by_depth, by_depth.copy(), np.zeros(count + 1))
        self._arguments = strict, _relaxed(strict, rates), workspace.slots, self._tree

    def floors(self) -> Floats:
        """By set: a cost that no route of its orders is under, or infinity if there is no such route."""
        floors = np.full(2 ** len(self._places), math.inf)
        kernels.begin(self._tree, 1, math.inf)
        while kernels.walk_on(*self._arguments, floors) == kernels.PAUSED:
            self._pause()
        return floors

    def sequences(self, subset: int, ceiling: Callable[[], float]) -> Iterator[tuple[int, ...]]:
        """The places of each valid sequence that might cost less than the ceiling, which may fall."""
        walk = self._tree.walk
        kernels.begin(self._tree, subset, ceiling())
        while (outcome := kernels.walk_on(*self._arguments, np.zeros(0))) != kernels.EXHAUSTED:
            if outcome == kernels.PAUSED:
                self._pause()
            else:
                yield tuple(self._places[order] for order in self._tree.sequence[1 : walk["depth"] + 1])
                walk["ceiling"] = ceiling()

    def _pause(self) -> None:
        self._keep_going()
        self._tree.walk["steps"] = _STEPS_A_CALL


def _with_dummies(problem: Problem, count: int) -> Problem:
    """Make dummies of the second copy of the orders. It tells only whether a route is valid."""
    legs, dummies, rules = problem.legs, problem.orders[-count:], problem.rules.copy()
    ways_in = legs["seconds"][-count:, -count:].astype(np.int64)
    np.fill_diagonal(ways_in, ways_in.max())
    dummies["preferred_end"] -= ways_in.min(axis=0)
    dummies["earliest"] = dummies["preferred_start"] = dummies["service"] = 0
    legs[-count:] = legs[:, -count:] = 0
    rules["timed"] = False
    return problem._replace(rules=rules)


def _relaxed(strict: Problem, rates: Floats) -> Problem:
    """Damage is linear and no wait is too long, so the quick timetable is optimal and never too dear."""
    rules, orders = strict.rules.copy(), strict.orders.copy()
    rules["timed"], orders["spoils_fast"] = True, False
    rules["tied"] = not rules["allow_waiting"]
    orders["damage_series"] = 0
    orders["damage_series"][rules["depot_count"] :, 0] = np.tile(rates, 2)
    return strict._replace(rules=rules, orders=orders)


def _least_damage_rates(arrays: JobArrays, problem: Problem, vehicle: int) -> Floats:
    """The least that each order can lose in a second aboard."""
    van, orders = problem.vehicles[vehicle], arrays.orders[arrays.order_places]
    spoilage = Spoilage(arrays, vehicle, arrays.order_places)
    longest = orders["service"].sum() + problem.legs["seconds"].max(axis=0).sum() + spoilage.longest_wait
    limit = min(longest, van["max_duration"], van["closes"] - van["opens"])
    hold = arrays.cargo["hold"][arrays.order_places, van["kind"]]
    aboard = np.minimum(np.minimum(hold, orders["latest"] - van["opens"]), limit).clip(0)
    return spoilage.least_rates(aboard)


def _completions(problem: Problem, van: Record, rates: Floats) -> tuple[Floats, Integers]:
    """A `Tree`'s `onward` and `latest_end`, by Held and Karp's recursion from the route's end."""
    count, first = len(rates), problem.rules["depot_count"]
    stops = [*range(first, first + count), van["depot"]]
    orders, legs = problem.orders[stops], problem.legs[np.ix_(stops, stops)]
    metres, seconds = legs["metres"].astype(np.int64), legs["seconds"].astype(np.int64)
    soonest_end = np.maximum(orders["earliest"], van["opens"]) + orders["service"]
    members = np.arange(2**count)[:, None] >> np.arange(count) & 1
    metre_cost = van["metre_cost"] + van["gram_metre_cost"] * (members @ orders["weight"][:count])
    second_cost = van["labour_rate"] + van["cooling_rate"] + members @ rates

    onward = np.full((2**count, count + 1, count), math.inf)
    rest, latest_end = np.full((2**count, count + 1), math.inf), np.full((2**count, count + 1), -1)
    rest[0] = metres[:, count] * metre_cost[0] + seconds[:, count] * second_cost[0]
    latest_end[0] = van["closes"] - seconds[:, count]
    twins = _earlier_twins(
        orders, legs, np.column_stack([problem.value[stops], problem.cargo["hold"][stops]])
    )
    for size in range(1, count + 1):
        layer = np.flatnonzero(members.sum(axis=1) == size)
        for number, order in enumerate(orders[:count]):
            left = layer[(members[layer, number] == 1) & (layer & twins[number] == 0)]
            after = left ^ (1 << number)
            start = np.minimum(order["latest"], latest_end[after, number] - order["service"])
            ends = start[:, None] - seconds[:, number]
            in_time = (start[:, None] >= order["earliest"]) & (ends >= soonest_end)
            leg = np.outer(metre_cost[left], metres[:, number]) + np.outer(
                second_cost[left], seconds[:, number]
            )
            beyond = order["service"] * second_cost[after] + rest[after, number]
            onward[left, :, number] = np.where(in_time, leg + beyond[:, None], math.inf)
            latest_end[left] = np.maximum(latest_end[left], np.where(in_time, ends, -1))
        rest[layer] = onward[layer].min(axis=2)
    return onward, latest_end


def _earlier_twins(orders: Records, legs: Records, goods: Floats) -> list[int]:
    """For each order, the set of earlier ones that could take its turn at no cost. They are served first."""
    twins, is_leg = [0] * len(orders), ~np.eye(len(orders), dtype=np.bool_)
    for one, other in combinations(range(len(orders) - 1), 2):
        swapped = np.arange(len(orders))
        swapped[[one, other]] = other, one
        is_alike = orders[one] == orders[other] and (goods[one] == goods[other]).all()
        if is_alike and (legs[np.ix_(swapped, swapped)] == legs)[is_leg].all():
            twins[other] |= 1 << one
    return twins
