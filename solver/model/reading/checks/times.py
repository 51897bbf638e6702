"""The faults of a job's times and windows."""

import re
from collections.abc import Iterator
from datetime import datetime
from itertools import chain
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from solver.model.faults import Fault
from solver.model.job import Job, Window
from solver.model.times import FIRST_YEAR, LAST_YEAR, conditions_of, to_span, windows_of, zone_of

# `ZoneInfo` turns its key into a path and a module's name, and odd ones raise odd errors.
_ZONE_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_+-]*(/[A-Za-z][A-Za-z0-9_+-]*){0,2}")


def time_faults(job: Job) -> Iterator[Fault]:
    named_zone = named_zone_of(job.timezone) if job.timezone else None
    if job.timezone and not named_zone:
        message = f"{job.timezone!r} is no known time zone. Use an IANA name, such as Asia/Shanghai."
        yield Fault(path="timezone", message=message)
        return
    if job.not_before and (fault := time_fault(job.not_before, "not_before", named_zone)):
        yield Fault(path="not_before", message=fault)
    for number, each in enumerate(job.orders):
        for name, time in (("ready_at", each.ready_at), ("packed_at", each.packed_at)):
            if time and (fault := time_fault(time, name, named_zone)):
                yield Fault(path=f"orders[{number}].{name}", message=fault, order=each.id)
    zone = zone_of(job)
    for path, window, order in chain(windows_of(job), conditions_of(job)):
        start_fault = window.start and time_fault(window.start, "start", named_zone)
        end_fault = window.end and time_fault(window.end, "end", named_zone)
        if start_fault:
            yield Fault(path=f"{path}.start", message=start_fault, order=order)
        if end_fault:
            yield Fault(path=f"{path}.end", message=end_fault, order=order)
        if not start_fault and not end_fault and _may_be_backwards(window):
            start, end = to_span(window, zone)
            if end < start:
                message = "It ends before it starts. Swap the two, or past midnight give the next day's date."
                yield Fault(path=path, message=message, order=order)


def _may_be_backwards(window: Window) -> bool:
    """Comparing the ends as they stand is several times quicker than converting them."""
    start, end = window.start, window.end
    if start and end and start.tzinfo and end.tzinfo and start.tzinfo is not end.tzinfo:
        return end < start
    return start is not None


def named_zone_of(name: str) -> ZoneInfo | None:
    try:
        return ZoneInfo(name) if _ZONE_NAME.fullmatch(name) else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return None


def time_fault(time: datetime, side: str, zone: ZoneInfo | None) -> str | None:
    if time.year < FIRST_YEAR or (side != "end" and time.year > LAST_YEAR):
        return f"The year must be from {FIRST_YEAR} to {LAST_YEAR}. Correct it, or leave `{side}` out."
    if time.tzinfo:
        return None
    if zone is None:
        return "This time has no UTC offset. Add one, such as +08:00, or set the job's `timezone`."
    if time.year > LAST_YEAR + 1:
        return None
    before, after = zone.utcoffset(time.replace(fold=0)), zone.utcoffset(time.replace(fold=1))
    if before is None or after is None or before == after:
        return None
    trouble = "happens twice" if before > after else "does not exist"
    return f"{time.isoformat()} {trouble} in {zone.key}, as the clocks change. Add its UTC offset."
