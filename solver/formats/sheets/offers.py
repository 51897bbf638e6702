"""What a suspect column is offered as. An offer is right, or the column is left open."""

from collections.abc import Iterator, Sequence
from typing import Literal

from solver.formats.sheets.cells import Cell, text_of
from solver.formats.sheets.fields import Column, clash
from solver.formats.sheets.numbers import rough_number
from solver.formats.sheets.times import is_time, seconds_in
from solver.formats.sheets.vocabulary import LOOSE_HEADINGS, hints_in, roles_in

Kind = Literal["weight", "duration", "window", "end"]


def offer_for(heading: str, kind: Kind) -> str | None:
    """By the heading alone."""
    roles = roles_in(heading)
    window = "preferred" if "preferred" in roles else "allowed"
    if "barred" in roles:
        return None
    if kind == "weight":
        return "pickup_kg" if "pickup" in roles else "weight"
    if kind == "duration":
        return "service" if "door" in roles else None
    if "pickup" in roles:
        return None
    if kind == "window":
        is_told = "window" in hints_in(heading) or window == "preferred" or LOOSE_HEADINGS.get(heading)
        return f"{window}_window" if is_told else None
    if "ready" in roles:
        return "ready_at"
    ends = [role for role in roles if role in ("start", "end")]
    return f"{window}_{ends[0]}" if len(ends) == 1 or (ends and "not" in heading.casefold()) else None


def ends_by_value(
    first: Column, second: Column, rows: Sequence[Sequence[Cell]]
) -> Iterator[tuple[Column, str]]:
    """Of two columns of times with mute headings, the one that is earlier on every row opens the window."""
    cells = ((row[first.position], row[second.position]) for row in rows[:200] if len(row) > second.position)
    pairs = [(_size(one), _size(other)) for one, other in cells if "" not in (one, other)]
    if pairs and not roles_in(first.heading) and not roles_in(second.heading):
        for start, end, sign in ((first, second, 1), (second, first, -1)):
            if all(
                one is not None and other is not None and sign * (other - one) > 0 for one, other in pairs
            ):
                yield from ((start, "allowed_start"), (end, "allowed_end"))


def without_clashes(offers: Sequence[str | None], taken: Sequence[str]) -> list[str | None]:
    """An offer stands only if no other column has it or is offered it."""
    return [
        offer
        if offer
        and not any(other and clash(offer, other) for other in (*taken, *offers[:at], *offers[at + 1 :]))
        else None
        for at, offer in enumerate(offers)
    ]


def _size(cell: Cell) -> float | None:
    text = text_of(cell)
    return seconds_in(text) if is_time(text) else rough_number(cell)
