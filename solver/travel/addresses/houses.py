"""Where a number is on one street."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from solver.model.geocodes import Match
from solver.model.geometry import metres_between
from solver.model.roads import Point
from solver.travel.addresses.words import value_of

# Two marks of one number that lie further apart are not one house.
_ONE_HOUSE_M = 100
_NEIGHBOURS_M = 400


class Door(NamedTuple):
    number: str
    is_own: bool
    lat: float
    lon: float
    stated: str
    postcode: str
    is_building: bool

    @property
    def point(self) -> Point:
        return self.lat, self.lon


class Spot(NamedTuple):
    match: Match
    point: Point
    number: str = ""
    postcode: str = ""


class Numbering:
    def __init__(self, doors: Iterable[Door], middle: Point) -> None:
        self._middle, self._doors = middle, defaultdict[str, list[Door]](list)
        for door in doors:
            self._doors[door.number].append(door)

    def find(self, number: str | None) -> list[Spot]:
        """Several if the map has the number in several places."""
        if number is None:
            return [Spot("street", self._middle)]
        first, last = number.split("-")[0], number.split("-")[-1]
        # `12/3` is a flat, unless the street numbers houses that way.
        house = number if any("/" in each for each in self._doors) else number.split("/")[0]
        for known in (number, first, house, last if value_of(last) > value_of(first) else number):
            if known in self._doors:
                return [Spot("exact", door.point, door.stated, door.postcode) for door in self._apart(known)]
        return [self._estimate(number)]

    def _apart(self, number: str) -> list[Door]:
        """A door for each place that has the number: the most central of those that mark it."""
        doors = [door for door in self._doors[number] if door.is_own] or self._doors[number]
        found: list[Door] = []
        for door in sorted(doors, key=lambda door: (_spread(door, doors), not door.is_building)):
            if all(metres_between(door.point, other.point) > _ONE_HOUSE_M for other in found):
                found.append(door)
        return found

    def _estimate(self, number: str) -> Spot:
        wanted = value_of(number)
        known = {value_of(each): each for each in sorted(self._doors, key=len, reverse=True)}
        if wanted in known and len(doors := self._apart(known[wanted])) == 1:
            return Spot("interpolated", doors[0].point, number, doors[0].postcode)
        for values in ([each for each in known if each % 2 == wanted % 2], [*known]):
            below = max((each for each in values if each < wanted), default=None)
            above = min((each for each in values if each > wanted), default=None)
            if below is not None and above is not None:
                low, high = self._apart(known[below])[0], self._apart(known[above])[0]
                if metres_between(low.point, high.point) < _NEIGHBOURS_M:
                    share = (wanted - below) / (above - below)
                    point = low.lat + share * (high.lat - low.lat), low.lon + share * (high.lon - low.lon)
                    return Spot("interpolated", point, number, low.postcode)
        nearest = min(known, key=lambda each: abs(each - wanted), default=None)
        return Spot("street", self._middle if nearest is None else self._apart(known[nearest])[0].point)


def _spread(door: Door, doors: Sequence[Door]) -> int:
    return round(max(metres_between(door.point, other.point) for other in doors))
