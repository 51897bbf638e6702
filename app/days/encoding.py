"""Between a `LiveDay` and the rows of `day_parts`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from pydantic import TypeAdapter

from app.store.day_parts import Part
from solver.live.day import (
    DayJob,
    Head,
    JobReport,
    LiveDay,
    OrderRecord,
    PendingChange,
    Report,
    Trail,
    VehicleRecord,
)
from solver.live.versions import differing
from solver.model import Result
from solver.model.job import Travel

# By the day's fields. These names and types are a stored format.
_SINGLE: dict[str, Any] = {
    "head": Head,
    "settings": DayJob,
    "travel": Travel,
    "report": JobReport,
    "closing": Result,
}
_TABLES: dict[str, Any] = {
    "orders": OrderRecord,
    "vehicles": VehicleRecord,
    "logs": tuple[Report, ...],
    "trails": Trail,
    "excursions": tuple[Report, ...],
    "voids": tuple[str, ...],
    "pending": PendingChange,
}
UNVERSIONED = ("closing", "trails", "excursions", "pending")
"""No earlier version is shown with these."""


@cache
def _adapter(kind: str) -> TypeAdapter[Any]:
    return TypeAdapter((_SINGLE | _TABLES)[kind])


def encode(kind: str, name: str, record: object) -> Part:
    # Which fields a job leaves out decides its warnings and its defaults.
    return Part(
        kind, name, None if record is None else _adapter(kind).dump_json(record, exclude_unset=True).decode()
    )


def decode(part: Part) -> Any:
    return part.document and _adapter(part.kind).validate_json(part.document)


def changed_parts(old: LiveDay | None, new: LiveDay) -> Iterator[Part]:
    for kind in _SINGLE:
        if (record := getattr(new, kind)) is not getattr(old, kind, None):
            yield encode(kind, "", record)
    for kind in _TABLES:
        before, after = getattr(old, kind, {}), getattr(new, kind)
        yield from (encode(kind, name, after[name]) for name in differing(before, after))
    yield from (
        Part("pending", name, None) for name in (old.pending if old else ()) if name not in new.pending
    )


def with_parts(day: LiveDay | None, parts: Iterable[Part]) -> LiveDay:
    """Returns the day with these records in place of its own, or a day of these alone."""
    fields, tables = dict[str, Any](), defaultdict[str, dict[str, Any]](dict)
    for part in parts:
        if part.kind in _SINGLE:
            fields[part.kind] = decode(part)
        elif part.kind in _TABLES:
            tables[part.kind][part.name] = decode(part)
    for kind, records in tables.items():
        if kind in ("orders", "vehicles"):
            records = dict(sorted(records.items(), key=lambda pair: pair[1].number))
        fields[kind] = {**getattr(day, kind, {}), **records}
        for name in (name for name, record in records.items() if record is None):
            del fields[kind][name]
    return LiveDay(**fields) if day is None else replace(day, **fields) if fields else day
