"""The labels at one node: none of them is outdone by another, and there are at most `width`."""

import numpy as np

from solver.arrays.layout import NONE, Record
from solver.compiling import inlined, kernel
from solver.timetable.kernels.break_windows import latest_finish
from solver.timetable.kernels.curves import cheapest_row, copy_point, interpolate
from solver.timetable.kernels.layout import (
    BEST,
    BY_LENGTH,
    COST,
    DEPARTED,
    FINISH,
    FREE,
    LOADED,
    NEVER,
    RESTED,
    RESTING,
    ROUNDING,
    Day,
    T,
)

_COMPARISONS_A_LABEL = 8
"""So many take about as long as making one."""


@inlined
def new_label(run: Record) -> int:
    if run.spare_count == 0:
        run.fresh += 1
        return int(run.fresh - 1)
    run.spare_count -= 1
    return int(run.spare[run.spare_count])


@inlined
def release(run: Record, label: int) -> None:
    run.spare[run.spare_count] = label
    run.spare_count += 1


@inlined
def add(run: Record, pool: int, label: int) -> None:
    run.pools[pool, run.sizes[pool]] = label
    run.sizes[pool] += 1


@inlined
def move_pool(run: Record, source: int, target: int) -> None:
    """The target's labels must have been released."""
    for index in range(run.sizes[source]):
        run.pools[target, index] = run.pools[source, index]
    run.sizes[target], run.sizes[source] = run.sizes[source], 0


@inlined
def branch(day: Day, parent: Record, step: int, node: int, last_row: int) -> int:
    """A new label with the parent's points up to this one. The parent's step is at `step` in the trail."""
    number = new_label(day.run)
    child = day.labels[number]
    for row in range(last_row + 1):
        copy_point(parent, row, child, row)
    child.count, child.served, child.breaks = last_row + 1, parent.served, parent.breaks
    child.step.parent, child.step.node, child.step.duration, child.step.pin = step, node, 0.0, NEVER
    return number


@kernel
def pins(run: Record, label: Record, until: float) -> int:
    """A bit for each point that is worth waiting from, up to this time. The last also stands for no wait.

    That is the cheapest point. But a later one has left or rested later, which a tie may yet ask for.
    """
    points, last = label.points, label.count - 1
    if points[0, T] >= until:
        return int(1 << last)
    cheapest = cheapest_row(label, run.tolerance)
    found = 1 << (cheapest if points[cheapest, T] < until else last)
    for row in range(0 if run.is_loose or run.price == 0 else label.count):
        cost = points[row, COST]
        is_dip = cost < points[min(row + 1, last), COST] and cost <= points[max(row - 1, 0), COST]
        if (run.is_tied and row > cheapest) or is_dip:
            found |= 1 << (row if points[row, T] < until else last)
    return int(found)


@inlined
def offer(day: Day, pool: int, number: int, node: Record) -> None:
    """Add the label, unless it is empty or outdone."""
    run, label = day.run, day.labels[number]
    if label.count == 0:
        release(run, number)
        return
    _appraise(day, label, node, pool == RESTING)
    size, kept = run.sizes[pool], 0
    run.work += 1 + size // _COMPARISONS_A_LABEL
    # Labels are only nearly exact, so at the finish the second best is still worth a trial.
    compares = node.kind != FINISH or pool == RESTING
    waits, same_breaks = day.rules.allow_waiting, day.terms.given_breaks != NONE
    for index in range(size if compares else 0):
        if _outdoes(run, day.labels[run.pools[pool, index]], label, waits, same_breaks):
            release(run, number)
            return
    for index in range(size):
        other = run.pools[pool, index]
        if compares and _outdoes(run, label, day.labels[other], waits, same_breaks):
            release(run, other)
        else:
            run.pools[pool, kept], kept = other, kept + 1
    # The pool is sorted by rank.
    index = kept
    while index > 0 and day.labels[run.pools[pool, index - 1]].rank > label.rank:
        run.pools[pool, index], index = run.pools[pool, index - 1], index - 1
    run.pools[pool, index] = number
    if kept == run.width:
        release(run, run.pools[pool, kept])
    run.sizes[pool] = min(kept + 1, run.width)


@inlined
def _to_come(day: Day, node: Record, time: float, is_on_leg: bool) -> float:
    """The least that the rest of the day costs."""
    terms, run = day.terms, day.run
    if node.kind == FINISH and not is_on_leg:
        return 0.0
    finish = max(time + node.to_finish, terms.soonest_finish)
    cost = terms.hourly_base + terms.finish_rate * (finish - terms.origin) + node.onward_cost
    cost += (node.onward_rate + node.rate * is_on_leg) * (time - terms.origin)
    cost += day.rules.late_rate * max(time - node.late_from, 0.0)
    # The node's own lateness is in the label's cost.
    is_counted = node.latest == node.closes and not is_on_leg
    return float(cost * run.price + run.breach_rate * max(time - node.latest, 0.0) * (not is_counted))


