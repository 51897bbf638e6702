"""What an address says of its town, and how well a street agrees with that."""

import re
from collections.abc import Iterable, Set
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from solver.travel.addresses.readings import Part, Reading
from solver.travel.addresses.words import CARE_OF, COUNTRIES, UNITS, is_number, street_key

_LONGEST_TOWN = 4
_POSTCODE = re.compile(r"\d{4,6}(-\d+)?")


class Agreement(IntEnum):
    NONE = 0
    UNTOLD = 1
    """The map does not say where the street is."""
    NEARBY = 2
    TOWN_OR_POSTCODE = 3
    WHOLE = 4


class Locality(NamedTuple):
    towns: frozenset[str] = frozenset()
    postcodes: frozenset[str] = frozenset()
    foreign_postcodes: frozenset[str] = frozenset()
    """Those that the map has nowhere."""
    has_strange_words: bool = False
    """They may name a town that the map lacks."""

    def agreement(self, town: str, postcodes: Set[str], nearby: Set[str]) -> Agreement:
        if not any(self):
            return Agreement.WHOLE
        in_town, has_postcode = town in self.towns, not self.postcodes.isdisjoint(postcodes)
        if has_postcode:
            return Agreement.WHOLE if in_town else Agreement.TOWN_OR_POSTCODE
        slips = (OSA.distance(one, other) for one in self.foreign_postcodes for other in postcodes)
        if min(slips, default=0) > 1:
            return Agreement.NONE  # A town of the same name, elsewhere.
        if in_town:
            return Agreement.TOWN_OR_POSTCODE
        if (self.towns | self.postcodes) & nearby:
            return Agreement.NEARBY
        return Agreement.NONE if town or postcodes or nearby else Agreement.UNTOLD


class Localities:
    """The towns and postcodes that a map knows."""

    def __init__(self, towns: Iterable[str], postcodes: Iterable[str]) -> None:
        self._towns, self._postcodes = set(towns), set(postcodes)
        self._read = lru_cache(4096)(self._read_part)

    def of(self, reading: Reading) -> Locality | None:
        """None if the reading has cut a name short."""
        cut_off = self._read(tuple(reading.cut_off))
        if cut_off.has_strange_words and not (cut_off.postcodes or cut_off.foreign_postcodes):
            return None
        before, after = (
            [self._read(tuple(part)) for part in parts] for parts in (reading.before, reading.after)
        )
        return Locality(
            frozenset().union(*(each.towns for each in before + after)),
            frozenset().union(*(each.postcodes for each in before + after)),
            frozenset().union(*(each.foreign_postcodes for each in before + after)),
            any(each.has_strange_words for each in after),
        )

    def _read_part(self, part: Part) -> Locality:
        towns, postcodes, foreign, is_strange, at = set[str](), set[str](), set[str](), False, 0
        while at < len(part) and part[at] not in CARE_OF:
            token, length = part[at], 1
            if (pair := "".join(part[at : at + 2])) in self._postcodes:
                postcodes.add(pair)
                length = 2
            elif known := {token, token.partition("-")[0]} & self._postcodes:
                postcodes |= known
            elif _POSTCODE.fullmatch(token):
                foreign.add(token)
            elif found := self._town_at(part[at : at + _LONGEST_TOWN]):
                towns |= found[0]
                length = found[1]
            else:
                is_strange = is_strange or not _is_harmless(token)
            at += length
        return Locality(frozenset(towns), frozenset(postcodes), frozenset(foreign), is_strange)

    def _town_at(self, tokens: Part) -> tuple[set[str], int] | None:
        """The towns that the first few tokens name, and how many tokens that takes."""
        keys = [(street_key(tokens[:length]), length) for length in range(len(tokens), 0, -1)]
        for key, length in keys:
            if key in self._towns:
                return {key}, length
        for key, length in () if _is_harmless(tokens[0]) else keys:
            near = (
                process.extract(key, self._towns, scorer=OSA.distance, score_cutoff=1) if len(key) > 3 else []
            )
            if near and not is_number(tokens[length - 1]):
                return {town for town, _, _ in near}, length
        return None


def _is_harmless(token: str) -> bool:
    return len(token) <= 2 or token[0].isdigit() or token in UNITS or token in COUNTRIES
