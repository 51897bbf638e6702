"""Giving each trip a window in which it may leave, whenever the others do within theirs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from solver.model.times import END_OF_TIME
from solver.rules.docks import Calendar, calendars_for
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Tour
from solver.search.workspaces.tour_evaluation import tours_with_bounds
from solver.search.workspaces.workspace import Bounds

_ROUTES_A_SPARE, _FURTHER_TRIP_SHARE = 12, 0.5


@dataclass
class _Berth:
    tour: Tour
    depot: int
    wishes: Sequence[int] = ()
    bounds: Sequence[Bounds] = ()
    is_held: bool = False
    """It has had these times before, so it goes first."""
    departures: list[int] = field(default_factory=list)


def deal(arrays: JobArrays, tours: Sequence[Tour], rng: Generator | None = None) -> list[Tour]:
    """Drafts, as a tour that has had to give way may break a rule.

    With `rng` they are for a search: some get a further trip, empty tours are added for spare vehicles, and
    the time between two loadings is shared by chance, so that trips can drift.
    """
    calendars, berths = calendars_for(arrays.instance, arrays.locked), [*_berths(arrays, tours)]
    for berth in sorted(berths, key=lambda each: (not each.is_held, each.bounds[0].latest)):
        _place(berth, calendars[berth.depot], int(arrays.vehicles["opens"][berth.tour.vehicle]))
    if rng:
        berths += [*_spare_berths(arrays, tours, berths, calendars, rng)]
        for berth in (each for each in berths if rng.random() < _FURTHER_TRIP_SHARE):
            _add_trip(arrays, berth, calendars[berth.depot], rng)
    windows = [[[0, END_OF_TIME] for _ in berth.departures] for berth in berths]
    by_depot = defaultdict[int, list[tuple[int, list[int] | None]]](list)
    for berth, own in zip(berths, windows, strict=True):
        by_depot[berth.depot] += zip(berth.departures, own, strict=True)
    for depot, fixed in calendars_for(arrays.instance, arrays.locked).items():
        _share_out(fixed, [*by_depot[depot], *((time, None) for time in fixed.departures)], rng)
    return [tour for tour in tours if not arrays.has_docks[tour.vehicle]] + [
        berth.tour._replace(docks=tuple((opens, closes) for opens, closes in own))
        for berth, own in zip(berths, windows, strict=True)
    ]


def given_departures(arrays: JobArrays) -> dict[tuple[int, ...], list[int]]:
    """By the places of each route of the initial plan that states them all."""
    stated = {arrays.tour_of(each).places: [each.departure, *each.reloads.values()] for each in arrays.given}
    return {places: [time or 0 for time in times] for places, times in stated.items() if None not in times}


def _berths(arrays: JobArrays, tours: Sequence[Tour]) -> Iterator[_Berth]:
    given = given_departures(arrays)
    for tour, route, bounds in tours_with_bounds(
        arrays, [each for each in tours if arrays.has_docks[each.vehicle]]
    ):
        wishes, before = [departure for _, departure in route.trips()], given.get(tour.places, [])
        is_as_given = not tour.docks and len(before) == len(wishes)
        depot = int(arrays.vehicles["depot"][tour.vehicle])
        yield _Berth(tour, depot, before if is_as_given else wishes, bounds, is_as_given or bool(tour.docks))


def _place(berth: _Berth, calendar: Calendar, free_from: int) -> None:
    """Each trip at the nearest free time that suits it, or else at the nearest that it can be there."""
    is_delayed = False
    for wish, (earliest, latest, gap) in zip(berth.wishes, berth.bounds, strict=True):
        if berth.departures:
            free_from = berth.departures[-1] + gap
        if berth.tour.docks and not is_delayed:
            free_from, earliest, latest = min(free_from, wish), min(earliest, wish), max(latest, wish)
        times = calendar.free_times(wish, max(earliest, free_from), latest) or calendar.free_times(
            wish, free_from
        )
        is_delayed = times[0] > wish
        _take(berth, calendar, times[0])


def _take(berth: _Berth, calendar: Calendar, departure: int) -> None:
    berth.departures.append(departure)
    calendar.add(departure)


def _spare_berths(
    arrays: JobArrays,
    tours: Sequence[Tour],
    berths: Sequence[_Berth],
    calendars: dict[int, Calendar],
    rng: Generator,
) -> Iterator[_Berth]:
    """Near the times of other routes, so that one of those can also move there."""
    spare, each = arrays.spare_vehicles(tours) * arrays.has_docks, 1 + len(berths) // _ROUTES_A_SPARE
    wanted = np.repeat(range(len(spare)), spare.clip(0, each))
    for number in rng.permutation(wanted)[: 2 * each + 1].tolist():
        vehicle = arrays.vehicles[number]
        berth, opens = _Berth(Tour(number, ()), int(vehicle["depot"])), int(vehicle["opens"])
        wish = berths[int(rng.integers(len(berths)))].departures[0] if berths else opens
        if times := calendars[berth.depot].free_times(wish, opens, _last_departure(arrays, berth)):
            _take(berth, calendars[berth.depot], times[0])
            yield berth


def _add_trip(arrays: JobArrays, berth: _Berth, calendar: Calendar, rng: Generator) -> None:
    earliest, latest = berth.departures[-1] + calendar.loading, _last_departure(arrays, berth)
    if len(berth.departures) < arrays.vehicles["max_trips"][berth.tour.vehicle] and earliest <= latest:
        last_start = int(arrays.orders["latest"][arrays.order_places].max())
        wish = int(rng.integers(earliest, max(min(latest, last_start), earliest) + 1))
        if times := calendar.free_times(wish, earliest, latest):
            _take(berth, calendar, times[0])


def _last_departure(arrays: JobArrays, berth: _Berth) -> int:
    return int(min(arrays.vehicles[name][berth.tour.vehicle] for name in ("last_departure", "closes")))


def _share_out(
    calendar: Calendar, loadings: list[tuple[int, list[int] | None]], rng: Generator | None
) -> None:
    """The docks are taken in turn. Two trips that follow each other at one divide the time between them."""
    loadings.sort(key=lambda each: each[0])
    for (first, ahead), (second, behind) in zip(loadings, loadings[calendar.docks :], strict=False):
        share = 0 if ahead is None else 1 if behind is None else rng.random() if rng else 0.5
        border = first + round(share * (second - first - calendar.loading))
        if ahead:
            ahead[1] = border
        if behind:
            behind[0] = border + calendar.loading
