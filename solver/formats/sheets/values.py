"""From one row's cells to the fields of an order."""

import re
import unicodedata
from collections.abc import Sequence
from copy import deepcopy
from datetime import datetime, time, timedelta
from functools import lru_cache, partial
from typing import Any

from solver.formats.sheets.addresses import address_line, address_part
from solver.formats.sheets.cells import Cell, Unreadable, text_of
from solver.formats.sheets.days import day_in
from solver.formats.sheets.fields import (
    ADDRESS_FIELDS,
    COORDINATE_FIELDS,
    NUMBERED_WINDOW_FIELDS,
    PAIR_FIELDS,
    PLACE_FIELDS,
    TIME_FIELDS,
    WHOLE_WINDOW_FIELDS,
    WINDOW_FIELDS,
    ZONE_PREFIX,
    Column,
)
from solver.formats.sheets.looks import pair_in, values_in
from solver.formats.sheets.numbers import decimal_marks, read_number, rough_number, split_unit
from solver.formats.sheets.times import Clock, windows_in
from solver.formats.sheets.vocabulary import ANSWERS, PRIORITIES, STATUSES, TIME_UNITS, WEIGHT_UNITS
from solver.formats.sheets.zones import ZoneNames
from solver.model import Job
from solver.model.sheets import ColumnMapping

Document = dict[str, Any]

_CELLS_REMEMBERED = 2048
_FACTORS = {"kg": 1, "g": 0.001, "t": 1000, "lb": 0.45359237, "jin": 0.5, "s": 1, "min": 60, "h": 3600}
_TEXT_FIELDS = (
    None,
    "id",
    "zone",
    "skills",
    "splittable",
    "is_depot",
    "day",
    "status",
    *ADDRESS_FIELDS,
    *PAIR_FIELDS,
    *WHOLE_WINDOW_FIELDS,
    *TIME_FIELDS,
)
_PATHS = {
    **{field: ("location", field) for field in PLACE_FIELDS},
    **dict.fromkeys(PAIR_FIELDS, ("location",)),
    **{field: (field.split("_")[0] + "_window", field.split("_")[1]) for field in WINDOW_FIELDS},
    **{field: ("allowed_windows", *field.split("_")[:0:-1]) for field in NUMBERED_WINDOW_FIELDS},
    **{field: ("address", field) for field in ADDRESS_FIELDS},
    "service": ("service_s",),
}
_CLOCK_DURATION = re.compile(r"(\d\d?):([0-5]\d):([0-5]\d)")
_NUMBER_PAIR = re.compile(r"[(\[]?(\d+)\s*[-,;~]\s*(\d+)[)\]]?")


def path_of(column: Column) -> tuple[str, ...]:
    """Where the column's value goes in an order."""
    if column.field is None:
        return "metadata", column.heading or column.label
    return _PATHS.get(column.field) or tuple(column.field.split(".", 1))


