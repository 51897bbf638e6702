"""A route's rules and cost, from its vehicle and its sequence of places.

All else in a visit is derived here, and serves only to screen and rank insertions, so no move needs to know
of a rule.
"""

import math

from solver.arrays.layout import FULL_SPEED, NONE, Problem, Record
from solver.arrays.lookups import cargo_of, trips_of
from solver.compiling import inlined, kernel
from solver.search.kernels.layout import Slots
from solver.search.kernels.packing import has_room
from solver.search.kernels.pickups import carry_pickups
from solver.search.kernels.risk import price_risk
from solver.search.kernels.timing import forget_choices, keep_choices, list_day, paced
from solver.timetable.kernels.bounds import bound_from_the_end, departure_window, tie_to_departures
from solver.timetable.kernels.chain import choose_times
from solver.timetable.kernels.costs import imbalance, time_cost
from solver.timetable.kernels.layout import CHOSEN
from solver.timetable.kernels.timing import FOR_SEARCH, time_day
from solver.timetable.kernels.traffic import seconds_for
from solver.travel.legs import NO_ROAD

VALID = 0

_VISITS_A_STEP = 8
"""Walking so many takes about as long as making one label."""


@inlined
def evaluate(problem: Problem, slots: Slots, slot: int, ceiling: float, is_exact: bool) -> int:
    """Price the route, whose trips are packed. Returns `VALID`, or the position of a stop to blame.

    An irregular day is also blamed as soon as it must cost more than the ceiling. Unless the price
    `is_exact`, such a day is only estimated. A cost over the ceiling may lack the risk.
    """
    if is_exact and is_irregular(problem, slots.routes[slot]):
        return _evaluate_irregular(problem, slots, slot, ceiling)
    return _estimate(problem, slots, slot, True, ceiling)


@kernel
def evaluate_apart(problem: Problem, slots: Slots, slot: int, ceiling: float) -> int:
    """For the rarer calls, which are not worth the time to compile a copy each."""
    if is_irregular(problem, slots.routes[slot]):
        return _evaluate_irregular(problem, slots, slot, ceiling)
    return _estimate_apart(problem, slots, slot, True)


@inlined
def is_irregular(problem: Problem, route: Record) -> bool:
    return bool(problem.uses.irregular_days and problem.vehicles[route.vehicle].irregular)


@kernel
def _evaluate_irregular(problem: Problem, slots: Slots, slot: int, ceiling: float) -> int:
    route = slots.routes[slot]
    forget_choices(problem.vehicles[route.vehicle], route, slots.visits[slot])
    route.correction = 0.0
    slots.day.run.work += route.size // _VISITS_A_STEP
    blamed = _estimate_apart(problem, slots, slot, route.size == 0)
    return confirm(problem, slots, slot, ceiling) if blamed == VALID and route.size > 0 else blamed


@kernel
def confirm(problem: Problem, slots: Slots, slot: int, ceiling: float) -> int:
    """Have the timetable choose anew for a route that `is_estimate`. Returns as `evaluate` does."""
    route, visits, day = slots.routes[slot], slots.visits[slot], slots.day
    list_day(problem, slots, slot)
    if not time_day(day, ceiling - (route.cost - route.time_cost), FOR_SEARCH):
        position = min(day.nodes[day.run.reached].position, route.size)
        return int(position - (visits[position].place < problem.rules.depot_count))
    keep_choices(slots, slot)
    route.correction = 0.0
    blamed = _estimate_apart(problem, slots, slot, True)
    duration = day.events[CHOSEN, day.run.best_size - 1].time - day.events[CHOSEN, 0].time
    route.surcharge += imbalance(problem.rules, int(duration))
    route.surcharge -= imbalance(problem.rules, visits[route.size + 1].start - visits[0].start)
    route.correction, route.is_estimate = day.run.cost - route.time_cost, False
    route.cost, route.time_cost = route.cost + route.correction, day.run.cost
    return blamed


@kernel
def _estimate_apart(problem: Problem, slots: Slots, slot: int, with_times: bool) -> int:
    return _estimate(problem, slots, slot, with_times, math.inf)


@inlined
def estimate(problem: Problem, slots: Slots, slot: int) -> int:
    """An irregular day keeps the choices that its visits bring, and `is_estimate`."""
    return _estimate(problem, slots, slot, True, math.inf)


