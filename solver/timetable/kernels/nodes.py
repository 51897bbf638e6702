"""A day's nodes: adding them, and deriving what the labels need to know of the rest of the day."""

import numpy as np

from solver.arrays.layout import FULL_SPEED, NONE, Record
from solver.compiling import inlined, kernel
from solver.timetable.kernels.break_windows import long_day_excused_from
from solver.timetable.kernels.costs import hourly_cost, hourly_rates
from solver.timetable.kernels.damage import damage, damage_rate
from solver.timetable.kernels.layout import DEPARTURE, FINISH, NEVER, STOP, Day
from solver.timetable.kernels.traffic import arrival_at, last_start

_LEAST_RATE = 1e-9


@inlined
def add_node(day: Day, kind: int, place: int, leg: float, position: int) -> Record:
    node = day.nodes[day.terms.size]
    node.kind, node.place, node.leg, node.position = kind, place, leg, position
    node.hold, node.due, node.ready, node.given = NEVER, NEVER, 0.0, NONE
    day.terms.size += 1
    return node


@inlined
def window_of(day: Day, node: Record, number: int) -> tuple[float, float]:
    if node.windows == 1:
        return node.opens, node.closes
    window = day.windows[node.place, number]
    return float(window.opens), min(float(window.closes), node.due)


@kernel
def prepare(day: Day) -> bool:
    """Returns whether the windows could be kept if no break were owed."""
    terms = day.terms
    terms.rule_count, terms.stretches = day.vehicles[0].break_rules, 0
    for number in range(terms.rule_count):
        terms.stretches += day.break_rules[number].after != NONE
    for number in range(terms.size):
        describe(day, number)
    day.run.work += terms.size
    terms.origin = day.nodes[0].opens
    _rate_damage(day)
    return look_ahead(day)


@kernel
def describe(day: Day, number: int) -> None:
    node, vehicle = day.nodes[number], day.vehicles[0]
    node.work, node.pace = node.leg * FULL_SPEED, 0.0 if len(day.traffic) > 1 else vehicle.top_speed
    node.service, node.windows, node.may_wait = 0.0, 1, node.kind == DEPARTURE
    node.opens, node.closes, node.preferred_start, node.preferred_end = 0.0, NEVER, 0.0, NEVER
    node.wanted = 0.0
    if node.kind == STOP:
        order = day.orders[node.place]
        node.service, node.windows, node.may_wait = order.service, order.windows, day.rules.allow_waiting
        node.opens, node.closes = order.earliest, min(order.latest, node.due)
        node.preferred_start, node.preferred_end = order.preferred_start, order.preferred_end
        node.wanted = max(window_of(day, node, node.windows - 1)[0], min(node.preferred_start, node.closes))
    elif node.kind == DEPARTURE:
        node.pace, node.opens = FULL_SPEED, max(node.ready, vehicle.opens if number == 0 else 0)
        node.closes = min(
            vehicle.last_departure if vehicle.last_departure < vehicle.closes else NEVER, node.due
        )
        node.wanted = node.opens
    elif node.kind == FINISH:
        node.closes = vehicle.closes
    if node.given != NONE:
        node.windows, node.opens, node.closes, node.wanted = 1, node.given, node.given, node.given


@inlined
def least_gap(day: Day, before: Record, node: Record) -> float:
    return float(before.service + np.ceil(node.work / (node.pace or day.vehicles[0].top_speed)))


@inlined
def _rate_damage(day: Day) -> None:
    """Damage is taken as straight, as it grows when the vehicle never stands."""
    terms, nodes = day.terms, day.nodes
    departure, terms.damage_base, terms.any_rate = nodes[0], 0.0, 0.0
    aboard = nodes[0].opens - terms.loaded if terms.is_under_way else 0.0
    departure.rate = 0.0
    for number in range(1, terms.size):
        node = nodes[number]
        node.rate, aboard = 0.0, aboard + least_gap(day, nodes[number - 1], node)
        if node.kind == DEPARTURE:
            departure, aboard = node, 0.0
        elif node.kind == STOP:
            node.rate = damage_rate(day, node.place, max(int(aboard), 1))
            terms.damage_base += damage(day, node.place, int(aboard)) - node.rate * aboard
            departure.rate -= node.rate
            terms.any_rate += node.rate
    if terms.is_under_way:
        terms.damage_base += nodes[0].rate * (terms.loaded - terms.origin)
        nodes[0].rate = 0.0
    vehicle = day.vehicles[0]
    terms.any_rate += vehicle.labour_rate + vehicle.overtime_rate + vehicle.cooling_rate + _LEAST_RATE
    terms.any_rate += day.rules.early_rate + day.rules.late_rate + day.rules.balance_rate * 3600


