"""Rows as CSV, in which a user's text shows as it was typed."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime

from solver.formats.exports.order_facts import Value
from solver.formats.sheets.cells import CELL_BREAK, FORMULA_START

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_SHOWN_AS_TYPED = re.compile(r"0|[1-9][0-9]{0,10}")
# What a spreadsheet takes for a formula, a number, a date or a truth value when it opens a CSV file.
_INTERPRETED = re.compile(
    rf"\s*[=+\-@'#\uff1d\uff0b\uff0d\uff20].*|\s.*|true|false|(?=.*\d)([\d\W年月日et]|[ap]m|{_MONTH})+",
    re.IGNORECASE | re.DOTALL,
)
_FORMULA_WITHIN = re.compile(f"{CELL_BREAK}(?={FORMULA_START})")
_LONGEST_INTERPRETED = 40
_PIECE_OF_FORMULA = 120
"""Excel takes 255 characters in a formula's string, and counts some characters as two."""


def csv_bytes(rows: Iterable[Sequence[Value]]) -> bytes:
    """With a byte-order mark, without which Excel does not take it for UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_csv_cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(value: Value) -> Value:
    if isinstance(value, datetime):
        return value.isoformat(" ")[:19]
    if not isinstance(value, str) or _SHOWN_AS_TYPED.fullmatch(value):
        return value
    # Opened with another separator, the text falls apart at its own, and quotes protect no piece of it.
    value = _FORMULA_WITHIN.sub(r"\g<0>'", value)
    if not _INTERPRETED.fullmatch(value[:_LONGEST_INTERPRETED]):
        return value
    # CSV has no types. A formula that is only a string is the one form that shows no added mark.
    pieces = (value[start : start + _PIECE_OF_FORMULA] for start in range(0, len(value), _PIECE_OF_FORMULA))
    return "=" + "&".join('"' + piece.replace('"', '""') + '"' for piece in pieces)
