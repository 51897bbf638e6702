"""Between a job's stated times and whole seconds since 1970."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

from solver.model.job import Job, Window

FIRST_YEAR, LAST_YEAR = 1970, 2099
_EPOCH = datetime(FIRST_YEAR, 1, 1, tzinfo=UTC)
END_OF_TIME = int(datetime(LAST_YEAR + 2, 1, 1, tzinfo=UTC).timestamp())
"""Stands for a window with no end, and for any later end."""


def to_seconds(time: datetime, zone: tzinfo) -> int:
    aware = time if time.tzinfo else time.replace(tzinfo=zone)
    return min((aware - _EPOCH + timedelta(milliseconds=500)) // timedelta(seconds=1), END_OF_TIME)


def to_time(seconds: int, zone: tzinfo) -> datetime:
    return datetime.fromtimestamp(seconds, zone)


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


def stated_times(job: Job) -> Iterator[datetime]:
    return (time for _, window, _ in windows_of(job) for time in (window.start, window.end) if time)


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