class RowReader:
    def __init__(
        self,
        columns: Sequence[Column],
        rows: Sequence[Sequence[Cell]],
        job: Job,
        zones: ZoneNames,
        mapping: ColumnMapping,
    ) -> None:
        self._columns, self.clock, self._zones = columns, Clock(job, mapping.units.time_from), zones
        self._default_kg = mapping.default_weight_kg
        self._has_zones = any(column.field == "zone" for column in columns)
        self._priorities, self._paths = mapping.priorities, [*map(path_of, columns)]
        # Most columns repeat a few weights or times.
        self._readers = [
            lru_cache(_CELLS_REMEMBERED, typed=True)(partial(self._value, each)) for each in columns
        ]
        self._priority_sign = -1 if mapping.units.priority == "rank" else 1
        self._fleet_skills = [skill for vehicle in job.fleet for skill in vehicle.skills]
        self._marks = {
            column: decimal_marks(
                (_without_unit(column, cell)[0] for cell in set(values_in(rows, column.position))),
                may_group=column.field not in ("lat", "lon"),
            )
            for column in columns
            if column.field not in _TEXT_FIELDS
        }
        self._sheet_marks = set[str]().union(*self._marks.values())
        # Coordinates are often pasted from elsewhere, so their marks say little about the amounts.
        self._amount_marks = set[str]().union(
            *(marks for column, marks in self._marks.items() if column.field not in COORDINATE_FIELDS)
        )

    def read(self, row: Sequence[Cell]) -> tuple[Document, list[tuple[Column, str]]]:
        """The row as an order, and what is wrong with each cell that had to be left out of it."""
        order: Document = {}
        faults = []
        for column, path, value_of, cell in zip(self._columns, self._paths, self._readers, row, strict=False):
            try:
                if isinstance(cell, Unreadable) and column.field:
                    raise ValueError(cell.cause)
                if cell != "" and not isinstance(cell, Unreadable) and column.field != "is_depot":
                    _put(order, path, value_of(cell))
                    if column.field in ("day", "status"):
                        _put(order, ("metadata", column.heading or column.label), text_of(cell))
            except ValueError as error:
                faults.append((column, str(error)))
        usual_zone = self._zones.default or (None if self._has_zones else self._zones.ids[0])
        zone, quantity = order.pop("zone", usual_zone), order.pop("quantity", 1)
        if self._default_kg is not None and "demand_kg" not in order:
            order.setdefault("weight", self._default_kg)
        if address := address_line(order.pop("address", {})):
            _put(order, ("location", "address"), address)
        if "weight" in order:
            order["demand_kg"] = {zone: order.pop("weight")}
        if quantity != 1:
            order["demand_kg"] = {
                zone: round(kg * quantity, 6) for zone, kg in order.get("demand_kg", {}).items()
            }
        if None in order.get("demand_kg", ()) and not faults:
            column = next(column for column in self._columns if column.field == "zone")
            faults.append((column, "The cell is empty. Fill it in, or give the mapping a `default_zone`."))
        return _with_windows_listed(order), faults

    def _value(self, column: Column, cell: Cell) -> Any:
        match column.field:
            case None:
                return text_of(cell)
            case "id":
                return _order_id(cell)
            case field if field in ADDRESS_FIELDS:
                return address_part(cell)
            case "day":
                return day_in(cell, self.clock.day)
            case "status":
                return STATUSES.get(text_of(cell))
            case "zone":
                return self._zone(text_of(cell))
            case "skills":
                words = (word.strip() for word in re.split(r"[,;|\n、]", text_of(cell)))
                return [self._skill(word) for word in words if word]
            case "splittable":
                return _yes_or_no(text_of(cell))
            case "lat_lon" | "lon_lat":
                if not (pair := pair_in(cell)):
                    raise ValueError(f"{text_of(cell)!r} is not two coordinates. Write them as 48.14, 11.56.")
                return dict(zip(column.field.split("_"), pair, strict=True))
            case "priority" if text_of(cell) in self._priorities:
                return self._priorities[text_of(cell)]
            case "priority" if rough_number(cell) is None:
                return _priority(text_of(cell))
            case "priority":
                return self._priority_sign * self._amount(column, cell)
            case "service" if (seconds := _clock_duration(cell)) is not None:
                return seconds
            case field if field in WHOLE_WINDOW_FIELDS:
                return self._windows(column, text_of(cell))
            case field if field in TIME_FIELDS:
                return self._time(column, cell)
        return self._amount(column, cell)

    def _amount(self, column: Column, cell: Cell) -> float:
        cell, unit = _without_unit(column, cell)
        near_marks = self._marks[column] or self._amount_marks
        number = read_number(
            cell, near_marks, self._sheet_marks, may_group=column.field not in ("lat", "lon")
        )
        if column.field == "service" and not (unit or column.unit):
            raise ValueError(
                'Its unit is not stated. Head it `service_min`, or map it: {"units": {"service": "min"}}.'
            )
        if (factor := _FACTORS.get(unit or column.unit or "", 1)) != 1:
            number = round(number * factor, 9)
        return int(number) if number == int(number) else number

    def _time(self, column: Column, cell: Cell) -> str:
        number = rough_number(cell)
        if number is not None and column.unit:
            moment = self.clock.read(read_number(cell, set(), self._sheet_marks, may_group=True), column.unit)
            if "_end" in (column.field or "") and self.clock.may_count_from_opening(moment):
                raise ValueError(
                    f"{text_of(cell)} {column.unit} from midnight is before the depot opens. "
                    'Map what it counts from (midnight or opening): {"units": {"time_from": "opening"}}.'
                )
            return moment
        if number is not None and (number < 10_000 or number == int(number)):
            raise ValueError(
                f"{text_of(cell)} is a number, and not a time of day. If it counts from midnight, "
                'map its unit (s, min, h, or hhmm for 830): {"units": {"time": "min"}}.'
            )
        is_midnight = text_of(cell) in ("0:00", "00:00", "00:00:00")
        return self.clock.read("24:00" if is_midnight and "_end" in (column.field or "") else cell)

    def _windows(self, column: Column, text: str) -> list[Document]:
        spans = windows_in(text)
        if (numbers := _NUMBER_PAIR.fullmatch(text)) and (column.unit or not spans):
            return [{"start": self._time(column, numbers[1]), "end": self._time(column, numbers[2])}]
        if not spans or (len(spans) > 1 and column.field == "preferred_window"):
            raise ValueError(
                f"{text!r} is not a window. Write it as 08:00-10:00, or leave it empty for any time."
            )
        return [self.clock.window(start, end) for start, end in spans]

    def _zone(self, text: str) -> str:
        if zone := self._zones.find(text):
            return zone
        ids = self._zones.ids
        raise ValueError(f"{text!r} is no zone of the job. Map it under `zones` to one of {', '.join(ids)}.")

    def _skill(self, word: str) -> str:
        """The skill as the fleet spells it."""
        if word in self._fleet_skills:
            return word
        return next((skill for skill in self._fleet_skills if _loose(skill) == _loose(word)), word)


