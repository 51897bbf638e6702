from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from solver.model import job
from solver.travel.legs import LEG, NO_ROAD, Legs, Places
from solver.units import whole


class MatrixTravel:
    """Legs looked up in the job's own matrices."""

    def __init__(self, travel: job.Travel, locations: Sequence[job.Location], depot_count: int) -> None:
        metres, seconds = (np.array(cells, np.float64) for cells in (travel.distances_m, travel.durations_s))
        missing = np.isnan(metres) | np.isnan(seconds)
        self._cells = np.empty(metres.shape, LEG)
        self._cells["metres"] = np.where(missing, 0, np.floor(metres + 0.5))
        self._cells["seconds"] = np.where(missing, NO_ROAD, np.floor(seconds + 0.5))
        self._rows = np.array([location.index for location in locations], np.int64)
        self._parking = whole(travel.parking_s)
        self._depot_count = depot_count

    def leg(self, origin: int, destination: int) -> tuple[int, int] | None:
        metres, seconds = self._cells[self._rows[origin], self._rows[destination]].item()
        if seconds == NO_ROAD:
            return None
        return metres, seconds + (self._parking if metres and destination >= self._depot_count else 0)

    def table(self, places: Places) -> Legs:
        legs = self._between(places, places)
        if self._parking:
            # A missing road has no metres, so its mark is left as it is.
            legs["seconds"][(legs["metres"] > 0) & (places >= self._depot_count)] += self._parking
        return legs

    def gaps(self, origins: Places, destinations: Places) -> NDArray[np.float32]:
        there, back = self._between(origins, destinations), self._between(destinations, origins).T
        return np.array(np.minimum(there["seconds"], back["seconds"]), np.float32)

    def _between(self, origins: Places, destinations: Places) -> Legs:
        # Numpy gathers plain integers several times faster than records.
        cells = self._cells.view(np.uint64)[np.ix_(self._rows[origins], self._rows[destinations])]
        return cells.view(LEG)
