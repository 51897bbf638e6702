"""Looking an address up. A misplaced order is worse than an unplaced one, so it never guesses."""

import re
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from solver.model.geocodes import Candidate, Geocode
from solver.model.roads import Point
from solver.travel.addresses.houses import Door, Numbering, Spot
from solver.travel.addresses.localities import Agreement, Localities
from solver.travel.addresses.readings import Reading, readings_of
from solver.travel.addresses.words import parts_of, street_key

_MOST_CANDIDATES = 8
_BEST_FIRST = ("exact", "interpolated", "street")
_SHORTEST_MISSPELT, _SHORTEST_TWICE_MISSPELT = 4, 16
_SUGGESTED_SLIPS = 2
_REMEMBERED = 4096

Spelt = list[tuple[int, int]]
"""Streets, each with the slips that it takes to read a name as its own."""


class _Street(NamedTuple):
    name: str
    town: str
    town_key: str
    postcodes: frozenset[str]
    nearby: frozenset[str]
    numbering: Callable[[], Numbering]


class _Hit(NamedTuple):
    agreement: Agreement
    slips: int
    street: _Street
    number: str | None


class AddressBook:
    def __init__(self, index: sqlite3.Connection, kerb: Callable[[Point, str], Point] | None = None) -> None:
        """`kerb` moves a house's point to where the named street is the nearest."""
        self._index, self._kerb = index, kerb
        keys, self._keys_by_length = self._column("SELECT DISTINCT key FROM spellings"), defaultdict(list)
        for key in keys:
            self._keys_by_length[len(key)].append(key)
        self._is_key = set(keys).__contains__
        self._localities = Localities(
            self._column("SELECT * FROM towns"), self._column("SELECT * FROM postcodes")
        )
        self._street, self._spelt = (
            lru_cache(_REMEMBERED)(self._load),
            lru_cache(_REMEMBERED)(self._streets_spelt),
        )

    def find(self, text: str) -> Geocode:
        readings, refused = [*readings_of(parts_of(text))], list[_Hit]()
        numbered = [each for each in readings if each.number]
        for chosen, allowance in (
            (numbered, _none),
            (numbered, _usual),
            (readings, _none),
            (readings, _usual),
        ):
            hits = [*self._hits(chosen, allowance)]
            if fitting := [hit for hit in hits if hit.agreement]:
                best = max((hit.agreement, -hit.slips) for hit in fitting)
                return self._settle([hit for hit in fitting if (hit.agreement, -hit.slips) == best])
            # A street that lies in another town is no reason to take a town's name for a street's.
            if (refused := refused or hits) and allowance is _usual:
                break
        suggested = refused or [*self._hits(numbered or readings, _generous)]
        spots = [each for hit in sorted(suggested, key=lambda hit: hit.slips) for each in self._spots([hit])]
        return Geocode(match="none", candidates=_distinct(spots)[:_MOST_CANDIDATES])

    def _settle(self, hits: Sequence[_Hit]) -> Geocode:
        spots = sorted(self._spots(hits), key=lambda pair: _BEST_FIRST.index(pair[1].match))
        street, spot = spots[0]
        rivals = [
            (other, its)
            for other, its in spots
            if its.match == "exact" or (spot.match != "exact" and (other is not street or its is spot))
        ]
        if len(candidates := _distinct(rivals)) > 1:
            return Geocode(match="ambiguous", candidates=candidates[:_MOST_CANDIDATES])
        if spot.match != "exact" and hits[0].slips > 1:
            return Geocode(match="none", candidates=candidates)
        lat, lon = self._kerb(spot.point, street.name) if self._kerb and spot.number else spot.point
        return Geocode(match=spot.match, lat=round(lat, 6), lon=round(lon, 6), label=candidates[0].label)

    def _spots(self, hits: Sequence[_Hit]) -> list[tuple[_Street, Spot]]:
        """By the first number that was read for each street, as any later one is a flat's."""
        first = {id(hit.street): hit for hit in hits[::-1]}.values()
        return [
            (hit.street, spot) for hit in [*first][::-1] for spot in hit.street.numbering().find(hit.number)
        ]

    def _hits(self, readings: Sequence[Reading], allowance: Callable[[str], int]) -> Iterator[_Hit]:
        for reading in readings:
            keys = dict.fromkeys((street_key(reading.street), "".join(reading.street)))
            if allowance is _none and not any(map(self._is_key, keys)):
                continue
            if (locality := self._localities.of(reading)) is not None:
                for number, slips in (pair for key in keys for pair in self._spelt(key, allowance(key))):
                    street = self._street(number)
                    agreement = locality.agreement(street.town_key, street.postcodes, street.nearby)
                    yield _Hit(agreement, slips, street, reading.number)

    def _streets_spelt(self, key: str, most_slips: int) -> Spelt:
        near = [(key, 0, 0)]
        if most_slips:
            lengths = range(len(key) - most_slips, len(key) + most_slips + 1)
            keys = [*chain.from_iterable(self._keys_by_length.get(length, ()) for length in lengths)]
            near = process.extract(key, keys, scorer=OSA.distance, score_cutoff=most_slips, limit=20)
        return [
            (street, slips + more)
            for known, slips, _ in near
            # The 5th Avenue is no slip for the 6th.
            if re.findall(r"\d+", known) == re.findall(r"\d+", key)
            for street, more in self._index.execute(
                "SELECT street, slips FROM spellings WHERE key = ?", [known]
            )
        ]

    def _load(self, number: int) -> _Street:
        query = "SELECT name, lat, lon, town, town_key, postcodes, nearby FROM streets WHERE id = ?"
        name, lat, lon, town, town_key, postcodes, nearby = self._index.execute(query, [number]).fetchone()

        @lru_cache(1)
        def numbering() -> Numbering:
            rows = self._index.execute("SELECT * FROM houses WHERE street = ?", [number])
            return Numbering((Door(*row[1:]) for row in rows), (lat, lon))

        return _Street(
            name, town, town_key, frozenset(postcodes.split()), frozenset(nearby.split()), numbering
        )

    def _column(self, query: str) -> list[str]:
        return [value for (value,) in self._index.execute(query)]


def _none(_: str) -> int:
    return 0


def _usual(key: str) -> int:
    return (len(key) >= _SHORTEST_MISSPELT) + (len(key) >= _SHORTEST_TWICE_MISSPELT)


def _generous(key: str) -> int:
    return min(len(key) // 4, _SUGGESTED_SLIPS)


def _distinct(spots: Sequence[tuple[_Street, Spot]]) -> list[Candidate]:
    labels = {spot.point: _label(street, spot) for street, spot in spots}
    return [
        Candidate(label=label, lat=round(lat, 6), lon=round(lon, 6)) for (lat, lon), label in labels.items()
    ]


def _label(street: _Street, spot: Spot) -> str:
    lines = f"{street.name} {spot.number}".strip(), f"{spot.postcode} {street.town}".strip()
    return ", ".join(filter(None, lines))
