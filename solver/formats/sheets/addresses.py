"""The columns of a sheet that make up an address, and the one line that they give."""

from collections.abc import Mapping, Sequence

from solver.formats.sheets.cells import Cell, text_of
from solver.formats.sheets.fields import has_address
from solver.formats.sheets.vocabulary import ADDRESS_HEADINGS, phrases_in


def address_fields(header: Sequence[Cell], mapped: Sequence[str] = ()) -> dict[int, str]:
    """By position, the first column for each part that is not `mapped`. Nothing if no street is told."""
    meanings = [_meaning(text_of(cell)) for cell in header]
    positions: dict[str, int] = {}
    for at, meaning in enumerate(meanings):
        if (
            meaning == "number"
            and at
            and "street" in meanings[at - 1 : at + 2]
            and "house_number" not in meanings
        ):
            meaning = "house_number"
        if meaning not in ("", "number", *mapped):
            positions.setdefault(meaning, at)
    if "address" in (*positions, *mapped):
        positions.pop("street", None)
    return {at: field for field, at in positions.items()} if has_address([*positions, *mapped]) else {}


def address_part(cell: Cell) -> str:
    if not isinstance(cell, str | int | float):
        raise ValueError(
            f"It has been turned into the date {cell}. Format the column as text, and enter it again."
        )
    return " ".join(text_of(cell).replace("\n", ", ").split())


def address_line(parts: Mapping[str, str]) -> str:
    """Empty if it has no street, as a town alone is no place to drive to."""
    street = parts.get("address") or parts.get("street")
    lines = (
        f"{street} {parts.get('house_number', '')}",
        f"{parts.get('postcode', '')} {parts.get('town', '')}",
    )
    return ", ".join(filter(None, map(str.strip, lines))) if street else ""


def _meaning(heading: str) -> str:
    found = (ADDRESS_HEADINGS.find(phrase.words) for phrase in phrases_in(heading))
    return next(filter(None, found), ("", 0))[0]
