"""What a column's values look like, whatever its heading."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from typing import Literal

from solver.formats.sheets.cells import Cell, Unreadable
from solver.formats.sheets.numbers import rough_number, split_unit
from solver.formats.sheets.times import is_date, is_time, windows_in
from solver.formats.sheets.vocabulary import DAY_PARTS, TIME_UNITS, WEIGHT_UNITS

Look = Literal["empty", "number", "weight", "duration", "time", "date", "window", "range", "pair", "text"]
"""A `range`, such as `8-12`, may be a window, but may as well be a house number."""

_SAMPLE = 60
_PAIR = re.compile(r"[(\[]?\s*(-?\d+\.\d+)\s*[,; ]\s*(-?\d+\.\d+)\s*[)\]]?")


def values_in(rows: Iterable[Sequence[Cell]], position: int) -> list[Cell]:
    cells = (row[position] for row in rows if position < len(row))
    return [cell for cell in cells if cell != "" and not isinstance(cell, Unreadable)]


def sample_of(values: Sequence[Cell]) -> Sequence[Cell]:
    return values[:: len(values) // _SAMPLE + 1]


def look_of(values: Sequence[Cell]) -> Look:
    """That of most of them. A third is enough beside words, as a column of times may often say `any`."""
    looks = Counter(map(_look, sample_of(values)))
    if not looks:
        return "empty"
    words = looks.pop("text", 0)
    return looks.most_common(1)[0][0] if 2 * looks.total() >= words else "text"


def are_hours(values: Sequence[Cell]) -> bool:
    """Whether ranges such as `8-12` would all be some hours of a working day."""
    spans = [span for cell in sample_of(values) for span in windows_in(str(cell)) if all(span)]
    hours = [[int(end.partition(":")[0]) for end in span] for span in spans]
    return look_of(values) == "range" and all(0 < (end - start) % 12 <= 8 for start, end in hours)


def pair_in(cell: Cell) -> tuple[float, float] | None:
    found = _PAIR.fullmatch(cell) if isinstance(cell, str) and len(cell) < 80 else None
    return (float(found[1]), float(found[2])) if found else None


def _look(cell: Cell) -> Look:
    if isinstance(cell, datetime | time | timedelta):
        return "time"
    if isinstance(cell, date):
        return "date"
    if not isinstance(cell, str) or rough_number(cell) is not None:
        return "number"
    if not re.search(r"\d", cell):
        return "window" if DAY_PARTS.get(cell) in ("morning", "afternoon", "evening") else "text"
    if split_unit(cell, WEIGHT_UNITS)[1]:
        return "weight"
    if windows_in(cell):
        return "range" if re.fullmatch(r"[\d\s.,;-]+", cell) else "window"
    if is_time(cell):
        return "time"
    if split_unit(cell, TIME_UNITS)[1]:
        return "duration"
    return "date" if is_date(cell) else "pair" if pair_in(cell) else "text"


def are_flags(values: Sequence[Cell]) -> bool:
    return {*map(rough_number, values)} <= {0, 1}