@inlined
def _estimate(problem: Problem, slots: Slots, slot: int, with_times: bool, ceiling: float) -> int:
    route, visits, trips = slots.routes[slot], slots.visits[slot], slots.trips[slot]
    vehicle, rules = problem.vehicles[route.vehicle], problem.rules
    blamed, cost = _walk_forward(problem, slots, slot)
    if blamed == VALID and problem.uses.pickups:
        blamed, carrying = carry_pickups(problem, slots, slot)
        cost += carrying
    if blamed != VALID:
        return blamed
    last: int = route.size
    if problem.uses.route_limits and (
        stops_of(route) > vehicle.max_stops or visits[last + 1].metres > vehicle.max_metres
    ):
        return last
    bound_from_the_end(problem, route, visits, trips)
    if rules.tied and with_times and not tie_to_departures(problem, route, visits, trips):
        return last
    route.time_cost = route.risk = route.surcharge = route.cost = 0.0
    route.is_estimate = last > 0 and is_irregular(problem, route)
    for position in range(last + 1 if problem.uses.paced and not vehicle.irregular else 0):
        visits[position].pace, visits[position].rest = vehicle.pace, 0
    if last == 0:
        return VALID
    if rules.timed and with_times:
        choose_times(problem, route, visits, trips, slots.kinks)
        route.time_cost = time_cost(problem, route, visits, trips)
        route.time_cost += route.correction if route.is_estimate else 0.0
    for position in range(1, last + 1 if rules.move_cost > 0 else 0):
        route.surcharge += move_cost(problem, visits[position].place, route.vehicle)
    route.cost = vehicle.fixed_cost + cost + route.time_cost + route.surcharge
    if rules.miss_price > 0 and with_times and route.cost < ceiling:
        price_risk(problem, route, visits)
        route.cost, route.surcharge = route.cost + route.risk, route.surcharge + route.risk
    route.surcharge += imbalance(rules, visits[last + 1].start - visits[0].start)
    route.surcharge += visits[last + 1].metres * vehicle.tie_break
    return VALID


@inlined
def stops_of(route: Record) -> int:
    stops: int = route.size - route.trips + 1
    return stops


@inlined
def move_cost(problem: Problem, place: int, vehicle: int) -> float:
    cost: float = 0.0 if problem.orders[place].home in (NONE, vehicle) else problem.rules.move_cost
    return cost


@inlined
def _walk_forward(problem: Problem, slots: Slots, slot: int) -> tuple[int, float]:
    """Returns a stop to blame, and the cost of the driving and the boxes."""
    route, visits, trips = slots.routes[slot], slots.visits[slot], slots.trips[slot]
    vehicle, size = problem.vehicles[route.vehicle], route.size
    top_speed = vehicle.top_speed if problem.uses.paced else FULL_SPEED
    keeps_choices = is_irregular(problem, route)
    here = visits[0].place = vehicle.depot
    visits[size + 1].place = vehicle.end
    clock, metres, direct, delivered = vehicle.opens, 0, 0, 0
    gram_metres = box_cost = 0.0
    for number in range(trips_of(problem, route)):
        trip, depot = trips[number], visits[trips[number].first]
        depot.service = vehicle.loading if number > 0 else 0
        ready, last_departure = departure_window(problem, route, trips, number)
        clock = depot.earliest = max(clock, ready - depot.service)
        is_overloaded = trip.load > vehicle.capacity or trip.boxes > vehicle.max_boxes
        if (
            is_overloaded
            or not has_room(problem, slots, slot, number, 0)
            or clock > last_departure - depot.service
        ):
            return trip.end - 1, 0.0
        clock, direct, loaded_at = clock + depot.service, direct + depot.service, metres
        for position in range(trip.first + 1, trip.end + 1):
            visit = visits[position]
            order, leg = problem.orders[visit.place], problem.legs[here, visit.place]
            seconds = leg.seconds + 0  # A signed number.
            opens, closes = order.earliest, order.latest
            if keeps_choices and seconds != NO_ROAD:
                seconds = max(paced(visits[position - 1], seconds) + visits[position - 1].rest, 0)
                if order.windows > 1 and visit.window != NONE:
                    window = problem.windows[visit.place, visit.window]
                    opens, closes = window.opens, window.closes
            elif top_speed != FULL_SPEED and seconds != NO_ROAD:
                seconds = seconds_for(seconds * FULL_SPEED, top_speed)
            if problem.uses.due_times:
                closes = min(closes, cargo_of(problem, vehicle, visit.place).due)
            clock = max(clock + seconds, opens)
            if clock > closes or (
                problem.rules.some_barred and not problem.can_carry[visit.place, route.vehicle]
            ):
                return min(position, trip.end - 1), 0.0
            metres += leg.metres
            direct += seconds
            delivered += order.weight
            gram_metres += float(order.weight) * (metres - loaded_at)
            visit.metres, visit.direct, visit.delivered = metres, direct, delivered
            visit.earliest, visit.latest, visit.service = clock, closes, order.service
            clock += order.service
            direct += order.service
            here = visit.place
        box_cost += trip.box_cost
    driving = metres * vehicle.metre_cost + gram_metres * vehicle.gram_metre_cost
    return (size if clock > vehicle.closes else VALID), driving + box_cost
