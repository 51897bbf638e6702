"""The cells of a CSV file or an Excel workbook."""

import csv
import io
import re
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cache
from itertools import islice
from typing import Any
from zipfile import BadZipFile, ZipFile

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.styles.numbers import is_datetime
from openpyxl.worksheet.cell_range import CellRange

from solver.formats.files import File, Warn, decode_text, refusal
from solver.model import JobError

MAX_CELLS = 5_000_000
CELL_BREAK = r'[;\t|\r\n][ "]*+'
"""Where a spreadsheet that expects another separator than the comma starts a new cell."""
FORMULA_START = r"'*+[=+\-@\uff1d\uff0b\uff0d\uff20]"

_MAX_UNZIPPED_MIB = 256
_MAX_BESIDE_SHEETS_MIB = 128
_EXCEL_ROWS = 2**20
_LESS = "Remove the sheets, rows and columns that hold no orders, or split the job."
_DELIMITERS = ",;\t|"
_STRING = r'"((?:[^"]|"")*+)"'
_GUARDED = re.compile(f"={_STRING}(?:&{_STRING})*")
_MARKED = re.compile(rf"({CELL_BREAK})'(?={FORMULA_START})")
_ESCAPED = re.compile("_x(000[9AD])_")
# openpyxl tells neither of these in a streamed sheet.
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
# openpyxl lets through whatever its parts raise on a damaged file.
_DAMAGE = (
    *(BadZipFile, zlib.error, EOFError, OSError, RuntimeError, SyntaxError),
    *(ArithmeticError, AttributeError, LookupError, TypeError, ValueError),
)


@dataclass(frozen=True)
class Unreadable:
    """A cell whose value the file does not settle."""

    cause: str


Cell = str | int | float | date | time | timedelta | Unreadable

_MERGED_CELL = Unreadable("The cell is merged. Unmerge it and fill it in.")


@dataclass(frozen=True)
class Sheet:
    """Rows of cells. Text is trimmed, and an empty cell is an empty string."""

    name: str
    rows: list[list[Cell]]
    delimiter: str | None = None
    broken_row: int | None = None
    """Where a CSV file's quotes stop making sense."""
    title: str | None = None
    """On its tab, in a workbook."""


def text_of(cell: Cell) -> str:
    if isinstance(cell, Unreadable):
        return ""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def read_sheets(file: File, warn: Warn) -> list[Sheet]:
    return [*each_sheet(file, warn)]


def each_sheet(file: File, warn: Warn) -> Iterator[Sheet]:
    """Each table that the file may hold: a workbook's visible sheets, or a text cut at each delimiter."""
    if file.data.startswith(b"\xd0\xcf\x11\xe0"):
        message = "This is an old or password-protected workbook. Save it as .xlsx without one, or as CSV."
        raise refusal(file.name, message)
    if file.data.startswith(b"PK\x03\x04"):
        return _worksheets(file)
    text = decode_text(file, warn)
    _check_cells(text.count("\n") + max(map(text.count, _DELIMITERS)), MAX_CELLS, file.name)
    return (_delimited(text, delimiter, file.name) for delimiter in _DELIMITERS)


def _delimited(text: str, delimiter: str, name: str) -> Sheet:
    # Strict reading finds a quote that is never closed, but would also refuse padding after one.
    text = re.sub(f'" +(?=[{delimiter}\n]|$)', '"', text)
    rows: list[list[Cell]] = []
    try:
        for row in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True):
            rows.append([_trimmed(_unguarded(cell)) for cell in row])
    except csv.Error:
        return Sheet(name, rows, delimiter, broken_row=len(rows) + 1)
    return Sheet(name, rows, delimiter)


def _unguarded(cell: str) -> str:
    """The text in a formula such as `="007"`, by which CSV keeps a spreadsheet from changing it."""
    if cell.startswith("=") and _GUARDED.fullmatch(cell):
        cell = "".join(piece.replace('""', '"') for piece in re.findall(_STRING, cell))
    return _MARKED.sub(r"\1", cell) if "'" in cell else cell


def _trimmed(text: str) -> str:
    return text.strip().strip("\ufeff\u200b").strip()


def _worksheets(file: File) -> Iterator[Sheet]:
    try:
        with ZipFile(io.BytesIO(file.data)) as archive:
            _check_unzipped(archive, file.name)
            sheets = _visible_sheets(file, archive)
            while True:
                with warnings.catch_warnings(action="ignore"):
                    sheet = next(sheets, None)
                if sheet is None:
                    return
                yield sheet
    except JobError:
        raise
    except _DAMAGE:
        message = "This is not a whole .xlsx workbook. Save it again as .xlsx or CSV."
        raise refusal(file.name, message) from None