@inlined
def _appraise(day: Day, label: Record, node: Record, is_on_leg: bool) -> None:
    terms, run, points = day.terms, day.run, label.points
    best, best_share, label.value = 0, 0.0, np.inf
    for row in range(label.count):
        time, cost = points[row, T], points[row, COST]
        value = cost + _to_come(day, node, time, is_on_leg)
        if value < label.value - run.tolerance:
            best, best_share, label.value = row, 0.0, value
        for kink in (terms.soonest_finish - node.to_finish, node.late_from, node.latest):
            if row + 1 < label.count and time < kink < points[row + 1, T]:
                share = (kink - time) / (points[row + 1, T] - time)
                value = cost + share * (points[row + 1, COST] - cost) + _to_come(day, node, kink, is_on_leg)
                if value < label.value - run.tolerance:
                    best, best_share, label.value = row, share, value
    if best_share > 0:
        interpolate(label, best, best_share, BEST)
    else:
        copy_point(label, best, label, BEST)

    time = points[BEST, T]
    owed = _rest_owed(day, label, max(time + node.to_finish, terms.soonest_finish))
    label.finish = max(time + node.to_finish + owed, terms.soonest_finish)
    label.rank = label.value + owed * (terms.finish_rate + node.onward_rate) * run.price * (
        node.kind != FINISH
    )
    # Of equals, the earliest leaves most room; or with no waiting, the one that needs least to fill the time.
    lag = time - terms.origin if day.rules.allow_waiting else max(node.early_until - time, 0.0)
    label.rank += run.tolerance * 1e-3 * lag
    if label.breaks < terms.given_breaks:
        label.rank += run.breach_rate * max(points[0, FREE] - terms.given_spans[label.breaks, 0], 0.0)

    vehicle, finish = day.vehicles[0], day.nodes[terms.size - 1].latest if run.is_hard else NEVER
    is_paid_by_length = run.price * (vehicle.overtime_rate + day.rules.balance_rate) > 0
    label.enough[DEPARTED] = NEVER if is_paid_by_length else finish - vehicle.max_duration
    for number in range(terms.stretches, terms.rule_count):
        if not label.served >> number & BY_LENGTH:
            is_short_from = finish - day.break_rules[number].owed_after
            label.enough[DEPARTED] = max(label.enough[DEPARTED], is_short_from)
    label.enough[LOADED] = node.cold_from if run.is_hard and not is_on_leg else NEVER
    if run.is_loose:
        label.enough[DEPARTED] = label.enough[LOADED] = 0.0
    for rule in range(terms.stretches):
        label.enough[RESTED + rule] = (label.finish if run.is_loose else finish) - day.break_rules[rule].after


@inlined
def _rest_owed(day: Day, label: Record, finish: float) -> float:
    """About how many seconds of breaks the label's best point has yet to take."""
    in_windows = by_hours = 0.0
    for number in range(day.terms.rule_count):
        rule = day.break_rules[number]
        if number < day.terms.stretches:
            count = np.ceil((finish - label.points[BEST, RESTED + number]) / rule.after) - 1
            by_hours = max(by_hours, count * rule.duration)
        elif finish > latest_finish(rule, label.served >> number, label.points[BEST, DEPARTED]):
            in_windows += rule.duration
    return max(in_windows, by_hours)


@inlined
def _outdoes(run: Record, label: Record, other: Record, waits: bool, same_breaks: bool) -> bool:
    """Whether it can do all that the other can, for no more. A loose pass asks only after the best point."""
    if label.value > other.value + run.tolerance or other.served & ~label.served:
        return False
    if same_breaks and label.breaks != other.breaks:
        return False
    return _covers_all(run, label, other, waits)


@kernel
def _covers_all(run: Record, label: Record, other: Record, waits: bool) -> bool:
    covers = _covers(run, label, other, BEST, waits)
    for row in range(0 if run.is_loose else other.count):
        covers = covers and _covers(run, label, other, row, waits)
    return covers


@inlined
def _covers(run: Record, label: Record, other: Record, wanted: int, waits: bool) -> bool:
    points, target = label.points, other.points
    time = target[wanted, T]
    for row in range(label.count):
        if points[row, T] > time + ROUNDING:
            break
        following = min(row + 1, label.count - 1)
        reaches = points[row, T] < time < points[following, T]
        for is_between in range(1 + reaches):
            share = (time - points[row, T]) / (points[following, T] - points[row, T]) if is_between else 0.0
            covers = waits or is_between or points[row, T] >= time - ROUNDING
            cost = points[row, COST] + share * (points[following, COST] - points[row, COST])
            free = points[row, FREE] + share * (points[following, FREE] - points[row, FREE])
            covers &= cost <= target[wanted, COST] + run.tolerance
            covers &= run.is_loose or free <= target[wanted, FREE] + ROUNDING
            for origin in range(DEPARTED, run.coordinates if covers else 0):
                since = points[row, origin] + share * (points[following, origin] - points[row, origin])
                covers &= since >= min(target[wanted, origin], other.enough[origin]) - ROUNDING
            if covers:
                return True
    return False
