"""A route with what its vehicle has reported."""

from collections import Counter
from collections.abc import Container
from datetime import timedelta

from solver.model import Fault, JobError
from solver.model.faults import refuse
from solver.model.plan import PlannedRoute, PlannedStop, PlannedTrip, is_no_later
from solver.model.replan import RouteProgress

_AS_PLANNED = timedelta(minutes=15)
"""A vehicle that goes on this soon after a stop's planned start is taken to have kept to it."""


def report(route: PlannedRoute, progress: RouteProgress, path: str, cancelled: Container[str]) -> None:
    """Raises `JobError` if the route has no such stop, unless its order was `cancelled` on the way."""
    if route.departure is None and progress.departure is None:
        raise refuse("The plan has no time for this route. Say when it left.", f"{path}.departure")
    history = sum(bool(stop.status) for stop in route.stops)
    route.stops[history:history] = [
        PlannedStop(order=order, trip=route.trip_under_way())
        for order in dict.fromkeys([*progress.done, *progress.failed])
        if order in cancelled and all(stop.order != order for stop in route.stops)
    ]
    done, failed = _find_stops(route, progress, path)
    earlier = [at for at, stop in enumerate(route.stops) if stop.status and at not in (*done, *failed)]
    turns = [*earlier, *done]
    for at in sorted(failed):
        # Behind the last stop that was planned before it.
        turns.insert(max((turn + 1 for turn, other in enumerate(turns) if other < at), default=0), at)
    if failed and done and done[-1] > max(failed):
        turns.append(turns.pop(turns.index(done[-1])))
    slots = [(route.stops[at].start, route.stops[at].trip) for at in sorted(turns)]
    visited = []
    for at, (start, trip) in zip(turns, slots, strict=True):
        status = "failed" if at in failed else "done" if at in done else route.stops[at].status
        visited.append(route.stops[at].model_copy(update={"status": status, "start": start, "trip": trip}))
    trip = max(progress.trip or 0, route.current_trip or 0, *(stop.trip or 0 for stop in visited))
    # Whatever an earlier trip did not deliver is taken to be on this one.
    rest = [
        stop
        if (stop.trip or 0) >= trip
        else stop.model_copy(
            update={"trip": trip, "loaded_at": stop.loaded_at or route.departure_of(stop.trip or 0)}
        )
        for at, stop in enumerate(route.stops)
        if at not in turns
    ]
    if progress.departure and trip:
        trips = [*(route.trips or ()), *[PlannedTrip()] * (trip + 1)][: max(len(route.trips or ()), trip + 1)]
        left = trips[trip].model_copy(update={"departure": progress.departure})
        route.trips = [*trips[:trip], left, *trips[trip + 1 :]]
    route.departure = (None if trip else progress.departure) or route.departure or progress.departure
    last = next((stop.start for stop in reversed(visited) if stop.start), route.free_at)
    planned = route.breaks or []
    taken = [
        rest
        for rest in planned
        if any(time and is_no_later(rest.end, time) for time in (last, route.free_at))
    ]
    coming = [rest for rest in planned if rest not in taken and is_no_later(progress.free_at, rest.start)]
    route.breaks = [*(taken if progress.breaks is None else progress.breaks), *coming] or None
    if len(visited) > history and visited[-1].trip == trip:
        start = visited[-1].start
        # With no start, it is taken to end at `free_at`.
        visited[-1].start = start if start and is_no_later(progress.free_at, start + _AS_PLANNED) else None
    route.stops, route.free_at, route.current_trip = [*visited, *rest], progress.free_at, trip


def _find_stops(route: PlannedRoute, progress: RouteProgress, path: str) -> tuple[list[int], list[int]]:
    """Each mention of an order stands for its next stop, as one in parts has several."""
    unclaimed: dict[str, list[int]] = {}
    for at, stop in enumerate(route.stops):
        unclaimed.setdefault(stop.order, []).append(at)
    for parts in () if _repeats(route, progress) else unclaimed.values():
        parts.sort(key=lambda at: route.stops[at].status is not None)
    found: dict[str, list[int]] = {"done": [], "failed": []}
    faults = []
    for name, stops in found.items():
        for position, order in enumerate(getattr(progress, name)):
            if unclaimed.get(order):
                stops.append(unclaimed[order].pop(0))
                continue
            message = "It is listed twice. Keep one."
            if order not in unclaimed:
                message = (
                    f"Route {progress.route} has no such order. Take its position from the latest result."
                )
            faults.append(Fault(path=f"{path}.{name}[{position}]", message=message, order=order))
    if faults:
        raise JobError(faults)
    return found["done"], found["failed"]


def _repeats(route: PlannedRoute, progress: RouteProgress) -> bool:
    """Whether the report names the stops of earlier ones again, which an order in parts leaves open."""
    visited = Counter((stop.order, stop.status) for stop in route.stops if stop.status)
    named = Counter(
        [*((order, "done") for order in progress.done), *((each, "failed") for each in progress.failed)]
    )
    ahead = {stop.order: stop.start for stop in reversed(route.stops) if not stop.status}
    return any(
        order not in ahead
        or named[order, status] > times
        or ((start := ahead[order]) is not None and not is_no_later(start, progress.free_at))
        for (order, status), times in visited.items()
        if named[order, status]
    )
