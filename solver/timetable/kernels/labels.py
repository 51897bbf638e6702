"""Extending labels from node to node (Goel and Irnich, 2017; Kok et al., 2010).

A label stands for one choice of breaks and windows so far. Its points say, for each time at which the node
can be reached, what that has cost and when the vehicle left and rested. So departures and waits stay open
until the finish, and only the choices multiply.
"""

from solver.arrays.layout import NONE, Record
from solver.compiling import inlined, kernel
from solver.timetable.kernels.break_windows import excused_by_departure, next_excuse
from solver.timetable.kernels.breaks import take_breaks
from solver.timetable.kernels.costs import hourly_cost
from solver.timetable.kernels.curves import (
    charge,
    cheapest_row,
    copy_point,
    exceeds,
    limit,
    split,
    thin,
    wait,
)
from solver.timetable.kernels.layout import (
    ARRIVED,
    BEST,
    BY_LENGTH,
    BY_SPANNING,
    COORDINATES,
    COST,
    CURRENT,
    DEPARTED,
    DEPARTURE,
    EITHER_WAY,
    FINISH,
    FREE,
    KEPT,
    LEFT,
    LOADED,
    NEVER,
    RESTED,
    RESTING,
    ROUNDING,
    ZERO,
    Day,
    T,
    U,
)
from solver.timetable.kernels.nodes import window_of
from solver.timetable.kernels.pools import branch, move_pool, new_label, offer, pins, release
from solver.timetable.kernels.traffic import arrival_at, last_start, period_at

_MOST_BENDS = 8
"""That traffic puts in a label's line."""


@kernel
def begin(day: Day) -> None:
    """Make the first node's labels: one for each range of departures that is owed the same breaks."""
    terms, run, node = day.terms, day.run, day.nodes[0]
    run.spare_count = run.fresh = run.steps = run.reached = 0
    for pool in range(KEPT + 1):
        run.sizes[pool] = 0
    first, last = node.opens, max(min(terms.horizon, node.latest if run.is_hard else NEVER), node.opens)
    last = first if node.given != NONE else last
    while first <= last:
        number, until = new_label(run), min(last, next_excuse(day, first) - 1)
        served = terms.served | excused_by_departure(day, terms.departed if terms.is_under_way else first)
        label = day.labels[number]
        label.count, label.served, label.breaks = 1 + (until > first), served, 0
        label.step.parent, label.step.node, label.step.duration, label.step.pin = NONE, 0, 0.0, NEVER
        label.step.opens = node.opens
        for row in range(label.count):
            _start_point(day, label, row, until if row else first)
        _serve(day, label, node, node.opens, node.closes)
        offer(day, CURRENT, number, node)
        first = until + 1


@inlined
def _start_point(day: Day, label: Record, row: int, time: float) -> None:
    terms, points = day.terms, label.points
    for coordinate in range(COORDINATES):
        points[row, coordinate] = time
    points[row, ZERO] = points[row, LEFT] = 0.0
    if terms.is_under_way:
        points[row, DEPARTED], points[row, LOADED] = terms.departed, terms.loaded
        for rule in range(terms.stretches):
            points[row, RESTED + rule] = terms.rested[rule]
    # What leaving later saves is credited at once, so that points can be compared on the way.
    points[row, COST] = (
        terms.damage_base - terms.leaving_rate * (points[row, DEPARTED] - terms.origin)
    ) * day.run.price


@kernel
def advance(day: Day, first: int, end: int, ceiling: float) -> bool:
    """Take the current labels through these nodes. False if none is left, or all are over the ceiling."""
    run = day.run
    for number in range(first, end):
        run.reached = number
        for index in range(run.sizes[CURRENT]):
            _set_out(day, day.labels[run.pools[CURRENT, index]], day.nodes[number - 1], day.nodes[number])
        # Each round takes one more break on this leg.
        while run.sizes[CURRENT] > 0:
            for index in range(run.sizes[CURRENT]):
                label = day.labels[run.pools[CURRENT, index]]
                if run.steps < run.most_steps:
                    step, run.steps = run.steps, run.steps + 1
                    day.trail[step] = label.step
                    if day.terms.rule_count > 0 or day.terms.given_breaks > 0:
                        take_breaks(day, label, step, number)
                    _arrive(day, label, step, number)
                release(run, run.pools[CURRENT, index])
            move_pool(run, RESTING, CURRENT)
        move_pool(run, ARRIVED, CURRENT)
        run.is_over_ceiling = run.sizes[CURRENT] > 0
        for index in range(run.sizes[CURRENT]):
            run.is_over_ceiling &= day.labels[run.pools[CURRENT, index]].value > ceiling
        if run.sizes[CURRENT] == 0 or run.is_over_ceiling:
            return False
    return True


