"""The breaks that a label may take on its leg. Each is as long as a rule asks, and as late as it may be."""

import numpy as np

from solver.arrays.layout import NONE, Record
from solver.compiling import inlined, kernel
from solver.model.limits import MAX_BREAKS_A_ROUTE
from solver.timetable.kernels.curves import limit, split, wait
from solver.timetable.kernels.layout import (
    BEST,
    COST,
    DEPARTURE,
    EITHER_WAY,
    FINISH,
    FREE,
    LEFT,
    NEVER,
    RESTED,
    RESTING,
    ROUNDING,
    ZERO,
    Day,
    T,
)
from solver.timetable.kernels.pools import branch, offer, pins
from solver.timetable.kernels.traffic import arrival_at, period_at, work_left

_NEEDLESS_BREAK = 10
"""In tolerances: of two equal days, the one with fewer breaks wins."""
_SPARE_A_LEG = 2
"""A leg gets more breaks than this only as it needs them itself."""
_MOST_PLACES = 6
"""Where the traffic changes, a break's place in the leg trades the arrival against the next stretch's end."""


@inlined
def take_breaks(day: Day, label: Record, step: int, number: int) -> None:
    """Offer the label with one more break on the way to this node, in each way that could be of use."""
    terms, node = day.terms, day.nodes[number]
    if label.breaks >= (MAX_BREAKS_A_ROUTE if terms.given_breaks == NONE else terms.given_breaks):
        return
    if terms.given_breaks != NONE:
        start, end = terms.given_spans[label.breaks, 0], terms.given_spans[label.breaks, 1]
        _offer_break(day, label, step, number, end - start, start, start, 0.0)
        return
    due, needed = _windows_due(day, label, node), _stretches_due(day, label, node)
    # Where it may not wait, a break is a vehicle's only way not to come too early.
    early_until = (
        node.early_until if label.breaks_on_leg < _SPARE_A_LEG else min(node.early_until, node.wanted)
    )
    fills = not day.rules.allow_waiting and label.points[0, T] < early_until and node.kind != DEPARTURE
    if not (due or needed or fills):
        return
    places = (
        1
        if day.run.is_loose or label.breaks_on_leg >= _SPARE_A_LEG
        else _places_in_leg(day, label, due | needed)
    )
    for rule in range(terms.rule_count):
        duration, as_long, no_longer = day.break_rules[rule].duration, 0, 0
        for other in range(terms.rule_count):
            as_long |= (day.break_rules[other].duration == duration) << other
            no_longer |= (day.break_rules[other].duration <= duration) << other
        served = due & no_longer
        # Once for each duration, and for each set of the windows that it could serve.
        while as_long & -as_long == 1 << rule:
            opens, closes = _shared_window(day, served)
            if opens <= closes and (fills or (served | needed) & as_long):
                for place in range(places):
                    lateness = 1 - place / max(places - 1, 1)
                    _offer_break(day, label, step, number, float(duration), opens, closes, lateness)
            if served == 0:
                break
            served = (served - 1) & due & no_longer


@inlined
def _windows_due(day: Day, label: Record, node: Record) -> int:
    """A bit for each rule whose window this leg can reach, and which could not as well wait for the next."""
    reach = label.points[BEST if day.run.is_loose else label.count - 1, T]
    if node.may_wait:
        reach = NEVER if node.kind == DEPARTURE else max(reach, node.wanted) + node.service
    due = 0
    for number in range(day.terms.stretches, day.terms.rule_count):
        rule = day.break_rules[number]
        is_near = (
            rule.opens - rule.duration * day.run.is_loose <= reach and label.points[0, FREE] <= rule.closes
        )
        due |= (is_near and label.served >> number & EITHER_WAY != EITHER_WAY) << number
    return due


@inlined
def _stretches_due(day: Day, label: Record, node: Record) -> int:
    """A bit for each rule with `after` that a break here could help to keep."""
    points, due = label.points, 0
    for number in range(day.terms.stretches):
        rule, rested = day.break_rules[number], RESTED + number
        if day.run.is_loose:
            time, since = points[BEST, T], points[BEST, rested]
            start = max(time, node.wanted)
            saves_one = np.ceil((label.finish - start) / rule.after) < np.ceil(
                (label.finish - since) / rule.after
            )
            is_free = label.finish - since > rule.after and start - time >= rule.duration / 2
            is_due = start > since and (saves_one or is_free or start + node.service - since > rule.after)
        else:
            last = label.count - 1
            has_worked = max(points[last, T], node.wanted) > points[last, rested]
            has_worked |= points[0, T] > points[0, rested]
            is_due = has_worked and points[0, rested] < label.enough[rested]
            is_pressing = False
            for row in range(label.count):
                is_pressing |= (
                    max(points[row, T], node.wanted) + node.service > points[row, rested] + rule.after
                )
            is_due &= is_pressing or label.breaks_on_leg < _SPARE_A_LEG
        due |= is_due << number
    return due