def _put(order: Document, path: Sequence[str], value: Any) -> None:
    for parent in path[:-1]:
        order = order.setdefault(parent, {})
    # Like cells share their value, and each order needs its own.
    order[path[-1]] = deepcopy(value) if isinstance(value, dict | list) else value


def _without_unit(column: Column, cell: Cell) -> tuple[Cell, str | None]:
    field = column.field or ""
    if field in ("weight", "pickup_kg") or field.startswith(ZONE_PREFIX):
        return split_unit(cell, WEIGHT_UNITS)
    return split_unit(cell, TIME_UNITS) if field == "service" else (cell, None)


def _with_windows_listed(order: Document) -> Document:
    """A cell's windows, and the numbered ones, as an order has them. One with no number is the first."""
    if isinstance(preferred := order.get("preferred_window"), list):
        order["preferred_window"] = preferred[0]
    if isinstance(allowed := order.get("allowed_window"), list):
        del order["allowed_window"]
        order |= {"allowed_window": allowed[0]} if len(allowed) == 1 else {"allowed_windows": allowed}
    elif numbered := order.get("allowed_windows"):
        first = [order.pop("allowed_window")] if allowed else []
        order["allowed_windows"] = first + [numbered[number] for number in sorted(numbered)]
    return order


def _clock_duration(cell: Cell) -> int | None:
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        return round(cell.total_seconds())
    found = _CLOCK_DURATION.fullmatch(text_of(cell))
    return 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3]) if found else None


def _priority(word: str) -> int:
    if (level := PRIORITIES.get(word) or {"yes": "1", "no": "0"}.get(ANSWERS.get(word) or "")) is None:
        raise ValueError(
            f"{word!r} is not a number, nor urgent, high, normal or low. Map it under `priorities`."
        )
    return int(level)


def _yes_or_no(word: str) -> bool:
    if (answer := ANSWERS.get(word)) is None:
        raise ValueError(f"{word!r} is neither yes nor no. Write yes or no, or leave it empty.")
    return answer == "yes"


def _loose(skill: str) -> str:
    return re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFKC", skill)).casefold().rstrip(".")


def _order_id(cell: Cell) -> str:
    cure = "Format the column as text, and enter the ids again."
    if not isinstance(cell, str | int | float):
        raise ValueError(f"The id has been turned into the date or time {cell}. {cure}")
    # Excel keeps 15 digits of a number, and writes a long one to CSV as 1.23457E+11.
    if re.fullmatch(r"\d[.,]\d+E\+\d\d", cell) if isinstance(cell, str) else abs(cell) >= 1e15:
        raise ValueError(f"The id {cell} may have lost digits. {cure}")
    return text_of(cell)
