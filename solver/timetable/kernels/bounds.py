"""The bounds that a route's windows and ties put on each of its starts."""

from solver.arrays.layout import Problem, Record, Records
from solver.arrays.lookups import cargo_of, trips_of
from solver.compiling import inlined


@inlined
def departure_window(problem: Problem, route: Record, trips: Records, number: int) -> tuple[int, int]:
    opens, closes = trips[number].ready, problem.vehicles[route.vehicle].last_departure
    if problem.uses.docks and number < problem.departures.shape[1]:
        window = problem.departures[route.vehicle, number]
        return max(opens, window.opens), min(closes, window.closes)
    return opens, closes


@inlined
def bound_from_the_end(problem: Problem, route: Record, visits: Records, trips: Records) -> None:
    """Each stop's `latest` comes in as the end of its own window."""
    vehicle, back = problem.vehicles[route.vehicle], visits[route.size + 1]
    back.latest = vehicle.closes
    latest_shift = back.latest - back.direct
    for number in range(trips_of(problem, route) - 1, -1, -1):
        first = trips[number].first
        for position in range(trips[number].end - 1, first, -1):
            visit = visits[position]
            latest_shift = min(latest_shift, visit.latest - visit.direct)
            visit.latest = latest_shift + visit.direct
        depot = visits[first]
        last_departure = departure_window(problem, route, trips, number)[1]
        latest_shift = min(latest_shift, last_departure - depot.service - depot.direct)
        depot.latest = latest_shift + depot.direct


@inlined
def tie_to_departures(problem: Problem, route: Record, visits: Records, trips: Records) -> bool:
    """Whether some departures keep the hold times, the longest duration and any ban on waiting."""
    vehicle, back = problem.vehicles[route.vehicle], visits[route.size + 1]
    valid = True
    for number in range(trips_of(problem, route)):
        trip = trips[number]
        depot = visits[trip.first]
        leaves, most_waiting, soonest = depot.direct + depot.service, vehicle.max_duration - back.direct, 0
        for position in range(trip.end, trip.first, -1):
            visit = visits[position]
            aboard = visit.direct - leaves
            most_waiting = min(most_waiting, cargo_of(problem, vehicle, visit.place).hold - aboard)
            visit.longest = aboard + most_waiting
            if position < trip.end:
                soonest = max(
                    soonest, visit.earliest - (visit.longest if problem.rules.allow_waiting else aboard)
                )
            visit.soonest_departure = soonest
        if number == 0:
            visits[1].soonest_departure = max(soonest, back.earliest - vehicle.max_duration)
        valid &= most_waiting >= 0 and soonest_start(problem.rules, visits, trip.first) <= depot.latest
    return valid


@inlined
def soonest_start(rules: Record, visits: Records, first: int) -> int:
    """Of the depot visit at this position, with its trip's ties counted."""
    depot = visits[first]
    soonest: int = max(
        depot.earliest, visits[first + 1].soonest_departure - depot.service if rules.tied else 0
    )
    return soonest