@kernel
def look_ahead(day: Day) -> bool:
    """It depends on the sequence. Returns whether the windows could be kept if no break were owed."""
    terms, nodes, vehicle = day.terms, day.nodes, day.vehicles[0]
    last = nodes[terms.size - 1]
    last.latest, last.longest, last.late_from = last.closes, NEVER, NEVER
    last.to_finish = last.onward_rate = last.onward_cost = last.early_until = last.cold_from = 0.0
    for number in range(terms.size - 2, -1, -1):
        _look_past(day, nodes[number], nodes[number + 1])

    clock = terms.horizon = nodes[0].opens
    departed = terms.departed if terms.is_under_way else clock
    loaded, fits = terms.loaded if terms.is_under_way else clock, True
    terms.is_tied = terms.stretches > 0 or last.latest - departed > vehicle.max_duration
    terms.is_tied |= vehicle.overtime_rate > 0 or day.rules.balance_rate > 0
    for number in range(terms.size):
        node = nodes[number]
        if number > 0:
            clock = max(arrival_at(day, node, clock + nodes[number - 1].service, node.work), node.opens)
        loaded = clock if node.kind == DEPARTURE else loaded
        fits &= clock <= node.latest
        terms.is_tied |= node.cold_from > loaded
        terms.horizon = max(terms.horizon, node.wanted)
    terms.soonest_finish = clock
    _extend_horizon(day)

    # Overtime and balance are priced at the margin of the shortest day.
    if not terms.is_under_way:
        departed = max(min(nodes[0].latest, clock - nodes[0].to_finish), departed)
    terms.leaving_rate, terms.finish_rate = hourly_rates(day.rules, vehicle, int(departed), int(clock))
    terms.leaving_rate *= not terms.is_under_way
    terms.hourly_base = hourly_cost(day.rules, vehicle, int(departed), int(clock))
    terms.hourly_base += terms.leaving_rate * (departed - terms.origin)
    terms.hourly_base -= terms.finish_rate * (clock - terms.origin)
    return fits


@inlined
def _look_past(day: Day, node: Record, following: Record) -> None:
    gap, same_trip = least_gap(day, node, following), following.kind == STOP
    latest = min(node.closes, last_start(day, following, following.latest) - node.service)
    for number in range(node.windows - 1, 0, -1):
        if latest < window_of(day, node, number)[0]:
            latest = min(latest, window_of(day, node, number - 1)[1])
    node.latest = node.given if node.given != NONE else latest
    node.longest = min(node.hold, following.longest - gap if same_trip else NEVER)
    node.cold_from = max(following.cold_from, following.latest - following.hold) if same_trip else 0.0
    node.to_finish = following.to_finish + gap
    node.onward_rate = following.onward_rate + following.rate
    node.onward_cost = following.onward_cost + node.onward_rate * gap
    node.late_from = min(following.late_from, following.preferred_end) - gap
    node.early_until = max(
        window_of(day, node, node.windows - 1)[0], following.early_until - gap if same_trip else 0.0
    )


@inlined
def _extend_horizon(day: Day) -> None:
    """No departure need lie after all that could be waited for."""
    terms = day.terms
    for number in range(terms.stretches, terms.rule_count):
        rule = day.break_rules[number]
        terms.horizon = max(terms.horizon, rule.excused_from, long_day_excused_from(rule))
    for number in range(terms.given_breaks):
        terms.horizon = max(terms.horizon, terms.given_spans[number, 1])
    for period in range(len(day.traffic) - 1):
        terms.horizon = max(terms.horizon, min(day.traffic[period].until, day.vehicles[0].closes))
