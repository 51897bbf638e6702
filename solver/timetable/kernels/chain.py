"""The cheapest starts within a route's bounds.

Take from each start its `direct` seconds, and what is left, its shift, may only grow along the route.
With damage taken as linear, the cost is convex and piecewise linear in each shift. The least cost of the
visits so far, as a function of the latest shift they may use, is then told by a sorted list of kinks.
"""

from solver.arrays.layout import Problem, Record, Records
from solver.arrays.lookups import trips_of
from solver.compiling import inlined
from solver.timetable.kernels.bounds import soonest_start
from solver.timetable.kernels.costs import hourly_rates
from solver.timetable.kernels.damage import damage_rate

# Rates that cancel leave rounding behind, which must not count as a reason to leave later.
_NEGLIGIBLE_RATE = 1e-12


@inlined
def choose_times(problem: Problem, route: Record, visits: Records, trips: Records, kinks: Records) -> None:
    """Set each visit's `start`. A depot's `damage_rate` becomes what its starting later costs."""
    rules, back = problem.rules, visits[route.size + 1]
    # Overtime and balance are priced at the margin of the shortest day.
    shortest = max(back.direct, back.earliest - visits[0].latest)
    saving, back.damage_rate = hourly_rates(
        rules, problem.vehicles[route.vehicle], back.earliest - shortest, back.earliest
    )
    count = floor = 0
    for number in range(trips_of(problem, route)):
        trip = trips[number]
        depot = visits[trip.first]
        for position in range(trip.first + 1, trip.end):
            visit = visits[position]
            visit.damage_rate = damage_rate(problem, visit.place, visit.direct - depot.direct - depot.service)
            saving += visit.damage_rate
        floor = max(floor, soonest_start(rules, visits, trip.first) - depot.direct)
        depot.start = ceiling = depot.latest - depot.direct
        count = _add_kink(kinks, count, ceiling, saving)
        depot.damage_rate, saving, deferred_rate = -saving, 0.0, 0.0
        for position in range(trip.first + 1, trip.end):
            visit = visits[position]
            order = problem.orders[visit.place]
            if rules.allow_waiting:
                floor, ceiling = max(floor, visit.earliest - visit.direct), visit.latest - visit.direct
            rate = visit.damage_rate + (back.damage_rate if position == route.size else 0.0)
            early_until = min(order.preferred_start - visit.direct, ceiling)
            if early_until > floor:
                count = _add_kink(kinks, count, early_until, rules.early_rate)
            late_from = order.preferred_end - visit.direct
            may_be_drawn_late = count > 0 and late_from < kinks[count - 1].at
            if may_be_drawn_late or (not rules.allow_waiting and late_from < ceiling):
                rate += rules.late_rate
                if late_from > floor:
                    count = _add_kink(kinks, count, late_from, rules.late_rate)
            # With no waiting a trip's visits share one shift, which only the last may settle.
            deferred_rate += rate
            if rules.allow_waiting or position == trip.end - 1:
                count, deferred_rate = _tilt(kinks, count, deferred_rate), 0.0
                visit.start = max(kinks[count - 1].at, floor) if count > 0 else floor
            else:
                visit.start = ceiling
    _settle_starts(problem, route, visits, trips)


@inlined
def _add_kink(kinks: Records, count: int, at: int, slope: float) -> int:
    index = count
    while index > 0 and kinks[index - 1].at > at:
        kinks[index].at, kinks[index].slope = kinks[index - 1].at, kinks[index - 1].slope
        index -= 1
    kinks[index].at, kinks[index].slope = at, slope
    return count + 1


@inlined
def _tilt(kinks: Records, count: int, rate: float) -> int:
    """Charge `rate` for each second of shift, which flattens the last kinks. Returns how many are left."""
    while count > 0 and kinks[count - 1].slope <= rate + _NEGLIGIBLE_RATE:
        rate -= kinks[count - 1].slope
        count -= 1
    if count > 0:
        kinks[count - 1].slope -= rate
    return count


@inlined
def _settle_starts(problem: Problem, route: Record, visits: Records, trips: Records) -> None:
    """Turn the shift that each visit would like, held in `start`, into a start that fits the next one."""
    last, back = visits[route.size], visits[route.size + 1]
    shift = last.start
    for position in range(route.size, -1, -1):
        visit = visits[position]
        shift = min(shift, visit.start)
        visit.start = shift + visit.direct
    for number in range(trips_of(problem, route) if problem.rules.tied else 0):
        _keep_ties(problem, route, visits, trips[number])
    back.start = last.start + back.direct - last.direct


@inlined
def _keep_ties(problem: Problem, route: Record, visits: Records, trip: Record) -> None:
    """Where goods would be aboard too long, leave later for as long as that pays, and cut waits short."""
    depot, before = visits[trip.first], visits[max(trip.first - 1, 0)]
    loads = late_enough = max(depot.start, before.start + depot.direct - before.direct)
    for position in range(trip.first + 1, trip.end):
        late_enough = max(late_enough, visits[position].start - visits[position].longest - depot.service)
    if late_enough == depot.start:
        return
    late_enough = min(late_enough, depot.latest)
    while loads < late_enough:
        middle = (loads + late_enough) >> 1
        if _rate_of_leaving_later(problem, route, visits, trip, middle) < -_NEGLIGIBLE_RATE:
            loads = middle + 1
        else:
            late_enough = middle
    for position in range(trip.first + 1, trip.end):
        visit = visits[position]
        visit.start = min(
            max(visit.start, loads + visit.direct - depot.direct), loads + depot.service + visit.longest
        )
    depot.start = loads


@inlined
def _rate_of_leaving_later(
    problem: Problem, route: Record, visits: Records, trip: Record, loads: int
) -> float:
    """The departure takes with it the starts that it pushes, and those that it holds back."""
    rules, depot = problem.rules, visits[trip.first]
    rate: float = depot.damage_rate
    for position in range(trip.first + 1, trip.end):
        visit = visits[position]
        order, pushed = problem.orders[visit.place], loads + visit.direct - depot.direct
        start = min(max(visit.start, pushed), loads + depot.service + visit.longest)
        if start != visit.start or start == pushed:
            rate += visit.damage_rate + visits[route.size + 1].damage_rate * (position == route.size)
            rate += rules.late_rate * (start >= order.preferred_end)
            rate -= rules.early_rate * (start < order.preferred_start)
    return rate


@inlined
def rate_shifts(problem: Problem, route: Record, visits: Records) -> None:
    """Set each visit's `pull_rate` and `push_rate`. A wait absorbs a shift, so a sum starts again there."""
    early_rate, late_rate = problem.rules.early_rate, problem.rules.late_rate
    rate = visits[0].pull_rate = -visits[0].damage_rate
    for position in range(1, route.size + 1):
        visit, before = visits[position], visits[position - 1]
        order = problem.orders[visit.place]
        rate *= visit.start - before.start == visit.direct - before.direct
        rate += early_rate * (visit.start <= order.preferred_start) - visit.damage_rate
        rate -= late_rate * (visit.start > order.preferred_end)
        visit.pull_rate = max(rate, 0.0)
    rate = visits[route.size + 1].push_rate = visits[route.size + 1].damage_rate
    for position in range(route.size, -1, -1):
        visit, after = visits[position], visits[position + 1]
        order = problem.orders[visit.place]
        rate *= after.start - visit.start == after.direct - visit.direct
        rate += late_rate * (visit.start >= order.preferred_end) + visit.damage_rate
        rate -= early_rate * (visit.start < order.preferred_start)
        visit.push_rate = max(rate, 0.0)