def _check_unzipped(archive: ZipFile, name: str) -> None:
    parts = archive.infolist()
    # Only the sheets are streamed; the other parts are read whole.
    others = [part for part in parts if not part.filename.startswith("xl/worksheets/")]
    for counted, most_mib in ((others, _MAX_BESIDE_SHEETS_MIB), (parts, _MAX_UNZIPPED_MIB)):
        if sum(part.file_size for part in counted) > most_mib * 2**20:
            raise refusal(name, f"Unzipped, it is over {most_mib} MiB. {_LESS}")


def _visible_sheets(file: File, archive: ZipFile) -> Iterator[Sheet]:
    # Streamed, because one formatted cell far down or far right would make the whole grid vast.
    @cache
    def load(*, saved: bool) -> list[Any]:
        return openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=saved).worksheets

    values, room = load(saved=True), MAX_CELLS
    for number, sheet in enumerate(values):
        if sheet.sheet_state != "visible":
            continue
        xml = archive.read(sheet._worksheet_path)
        has_formulas, merged = bool(_FORMULA.search(xml)), _MERGED.findall(xml) if b"mergeCell" in xml else []
        del xml
        rows = _rows(sheet, load(saved=False)[number] if has_formulas else None, room, file.name)
        width = max(map(len, rows), default=0)
        room -= width * len(rows)
        for row in rows:
            row += [""] * (width - len(row))
        for span in merged:
            _mark_merged(rows, CellRange(span.decode()))
        yield Sheet(
            file.name if len(values) == 1 else f"{file.name}, sheet {sheet.title}", rows, title=sheet.title
        )


def _rows(sheet: Any, as_typed: Any, room: int, name: str) -> list[list[Cell]]:
    """The rows down to the last that holds something, each without the empty cells at its end."""
    rows: list[list[Cell]] = []
    width = 0
    for twin in filter(None, (sheet, as_typed)):
        twin.reset_dimensions()  # Some programs state them wrongly.
        # Only the cells that the file has: openpyxl would fill in 16,383 before a formatted last column.
        twin._get_row = lambda cells, *_, twin=twin: [ReadOnlyCell(twin, **cell) for cell in cells]
    pairs = zip(sheet.rows, as_typed.rows, strict=True) if as_typed else ((row, row) for row in sheet.rows)
    for number, pair in enumerate(islice(pairs, _EXCEL_ROWS), 1):
        cells = ((cell.column, _cell(cell, typed)) for cell, typed in zip(*pair, strict=True))
        if filled := {column: value for column, value in cells if value != ""}:
            width = max(width, *filled)
            _check_cells(width * number, room, name)
            row = [filled.get(column, "") for column in range(1, max(filled) + 1)]
            rows += [*([] for _ in range(number - len(rows) - 1)), row]
    return rows


def _mark_merged(rows: list[list[Cell]], span: CellRange) -> None:
    top, left = span.min_row - 1, span.min_col - 1
    if top >= len(rows) or left >= len(rows[top]) or (first := rows[top][left]) == "":
        return
    for row in rows[top : span.max_row]:
        row[left : span.max_col] = [_MERGED_CELL] * len(row[left : span.max_col])
    rows[top][left] = first


def _check_cells(count: int, room: int, name: str) -> None:
    if count > room:
        raise refusal(name, f"It spans more than {MAX_CELLS:,} cells. {_LESS}")


def _cell(cell: Any, as_typed: Any) -> Cell:
    value: Cell | None = cell.value
    if value is None:
        if as_typed.data_type == "f" and cell.data_type != "str":
            return Unreadable("The formula has no saved value. Open the workbook in Excel and save it.")
        return ""
    if cell.data_type == "e":
        return Unreadable(f"The cell holds the error {value}. Correct its formula.")
    if isinstance(value, str | bool):
        # Excel writes a control character, such as half of a line's end, as `_x000D_`.
        text = _ESCAPED.sub(lambda found: chr(int(found[1], 16)), str(value))
        return _trimmed(text.replace("\r\n", "\n").replace("\r", "\n"))
    if isinstance(value, datetime) and value.time() == time() and is_datetime(cell.number_format) == "date":
        return value.date()
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return value
