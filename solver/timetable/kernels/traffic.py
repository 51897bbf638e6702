"""Driving at the speed of each moment. A second's leg is `FULL_SPEED` of work."""

import math

import numpy as np

from solver.arrays.layout import Record, Records
from solver.compiling import inlined, kernel
from solver.timetable.kernels.layout import Day


@inlined
def seconds_for(work: int, speed: int) -> int:
    """Rounded up. Floats divide faster, and are exact enough for the longest leg."""
    return math.ceil(work / speed)


@inlined
def period_at(traffic: Records, clock: float) -> int:
    first, count = 0, len(traffic)
    while count > 1:
        half = count >> 1
        first += half * (traffic[first + half - 1].until <= clock)
        count -= half
    return first


@inlined
def arrival_at(day: Day, node: Record, clock: float, work: float) -> float:
    """Of a vehicle that has this much of the node's leg left."""
    if node.pace > 0:
        return float(clock + np.ceil(work / node.pace))
    return _arrival(day.traffic, day.vehicles[0].speed, clock, work)


@inlined
def last_start(day: Day, node: Record, arrival: float) -> float:
    """When the node's leg must begin, to end by then."""
    if node.pace > 0:
        return float(arrival - np.ceil(node.work / node.pace))
    return _last_start(day.traffic, day.vehicles[0].speed, arrival, node.work)


@inlined
def work_left(day: Day, node: Record, work: float, start: float, end: float) -> float:
    """After driving from one time to the other."""
    done = (end - start) * node.pace
    if node.pace == 0:
        done = _work_between(day.traffic, day.vehicles[0].speed, start, end)
    return float(max(np.rint(work - max(done, 0.0)), 0.0))


@kernel
def _arrival(traffic: Records, speed: int, clock: float, work: float) -> float:
    period = period_at(traffic, clock)
    while True:
        pace, room = speed * traffic[period].factor, traffic[period].until - clock
        if room * pace >= work:
            return float(clock + np.ceil(work / pace))
        clock, work, period = float(traffic[period].until), work - room * pace, period + 1


@kernel
def _last_start(traffic: Records, speed: int, clock: float, work: float) -> float:
    period = period_at(traffic, clock - 1)
    while True:
        pace = speed * traffic[period].factor
        room = clock - traffic[period - 1].until if period > 0 else math.inf
        if room * pace >= work:
            return float(clock - np.ceil(work / pace))
        clock, work, period = clock - room, work - room * pace, period - 1


@kernel
def _work_between(traffic: Records, speed: int, start: float, end: float) -> float:
    period, work = period_at(traffic, start), 0.0
    while start < end:
        until = min(float(traffic[period].until), end)
        work, start, period = work + (until - start) * speed * traffic[period].factor, until, period + 1
    return work
