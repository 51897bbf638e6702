"""The rest of the trip that a vehicle is on: as it was planned, unless another way is better."""

from dataclasses import replace

from solver.model.rules import RULES
from solver.rules.costing import price_route
from solver.rules.given_routes import GivenRoute
from solver.rules.instance import Instance
from solver.rules.routes import NO_HISTORY, PricedRoute
from solver.search.under_way.resequencing import resequence
from solver.timetable.given import choose_times, fit_times, rank

# Customers have been told their times, so these change only for a gain of this share of the route's cost.
_LEAST_GAIN = 0.002
_EARLY_S = 600


def plan_current_trip(instance: Instance, given: GivenRoute, vehicle: int, seconds: float) -> PricedRoute:
    """The route up to the end of that trip. A better sequence is sought for about that long."""
    end, history = given.end_of_current_trip(), given.history or NO_HISTORY
    head = replace(
        given,
        orders=given.orders[:end],
        starts=given.starts[:end],
        reloads={stop: time for stop, time in given.reloads.items() if stop < end},
        breaks=given.breaks if end == len(given.orders) else None,
    )
    kept = _as_in_whole_day(instance, given, vehicle, end) or fit_times(instance, head, vehicle)
    if history.stops == end:
        return kept
    least_gain = max(instance.job.move_cost, _LEAST_GAIN * kept.total)
    load = kept.trips[-1].loads[history.stops - history.trip_start]
    rivals = [resequence(instance, head, vehicle, load, least_gain, seconds)]
    if kept.route.starts[history.stops] - kept.arrivals[history.stops] > _EARLY_S:
        rivals.append(head.untimed_from(0))
    best, to_beat = kept, _rank(kept, -least_gain)
    now = instance.vehicles[vehicle].leaves_from if instance.job.not_before else 0
    for each in filter(None, rivals):
        if (rival := choose_times(instance, each, vehicle)).route.starts[history.stops] < now:
            rival = choose_times(instance, each.arriving_at(instance, now), vehicle)
        delays_later_trips = end < len(given.orders) and rival.finish > kept.finish and not kept.breaches
        if _rank(rival) < to_beat and not delays_later_trips:
            best, to_beat = rival, _rank(rival)
    return best


def _as_in_whole_day(instance: Instance, given: GivenRoute, vehicle: int, end: int) -> PricedRoute | None:
    """With times that leave room for the later trips as planned, if there are such."""
    if end == len(given.orders) or (whole := fit_times(instance, given, vehicle)).breaches:
        return None
    route, own = whole.route, instance.vehicles[vehicle]
    trip = next(trip for trip in whole.trips if trip.stops.stop == end)
    until = (
        trip.finish
        if own.end == own.depot
        else max(route.starts[end - 1], (route.history or NO_HISTORY).free_at)
    )
    head = replace(
        route,
        orders=route.orders[:end],
        starts=route.starts[:end],
        reloads=[each for each in route.reloads if each.stop < end],
        breaks=[rest for rest in route.breaks if rest[0] < until],
    )
    priced = price_route(instance, head)
    # This trip alone may be long enough to be owed a break that a later one takes.
    is_valid = all(breach.rule == "break" for breach in priced.breaches)
    is_taken_later = len(head.breaks) < len(route.breaks)
    return replace(priced, breaches=[]) if not priced.breaches or (is_valid and is_taken_later) else None


def _rank(priced: PricedRoute, handicap: float = 0) -> tuple[int, float, float]:
    seconds, cost = rank(priced)
    return sum(not RULES[breach.rule].is_about_time for breach in priced.breaches), seconds, cost + handicap
