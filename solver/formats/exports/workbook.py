"""Rows as an Excel workbook, in which a user's text shows as it was typed."""

import io
import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from html import escape
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import WINDOWS_EPOCH

from solver.formats.exports.order_facts import Value
from solver.model.faults import some_of

Rows = Sequence[Sequence[Value]]

_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_ROWS_THAT_SET_WIDTHS = 200
_LONGEST_CELL = 32_767
_CUT_MARK = " [cut]"
_DAY = timedelta(days=1)


def cut_cells(sheets: Mapping[str, Rows]) -> Iterator[str]:
    """A warning for each column that has text which no workbook can hold whole."""
    for title, rows in sheets.items():
        for number, column in enumerate(zip(*rows, strict=True), 1):
            letter = get_column_letter(number)
            if cells := [f"{letter}{row}" for row, value in enumerate(column, 1) if _is_too_long(value)]:
                yield (
                    f"{title}, {some_of(cells)}: the text is cut, as a cell holds {_LONGEST_CELL:,} "
                    "characters. The CSV export and the JSON result have all of it."
                )


def _is_too_long(value: Value) -> bool:
    # Excel counts UTF-16 units, and openpyxl the text as it is escaped, which is seven times as long at most.
    if not isinstance(value, str) or len(value) * 7 <= _LONGEST_CELL:
        return False
    return len(_escaped(value).encode("utf-16-le")) > 2 * _LONGEST_CELL


def _cut_to_fit(text: str) -> str:
    if not _is_too_long(text):
        return text
    too_long_from = bisect_left(
        range(_LONGEST_CELL), True, key=lambda end: _is_too_long(text[:end] + _CUT_MARK)
    )
    return text[: too_long_from - 1] + _CUT_MARK


def _escaped(text: str) -> str:
    return _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def workbook_bytes(sheets: Mapping[str, Rows]) -> bytes:
    """A sheet for each title. The first of its rows is the header.

    openpyxl writes all but the rows under the headers, for which it would take ten times as long.
    """
    book, frame, file = Workbook(write_only=True), io.BytesIO(), io.BytesIO()
    bodies = [(_headed_sheet(book, title, rows), rows) for title, rows in sheets.items()]
    time_cell: Any = WriteOnlyCell(bodies[0][0])
    time_cell.number_format = "yyyy-mm-dd hh:mm"
    time_style = time_cell.style_id
    book.save(frame)
    rows_by_path = {sheet.path.lstrip("/"): rows for sheet, rows in bodies}
    with ZipFile(frame) as source, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=3) as target:
        for path in source.namelist():
            xml = source.read(path).decode()
            pieces = _filled(xml, rows_by_path[path], time_style) if path in rows_by_path else [xml]
            with io.TextIOWrapper(target.open(path, "w"), "utf-8", newline="") as part:
                part.writelines(pieces)
    return file.getvalue()


def _headed_sheet(book: Workbook, title: str, rows: Rows) -> Any:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = _extent(rows)
    for number, column in enumerate(zip(*rows[:_ROWS_THAT_SET_WIDTHS], strict=True), 1):
        longest = max(16 if isinstance(value, datetime) else len(str(value or "")) for value in column)
        sheet.column_dimensions[get_column_letter(number)].width = min(longest + 4, 80)
    header = [WriteOnlyCell(sheet, _escaped(_cut_to_fit(str(heading)))) for heading in rows[0]]
    for cell in header:
        cell.data_type = "s"  # Or `=1+1` would be written as a formula, and `#N/A` as an error.
        cell.font, cell.fill = Font(name="Calibri", size=11, bold=True), PatternFill("solid", "E3EEF5")
    sheet.append(header)
    return sheet


def _extent(rows: Rows) -> str:
    return f"A1:{get_column_letter(len(rows[0]))}{len(rows)}"


def _filled(xml: str, rows: Rows, time_style: int) -> Iterator[str]:
    """A sheet's XML, with the other rows put under its header."""
    head, end, tail = xml.partition("</sheetData>")
    # Without a dimension, readers go through the whole sheet just to size it.
    yield head.replace("<sheetViews>", f'<dimension ref="{_extent(rows)}"/><sheetViews>', 1)
    letters = [get_column_letter(number + 1) for number in range(len(rows[0]))]
    for number, row in enumerate(rows[1:], 2):
        cells = [
            f'<c r="{letter}{number}"{_content(value, time_style)}</c>'
            for letter, value in zip(letters, row, strict=True)
            if value is not None and value != ""
        ]
        yield f'<row r="{number}">{"".join(cells)}</row>'
    yield end + tail


def _content(value: Value, time_style: int) -> str:
    """What follows a cell's address."""
    if isinstance(value, str):
        space = ' xml:space="preserve"' if value != value.strip() else ""
        text = escape(_escaped(_cut_to_fit(value)), quote=False)
        return f' t="inlineStr"><is><t{space}>{text}</t></is>'
    if isinstance(value, datetime):
        return f' s="{time_style}"><v>{(value.replace(tzinfo=None) - WINDOWS_EPOCH) / _DAY}</v>'
    return f"><v>{value}</v>"
