"""The value that an order loses while it is aboard."""

import math

from solver.arrays.layout import SERIES_TERMS, Floats, Problem, Records
from solver.compiling import inlined, kernel
from solver.timetable.kernels.layout import Day

HOURS_A_SECOND = 1 / 3600


@inlined
def damage(problem: Problem | Day, place: int, aboard: int) -> float:
    series, lost = problem.orders[place].damage_series, 0.0
    for term in range(SERIES_TERMS):
        lost = (lost + series[SERIES_TERMS - 1 - term]) * aboard
    if problem.orders[place].spoils_fast:
        lost += _damage_and_rate(problem.zones, problem.value[place], aboard)[0]
    return lost


@inlined
def damage_rate(problem: Problem | Day, place: int, aboard: int) -> float:
    """What one more second aboard would lose, nearly."""
    series = problem.orders[place].damage_series
    rate: float = max(series[0] + 2 * series[1] * aboard, 0.0)
    if problem.orders[place].spoils_fast:
        rate += _damage_and_rate(problem.zones, problem.value[place], aboard)[1]
    return rate


@kernel
def _damage_and_rate(zones: Records, value: Floats, aboard: int) -> tuple[float, float]:
    """In the zones that the series leaves out."""
    lost = rate = 0.0
    sensitivity, powered_hours = 1.0, aboard * HOURS_A_SECOND
    for number in range(len(zones)):
        if value[number] > 0 and not zones[number].slow:
            zone = zones[number]
            if zone.sensitivity != sensitivity:  # Zones mostly share one, and powers are slow.
                sensitivity = zone.sensitivity
                powered_hours = (aboard * HOURS_A_SECOND) ** sensitivity
            exposure = zone.loss_rate * powered_hours
            kept = math.exp(-exposure)
            lost += value[number] * (1 - kept)
            rate += value[number] * kept * sensitivity * exposure
    return lost, rate / max(aboard, 1)
