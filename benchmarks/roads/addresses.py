"""How many of a map's own addresses are found again, as they stand and with one error each."""

import random
import re
import string
import time
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import NamedTuple

from app.maps.atlas import ServedMap, open_index
from benchmarks.roads.maps import atlas_on, day_at
from solver.model import parse_job
from solver.model.geocodes import Geocode
from solver.model.geometry import metres_between
from solver.travel.roads import with_roads

_SAMPLE, _NEAR_M = 1000, 50
_HOUSES = """
SELECT name, stated, postcode, town, houses.lat, houses.lon
FROM houses JOIN streets ON id = street WHERE is_own
"""
_FLATS = ("2. OG links", "Apt 4", "3º Esq", "Whg. 12", "flat 2b")
_SHORT = {
    "stra(ss|ß)e$": "str.",
    "Stra(ss|ß)e$": "Str.",
    "^Rua ": "R. ",
    "^Avenida ": "Av. ",
    "platz$": "pl.",
}


class House(NamedTuple):
    street: str
    number: str
    postcode: str
    town: str
    lat: float
    lon: float

    def __str__(self) -> str:
        return f"{self.street} {self.number}, {self.postcode} {self.town}"


def measure(served: ServedMap) -> Iterator[str]:
    with closing(open_index(served.index)) as index:
        marks = defaultdict[tuple[object, ...], list[House]](list)
        for row in index.execute(_HOUSES):
            marks[row[:4]].append(House(*row))
    houses = [same[0] for same in marks.values()]
    chance, atlas = random.Random(0), atlas_on(served, forgetting=True)
    if not houses or not atlas.geocode:
        return
    sample = chance.sample(houses, _SAMPLE) if len(houses) >= _SAMPLE else chance.choices(houses, k=_SAMPLE)
    began = time.perf_counter()
    with_roads(
        parse_job(day_at([(each.lat + 1e-6 * at % 1e-4, each.lon) for at, each in enumerate(sample)])), atlas
    )
    legs_s = time.perf_counter() - began
    for kind, texts in (
        ("clean", [*map(str, sample)]),
        ("one error each", [with_error(each, chance) for each in sample]),
    ):
        began = time.perf_counter()
        found = atlas.geocode(texts)
        seconds = time.perf_counter() - began
        is_near = [_is_near(each, marks[house[:4]]) for each, house in zip(found, sample, strict=True)]
        wrong = sum(each.match == "exact" and not near for each, near in zip(found, is_near, strict=True))
        ambiguous = sum(each.match == "ambiguous" for each in found)
        yield (
            f"{_SAMPLE:,} of {len(houses):,} addresses, {kind}: {sum(is_near) / _SAMPLE:.1%} placed near, "
            f"{wrong / _SAMPLE:.1%} exact and wrong, {ambiguous / _SAMPLE:.1%} ambiguous; "
            f"{seconds:.2f} s, {seconds / legs_s:.2f} of their legs' time"
        )


def _is_near(found: Geocode, marks: list[House]) -> bool:
    """A large building has its address on the map several times."""
    gaps = (metres_between((found.lat or 0, found.lon or 0), (mark.lat, mark.lon)) for mark in marks)
    return found.lat is not None and min(gaps) <= _NEAR_M


def with_error(house: House, chance: random.Random) -> str:
    """Half are slips of the keyboard in the street's name."""
    others: list[Callable[[], object]] = [
        lambda: house._replace(town=_mistyped(house.town, chance)),
        lambda: house._replace(postcode=house.postcode[:-1] + chance.choice(string.digits)),
        lambda: house._replace(postcode=""),
        lambda: house._replace(number=f"{house.number}, {chance.choice(_FLATS)}"),
        lambda: house._replace(street=house.number, number=house.street),
        lambda: house._replace(street=_abbreviated(house.street)),
        lambda: unicodedata.normalize("NFKD", str(house).upper()).encode("ascii", "ignore").decode(),
    ]
    while True:
        changed = (
            house._replace(street=_mistyped(house.street, chance))
            if chance.random() < 0.5
            else chance.choice(others)()
        )
        if str(changed) != str(house):
            return str(changed)


def _mistyped(word: str, chance: random.Random) -> str:
    at, letter = chance.randrange(max(len(word), 1)), chance.choice(string.ascii_lowercase)
    head, tail = word[:at], word[at:]
    return head + chance.choice([tail[1:], letter + tail, letter + tail[1:], tail[1:2] + tail[:1] + tail[2:]])


def _abbreviated(street: str) -> str:
    for long, short in _SHORT.items():
        street = re.sub(long, short, street)
    return street
