import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from solver.model import job
from solver.model.geometry import EARTH_RADIUS_M, Floats, points_of
from solver.model.roads import is_unplaced
from solver.model.units import whole
from solver.travel.legs import LEG, MISSING, NO_ROAD, Legs, Places, Times

# Tables are filled a few rows at a time, so that numpy's temporaries stay in the processor's cache.
_CELLS_A_BLOCK = 16_384


class StraightTravel:
    """Legs along great circles or in the plane. They are worked out on demand, so memory stays linear."""

    def __init__(self, travel: job.Travel, locations: Sequence[job.Location], depot_count: int) -> None:
        self._on_globe = locations[0].lat is not None
        self._points = points_of(locations)
        self._rough_points = np.array(self._points - self._points[:, :1], np.float32)
        self._parking = np.where(np.arange(len(locations)) < depot_count, 0, whole(travel.parking_s))
        self._detour, self._speed = float(travel.detour_factor), float(travel.speed_kmh)

    def leg(self, origin: int, destination: int) -> tuple[int, int] | None:
        apart = (self._points[:, origin] - self._points[:, destination]).tolist()
        if self._on_globe:
            chord = math.sqrt(apart[0] * apart[0] + apart[1] * apart[1] + apart[2] * apart[2])
            straight = math.asin(min(chord / 2, 1)) * (2 * EARTH_RADIUS_M)
        else:
            # Not `math.hypot`, whose last bit can differ from the table's and tip a half the other way.
            straight = float(np.hypot(*apart)) * 1000
        metres = whole(straight * self._detour)
        parking = int(self._parking[destination]) if metres else 0
        return metres, whole(metres * 3.6 / self._speed) + parking

    def table(self, places: Places) -> Legs:
        legs, points = np.empty((len(places), len(places)), LEG), self._points[:, places].copy()
        cells, height = legs.view(np.uint64), _CELLS_A_BLOCK // max(len(places), 1) + 1
        for top in range(0, len(places), height):
            rows, columns = slice(top, top + height), slice(top + height)
            metres, seconds = self._drives(points[:, rows], points[:, columns])
            legs["metres"][rows, columns], legs["seconds"][rows, columns] = metres, seconds
            cells[:top, rows] = cells[rows, :top].T
        if self._parking.any():
            legs["seconds"] = self._with_parking(legs["metres"], legs["seconds"], places)
        return legs

    def gaps(self, origins: Places, destinations: Places) -> NDArray[np.float32]:
        points = self._rough_points
        here, there = points[:, origins, np.newaxis], points[:, np.newaxis, destinations]
        gaps: NDArray[np.float32] = np.sqrt(np.square(here - there).sum(axis=0))
        return gaps

    def direct_trips(self, depot: int) -> tuple[Times, Times]:
        (metres,), (seconds,) = self._drives(self._points[:, [depot]], self._points)
        back = seconds.astype(np.int64)
        return self._with_parking(metres, back, np.arange(len(back))), back

    def direct_metres(self, depot: int) -> tuple[Times, Times]:
        metres = self._drives(self._points[:, [depot]], self._points)[0][0].astype(np.int64)
        return metres, metres

    def quickest_trips(self, depot: int, service: Times) -> tuple[Times, Times]:
        return self.direct_trips(depot)

    def _drives(self, origins: Floats, destinations: Floats) -> tuple[Floats, Floats]:
        """Metres and seconds without parking, by the same steps as in `leg`."""
        apart = origins[:, :, np.newaxis] - destinations[:, np.newaxis, :]
        if self._on_globe:
            apart *= apart
            chord = np.sqrt(apart[0] + apart[1] + apart[2])
            straight = np.arcsin(np.minimum(chord / 2, 1)) * (2 * EARTH_RADIUS_M)
        else:
            straight = np.hypot(*apart) * 1000
        metres = np.floor(straight * self._detour + 0.5)
        return metres, np.minimum(np.floor(metres * 3.6 / self._speed + 0.5), NO_ROAD)

    def _with_parking(self, metres: Floats, seconds: Times, destinations: Places) -> Times:
        total: Times = np.minimum(seconds + (metres > 0) * self._parking[destinations], NO_ROAD)
        return total


class PartlyPlacedTravel(StraightTravel):
    """No road leads to an order whose address was not placed."""

    def __init__(self, travel: job.Travel, locations: Sequence[job.Location], depot_count: int) -> None:
        super().__init__(travel, locations, depot_count)
        self._is_unplaced = np.array([*map(is_unplaced, locations)])

    def leg(self, origin: int, destination: int) -> tuple[int, int] | None:
        return None if self._is_unplaced[[origin, destination]].any() else super().leg(origin, destination)

    def table(self, places: Places) -> Legs:
        legs, lost = super().table(places), self._is_unplaced[places]
        legs.view(np.uint64)[lost] = legs.view(np.uint64)[:, lost] = MISSING
        np.fill_diagonal(legs.view(np.uint64), 0)
        return legs

    def direct_trips(self, depot: int) -> tuple[Times, Times]:
        out, back = super().direct_trips(depot)
        return np.where(self._is_unplaced, NO_ROAD, out), np.where(self._is_unplaced, NO_ROAD, back)
