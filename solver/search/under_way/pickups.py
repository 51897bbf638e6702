"""A new order that only collects needs nothing from the depot, so it may join a trip under way."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from heapq import nsmallest
from itertools import islice, pairwise

from solver.model.vehicles import Needs
from solver.rules.given_routes import GivenRoute
from solver.rules.instance import Instance, Order
from solver.rules.routes import NO_HISTORY, PricedRoute
from solver.timetable.given import fit_times, rank
from solver.timetable.locks import is_fixed

# The effort is counted, not timed, as every worker of a job must settle on the same trips.
_GAPS_TIMED, _MOST_GAPS_MEASURED, _MOST_PICKUPS = 4, 200_000, 200


def with_pickups(instance: Instance, given: Sequence[GivenRoute]) -> list[GivenRoute]:
    """Each joins where it adds least and breaks no rule further. The others are left to the search."""
    routes, planned = [*given], {order for route in given for order in route.orders}
    moving = [
        at
        for at, route in enumerate(routes)
        if route.history and not route.history.is_stranded and not is_fixed(instance, route)
    ]
    gaps = sum(len(routes[at].orders) + 1 for at in moving)
    waiting = (at for at, each in enumerate(instance.orders) if at not in planned and _only_collects(each))
    for number in islice(waiting, min(_MOST_PICKUPS, _MOST_GAPS_MEASURED // gaps) if moving else 0):
        order = instance.orders[number]
        detours = (
            (metres, at, stop) for at in moving for metres, stop in _detours(instance, routes[at], order)
        )
        least, best = math.inf if order.stated.outsource_cost is None else order.stated.outsource_cost, None
        for _, at, stop in nsmallest(_GAPS_TIMED, detours):
            joined, now = (
                _with_stop(routes[at], stop, number),
                instance.vehicles[routes[at].vehicle or 0].leaves_from,
            )
            before, after = (fit_times(instance, each, each.vehicle or 0) for each in (routes[at], joined))
            is_ahead = now <= min(after.route.starts[stop], before.trips[_trip_of(joined)].finish)
            if is_ahead and _is_no_worse(after, before) and after.total - before.total < least:
                least, best = after.total - before.total, (at, _timed_as(joined, after))
        if best:
            routes[best[0]] = best[1]
    return routes


def _only_collects(order: Order) -> bool:
    return order.pickup > 0 and not (order.grams or order.units or order.ready or order.stated.outsourced)


def _detours(instance: Instance, route: GivenRoute, order: Order) -> Iterator[tuple[int, int]]:
    """For each gap in the rest of the trip, the metres that the order adds and the position that it takes."""
    vehicle, visited = instance.vehicles[route.vehicle or 0], (route.history or NO_HISTORY).stops
    if not Needs.of(order.stated).are_met(instance.job, vehicle.stated):
        return
    ahead = (instance.orders[number].place for number in route.orders[visited : route.end_of_current_trip()])
    places = route.place_of_start(instance, vehicle), *ahead, vehicle.depot
    for stop, (here, there) in enumerate(pairwise(places), visited):
        out, back = instance.travel.leg(here, order.place), instance.travel.leg(order.place, there)
        if out and back:
            yield out[0] + back[0] - (instance.travel.leg(here, there) or (0, 0))[0], stop


def _with_stop(route: GivenRoute, stop: int, number: int) -> GivenRoute:
    trip_start = (route.history or NO_HISTORY).trip_start
    return replace(
        route,
        orders=[*route.orders[:stop], number, *route.orders[stop:]],
        starts=[*route.starts[:stop], None, *route.starts[stop:]],
        reloads={at + (at > trip_start): time for at, time in route.reloads.items()},
    ).untimed_from(stop)


def _is_no_worse(after: PricedRoute, before: PricedRoute) -> bool:
    return len(after.breaches) <= len(before.breaches) and rank(after)[0] <= rank(before)[0]


def _timed_as(route: GivenRoute, priced: PricedRoute) -> GivenRoute:
    timed = priced.route
    coming = [*timed.breaks[len(route.past_breaks) :]]
    return replace(route, starts=[*timed.starts], reloads=dict(timed.reloads), breaks=coming)


def _trip_of(route: GivenRoute) -> int:
    return sum(stop <= (route.history or NO_HISTORY).trip_start for stop in route.reloads)