@inlined
def _set_out(day: Day, label: Record, before: Record, node: Record) -> None:
    """Drive the leg as if it had no break."""
    points, label.breaks_on_leg = label.points, 0
    leaves, last_leaves = points[0, T] + before.service, points[label.count - 1, T] + before.service
    arrives = arrival_at(day, node, last_leaves, node.work)
    period = period_at(day.traffic, leaves)
    is_steady = node.pace > 0 or day.traffic[period].until >= arrives
    grain = max(day.run.grain, (last_leaves - leaves) / (4 * _MOST_BENDS))
    while not is_steady and day.traffic[period].until < arrives and last_leaves - leaves > 2 * grain:
        change, period = float(day.traffic[period].until), period + 1
        for bend in (change, last_start(day, node, change)):
            if label.count < day.run.most_points + _MOST_BENDS // 2:
                split(label, T, ZERO, bend - before.service, grain)
    for index in range(label.count + 1):
        row = index if index < label.count else BEST
        free = points[row, FREE] = points[row, T] + before.service
        points[row, LEFT] = node.work
        points[row, T] = (
            free + (arrives - last_leaves) if is_steady else arrival_at(day, node, free, node.work)
        )


@inlined
def _arrive(day: Day, label: Record, step: int, number: int) -> None:
    run, node = day.run, day.nodes[number]
    if node.kind == FINISH and label.breaks < day.terms.given_breaks:
        return
    for window in range(node.windows):
        opens, closes = window_of(day, node, window)
        if run.is_hard and (label.points[0, T] > closes + ROUNDING or opens > node.latest):
            continue
        until = max(opens, min(node.preferred_start, closes))
        if node.kind == DEPARTURE and node.given == NONE:
            until = day.terms.horizon
        until = min(until, node.latest if run.is_hard else NEVER) * node.may_wait
        worthwhile = pins(run, label, until)
        for row in range(label.count):
            if worthwhile >> row & 1:
                offered = branch(day, label, step, number, row)
                child = day.labels[offered]
                wait(child, until)
                child.step.opens = opens
                _serve(day, child, node, opens, closes)
                offer(day, ARRIVED, offered, node)


@inlined
def _serve(day: Day, label: Record, node: Record, opens: float, closes: float) -> None:
    run, terms, points, is_hard = day.run, day.terms, label.points, day.run.is_hard
    limit(run, label, ZERO, T, -opens, is_hard or node.may_wait)
    limit(run, label, T, ZERO, min(closes, node.latest) if is_hard else closes, is_hard)
    for row in range(label.count if node.given != NONE or node.kind == DEPARTURE else 0):
        points[row, T] = points[row, T] if node.given == NONE else node.given
        points[row, LOADED] = points[row, T] if node.kind == DEPARTURE else points[row, LOADED]
    if run.is_tied:
        _keep_ties(day, label, node)
    for number in range(terms.stretches, terms.rule_count):
        if not label.served >> number & BY_SPANNING and label.count > 0:
            _keep_window_open(run, label, number, day.break_rules[number], node)
        if not label.served >> number & BY_LENGTH and label.count > 0:
            _keep_day_short(run, label, day.break_rules[number], node)
    charge(label, ZERO, T, -node.preferred_start, day.rules.early_rate * run.price)
    charge(label, T, ZERO, node.preferred_end, day.rules.late_rate * run.price)
    for row in range(label.count):
        points[row, COST] += node.rate * (points[row, T] - terms.origin) * run.price
        points[row, FREE] = points[row, T]
    if node.kind == FINISH and run.price > 0:
        _pay_hours(day, label)
    elif day.rules.allow_waiting and not run.is_tied and label.count > 1:
        label.count = cheapest_row(label, run.tolerance) + 1  # Waiting reaches the later points for less.
    if label.count > run.most_points:
        thin(label, run.most_points, run.coordinates, terms.any_rate)


