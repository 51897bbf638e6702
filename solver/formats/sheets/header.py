"""Which sheet of a file holds the orders, and which row their headings."""

from collections import Counter
from typing import NamedTuple

from solver.formats.files import refusal
from solver.formats.sheets.cells import Cell, Sheet
from solver.formats.sheets.columns import Headings
from solver.formats.sheets.fields import ADDRESS_FIELDS, has_address
from solver.formats.sheets.numbers import rough_number
from solver.model.reading.suggestions import suggestion

_ROWS_ABOVE_HEADER = 50


class Grid(NamedTuple):
    sheet: Sheet
    header_number: int
    """As a spreadsheet shows it, like the numbers of the rows. 0 if the sheet has no headings."""
    header: list[Cell]
    rows: dict[int, list[Cell]]
    rivals: tuple[str, ...] = ()
    """The titles of the workbook's sheets that hold orders, if there are several."""

    def table_above(self) -> list[int]:
        """The rows over the header that hold more than a title."""
        above = enumerate(self.sheet.rows[: max(self.header_number - 1, 0)], 1)
        filled = [number for number, row in above if _filled(row) > 2]
        return filled if len(filled) > 1 else []


def find_grid(sheets: list[Sheet], headings: Headings, name: str, wanted: str | None) -> Grid:
    """The header is the row in which most headings are known, or else the first of the widest table."""
    candidates = []
    for sheet in sheets:
        known = [headings.fields_in(row) for row in sheet.rows[:_ROWS_ABOVE_HEADER]]
        # The sender's own address may stand above the orders.
        fields = max(
            known,
            key=lambda found: (not found <= {"id", *ADDRESS_FIELDS} and len(found) > 1, len(found)),
            default=set(),
        )
        if len(fields) >= 2:
            candidates.append((sheet, known.index(fields) + 1, fields))
    complete = [sheet for sheet, _, fields in candidates if fields >= {"id", *headings.place}]
    complete = complete or [
        sheet for sheet, _, fields in candidates if "id" in fields and has_address(fields)
    ]
    rivals = tuple(sheet.title for sheet in complete if sheet.title) if len(complete) > 1 else ()
    if wanted is not None and sheets and sheets[0].title:
        titles = [sheet.title or "" for sheet in sheets]
        if not (sheets := [sheet for sheet in sheets if (sheet.title or "").casefold() == wanted.casefold()]):
            raise refusal(
                "sheet", f"The workbook has no visible sheet {wanted!r}. {suggestion(wanted, titles)}"
            )
        candidates = [found for found in candidates if found[0] is sheets[0]]
    if candidates:
        sheet, number, _ = max(candidates, key=lambda found: (found[0] in complete, len(found[2])))
        return _grid(sheet, number, sheet.rows[number - 1])._replace(rivals=rivals)
    if not any(_filled(row) for sheet in sheets for row in sheet.rows[:_ROWS_ABOVE_HEADER]):
        raise refusal(
            name, "No row has the headings. Put them, and the orders, at the top of a visible sheet."
        )
    sheet = max(sheets, key=_usual_width)
    number, row = next(each for each in enumerate(sheet.rows, 1) if _filled(each[1]) >= _usual_width(sheet))
    if sum(rough_number(cell) is not None for cell in row) >= 2:
        return _grid(sheet, 0, [""] * len(row))
    return _grid(sheet, number, row)


def _grid(sheet: Sheet, number: int, header: list[Cell]) -> Grid:
    below = enumerate(sheet.rows[number:], start=number + 1)
    return Grid(sheet, number, header, {at: row for at, row in below if _filled(row) and row != header})


def _usual_width(sheet: Sheet) -> int:
    widths = Counter(filter(None, map(_filled, sheet.rows[:_ROWS_ABOVE_HEADER])))
    return min(widths, key=lambda width: (width == 1, -widths[width], width), default=0)


def _filled(row: list[Cell]) -> int:
    return sum(cell != "" for cell in row)
