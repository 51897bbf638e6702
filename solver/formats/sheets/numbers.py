"""Numbers as people write them: with a decimal point or comma, and perhaps grouped in thousands."""

import re
import unicodedata
from collections.abc import Iterable, Set

from solver.formats.sheets.cells import Cell
from solver.formats.sheets.vocabulary import Words

_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_WITH_UNIT = re.compile(r"([+-]?[\d.,' ]{1,30})([^\W\d_]{1,12})\.?")
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}([{group} ']\d{{3}})+|[1-9]\d?(,\d\d)+,\d{{3}}(?=\.))"
        rf"([{mark}]\d*)?(?<=[\d{mark}])([eE][+-]?\d{{1,2}})?"
    )
    for mark, group in (".,", ",.")
}


def split_unit(cell: Cell, units: Words) -> tuple[Cell, str | None]:
    """The cell without any of these units that follows its number, and that unit."""
    found = _WITH_UNIT.fullmatch(_normal(cell)) if isinstance(cell, str) else None
    unit = units.get(found[2]) if found else None
    return (found[1].strip(), unit) if found and unit else (cell, None)


def rough_number(cell: Cell) -> float | None:
    """To judge a column by, and never to plan with: it takes any lone mark for the decimal one."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, int | float) else None
    text = _normal(cell)
    mark = next((mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)), None)
    if mark is None or not re.match(r"[+-]?[.,]?\d", text):
        return None
    return _as_float(text, "," if "." not in text and text.count(",") == 1 else mark)


def decimal_marks(cells: Iterable[Cell], *, may_group: bool) -> set[str]:
    """The decimal marks that these cells use beyond doubt."""
    marks = set()
    for text in (_normal(cell) for cell in cells if isinstance(cell, str)):
        if not (may_group and _EITHER_WAY.fullmatch(text)):
            marks |= {mark for mark, pattern in _NUMBER.items() if mark in text and pattern.fullmatch(text)}
    return marks


def read_number(cell: Cell, near_marks: Set[str], sheet_marks: Set[str], *, may_group: bool) -> float:
    """The cell's number. Raises `ValueError` with the cure if it has none, or could have two.

    `1,250` is settled by the decimal marks of like cells (`near_marks`), else of the whole sheet.
    """
    if isinstance(cell, int | float):
        return cell
    if not isinstance(cell, str):
        raise ValueError(f"{cell} is a date or a time. Format the cell as a number, and type it again.")
    text = _normal(cell)
    marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
    if not marks or not re.match(r"[+-]?[.,]?\d", text):
        raise ValueError(f"{cell!r} is not a number. Write one, such as 4.5.")
    if doubtful := _EITHER_WAY.fullmatch(text):
        used = doubtful[1]
        if not may_group or (not near_marks and (sheet_marks or {"."}) == {used}):
            marks = [used]
        elif len(near_marks) == 1:
            marks = list(near_marks)
        else:
            cure = f"Write {text.replace(used, '')}, or for the fraction add a 0 at its end."
            raise ValueError(f"{cell!r} may be thousands or a fraction. {cure}")
    return _as_float(text, marks[0])


def _as_float(text: str, mark: str) -> float:
    return float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))


def _normal(text: str) -> str:
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", text)
    return text.replace("\N{MINUS SIGN}", "-").replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