@inlined
def _keep_ties(day: Day, label: Record, node: Record) -> None:
    """The rules that tie this time to an earlier one: hold times, the longest day, and stretches of work."""
    run, points = day.run, label.points
    limit(run, label, T, LOADED, node.longest if run.is_hard else node.hold, run.is_hard)
    if run.is_hard or node.kind == FINISH:
        limit(run, label, T, DEPARTED, day.vehicles[0].max_duration - node.to_finish, run.is_hard)
    for number in range(day.terms.stretches):
        most = day.break_rules[number].after - node.service
        limit(run, label, T, RESTED + number, most, run.is_hard)
        # So that no second is charged twice.
        for row in range(0 if run.is_hard else label.count):
            points[row, RESTED + number] = max(points[row, RESTED + number], points[row, T] - most)


@inlined
def _keep_window_open(run: Record, label: Record, number: int, rule: Record, node: Record) -> None:
    """A vehicle that has not had this break must take it before its window closes, or finish in time."""
    latest = float(rule.owed_beyond if node.kind == FINISH else max(rule.closes, rule.owed_beyond))
    latest -= node.service
    if not exceeds(label, T, ZERO, latest):
        return
    if run.is_hard or label.points[0, T] <= latest:
        limit(run, label, T, ZERO, latest, True)
        return
    label.served |= EITHER_WAY << number
    for row in range(label.count):
        label.points[row, COST] += run.breach_rate * rule.duration


@inlined
def _keep_day_short(run: Record, label: Record, rule: Record, node: Record) -> None:
    """A vehicle that can no longer take this break must not make its day longer than `owed_after`.

    A lenient pass charges for the break at the finish alone, so that it does so once.
    """
    last_chance = float(rule.opens if node.kind == FINISH else rule.closes - node.service)
    longest = rule.owed_after - node.to_finish
    if (run.is_hard or node.kind == FINISH) and exceeds(label, T, ZERO, last_chance):
        _charge_long_days(run, label, last_chance, longest, rule.duration)


@kernel
def _charge_long_days(run: Record, label: Record, last_chance: float, longest: float, duration: int) -> None:
    """Charge the points that lie after the last chance and too long after the departure.

    A hard pass drops those at either end of the line. Any between valid points stay, at their price.
    """
    split(label, T, ZERO, last_chance, ROUNDING)
    split(label, T, DEPARTED, longest, ROUNDING)
    points, kept, end = label.points, 0, 0
    for row in range(label.count):
        is_long = points[row, T] > max(last_chance, points[row, DEPARTED] + longest) + ROUNDING
        points[row, COST] += run.breach_rate * duration * is_long
        is_kept = not (is_long and run.is_hard)
        if is_kept or kept > 0:
            copy_point(label, row, label, kept)
            kept += 1
            end = kept if is_kept else end
    label.count = end


@inlined
def _pay_hours(day: Day, label: Record) -> None:
    vehicle, terms, points = day.vehicles[0], day.terms, label.points
    if vehicle.paid_from == NONE:
        split(label, T, DEPARTED, float(vehicle.overtime_after), ROUNDING)
    else:
        split(label, T, ZERO, float(vehicle.paid_from + vehicle.overtime_after), ROUNDING)
    for row in range(label.count):
        points[row, COST] += terms.leaving_rate * (points[row, DEPARTED] - terms.origin)
        points[row, COST] += hourly_cost(day.rules, vehicle, int(points[row, DEPARTED]), int(points[row, T]))


@inlined
def retrace(day: Day, label: Record, events: Record) -> int:
    """Write the events of a finished label's best point, with the times waited for. Returns how many."""
    run = day.run
    day.trail[run.steps] = label.step
    size, step = 0, run.steps
    while step != NONE:
        size, step = size + 1, day.trail[step].parent
    along, step = label.points[BEST, U], run.steps
    for index in range(size - 1, -1, -1):
        taken, event = day.trail[step], events[index]
        event.node, event.duration, event.step, event.time = taken.node, taken.duration, step, taken.opens
        if index == 0 or along > taken.pin:
            time = along if index == 0 else taken.pinned_at + along - taken.pin
            event.time, along = max((time + ROUNDING) // 1, taken.opens), taken.pin
        step = taken.parent
    return size
