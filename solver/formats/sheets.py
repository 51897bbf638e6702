"""The cells of a CSV file or an Excel workbook."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import openpyxl
from openpyxl.styles.numbers import is_datetime

from solver.formats.files import decode_text, read_bytes, refusal

_DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class Unreadable:
    """A cell whose value the file does not settle."""

    cause: str


Cell = str | int | float | date | time | timedelta | Unreadable


@dataclass(frozen=True)
class Sheet:
    """Rows of cells. Text is trimmed, and an empty cell is an empty string."""

    name: str
    rows: list[list[Cell]]
    delimiter: str | None = None
    broken_row: int | None = None
    """Where a CSV file's quotes stop making sense."""


def read_sheets(path: Path) -> list[Sheet]:
    """Each table that the file may hold: a workbook's visible sheets, or a text cut at each delimiter."""
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        message = "This is an old or password-protected workbook. Save it as .xlsx without one, or as CSV."
        raise refusal(path.name, message)
    if data.startswith(b"PK\x03\x04"):
        return list(_worksheets(data, path.name))
    text = decode_text(data, path.name)
    return [_delimited(text, delimiter, path.name) for delimiter in _DELIMITERS]


def _delimited(text: str, delimiter: str, name: str) -> Sheet:
    # Strict reading finds a quote that is never closed, but would also refuse padding after one.
    text = re.sub(f'" +(?=[{delimiter}\n]|$)', '"', text)
    rows: list[list[Cell]] = []
    try:
        for row in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True):
            rows.append([_trimmed(re.sub(r'^="(.*)"$', r"\1", cell)) for cell in row])
    except csv.Error:
        return Sheet(name, rows, delimiter, broken_row=len(rows) + 1)
    return Sheet(name, rows, delimiter)


def _trimmed(text: str) -> str:
    return text.strip().strip("\ufeff\u200b").strip()


def _worksheets(data: bytes, name: str) -> Iterator[Sheet]:
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            values = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data))
    except (BadZipFile, KeyError, OSError, SyntaxError, TypeError, ValueError):
        raise refusal(name, "This is not a whole .xlsx workbook. Save it again as .xlsx or CSV.") from None
    for sheet, as_typed in zip(values.worksheets, formulas.worksheets, strict=True):
        if sheet.sheet_state != "visible":
            continue
        rows = [
            [_cell(cell, typed) for cell, typed in zip(*pair, strict=True)]
            for pair in zip(sheet.iter_rows(), as_typed.iter_rows(), strict=True)
        ]
        for merged in sheet.merged_cells.ranges:
            if rows[merged.min_row - 1][merged.min_col - 1] != "":
                for row, column in list(merged.cells)[1:]:
                    rows[row - 1][column - 1] = Unreadable("The cell is merged. Unmerge it and fill it in.")
        yield Sheet(name if len(values.worksheets) == 1 else f"{name}, sheet {sheet.title}", rows)


def _cell(cell: Any, as_typed: Any) -> Cell:
    value: Cell | None = cell.value
    if value is None:
        if as_typed.data_type == "f" and cell.data_type != "str":
            return Unreadable("The formula has no saved value. Open the workbook in Excel and save it.")
        return ""
    if cell.data_type == "e":
        return Unreadable(f"The cell holds the error {value}. Correct its formula.")
    if isinstance(value, str | bool):
        return _trimmed(str(value))
    if isinstance(value, datetime) and value.time() == time() and is_datetime(cell.number_format) == "date":
        return value.date()
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return value
