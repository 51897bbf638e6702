"""Houses and named roads, gathered into streets: one for each name, in each town where it occurs."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from solver.model.geometry import in_metres, metres_between
from solver.model.roads import Point
from solver.travel.addresses.words import key_of, tokens_of

REACH_M = {"city": 12_000, "town": 6_000, "village": 2_500, "suburb": 2_500, "quarter": 1_500}
REACH_M |= {"hamlet": 1_000, "neighbourhood": 1_000}
"""How far from its middle a place's name is still used."""

_NEIGHBOURS_M = 1_500
_CELLS_A_DEGREE = 150
_PLACES_ASKED = 12


class House(NamedTuple):
    point: Point
    street: str
    number: str
    postcode: str = ""
    town: str = ""
    is_building: bool = False


class Place(NamedTuple):
    point: Point
    name: str
    kind: str


@dataclass
class Street:
    name: str
    point: Point
    houses: list[House]
    town: str = ""
    """As its houses have it."""
    nearby: list[str] = field(default_factory=list)
    """Other names and postcodes of the area, the nearest first."""

    @property
    def postcodes(self) -> set[str]:
        return {key for house in self.houses for key in postcode_keys(house.postcode)}


def postcode_keys(postcode: str) -> set[str]:
    whole = "".join(tokens_of(postcode))
    return {whole, whole.partition("-")[0]} - {""}


def gather_streets(
    houses: Sequence[House], roads: dict[str, list[Point]], places: Sequence[Place]
) -> list[Street]:
    """`roads` has some points along each road, by its name."""
    by_key = defaultdict[str, list[House]](list)
    for house in (*houses, *(House(point, name, "") for name, points in roads.items() for point in points)):
        if key := key_of(house.street):
            by_key[key].append(house)
    streets = [street for same in by_key.values() for near in _clusters(same) for street in _by_town(near)]
    if streets:
        _name_surroundings(streets, [house for house in houses if house.town or house.postcode], places)
    return streets


def _clusters(members: Sequence[House]) -> Iterator[list[House]]:
    """Those whose cells of a grid touch."""
    cells = defaultdict[tuple[int, int], list[House]](list)
    for member in members:
        cells[round(member.point[0] * _CELLS_A_DEGREE), round(member.point[1] * _CELLS_A_DEGREE)].append(
            member
        )
    while cells:
        cluster, open_cells = list[House](), [next(iter(cells))]
        while open_cells:
            row, column = open_cells.pop()
            if (row, column) in cells:
                cluster += cells.pop((row, column))
                open_cells += product(range(row - 1, row + 2), range(column - 1, column + 2))
        yield cluster


def _by_town(members: Sequence[House]) -> Iterator[Street]:
    """A road that runs on into the next town starts its numbers again there."""
    told = [house for house in members if house.town]
    names = {key_of(town): town for town, _ in Counter(house.town for house in told).most_common()[::-1]}
    towns = defaultdict[str, list[House]](list)
    for member in members:
        if len(names) > 1 and not member.town:
            nearest = min(told, key=lambda house: metres_between(house.point, member.point))
            towns[key_of(nearest.town)].append(member)
        else:
            towns[key_of(member.town) if len(names) > 1 else next(iter(names), "")].append(member)
    for town, own in towns.items():
        points = [member.point for member in own if not member.number] or [member.point for member in own]
        lat, lon = np.mean(points, axis=0)
        middle = min(points, key=lambda point: metres_between(point, (lat, lon)))
        name = Counter(member.street for member in own).most_common(1)[0][0]
        yield Street(name, middle, [member for member in own if member.number], names.get(town, ""))


def _name_surroundings(streets: Sequence[Street], houses: Sequence[House], places: Sequence[Place]) -> None:
    origin = streets[0].point
    middles = in_metres([street.point for street in streets], origin)
    if houses:
        gaps, nearest = KDTree(in_metres([house.point for house in houses], origin)).query(middles)
        for street, gap, at in zip(streets, gaps, nearest, strict=True):
            if gap < _NEIGHBOURS_M:
                street.nearby += [houses[at].town] * (not street.town)
                street.nearby += [houses[at].postcode] * (
                    not street.postcodes and street.town in ("", houses[at].town)
                )
    postal_towns = {key_of(street.town) for street in streets}
    if places:
        tree, keys = (
            KDTree(in_metres([place.point for place in places], origin)),
            [key_of(each.name) for each in places],
        )
        asked = [*range(1, min(_PLACES_ASKED, len(places)) + 1)]
        for street, gaps, nearest in zip(streets, *tree.query(middles, asked), strict=True):
            street.nearby += [
                places[at].name
                for gap, at in zip(gaps, nearest, strict=True)
                # A street that is known to be in one town is not in the next, however near.
                if gap < REACH_M[places[at].kind] and not (street.town and keys[at] in postal_towns)
            ]
    for street in streets:
        halves = street.town.replace("/", "-").split("-") if "-" in street.town or "/" in street.town else []
        street.nearby = [
            *filter(None, street.nearby + halves + street.town.split()[:1] * (" " in street.town))
        ]
