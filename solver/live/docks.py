"""Which dock each trip loads at. The number is printed on labels, so it changes only where it must."""

from collections import defaultdict
from collections.abc import Container
from dataclasses import replace
from typing import NamedTuple

from solver.live.day import LiveDay
from solver.live.state import DayState
from solver.model.times import END_OF_TIME
from solver.model.units import whole


class _Loading(NamedTuple):
    departure: int
    vehicle: str
    trip: int
    dock: int | None


def _loadings(day: LiveDay) -> dict[int, list[_Loading]]:
    """Returns the trips of each depot whose docks are limited, by its number and in turn."""
    limited = {
        depot.id: at for at, depot in enumerate(day.settings.depots) if depot.docks and whole(depot.loading_s)
    }
    found = defaultdict[int, list[_Loading]](list)
    for name, record in day.vehicles.items() if limited else ():
        if record.trips and (depot := limited.get(day.depot_of(name).id)) is not None:
            found[depot] += (
                _Loading(trip.departure, name, at, trip.dock) for at, trip in enumerate(record.trips)
            )
    return {depot: sorted(loadings, key=lambda each: each[:3]) for depot, loadings in found.items()}


def loadings_beside(day: LiveDay, vehicles: Container[str]) -> dict[int, list[int]]:
    """Returns the departures of all other vehicles' trips, by the number of each depot with limited docks."""
    return {
        depot: [each.departure for each in loadings if each.vehicle not in vehicles]
        for depot, loadings in _loadings(day).items()
    }


def with_docks(state: DayState, day: LiveDay) -> LiveDay:
    """Returns the day with a dock for each trip. One that has left, or whose dock is still free, keeps it."""
    vehicles = dict(day.vehicles)
    for number, loadings in _loadings(day).items():
        depot = day.settings.depots[number]
        docks = range(1, min(depot.docks or 0, len(loadings) + 1) + 1)
        free_from, claims = defaultdict[int, int](int), defaultdict[int | None, list[int]](list)
        for each in reversed(loadings):
            claims[each.dock].append(each.departure)
        for departure, vehicle, trip, dock in loadings:
            claims[dock].pop()
            begins = departure - whole(depot.loading_s)
            if dock is None or (free_from[dock] > begins and trip >= len(state.journey(vehicle).runs)):
                # The first to be free, and of those the one that another trip wants last.
                dock = min(
                    docks,
                    key=lambda each: (max(free_from[each], begins), -(claims[each] or [END_OF_TIME])[-1]),
                )
                trips = vehicles[vehicle].trips
                if dock != trips[trip].dock:
                    moved = (*trips[:trip], replace(trips[trip], dock=dock), *trips[trip + 1 :])
                    vehicles[vehicle] = replace(vehicles[vehicle], trips=moved)
            free_from[dock] = departure
    return replace(day, vehicles=vehicles)
