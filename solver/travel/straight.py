import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from solver.compiling import entry_point, inlined
from solver.model import job
from solver.travel.legs import LEG, NO_ROAD, Legs, Places
from solver.units import whole

EARTH_RADIUS_M = 6_371_008.8


class StraightTravel:
    """Legs along great circles or in the plane. They are worked out on demand, so memory stays linear."""

    def __init__(self, travel: job.Travel, locations: Sequence[job.Location], depot_count: int) -> None:
        self._on_globe = locations[0].lat is not None
        pairs = [(at.lat, at.lon) if self._on_globe else (at.x_km, at.y_km) for at in locations]
        self._coordinates = np.array(pairs, np.float64)
        self._points = _points_in_space(self._coordinates, self._on_globe)
        self._parking = np.where(np.arange(len(locations)) < depot_count, 0, whole(travel.parking_s))
        self._detour, self._speed = float(travel.detour_factor), float(travel.speed_kmh)

    def leg(self, origin: int, destination: int) -> tuple[int, int]:
        x_from, y_from = self._coordinates[origin].tolist()
        x_to, y_to = self._coordinates[destination].tolist()
        metres = whole(_straight_metres.py_func(x_from, y_from, x_to, y_to, self._on_globe) * self._detour)
        parking = int(self._parking[destination]) if metres else 0
        return metres, whole(metres * 3.6 / self._speed) + parking

    def table(self, places: Places) -> Legs:
        legs = np.empty((len(places), len(places)), LEG)
        coordinates, parking = self._coordinates[places], self._parking[places]
        _fill_table(legs, coordinates, parking, self._on_globe, self._detour, self._speed)
        return legs

    def gaps(self, origins: Places, destinations: Places) -> NDArray[np.float32]:
        here, there = self._points[:, origins, np.newaxis], self._points[:, np.newaxis, destinations]
        gaps: NDArray[np.float32] = np.sqrt(np.square(here - there).sum(axis=0))
        return gaps


def _points_in_space(coordinates: NDArray[np.float64], on_globe: bool) -> NDArray[np.float32]:
    points = coordinates.T
    if on_globe:
        lat, lon = np.radians(points)
        points = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return np.array(points - points[:, :1], np.float32)


@inlined
def _straight_metres(x_from: float, y_from: float, x_to: float, y_to: float, on_globe: bool) -> float:
    if not on_globe:
        return 1000 * math.hypot(x_from - x_to, y_from - y_to)
    lat_from, lat_to = math.radians(x_from), math.radians(x_to)
    northward = math.sin((lat_to - lat_from) / 2) ** 2
    eastward = math.cos(lat_from) * math.cos(lat_to) * math.sin(math.radians(y_to - y_from) / 2) ** 2
    return 2 * EARTH_RADIUS_M * math.asin(math.sqrt(min(northward + eastward, 1.0)))


@entry_point
def _fill_table(
    legs: Legs,
    coordinates: NDArray[np.float64],
    parking: NDArray[np.int64],
    on_globe: bool,
    detour: float,
    speed_kmh: float,
) -> None:
    for one in range(len(legs)):
        for other in range(one + 1):
            here, there = coordinates[one], coordinates[other]
            straight = _straight_metres(here[0], here[1], there[0], there[1], on_globe)
            metres = math.floor(straight * detour + 0.5)
            seconds = math.floor(metres * 3.6 / speed_kmh + 0.5)
            for origin, destination in ((one, other), (other, one)):
                leg = legs[origin, destination]
                leg["metres"] = metres
                leg["seconds"] = min(seconds + (parking[destination] if metres else 0), NO_ROAD)
