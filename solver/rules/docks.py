"""The one rule that ties routes to one another: only so many vehicles load at a depot at once."""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solver.model.times import END_OF_TIME
from solver.model.units import whole
from solver.model.wording import duration
from solver.rules.instance import Instance
from solver.rules.routes import NO_HISTORY, Breach, PricedRoute, TimedRoute
from solver.travel.traffic import Span

_MOST_NAMED = 5


class Calendar:
    """One depot's loadings, each known by the departure that ends it."""

    def __init__(self, docks: int, loading: int) -> None:
        self.docks, self.loading, self.departures = docks, loading, list[int]()

    def add(self, departure: int) -> None:
        insort(self.departures, departure)

    def free_spans(self, earliest: int = 0, latest: int = END_OF_TIME) -> list[Span]:
        """When one more trip could leave."""
        times = np.array(self.departures, np.int64)
        lasts = times[self.docks - 1 :]
        firsts = times[: len(lasts)]
        is_full = lasts - firsts < self.loading
        starts = np.maximum(np.append(earliest, firsts[is_full] + self.loading), earliest)
        ends = np.minimum(np.append(lasts[is_full] - self.loading, latest), latest)
        return [*zip(starts[starts <= ends].tolist(), ends[starts <= ends].tolist(), strict=True)]

    def free_times(self, wanted: int, earliest: int = 0, latest: int = END_OF_TIME) -> list[int]:
        """The nearest of each span, and of those the nearest first."""
        times = (min(max(wanted, start), end) for start, end in self.free_spans(earliest, latest))
        return sorted(times, key=lambda time: abs(time - wanted))


def calendars_for(instance: Instance, routes: Iterable[TimedRoute] = ()) -> dict[int, Calendar]:
    """By the number of each depot whose docks are limited."""
    calendars = {
        number: Calendar(depot.docks, whole(depot.loading_s))
        for number, depot in enumerate(instance.job.depots)
        if depot.docks and whole(depot.loading_s)
    }
    for route in routes if calendars else ():
        if calendar := calendars.get(instance.vehicles[route.vehicle].depot):
            for _, departure in route.trips():
                calendar.add(departure)
    return calendars


class _Loading(NamedTuple):
    departure: int
    route: int
    stop: int
    """The first of its trip."""


def _loadings(
    instance: Instance, routes: Sequence[PricedRoute]
) -> Iterator[tuple[int, Calendar, list[_Loading]]]:
    calendars, found = calendars_for(instance), defaultdict[int, list[_Loading]](list)
    for number, priced in enumerate(routes if calendars else ()):
        own = (_Loading(trip.departure, number, trip.stops.start) for trip in priced.trips)
        found[instance.vehicles[priced.route.vehicle].depot] += own
    return ((depot, calendar, sorted(found[depot])) for depot, calendar in calendars.items())


def mark_dock_breaches(instance: Instance, routes: Sequence[PricedRoute]) -> None:
    """Of each too many trips, blame the last that has not left. One that may break rules goes first."""

    def first_order(loading: _Loading) -> str:
        return instance.orders[routes[loading.route].route.orders[loading.stop]].stated.id

    def has_left(loading: _Loading) -> bool:
        return loading.stop <= (routes[loading.route].route.history or NO_HISTORY).trip_start

    for depot, calendar, loadings in _loadings(instance, routes):
        blamed = set[_Loading]()
        for at, (first, last) in enumerate(zip(loadings, loadings[calendar.docks :], strict=False)):
            if (size := calendar.loading - last.departure + first.departure) <= 0:
                continue
            clashing = loadings[at : at + calendar.docks + 1]
            movable = (each for each in clashing if not has_left(each))
            own = max(
                movable, key=lambda each: (routes[each.route].route.may_break_rules, each), default=None
            )
            if own and own not in blamed:
                blamed.add(own)
                others = [first_order(each) for each in clashing if each != own]
                detail = (
                    f"its trip to {first_order(own)} loads for {duration(size)} while every dock at "
                    f"{instance.job.depots[depot].id} is taken, by the trip{'s' * (len(others) > 1)} to "
                    f"{', '.join(others[:_MOST_NAMED])}{' and others' * (len(others) > _MOST_NAMED)}"
                )
                routes[own.route].breaches.append(Breach("docks", size, detail, own.stop))


def dock_numbers(instance: Instance, routes: Sequence[PricedRoute]) -> list[dict[int, int]]:
    """For each route, by a trip's first stop: the first dock that is free, or else the next to be, from 1."""
    numbers = [dict[int, int]() for _ in routes]
    for _, calendar, loadings in _loadings(instance, routes):
        left_at = np.full(min(calendar.docks, len(loadings)), -END_OF_TIME)
        for departure, route, stop in loadings:
            dock = int(np.maximum(left_at, departure - calendar.loading).argmin())
            left_at[dock], numbers[route][stop] = departure, dock + 1
    return numbers
