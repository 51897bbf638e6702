"""Addresses whose coordinates the user knows."""

import sqlite3
from collections.abc import Iterable, Iterator

from solver.model.geocodes import Geocode
from solver.model.roads import Point
from solver.travel.addresses.book import AddressBook
from solver.travel.addresses.index import write_addresses
from solver.travel.addresses.readings import readings_of
from solver.travel.addresses.streets import House, gather_streets
from solver.travel.addresses.words import UNITS, address_key, is_number, parts_of


class OwnList:
    """An entry is found by its whole text, as a farm's name must be, or else as a map's house would be."""

    def __init__(self, entries: Iterable[tuple[str, Point]]) -> None:
        self._by_text = {address_key(text): (text, point) for text, point in entries}
        self._labels = {point: text for text, point in self._by_text.values()}
        houses = [house for entry in self._by_text.values() for house in _house_of(*entry)]
        index = sqlite3.connect(":memory:", check_same_thread=False)
        write_addresses(index, gather_streets(houses, {}, []))
        self._book = AddressBook(index)

    def find(self, text: str) -> Geocode:
        if entry := self._by_text.get(address_key(text)):
            return Geocode(match="exact", lat=entry[1][0], lon=entry[1][1], label=entry[0])
        found = self._book.find(text)
        for each in found.candidates:
            each.label = self._labels.get((each.lat, each.lon)) or each.label.title()
        if found.label:
            found.label = self._labels.get((found.lat or 0, found.lon or 0)) or found.label.title()
        return found


def _house_of(text: str, point: Point) -> Iterator[House]:
    for reading in readings_of(parts_of(text)):
        if reading.number and len("".join(reading.street)) > 2 and reading.street[0] not in UNITS:
            rest = [*filter(None, reading.after)]
            postcode = next((word for part in rest for word in part if is_number(word) and len(word) > 3), "")
            names = ([word for word in part if word.isalpha() and word not in UNITS] for part in rest)
            town = next((name for name in names if len("".join(name)) > 2), [])
            yield House(point, " ".join(reading.street), reading.number, postcode, " ".join(town))
            return
