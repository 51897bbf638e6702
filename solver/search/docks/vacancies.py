"""The docks for one more order. Only one route will change, so all may have every time that is free."""

from collections.abc import Mapping, Sequence

import numpy as np

from solver.rules.docks import Calendar, calendars_for
from solver.search.docks.dealing import given_departures
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Tour
from solver.travel.traffic import Span

_MOST_SPARE_TIMES = 12


def with_vacancies(
    arrays: JobArrays, tours: Sequence[Tour], others: Mapping[int, Sequence[int]]
) -> list[Tour]:
    """With empty tours for the spare vehicles. The `others` are the departures of unseen routes, by depot."""
    calendars, given = calendars_for(arrays.instance, arrays.locked), given_departures(arrays)
    depot_of, found = arrays.vehicles["depot"].tolist(), list[Tour]()
    for depot, calendar in calendars.items():
        own = (
            time for each in tours if depot_of[each.vehicle] == depot for time in given.get(each.places, ())
        )
        calendar.departures = sorted([*calendar.departures, *others.get(depot, ()), *own])
    for tour in tours:
        if not arrays.has_docks[tour.vehicle]:
            found.append(tour)
        elif windows := _windows(calendars[depot_of[tour.vehicle]], given.get(tour.places, ())):
            found.append(tour._replace(docks=windows[: arrays.vehicles["max_trips"][tour.vehicle]]))
    for number in np.flatnonzero(arrays.spare_vehicles(tours) * arrays.has_docks > 0).tolist():
        hours = arrays.vehicles[["opens", "last_departure"]][number].tolist()
        spans = sorted(calendars[depot_of[number]].free_spans(*hours), key=lambda span: span[0] - span[1])
        found += (Tour(number, (), docks=(span,)) for span in spans[:_MOST_SPARE_TIMES])
    return found


def _windows(calendar: Calendar, departures: Sequence[int]) -> tuple[Span, ...]:
    """Around each trip, and one for a further trip. None if a trip has no dock as it stands."""
    others = Calendar(calendar.docks, calendar.loading)
    others.departures = [*calendar.departures]
    for time in departures:
        others.departures.remove(time)
    spans = others.free_spans()
    own = [span for time in departures for span in spans if span[0] <= time <= span[1]]
    return (*own, spans[-1]) if departures and len(own) == len(departures) else ()