@inlined
def _places_in_leg(day: Day, label: Record, due: int) -> int:
    """How many to try. A break may do better early: in slower traffic, or to leave room for another."""
    first, last = label.points[0, FREE], label.points[label.count - 1, T]
    longest, closing = 0, 0
    for number in range(day.terms.rule_count):
        longest = max(longest, day.break_rules[number].duration)
    for number in range(day.terms.rule_count):
        rule = day.break_rules[number]
        closes = label.points[0, RESTED + number] + rule.after if rule.after != NONE else rule.closes
        closing += due >> number & 1 and closes < last + longest
    if period_at(day.traffic, first) == period_at(day.traffic, last + longest):
        return 2 if closing > 1 else 1
    has_room = day.run.price > 0 or last - label.points[0, T] > longest  # To move the whole leg instead.
    return 2 if day.rules.allow_waiting and has_room else _MOST_PLACES


@inlined
def _shared_window(day: Day, served: int) -> tuple[float, float]:
    opens, closes = 0.0, NEVER
    for number in range(day.terms.stretches, day.terms.rule_count):
        if served >> number & 1:
            opens, closes = (
                max(opens, day.break_rules[number].opens),
                min(closes, day.break_rules[number].closes),
            )
    return opens, closes


@inlined
def longest_stretch(day: Day, rule: int, duration: float) -> float:
    """Of the work before a break that long, if that counts for this rule with `after`."""
    return float(day.break_rules[rule].after) if day.break_rules[rule].duration <= duration else NEVER


@inlined
def break_start(step: Record, free: float, last: float) -> float:
    first = max(free, step.opens)
    return float(first + np.floor(step.lateness * max(last - first, 0.0) + ROUNDING))


@inlined
def _last_start(day: Day, label: Record, row: int, duration: float) -> float:
    last = NEVER
    for rule in range(day.terms.stretches):
        last = min(last, label.points[row, RESTED + rule] + longest_stretch(day, rule, duration))
    return last


@kernel
def _offer_break(
    day: Day,
    label: Record,
    step: int,
    number: int,
    duration: float,
    opens: float,
    closes: float,
    lateness: float,
) -> None:
    node, until = day.nodes[number], opens
    deadline = _last_start(day, label, label.count - 1, duration)
    if deadline < NEVER and lateness == 1:
        # Waiting first makes the next stretch start later.
        until = max(min(deadline, closes, node.latest - duration, day.terms.horizon), opens)
    until *= node.may_wait
    worthwhile = pins(day.run, label, until)
    for row in range(label.count):
        if worthwhile >> row & 1:
            offered = branch(day, label, step, number, row)
            child = day.labels[offered]
            wait(child, until)
            child.breaks_on_leg = label.breaks_on_leg + 1
            child.step.duration, child.step.lateness = duration, lateness
            child.step.opens, child.step.closes = opens, closes
            _start_break(day, child, node)
            _end_break(day, child, node)
            offer(day, RESTING, offered, node)


@inlined
def _start_break(day: Day, label: Record, node: Record) -> None:
    """Drive until then. `FREE` becomes the break's start."""
    run, points, step = day.run, label.points, label.step
    is_hard = run.is_hard or day.terms.given_breaks == NONE
    # The day ends on arrival, so on its last leg a break must pause the drive.
    margin = 1.0 if node.kind == FINISH else 0.0
    limit(run, label, FREE, ZERO, step.closes, is_hard)
    limit(run, label, ZERO, T, -step.opens - margin, is_hard)
    limit(run, label, FREE, T, -margin, is_hard)
    if step.lateness < 1:
        split(label, FREE, ZERO, step.opens, ROUNDING)
    if step.lateness > 0:
        split(label, T, ZERO, step.closes + margin, ROUNDING)
        for number in range(day.terms.stretches):
            rule = day.break_rules[number]
            if rule.duration <= step.duration:
                split(label, T, RESTED + number, rule.after + margin, ROUNDING)
                split(label, RESTED + number, ZERO, step.closes - rule.after, ROUNDING)
    for row in range(label.count):
        start = min(points[row, T] - margin, _last_start(day, label, row, step.duration), step.closes)
        start = break_start(step, points[row, FREE], start)
        points[row, LEFT] = work_left(day, node, points[row, LEFT], points[row, FREE], start)
        points[row, FREE] = start


@inlined
def _end_break(day: Day, label: Record, node: Record) -> None:
    run, points, step = day.run, label.points, label.step
    for number in range(day.terms.rule_count):
        rule = day.break_rules[number]
        if rule.duration > step.duration:
            continue
        if number < day.terms.stretches:
            limit(run, label, FREE, RESTED + number, float(rule.after), run.is_hard)
            for row in range(label.count):
                points[row, RESTED + number] = points[row, FREE] + step.duration
        elif rule.opens <= step.opens and step.closes <= rule.closes:
            label.served |= EITHER_WAY << number
    for row in range(label.count):
        points[row, FREE] += step.duration
        points[row, T] = arrival_at(day, node, points[row, FREE], points[row, LEFT])
        points[row, COST] += _NEEDLESS_BREAK * run.tolerance * run.price
    label.breaks += 1
    if run.is_hard:
        limit(run, label, T, ZERO, node.latest, True)
