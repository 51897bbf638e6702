"""The ways to take a line of text apart into a street, a house number and the rest."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from solver.travel.addresses.words import NUMBER_SIGNS, is_number

Part = Sequence[str]

_LONGEST_NAME = 8
_MOST_PARTS, _LONGEST_PART = 10, 24


class Reading(NamedTuple):
    street: Part
    number: str | None
    before: Sequence[Part]
    """Such as a firm's name."""
    after: Sequence[Part]
    cut_off: Part
    """The words beside the street, with no comma between. They must tell a town or a flat."""


def readings_of(parts: Sequence[Part]) -> Iterator[Reading]:
    """Those with a number come first."""
    parts = [part[:_LONGEST_PART] for part in parts[:_MOST_PARTS]]
    for at, part in enumerate(parts):
        before, after = parts[:at], parts[at + 1 :]
        for position in (position for position, token in enumerate(part) if is_number(token)):
            left, right = part[:position], part[position + 1 :]
            left = left[:-1] if left and left[-1] in NUMBER_SIGNS else left
            if has_letter := bool(right) and len(right[0]) == 1 and right[0].isalpha():
                yield from _around(part[position] + right[0], left, right[1:], before, after)
            # A letter after the number may also start a street's name.
            if not (has_letter and left):
                yield from _around(part[position], left, right, before, after)
    for at, part in enumerate(parts):
        for end in range(min(len(part), _LONGEST_NAME), 0, -1):
            yield Reading(part[:end], None, parts[:at], [part[end:], *parts[at + 1 :]], part[end:])


def _around(
    number: str, left: Part, right: Part, before: Sequence[Part], after: Sequence[Part]
) -> Iterator[Reading]:
    name, earlier = (left, before) if left or not before else (before[-1], before[:-1])
    for start in range(max(len(name) - _LONGEST_NAME, 0), len(name)):
        yield Reading(name[start:], number, [*earlier, name[:start]], [right, *after], name[:start])
    name, later = (right, after) if right or left or not after else (after[0], after[1:])
    for end in range(min(len(name), _LONGEST_NAME), 0, -1):
        yield Reading(name[:end], number, [*before, left], [name[end:], *later], name[end:])
