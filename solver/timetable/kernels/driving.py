"""Driving a day's events second by second: the times, their exact cost, and the seconds of broken rules."""

from solver.arrays.layout import NONE, Record
from solver.compiling import inlined, kernel
from solver.timetable.kernels.break_windows import excused_by_departure, latest_finish
from solver.timetable.kernels.breaks import break_start, longest_stretch
from solver.timetable.kernels.costs import hourly_cost, stop_cost
from solver.timetable.kernels.layout import DEPARTURE, EITHER_WAY, FINISH, NEVER, STOP, TRIAL, Day
from solver.timetable.kernels.nodes import window_of
from solver.timetable.kernels.traffic import arrival_at, work_left


@kernel
def drive(day: Day, places_breaks: bool) -> tuple[float, float]:
    """Keep the trial's events as near to their times as they can be. Returns the broken seconds and the cost.

    If it `places_breaks`, each goes where its label's step has put it.
    """
    state = day.states[0, 0]
    set_off(day, state)
    for index in range(day.run.trial_size):
        event = day.events[TRIAL, index]
        node, wish = day.nodes[event.node], event.time
        arrival = arrival_at(day, node, state.free, state.left)
        if places_breaks and event.duration > 0:
            step = day.trail[event.step]
            latest = step.closes
            for rule in range(day.terms.stretches):
                latest = min(latest, state.rested[rule] + longest_stretch(day, rule, step.duration))
            wish = break_start(step, state.free, min(max(arrival, wish) - (node.kind == FINISH), latest))
        event.time = time_for(day, state, event, wish, arrival)
        event.is_tight = event.time == arrival
        take(day, state, event, event.time, arrival)
    return state.broken, state.cost


@inlined
def set_off(day: Day, state: Record) -> None:
    terms = day.terms
    state.free, state.left, state.broken, state.cost = day.nodes[0].opens, 0.0, 0.0, 0.0
    state.departed, state.loaded, state.served = terms.departed, terms.loaded, terms.served
    if terms.is_under_way:
        state.served |= excused_by_departure(day, terms.departed)
    for number in range(terms.stretches):
        state.rested[number] = terms.rested[number]


@inlined
def time_for(day: Day, state: Record, event: Record, wish: float, arrival: float) -> float:
    """The possible time that is nearest to the wish."""
    node = day.nodes[event.node]
    if event.duration > 0:
        if day.terms.given_breaks != NONE:
            return float(event.time)
        return float(max(wish if node.may_wait else min(wish, arrival - (node.kind == FINISH)), state.free))
    if node.given != NONE:
        return float(node.given)
    return float(max(arrival, wish, node.opens) if node.may_wait else arrival)


@inlined
def take(day: Day, state: Record, event: Record, time: float, arrival: float) -> None:
    node = day.nodes[event.node]
    if not node.may_wait:
        state.broken += max(time - arrival + (event.duration > 0 and node.kind == FINISH), 0.0)
    if event.duration > 0:
        _rest(day, state, node, time, event.duration)
        return
    missed = NEVER
    for window in range(node.windows):
        opens, closes = window_of(day, node, window)
        missed = min(missed, max(opens - time, time - closes, 0.0))
    state.broken += missed + max(arrival - time, 0.0)
    if node.kind == STOP:
        state.broken += max(time - state.loaded - node.hold, 0.0)
        state.cost += stop_cost(day, node.place, int(time), int(min(state.loaded, time)))
    elif node.kind == DEPARTURE:
        state.loaded = time
        if event.node == 0:
            _start_day(day, state, time)
    elif node.kind == FINISH:
        _end_day(day, state, time)
        return
    state.free, state.left = time + node.service, day.nodes[event.node + 1].work


@inlined
def _rest(day: Day, state: Record, node: Record, start: float, duration: float) -> None:
    state.broken += max(state.free - start, 0.0)
    state.left = work_left(day, node, state.left, state.free, start)
    state.free = max(state.free, start + duration)
    for number in range(day.terms.rule_count):
        rule = day.break_rules[number]
        if rule.duration <= duration and number < day.terms.stretches:
            state.broken += max(start - state.rested[number] - rule.after, 0.0)
            state.rested[number] = start + duration
        elif rule.duration <= duration and rule.opens <= start <= rule.closes:
            state.served |= EITHER_WAY << number


@inlined
def _start_day(day: Day, state: Record, time: float) -> None:
    state.departed = time
    state.served |= excused_by_departure(day, time)
    for number in range(day.terms.stretches):
        state.rested[number] = time


@inlined
def _end_day(day: Day, state: Record, time: float) -> None:
    state.cost += hourly_cost(day.rules, day.vehicles[0], int(state.departed), int(time))
    state.broken += max(time - state.departed - day.vehicles[0].max_duration, 0.0)
    for number in range(day.terms.rule_count):
        rule = day.break_rules[number]
        if number < day.terms.stretches:
            state.broken += max(time - state.rested[number] - rule.after, 0.0)
        else:
            over = max(time - latest_finish(rule, state.served >> number, state.departed), 0.0)
            # A pass that is only a little off needs a slope to follow back.
            state.broken += min(over, rule.duration) if day.run.is_hard else rule.duration * (over > 0)
