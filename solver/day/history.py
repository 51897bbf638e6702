"""A planned route, with its history rebuilt from its vehicle's track."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from solver.day.tracks import Track, Visit
from solver.model.job import Location
from solver.model.limits import MAX_BREAKS_A_ROUTE
from solver.model.plan import PlannedBreak, PlannedRoute, PlannedStop, PlannedTrip


class Facts(NamedTuple):
    now: datetime
    service: Callable[[str], timedelta]
    drive: Callable[[Location, str], timedelta | None]
    """From a position to an order."""
    shortest_break: timedelta


def rebuild(
    route: PlannedRoute, track: Track, made: Sequence[tuple[Visit, PlannedStop]], facts: Facts
) -> None:
    """`made` are its visits with their stops, which the route no longer has."""
    kept = [stop for stop in route.stops if stop.status]
    if track.is_broken is not None:
        route.broken_down = track.is_broken
        route.locked &= not track.is_broken
    if not (track.departures or kept):
        route.free_at = route.current_trip = None
        if track.held_until and route.departure and route.departure < track.held_until:
            route.forget_times()
            route.departure = track.held_until
        return
    trip = max([0, *(stop.trip or 0 for stop in kept)])
    first_trip, visited = trip, []
    for visit, stop in made:
        # Where only stops are reported, the plan tells when a new trip has begun.
        trip = max(
            trip,
            first_trip + visit.trip,
            0 if any(each.is_reported for each in track.departures) else stop.trip or 0,
        )
        start = visit.start or visit.latest - facts.service(stop.order)
        visited.append(stop.model_copy(update={"status": visit.outcome, "start": start, "trip": trip}))
    trip = max(trip, first_trip + len(track.departures) - 1)
    history = [*kept, *visited]
    _set_departures(route, track, history, first_trip, trip)
    ahead = [
        _on_trip(route, stop, trip + (track.returned_at is not None))
        for stop in route.stops
        if not stop.status
    ]
    ends = [visit.end or visit.latest + facts.service(visit.order) for visit, _ in made]
    ends += [facts.now] * (track.serving is not None)
    times = [
        route.departure,
        route.departure_of(trip),
        *ends,
        track.held_until,
        None if made else kept and route.free_at,
    ]
    last = max(time for time in times if time)
    taken = _breaks_taken(route, track, history, facts)
    free_at = max([last, *(rest.end for rest in taken)])
    coming = [] if track.breaks else [rest for rest in route.breaks or () if rest.start >= free_at]
    route.stops, route.breaks = [*history, *ahead], [*taken, *coming] or None
    route.free_at, route.current_trip, route.observed = free_at, trip, True
    route.arrives_at = track.returned_at
    if track.position and ahead and ahead[0].trip == trip:
        (at, place), paused = track.position, [track.held_until, *(rest.end for rest in taken)]
        if (drive := facts.drive(place, ahead[0].order)) is not None and at >= max(ends, default=at):
            route.arrives_at = max(time for time in (at, *paused) if time) + drive


def _set_departures(
    route: PlannedRoute, track: Track, history: Sequence[PlannedStop], first_trip: int, trip: int
) -> None:
    count = max(len(route.trips or ()), trip + 1)
    times = [route.departure_of(each) for each in range(count)]
    reported = dict(enumerate(track.departures, first_trip))
    for number in range(trip + 1):
        starts = [stop.start for stop in history if stop.trip == number and stop.start]
        left = reported.get(number)
        known = [time for time in (times[number], *starts[:1], left and left.at) if time]
        times[number] = left.at if left and left.is_reported else min(known, default=None)
    route.departure, route.trips = times[0], [PlannedTrip(departure=time) for time in times]


def _on_trip(route: PlannedRoute, stop: PlannedStop, trip: int) -> PlannedStop:
    """What an earlier trip did not deliver is still aboard."""
    if (stop.trip or 0) >= trip:
        return stop
    loaded_at = stop.loaded_at or route.departure_of(stop.trip or 0)
    return stop.model_copy(update={"trip": trip, "loaded_at": loaded_at})


def _breaks_taken(
    route: PlannedRoute, track: Track, history: Sequence[PlannedStop], facts: Facts
) -> list[PlannedBreak]:
    """With none reported, those that were planned before its last stop."""
    if not track.breaks:
        last = history[-1].start if history else None
        return [rest for rest in route.breaks or () if last and rest.end <= last]
    return [
        PlannedBreak(start=start, end=end or max(start + facts.shortest_break, facts.now))
        for start, end in track.breaks[-MAX_BREAKS_A_ROUTE // 2 :]
    ]
