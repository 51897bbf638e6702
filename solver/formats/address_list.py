"""The user's own addresses with their coordinates, from a CSV or Excel file."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from solver.formats.files import read_file, refusal
from solver.formats.sheets.addresses import address_fields, address_line, address_part
from solver.formats.sheets.cells import Cell, each_sheet, text_of
from solver.formats.sheets.numbers import read_number
from solver.formats.sheets.vocabulary import HEADINGS
from solver.model.roads import Point

_HEADINGS_WANTED = (
    "Head its columns `lat`, `lon`, and either `address` or `street`, `number`, `postcode` and `town`."
)
_MOST_DEGREES = {"lat": 90, "lon": 180}


def read_address_list(path: Path) -> list[tuple[str, Point]]:
    """Raises `JobError` with the first row that is wrong."""
    for sheet in each_sheet(read_file(path), lambda _: None):
        rows = [(number, row) for number, row in enumerate(sheet.rows, 1) if any(cell != "" for cell in row)]
        header = rows[0][1] if rows else []
        axes = {
            axis: at
            for at, cell in enumerate(header)
            if (axis := HEADINGS.get(text_of(cell))) in _MOST_DEGREES
        }
        if len(axes) == 2 and (parts := address_fields(header)):
            if sheet.broken_row:
                raise refusal(f"{sheet.name}, row {sheet.broken_row}", "A quote is not closed. Close it.")
            return [*_entries(sheet.name, rows[1:], len(header), parts, axes)]
    raise refusal(path.name, f"This is no list of addresses. {_HEADINGS_WANTED}")


def _entries(
    name: str, rows: Sequence[tuple[int, list[Cell]]], width: int, parts: dict[int, str], axes: dict[str, int]
) -> Iterator[tuple[str, Point]]:
    for number, row in rows:
        try:
            if len(row) < width or any(cell != "" for cell in row[width:]):
                raise ValueError(
                    f"It has {len(row)} cells for {width} headings. Quote any that holds a comma."
                )
            if not (line := address_line({part: address_part(row[at]) for at, part in parts.items()})):
                raise ValueError("It has no address. Fill it in, or remove the row.")
            yield line, (_degrees(row[axes["lat"]], "lat"), _degrees(row[axes["lon"]], "lon"))
        except ValueError as error:
            raise refusal(f"{name}, row {number}", str(error)) from None


def _degrees(cell: Cell, axis: str) -> float:
    if cell == "" or abs(degrees := read_number(cell, set(), set(), may_group=False)) > _MOST_DEGREES[axis]:
        raise ValueError(
            f"Give its `{axis}` in degrees, from -{_MOST_DEGREES[axis]} to {_MOST_DEGREES[axis]}."
        )
    return round(degrees, 6)
