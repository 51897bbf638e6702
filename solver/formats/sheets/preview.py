"""As much of an order sheet as can be read, whatever its faults."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from pydantic import ValidationError

from solver.formats.files import File
from solver.formats.sheets.cells import Cell, text_of
from solver.formats.sheets.fields import ADDRESS_FIELDS, PLACE_FIELDS
from solver.formats.sheets.looks import values_in
from solver.formats.sheets.orders import OrderSheet
from solver.formats.sheets.reading import described
from solver.formats.sheets.values import RowReader
from solver.model import JobError
from solver.model.faults import printable
from solver.model.job import Location
from solver.model.sheets import ColumnMapping, SheetDay, SheetPreview
from solver.model.wording import zone_names

_ROWS, _POINTS, _ZONE_VALUES, _CHARACTERS = 8, 3000, 40, 200


def preview(document: dict[str, Any], file: File, mapping: ColumnMapping) -> SheetPreview:
    sheet = OrderSheet(document, file, mapping)
    rows = [*sheet.rows.values()]
    try:
        reading, faults = sheet.read().sheet, []
    except JobError as error:
        reading, faults = None, error.faults
    zone_cells = (
        cell for each in sheet.columns if each.field == "zone" for cell in values_in(rows, each.position)
    )
    return SheetPreview(
        columns=described(sheet.columns),
        suspect_columns=[suspect.column.letter for suspect in sheet.suspects],
        fields=sheet.headings.names,
        rows=[[*map(_shown, row[: len(sheet.columns)])] for row in islice(sheet.grid.rows.values(), _ROWS)],
        points=_locations(sheet, rows[:: len(rows) // _POINTS + 1]),
        depot=next(
            iter(_locations(sheet, [sheet.grid.rows[number] for number in sheet.others.depots[:1]])), None
        ),
        zones=sheet.zones.ids,
        zone_values={
            text: sheet.zones.find(text)
            for text in islice(dict.fromkeys(map(_shown, zone_cells)), _ZONE_VALUES)
        },
        faults=faults,
        warnings=sheet.warnings,
        reading=reading,
        days=[SheetDay(day=day, rows=count) for day, count in sheet.days.items()],
        sheets=[*sheet.grid.rivals],
        zone_names=zone_names(sheet.settings),
    )


def _shown(cell: Cell) -> str:
    return printable(text_of(cell)[:_CHARACTERS])


def _locations(sheet: OrderSheet, rows: Sequence[Sequence[Cell]]) -> list[Location]:
    columns = [column for column in sheet.columns if column.field in (*PLACE_FIELDS, *ADDRESS_FIELDS)]
    reader, found = RowReader(columns, rows, sheet.settings, sheet.zones, sheet.mapping), []
    whole: Iterable[Sequence[Cell]] = (
        row for row in rows if all(each.position < len(row) for each in columns)
    )
    for row in whole:
        place = reader.read([row[column.position] for column in columns])[0].get("location", {})
        with suppress(ValidationError):
            if len(place) > 1 or "address" in place:
                found.append(Location.model_validate(place))
    return found
