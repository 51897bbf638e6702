"""Putting a slot's route to the timetable, and keeping its choices in the visits."""

import math

from solver.arrays.layout import FULL_SPEED, NONE, Problem, Record
from solver.compiling import entry_point, inlined
from solver.search.kernels.layout import Slots
from solver.timetable.kernels.bounds import departure_window
from solver.timetable.kernels.chain import choose_times
from solver.timetable.kernels.layout import AT_DEPOT, CHOSEN, DEPARTURE, FINISH, STOP, TRIAL
from solver.timetable.kernels.nodes import add_node, prepare, window_of
from solver.timetable.kernels.timing import improve_trial, list_nodes, time_day
from solver.timetable.kernels.traffic import period_at


@entry_point
def write_events(problem: Problem, slots: Slots, slot: int, care: int) -> float:
    """Leave a valid route's times in `slots.day`. Returns the route's cost with those times."""
    route, visits, day = slots.routes[slot], slots.visits[slot], slots.day
    list_day(problem, slots, slot)
    if problem.vehicles[route.vehicle].irregular:
        time_day(day, math.inf, care)
    else:
        if not problem.rules.timed:
            choose_times(problem, route, visits, slots.trips[slot], slots.kinks)
        prepare(day)
        list_nodes(day)
        for number in range(day.terms.size):
            node = day.nodes[number]
            visit = visits[node.position]
            day.events[TRIAL, number].time = visit.start + visit.service * (node.kind == DEPARTURE)
        day.run.broken = day.run.cost = math.inf
        improve_trial(day, False, care)
    return float(route.cost - route.time_cost + day.run.cost)


@inlined
def list_day(problem: Problem, slots: Slots, slot: int) -> None:
    route, visits, day = slots.routes[slot], slots.visits[slot], slots.day
    vehicle, trip = problem.vehicles[route.vehicle], 0
    day.vehicles[0] = problem.vehicles[route.vehicle]
    for number in range(vehicle.break_rules):
        day.break_rules[number] = problem.break_rules[route.vehicle, number]
    day.terms.size, day.terms.given_breaks = 0, NONE
    _add_departure(problem, slots, slot, 0, 0.0, 0)
    for position in range(1, route.size + 2):
        place = visits[position].place + 0
        leg = float(problem.legs[visits[position - 1].place, place].seconds)
        if position > route.size:
            add_node(day, FINISH, 0, leg, position)
        elif place < problem.rules.depot_count:
            trip += 1
            add_node(day, AT_DEPOT, 0, leg, position)
            _add_departure(problem, slots, slot, trip, float(vehicle.loading), position)
        else:
            node, cargo = add_node(day, STOP, place, leg, position), problem.cargo[place, vehicle.kind]
            node.hold, node.due = cargo.hold, cargo.due


@inlined
def _add_departure(problem: Problem, slots: Slots, slot: int, trip: int, leg: float, position: int) -> None:
    node = add_node(slots.day, DEPARTURE, 0, leg, position)
    node.ready, closes = departure_window(problem, slots.routes[slot], slots.trips[slot], trip)
    if closes < slots.day.vehicles[0].last_departure:
        node.due = closes


@inlined
def paced(visit: Record, seconds: int) -> int:
    """Of a leg from this visit, without its breaks."""
    return int(seconds * visit.pace + 0.5)


@inlined
def forget_choices(vehicle: Record, route: Record, visits: Record) -> None:
    """What is left rules out no valid times."""
    for position in range(route.size + 1):
        visits[position].pace, visits[position].rest, visits[position].window = (
            vehicle.pace * 0.999_999,
            0,
            NONE,
        )


@inlined
def keep_choices(slots: Slots, slot: int) -> None:
    """Such that the chosen times fit them to the second."""
    day, visits = slots.day, slots.visits[slot]
    speed, leaves, rest = day.vehicles[0].speed, 0.0, 0.0
    for index in range(day.run.best_size):
        event = day.events[CHOSEN, index]
        node = day.nodes[event.node]
        rest += event.duration
        if event.duration > 0:
            continue
        before = visits[max(node.position - 1, 0)]
        if node.kind != DEPARTURE:
            before.pace = FULL_SPEED / (speed * day.traffic[period_at(day.traffic, leaves)].factor)
            # A leg that meets other traffic on its way is left with a difference, as if that were rest.
            before.rest = event.time - leaves - paced(before, int(node.leg))
            before.rest = before.rest if event.is_tight else min(before.rest, rest)
        elif event.node > 0:
            before.rest += rest
        visits[node.position].window = NONE
        for window in range(node.windows if node.windows > 1 else 0):
            if window_of(day, node, window)[0] <= event.time:
                visits[node.position].window = window
        leaves, rest = event.time + node.service, 0.0
