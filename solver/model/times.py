"""Between a job's stated times and whole seconds since 1970."""

import math
from collections.abc import Iterator
from datetime import UTC, date, datetime, tzinfo
from zoneinfo import ZoneInfo

from solver.model.job import Job, Order, Window

FIRST_YEAR, LAST_YEAR = 1970, 2099
END_OF_TIME = int(datetime(LAST_YEAR + 2, 1, 1, tzinfo=UTC).timestamp())
"""Stands for a window with no end, and for any later end."""


def to_seconds(time: datetime, zone: tzinfo) -> int:
    aware = time if time.tzinfo else time.replace(tzinfo=zone)
    return min(math.floor(aware.timestamp() + 0.5), END_OF_TIME)


def to_time(seconds: int, zone: tzinfo) -> datetime:
    return datetime.fromtimestamp(seconds, zone)


def local_time(time: datetime, zone: tzinfo) -> datetime:
    """On the job's clock, and to the second."""
    return to_time(to_seconds(time, zone), zone)


def to_span(window: Window | None, zone: tzinfo) -> tuple[int, int]:
    start, end = (window.start, window.end) if window else (None, None)
    return to_seconds(start, zone) if start else 0, to_seconds(end, zone) if end else END_OF_TIME


def windows_of(job: Job) -> Iterator[tuple[str, Window, str | None]]:
    """Each window of the job, depots first, with its path and its order's id."""
    for number, depot in enumerate(job.depots):
        if depot.window:
            yield f"depots[{number}].window", depot.window, None
    for number, vehicle in enumerate(job.fleet):
        if vehicle.shift:
            yield f"fleet[{number}].shift", vehicle.shift, None
    for number, order in enumerate(job.orders):
        if order.preferred_window:
            yield f"orders[{number}].preferred_window", order.preferred_window, order.id
        if order.allowed_window:
            yield f"orders[{number}].allowed_window", order.allowed_window, order.id
        for at, window in enumerate(order.allowed_windows):
            yield f"orders[{number}].allowed_windows[{at}]", window, order.id


def conditions_of(job: Job) -> Iterator[tuple[str, Window, None]]:
    """The windows of breaks and traffic. Unlike the others, they do not say which day is being planned."""
    for number, vehicle in enumerate(job.fleet):
        for at, rule in enumerate(vehicle.breaks):
            if rule.window:
                yield f"fleet[{number}].breaks[{at}].window", rule.window, None
    for number, period in enumerate(job.travel.traffic):
        yield f"travel.traffic[{number}].window", period.window, None


def allowed_spans(order: Order, zone: tzinfo) -> list[tuple[int, int]]:
    """When its service may start: in rising order, with those that overlap joined."""
    if not order.allowed_windows:
        return [to_span(order.allowed_window, zone)]
    spans: list[tuple[int, int]] = []
    for start, end in sorted(to_span(window, zone) for window in order.allowed_windows):
        if spans and start <= spans[-1][1] + 1:
            spans[-1] = spans[-1][0], max(end, spans[-1][1])
        else:
            spans.append((start, end))
    return spans


def stated_times(job: Job) -> Iterator[datetime]:
    yield from (time for _, window, _ in windows_of(job) for time in (window.start, window.end) if time)
    yield from (time for order in job.orders for time in (order.ready_at, order.packed_at) if time)


def zone_of(job: Job) -> tzinfo:
    """The job's time zone, else the offset of its first stated time."""
    if job.timezone:
        return ZoneInfo(job.timezone)
    return next((time.tzinfo for time in stated_times(job) if time.tzinfo), UTC)


def assumed_opening(job: Job) -> int:
    """When a vehicle may leave if neither its depot nor its shift says."""
    zone = zone_of(job)
    times = [to_seconds(time, zone) for time in stated_times(job) if time.year <= LAST_YEAR]
    first = to_time(min(times), zone) if times else datetime.now(zone)
    midnight = to_seconds(first.replace(hour=0, minute=0, second=0, microsecond=0), zone)
    # Midnight would leave no time to drive to a window that opens just after it.
    return max(min([midnight, *(time - 6 * 3600 for time in times)]), 0)


def working_hours(job: Job) -> list[tuple[int, int]]:
    """By vehicle type, its shift, from when its depot opens to when the one that it ends at closes."""
    zone, depots = zone_of(job), {depot.id: depot for depot in job.depots}
    hours, assumed = [], None
    for vehicle in job.fleet:
        depot = depots[vehicle.depot or job.depots[0].id]
        windows = depot.window, vehicle.shift
        opens = max(0, *(to_span(window, zone)[0] for window in windows))
        closing = depots[vehicle.end_depot or depot.id].window if vehicle.returns else None
        ends = [to_span(window, zone)[1] for window in (closing, vehicle.shift)]
        if not any(window and window.start for window in windows):
            opens = assumed = assumed_opening(job) if assumed is None else assumed
        hours.append((opens, min(ends)))
    return hours


def delivery_date(job: Job) -> date:
    """By the job's own clock, the day on which its first vehicle may leave."""
    return to_time(min(opens for opens, _ in working_hours(job)), zone_of(job)).date()
