"""A sheet's faults, as its owner can act on them: by row and column, once each, and with a mapping."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from solver.formats.sheets.cells import Cell
from solver.formats.sheets.columns import mapping_of, named_in_mapping, unit_in
from solver.formats.sheets.fields import PAIR_FIELDS, Column, clash, has_address
from solver.formats.sheets.looks import look_of, values_in
from solver.formats.sheets.numbers import rough_number
from solver.formats.sheets.reading import name_rows, weighs_next_to_nothing
from solver.formats.sheets.suspects import Suspect
from solver.formats.sheets.vocabulary import harmless_kinds_in, hints_in
from solver.formats.sheets.zones import ZoneNames
from solver.model import Fault
from solver.model.faults import printable, some_of
from solver.model.sheets import ColumnMapping

_TO_FILL_IN = "?"
_MOST_HEADINGS_LISTED = 40


class CellFault(NamedTuple):
    row: int
    column: Column | None
    message: str
    order: str | None = None


def told_once(faults: Iterable[CellFault], sheet: str) -> Iterator[Fault]:
    """Faults that differ only in their values are told for their first row."""
    groups: dict[tuple[Column | None, str], list[CellFault]] = {}
    for fault in faults:
        # Each unknown zone needs its own entry in the mapping.
        is_zone = fault.column and fault.column.field == "zone"
        kind = fault.message if is_zone else re.sub(r"""^(['"]).*?\1|-?\d[\d.,:]*""", "", fault.message)
        groups.setdefault((fault.column, kind), []).append(fault)
    for (row, column, message, order), *others in groups.values():
        rows = [other.row for other in others if other.row != row]
        more = f" The same goes for {name_rows(rows)}." if rows else ""
        path = sheet + (f", row {row}" if row else "") + (f", {column.label}" if column else "")
        yield Fault(path=printable(path), message=printable(message + more), order=order)


def column_faults(
    columns: Sequence[Column], suspects: Sequence[Suspect], missing: Sequence[str], zones: ZoneNames
) -> Iterator[tuple[Column | None, str]]:
    for column in columns:
        if first := next((each for each in columns[: column.position] if _are_alike(each, column)), None):
            cure = f"Remove one, or put one under `ignore`: {_json({'ignore': [column.letter]})}."
            yield (
                column,
                f"It means the same as {first.label}. {cure if column.field else 'Rename or remove one.'}",
            )
    for column, finding, field in suspects:
        name = named_in_mapping(column, columns)
        use = f" To plan with it, map it: {_json({'columns': {field: name}})}." if field else ""
        yield column, f"{finding}.{use} If it is only a note: {_json({'ignore': [name]})}."
    for name in missing:
        yield None, _absence(name, columns, zones)
    fields = {column.field for column in columns}
    if "zone" in fields and any(each.holds_goods for each in columns) and "weight" not in fields:
        zone = next(column for column in columns if column.field == "zone")
        yield zone, "A column of zones goes with one column of weights. Map that one as `weight`."


def unit_faults(
    columns: Sequence[Column], rows: Sequence[Sequence[Cell]], room_kg: float
) -> Iterator[tuple[Column, str]]:
    for column in (
        each for each in columns if not each.unit and (each.holds_goods or each.field == "service")
    ):
        values = values_in(rows, column.position)
        if look_of(values) != "number":
            continue
        numbers = [rough_number(cell) or 0 for cell in values]
        if column.field == "service":
            yield (
                column,
                f"Its unit is not stated. Map it as s, min or h: {_json({'units': {'service': 'min'}})}.",
            )
        elif weighs_next_to_nothing(numbers, room_kg) and any(number % 1 for number in numbers):
            yield (
                column,
                f"It has no unit, and may be tonnes. Map t or kg: {_json({'units': {'weight': 't'}})}.",
            )


def mapping_to_start_from(
    columns: Sequence[Column],
    suspects: Sequence[Suspect],
    missing: Sequence[str],
    given: ColumnMapping,
) -> Fault:
    mapped = mapping_of(columns)
    for column, _, field in suspects:
        if field:
            mapped.setdefault(field, named_in_mapping(column, columns))
    counts = _counts(columns) if "weight" in missing and "weight" not in mapped else []
    mapped |= {
        name: _TO_FILL_IN for name in missing if name not in mapped and not (counts and name == "weight")
    }
    mapped |= {"quantity": named_in_mapping(counts[0], columns)} if len(counts) == 1 else {}
    if (
        "zone" in mapped
        and "weight" not in mapped
        and len(goods := [each for each in columns if each.holds_goods]) == 1
    ):
        mapped["weight"] = mapped.pop(*mapping_of(goods))
    draft = given.model_dump(exclude_defaults=True) | {"columns": mapped}
    if counts:
        draft["default_weight_kg"] = _TO_FILL_IN
    if "service" in mapped and not any(
        each.unit or unit_in(each.heading, "service")
        for each in columns
        if named_in_mapping(each, columns) == mapped["service"]
    ):
        draft["units"] = {"service": _TO_FILL_IN} | draft.get("units", {})
    headings = [repr(column.heading) for column in columns if column.heading]
    found = (
        f"The headings are {some_of(headings, _MOST_HEADINGS_LISTED)}."
        if headings
        else "No row has the headings."
    )
    if undecided := [suspect.column.label for suspect in suspects if not suspect.field]:
        found += f" The mapping below leaves {some_of(undecided)} for you to map or to list under `ignore`."
    cure = (
        f"Start from this mapping, with each {_TO_FILL_IN} filled in, and give it as --columns or `columns`"
    )
    return Fault(path="columns", message=printable(f"{found} {cure}: {_json(draft)}"))


def _are_alike(one: Column, other: Column) -> bool:
    if one.field and other.field:
        return clash(one.field, other.field)
    return not (one.field or other.field) and one.heading == other.heading != ""


def missing_fields(
    columns: Sequence[Column], rows: Sequence[Sequence[Cell]], place: Sequence[str], mapping: ColumnMapping
) -> list[str]:
    """A sheet may have no weights, but not while an unused column of numbers could be its load."""
    fields = {column.field for column in columns}
    fields |= (
        {"lat", "lon"}
        if fields & {*PAIR_FIELDS} or (has_address(fields) and not fields & {"lat", "lon"})
        else set()
    )
    has_load = mapping.default_weight_kg is not None or any(
        each.holds_goods or (each.field or "").startswith("units.") for each in columns
    )
    may_be_load = "quantity" in fields or any(
        look_of(values_in(rows, each.position)) in ("number", "weight")
        for each in columns
        if not (each.field or each.is_ignored or {*harmless_kinds_in(each.heading)} - {"sizes"})
    )
    return [name for name in place if name not in fields] + ["weight"] * (may_be_load and not has_load)


def _counts(columns: Sequence[Column]) -> list[Column]:
    return [
        each
        for each in columns
        if each.field == "quantity"
        or (not (each.field or each.is_ignored) and {"count", "quantity"} & {*hints_in(each.heading)})
    ]


def _absence(name: str, columns: Sequence[Column], zones: ZoneNames) -> str:
    if name == "weight":
        own = ", ".join(f"`{zone}_kg`" for zone in zones.ids)
        if counts := _counts(columns):
            return (
                f"No column holds a weight, and {counts[0].label} seems to count. Say what one "
                "weighs: map it as "
                "`quantity`, with a `default_weight_kg`. Or map it as one of the vehicles' `max_units`."
            )
        return (
            f"No column holds a weight. Map one as `weight`, or head one or more {own}. "
            f"If every order weighs the same, or nothing: {_json({'default_weight_kg': 0})}."
        )
    if any("places" in harmless_kinds_in(column.heading) for column in columns):
        return (
            f"No column is headed `{name}`. Add it, or map the one that holds the `address` or the `street`."
        )
    return f"No column is headed `{name}`. Add it, or map the one that holds it."


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
