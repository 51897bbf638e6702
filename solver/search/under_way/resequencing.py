"""A better sequence for the rest of a trip, whose windows and hold times may have to be broken."""

import math
from dataclasses import replace
from functools import cache
from itertools import permutations

import numpy as np

from solver.arrays.layout import Integers
from solver.rules.costing import vehicle_driving
from solver.rules.given_routes import GivenRoute
from solver.rules.instance import Instance
from solver.rules.routes import NO_HISTORY
from solver.search.under_way.kernels import Trip, improve_from
from solver.timetable.days import Timetable
from solver.timetable.kernels.layout import Day

_MOST_ENUMERATED, _MOST_STOPS = 6, 1000
_LONGEST_TURN, _LONGEST_MOVED, _FARTHEST_MOVE = 12, 3, 40
# The effort is counted, not timed, as every worker of a job must settle on the same trips.
_WORK_A_SECOND, _LONGEST_S = 5_000_000, 1.0


def resequence(
    instance: Instance, given: GivenRoute, vehicle: int, load: int, least_gain: float, seconds: float
) -> GivenRoute | None:
    """Of a route that ends with this trip, and has `load` aboard. None if no sequence gains that much."""
    visited = (given.history or NO_HISTORY).stops
    rest, untimed = [instance.orders[number] for number in given.orders[visited:]], given.untimed_from(0)
    if not 2 <= (size := len(rest)) <= _MOST_STOPS:
        return None
    driving = vehicle_driving(instance, vehicle, given.orders, given.reloads, given.history)
    timetable = Timetable(instance, driving, given.orders)
    day, ends = timetable.day_of(untimed), (given.place_of_start(instance, driving), driving.end or 0)
    legs = instance.travel.table(np.array([*(order.place for order in rest), *ends]))
    if driving.end is None:
        legs[:, -1] = 0
    if given.history and given.history.next_leg:
        place, left = given.history.next_leg
        legs["seconds"][size, :size][[order.place == place for order in rest]] = left
    changes = np.array([order.pickup - order.weight for order in rest])
    trip = Trip(day.nodes[:size].copy(), legs, changes, load, np.arange(size), np.arange(size))

    planned = improve_from(day, trip, 0, np.arange(size)[None], math.inf)
    deadlines = np.minimum(trip.stops["closes"], day.terms["loaded"] + trip.stops["hold"])
    starts = [np.arange(size), deadlines.argsort(kind="stable")][: 1 + (size > _MOST_ENUMERATED)]
    steps = _WORK_A_SECOND * min(seconds, _LONGEST_S)
    ends_at = (steps * (0.7 + 0.3 * number) for number in range(len(starts)))
    score, best = min(_descend(day, trip, *pair) for pair in zip(starts, ends_at, strict=True))
    if score >= planned - least_gain:
        return None
    return replace(untimed, orders=[*given.orders[:visited], *(given.orders[visited + at] for at in best)])


def _descend(day: Day, trip: Trip, start: Integers, last_step: float) -> tuple[float, list[int]]:
    size, trip.sequence[:] = len(start), start
    score = improve_from(day, trip, 0, np.arange(size)[None], np.finfo(float).max)
    first = unimproved = 0
    while unimproved < size - 1 and (day.run["work"] < last_step or size <= _MOST_ENUMERATED):
        before, score = (
            score,
            improve_from(day, trip, first, _moves(min(size - first, _FARTHEST_MOVE)), score),
        )
        if size <= _MOST_ENUMERATED:
            break
        first, unimproved = (first + 1) % (size - 1), 0 if score < before else unimproved + 1
    return score, trip.sequence.tolist()


@cache
def _moves(size: int) -> Integers:
    """Each reverses the first stops, or moves a few of them to their other end."""
    stops = [*range(size)]
    if size <= _MOST_ENUMERATED:
        return np.array([*permutations(stops)])
    rows = {tuple(stops): None}
    for end in range(2, size + 1):
        part, is_short = stops[:end], end <= _LONGEST_TURN
        cuts = range(1, min(_LONGEST_MOVED + 1 if is_short else 2, end))
        turned = [*[part[::-1]] * is_short, *(part[by:] + part[:by] for cut in cuts for by in (cut, -cut))]
        rows |= {(*each, *stops[end:]): None for each in turned}
    return np.array([*rows])
