"""Timing a day: from a start state, its nodes and a ceiling, to its events, their cost and what they break.

`labels` choose the breaks, the windows and nearly the best times; `driving` makes those exact; `descent`
moves them where damage is not straight or a tie binds. A day that leaves no choices has only one label, which
`chain` works out in place, and far quicker. The search also estimates its moves with that, by keeping the
choices that the route had.
"""

import math

from solver.arrays.layout import NONE
from solver.compiling import entry_point, inlined, kernel
from solver.timetable.kernels.descent import descend, is_better
from solver.timetable.kernels.driving import drive
from solver.timetable.kernels.labels import advance, begin, retrace
from solver.timetable.kernels.layout import CHOSEN, CURRENT, MOST_LABELS, RESTED, TRIAL, Day, steps_for
from solver.timetable.kernels.nodes import prepare

FOR_SEARCH, POLISHED, THOROUGH = range(3)
"""How much care the cost gets."""

# The passes. A loose one compares labels by their best points alone, and so may miss valid times. A complete
# one ignores the cost, which leaves few labels. A lenient one may break rules.
LOOSE, COMPLETE, NARROW, WIDE, LOOSE_LENIENT, WIDE_LENIENT = range(6)
_WIDTHS = (4, MOST_LABELS, 10, 48, 4, 32)
_MOST_POINTS = (8, 20, 12, 20, 8, 20)
_GRAINS_S = (150.0, 1.0, 120.0, 5.0, 150.0, 5.0)
_LEAST_WIDTH, _MOST_TRIALS = 3, 4
_MOST_LABELS_A_DAY = 6400
"""Nodes times the width, which bounds the time that a long route takes."""
# In the cost of a second of everything that costs.
_BREACH, _TOLERANCE = 1e6, 1e-5
_STRIDE_IN_TRAFFIC_S = _NEAR_MISS_S = 256.0

_steps_for = inlined(steps_for)


@kernel
def time_day(day: Day, ceiling: float, care: int) -> bool:
    """Whether it found times that keep every rule. It gives up once they must cost more than the ceiling."""
    run = day.run
    run.broken, run.cost, run.reached, run.is_over_ceiling = math.inf, math.inf, day.terms.size - 1, False
    if not prepare(day):
        return False
    _try_pass(day, LOOSE, ceiling, care)
    if run.is_over_ceiling:
        return False
    for kind in (NARROW, COMPLETE):
        if run.broken > 0:
            _try_pass(day, kind, math.inf, care)
    if run.broken > 0 and len(day.traffic) > 1 and (day.terms.is_tied or not day.rules.allow_waiting):
        # Between their points, labels may be a little off in traffic, and the descent can mend a near miss.
        reached, run.broken = run.reached, math.inf
        _try_pass(day, LOOSE_LENIENT, _NEAR_MISS_S * run.breach_rate, care)
        run.reached = reached
    if care == THOROUGH and run.broken == 0:
        _try_pass(day, WIDE, math.inf, care)
    return bool(run.broken == 0)


@entry_point
def time_leniently(day: Day, care: int) -> None:
    """The times that break the rules by the fewest seconds, and then cost least."""
    if time_day(day, math.inf, care):
        return
    day.run.broken = math.inf
    _try_pass(day, LOOSE_LENIENT, math.inf, care)
    if care == THOROUGH:
        _try_pass(day, WIDE_LENIENT, math.inf, care)
    if day.run.broken == math.inf:  # The trail was too short for any label.
        list_nodes(day)
        improve_trial(day, False, care)


@inlined
def list_nodes(day: Day) -> None:
    """Put on trial a day with no breaks, in which nothing waits unless it is given a time."""
    day.run.steps, day.run.most_steps = 0, _steps_for(day.terms.size) // 2
    day.run.trial_size = day.terms.size
    for number in range(day.terms.size):
        event = day.events[TRIAL, number]
        event.node, event.duration, event.time = number, 0.0, 0.0


@inlined
def set_up_pass(day: Day, kind: int) -> None:
    run, terms = day.run, day.terms
    run.is_hard, run.is_loose = kind < LOOSE_LENIENT, kind in (LOOSE, LOOSE_LENIENT)
    # Leaving later than is cheapest may keep a day too short to be owed a break. A loose pass forgoes that.
    has_window = terms.rule_count > terms.stretches
    run.is_tied = terms.is_tied or not run.is_hard or (has_window and not run.is_loose)
    run.price = 0.0 if kind == COMPLETE else 1.0
    run.most_points, run.grain, run.coordinates = (
        _MOST_POINTS[kind],
        _GRAINS_S[kind],
        RESTED + terms.stretches,
    )
    run.breach_rate, run.tolerance = _BREACH * terms.any_rate, _TOLERANCE * terms.any_rate
    # It depends on the route alone, so that a route gets the same times wherever it is loaded.
    run.most_steps = _steps_for(terms.size) // 2
    affordable = min(_MOST_LABELS_A_DAY // terms.size, run.most_steps // (4 * terms.size))
    run.width = max(min(_WIDTHS[kind], affordable), _LEAST_WIDTH)


@kernel
def _try_pass(day: Day, kind: int, ceiling: float, care: int) -> None:
    """The times of the labels that finish are chosen if they are the best so far."""
    run = day.run
    set_up_pass(day, kind)
    begin(day)
    if not advance(day, 1, day.terms.size, ceiling):
        return
    for index in range(min(run.sizes[CURRENT], _MOST_TRIALS)):
        if index == 0 or run.broken > 0 or kind == WIDE:
            run.trial_size = retrace(day, day.labels[run.pools[CURRENT, index]], day.events[TRIAL])
            improve_trial(day, True, care)


@kernel
def improve_trial(day: Day, places_breaks: bool, care: int) -> None:
    """Drive it, improve it with that much care, and choose it if it is the best so far."""
    run = day.run
    broken, cost = drive(day, places_breaks)
    if broken > 0:  # In traffic, a label's times are a little off between its points.
        broken, cost = descend(day, broken, cost, min(broken, _STRIDE_IN_TRAFFIC_S), True)
    if care != FOR_SEARCH:
        stride = _STRIDE_IN_TRAFFIC_S if len(day.traffic) > 1 and care == THOROUGH else 1.0
        broken, cost = descend(day, broken, cost, stride, False)
        if day.terms.given_breaks == NONE:
            broken, cost = _drop_spare_breaks(day, broken, cost)
    if is_better(broken, cost, run.broken, run.cost):
        run.broken, run.cost, run.best_size = broken, cost, run.trial_size
        for index in range(run.trial_size):
            day.events[CHOSEN, index] = day.events[TRIAL, index]


@inlined
def _drop_spare_breaks(day: Day, broken: float, cost: float) -> tuple[float, float]:
    """A break in a wait costs nothing, so a label may have taken one that no rule asks for."""
    run, events = day.run, day.events[TRIAL]
    for index in range(run.trial_size - 2, 0, -1):
        rest, following = events[index], events[index + 1]
        if rest.duration == 0 or following.is_tight or not day.nodes[rest.node].may_wait:
            continue
        node, start, duration = rest.node, rest.time, rest.duration
        run.trial_size -= 1
        for moved in range(index, run.trial_size):
            events[moved] = events[moved + 1]
        without = drive(day, False)
        if not is_better(broken, cost, *without):
            broken, cost = without
            continue
        for moved in range(run.trial_size, index, -1):
            events[moved] = events[moved - 1]
        run.trial_size += 1
        rest.node, rest.time, rest.duration = node, start, duration
    return drive(day, False)
