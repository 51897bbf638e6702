"""Which days a sheet's rows are for."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Any

from solver.formats.sheets.cells import Cell, text_of
from solver.formats.sheets.looks import sample_of
from solver.formats.sheets.times import dates_in
from solver.formats.sheets.vocabulary import WEEKDAYS
from solver.model import Job
from solver.model.times import to_seconds, to_time, working_hours, zone_of

_NEAR_DAYS = 14


def are_days(values: Sequence[Cell]) -> bool:
    cells = sample_of(values)
    return 2 * sum(bool(dates_in(cell) or WEEKDAYS.get(text_of(cell))) for cell in cells) > len(cells)


def are_past_days(values: Sequence[Cell], planned: date | None) -> bool:
    days = {min(readings) for cell in set(values) if (readings := dates_in(cell))}
    return planned is not None and len(days) > 1 and max(days) < planned


def day_in(cell: Cell, planned: date | None) -> date:
    """A weekday is the first such from the day being planned. Raises `ValueError` with the cure."""
    start = planned or date.today()
    if (weekday := WEEKDAYS.get(text_of(cell))) is not None:
        return start + timedelta(days=(int(weekday) - start.weekday()) % 7)
    readings = dates_in(cell)
    near = [each for each in readings if len(readings) == 1 or abs((each - start).days) <= _NEAR_DAYS]
    if len(near) == 1:
        return near[0]
    if readings:
        raise ValueError(
            f"{text_of(cell)!r} may be {' or '.join(map(str, readings))}. Write it as one of those."
        )
    raise ValueError(f"{text_of(cell)!r} is not a day. Write it as 2027-01-11, or name the weekday.")


def days_of(lines: Mapping[int, dict[str, Any]], job: Job, planned: date | None) -> dict[int, date]:
    """By row: the day in its own column, which leaves the line, or else that of a window on another."""
    zone, hours, days = zone_of(job), working_hours(job), dict[int, date]()
    opens, closes = min(start for start, _ in hours), max(end for _, end in hours)
    for number, line in lines.items():
        windows = [line.get("allowed_window"), line.get("preferred_window"), *line.get("allowed_windows", ())]
        times = [datetime.fromisoformat(time) for window in windows if window for time in window.values()]
        if "day" in line:
            days[number] = line.pop("day")
        elif times and planned:
            seconds = [to_seconds(time, zone) for time in times]
            first, last = (to_time(each, zone).date() for each in (min(seconds), max(seconds)))
            is_off = (min(seconds) > closes and first > planned) or (max(seconds) < opens and last < planned)
            # A window with one end is open on the day being planned, if that lies on its open side.
            has_other_end = all(
                ("start" if first > planned else "end") in window for window in windows if window
            )
            if is_off and has_other_end:
                days[number] = first
    return days


def count_days(days: Mapping[int, date], rows: int, planned: date | None) -> dict[date, int]:
    """Rows that tell no day are for the one being planned, unless every row that does tells one other."""
    counts = Counter(days.values())
    if planned and (planned in counts or len(counts) != 1 or 2 * len(days) < rows) and rows > len(days) > 0:
        counts[planned] += rows - len(days)
    return dict(sorted(counts.items()))


def describe_days(counts: Mapping[date, int]) -> str:
    listed = [f"{day:%A} {day} ({rows:,} row{'s' * (rows != 1)})" for day, rows in counts.items()]
    return ", ".join(listed[:7]) + (f" and {len(listed) - 7:,} more days" if len(listed) > 7 else "")
