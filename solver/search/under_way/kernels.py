"""Trying other sequences for the rest of a trip. The labels of the stops before a change are kept."""

import math
from typing import NamedTuple

from solver.arrays.layout import Integers, Records
from solver.compiling import entry_point, inlined
from solver.timetable.kernels.curves import copy_point
from solver.timetable.kernels.labels import advance, begin
from solver.timetable.kernels.layout import BEST, CURRENT, KEPT, Day
from solver.timetable.kernels.nodes import describe, look_ahead, prepare
from solver.timetable.kernels.pools import add, move_pool, new_label, release
from solver.timetable.kernels.timing import LOOSE_LENIENT, set_up_pass
from solver.travel.legs import NO_ROAD

_SECONDS_FOR_A_FAULT = 1e7
"""An overload or a missing road counts as this many seconds of a broken rule."""
_LEAST_GAIN = 1e-6


class Trip(NamedTuple):
    """Its stops count from 0. In `legs`, the vehicle's place comes after them, and then the trip's end."""

    stops: Records
    """Their nodes."""
    legs: Records
    weight_changes: Integers
    load: int
    sequence: Integers
    draft: Integers


@entry_point
def improve_from(day: Day, trip: Trip, first: int, moves: Integers, to_beat: float) -> float:
    """Make the best of these moves, if that beats a score. Returns the score that it then has.

    Each move is an order for the stops from `first` on. Without a score to beat, it starts from nothing.
    """
    run, size, best = day.run, len(trip.sequence), -1
    if to_beat == math.inf:
        prepare(day)
        for stop in range(size):
            trip.stops[stop] = day.nodes[stop + 1]
    _draft(day, trip, first, moves[0])
    set_up_pass(day, LOOSE_LENIENT)
    begin(day)
    advance(day, 1, first + 1, math.inf)
    move_pool(run, CURRENT, KEPT)
    steps = run.steps
    for move in range(len(moves)):
        driving = _draft(day, trip, first, moves[move])
        run.steps = steps
        _restore_head(day)
        if advance(day, first + 1, size + 2, to_beat - driving):
            score = driving + day.labels[run.pools[CURRENT, 0]].value
            if score < to_beat - _LEAST_GAIN:
                best, to_beat = move, score
    if best >= 0:
        _draft(day, trip, first, moves[best])
        for position in range(size):
            trip.sequence[position] = trip.draft[position]
    return to_beat


@inlined
def _draft(day: Day, trip: Trip, first: int, move: Integers) -> float:
    """Put the moved sequence into the day's nodes. Returns what it costs apart from its times."""
    size, vehicle = len(trip.sequence), day.vehicles[0]
    here, load, cost, faults = size, trip.load, 0.0, 0
    for position in range(size + 1):
        stop = size + 1
        if position < size:
            moved = first + move[position - first] if first <= position < first + len(move) else position
            stop = trip.draft[position] = trip.sequence[moved]
            day.nodes[position + 1] = trip.stops[stop]
        leg = trip.legs[here, stop]
        day.nodes[position + 1].leg = 0 if leg.seconds == NO_ROAD else leg.seconds
        describe(day, position + 1)
        cost += (leg.seconds != NO_ROAD) * leg.metres * (vehicle.metre_cost + load * vehicle.gram_metre_cost)
        faults += (leg.seconds == NO_ROAD) + (load > max(vehicle.capacity, trip.load))
        here, load = stop, load + (trip.weight_changes[stop] if position < size else 0)
    look_ahead(day)
    day.run.work += size // 4
    return float(cost + faults * _SECONDS_FOR_A_FAULT * day.run.breach_rate)


@inlined
def _restore_head(day: Day) -> None:
    run = day.run
    for index in range(run.sizes[CURRENT]):
        release(run, run.pools[CURRENT, index])
    run.sizes[CURRENT] = 0
    for index in range(run.sizes[KEPT]):
        kept, number = day.labels[run.pools[KEPT, index]], new_label(run)
        label = day.labels[number]
        label.step, label.count, label.served, label.breaks = kept.step, kept.count, kept.served, kept.breaks
        label.finish = kept.finish
        for row in range(kept.count):
            copy_point(kept, row, label, row)
        copy_point(kept, BEST, label, BEST)
        add(run, CURRENT, number)
