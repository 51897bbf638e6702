"""Any rectangle of legs: from memory as far as that goes, and the rest from the server."""

import logging
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from solver.model.geometry import in_metres
from solver.model.roads import Point
from solver.travel.legs import PackedLegs, Places
from solver.travel.roads.blocks import Keys, keys_of
from solver.travel.roads.memory import Kept, LegMemory
from solver.travel.roads.provider import RoadMap, RoadsError, together

log = logging.getLogger(__name__)

Mask = NDArray[np.bool_]
Rectangle = tuple[Places, Places]

# A crash loses at most a block, which is this large unless one row of tiles is larger.
_CELLS_A_BLOCK = 500_000
_RECTANGLES_AT_ONCE = 8
# What a request and each of its points cost the server, and what unpacking costs, in cells of a table.
_COST_OF_REQUEST, _COST_OF_POINT, _COST_OF_UNPACKING = 1500, 60, 0.03
_NOTABLE_MOVE_M = 10


class Surveyor:
    """Of a job's points, each known by its row."""

    def __init__(self, points: Sequence[Point], memory: LegMemory) -> None:
        self.points, self.keys, self._memory = points, keys_of(points), memory
        self._anchors = points[0], points[np.square(in_metres(points, points[0])).sum(axis=1).argmax()]
        self.snaps_m = np.zeros(len(points))

    async def legs_of(self, road_map: RoadMap, rectangles: Sequence[Rectangle]) -> list[PackedLegs]:
        found: list[PackedLegs] = []
        for first in range(0, len(rectangles), _RECTANGLES_AT_ONCE):
            wave = rectangles[first : first + _RECTANGLES_AT_ONCE]
            found += await together(self._legs(road_map, *rectangle) for rectangle in wave)
        return found

    async def find_moved(self, road_map: RoadMap, rows: Places) -> frozenset[Point]:
        """OSRM passes over a street that is cut off, and says so only by how far it has had to look."""
        rows = rows[self.snaps_m[rows] > _NOTABLE_MOVE_M]
        keys = dict(zip(rows.tolist(), self.keys[rows].tolist(), strict=True))
        known = dict(self._memory.streets_m(self.keys[rows]))
        unknown = [row for row, key in keys.items() if key not in known]
        try:
            answers = await road_map.nearest_streets_m([self.points[row] for row in unknown])
        except RoadsError as error:
            log.warning("Streets that are cut off could not be looked for. %s", error)
            return frozenset()
        if new := dict(zip(map(keys.__getitem__, unknown), answers, strict=True)):
            self._memory.add_streets(new)
        known |= new
        return frozenset(
            self.points[row] for row, key in keys.items() if self.snaps_m[row] - known[key] > _NOTABLE_MOVE_M
        )

    async def _legs(self, road_map: RoadMap, origins: Places, destinations: Places) -> PackedLegs:
        legs = np.zeros((len(origins), len(destinations)), np.uint64)
        is_missing = np.ones(legs.shape, np.bool_)
        for kept in self._memory.blocks_from(self.keys[origins]) if legs.size else ():
            if self._recall(kept, (origins, destinations), legs, is_missing) and not is_missing.any():
                return legs
        for rows, columns in _rectangles(is_missing):
            ends = [self.points[row] for row in destinations[columns]]
            height = max(_CELLS_A_BLOCK // (len(columns) * road_map.tile_size), 1) * road_map.tile_size
            for some in np.split(rows, range(height, len(rows), height)):
                block = await road_map.measure(
                    [self.points[row] for row in origins[some]], ends, self._anchors
                )
                legs[np.ix_(some, columns)] = block.legs.view(np.uint64)
                self.snaps_m[np.concatenate([origins[some], destinations[columns]])] = block.snaps_m
                self._memory.add(block)
        return legs

    def _recall(self, kept: Kept, wanted: Rectangle, legs: PackedLegs, is_missing: Mask) -> bool:
        columns, its_columns = _shared(self.keys[wanted[1]], kept.destinations)
        if not len(columns):
            return False
        rows, its_rows = _shared(self.keys[wanted[0]], kept.origins)
        cells = np.ix_(rows, columns)
        worth = np.count_nonzero(is_missing[cells])
        worth += _COST_OF_REQUEST * bool(worth)
        if worth <= _COST_OF_UNPACKING * len(kept.origins) * len(kept.destinations) or not (
            block := kept.load()
        ):
            return False
        legs[cells], is_missing[cells] = block.legs.view(np.uint64)[np.ix_(its_rows, its_columns)], False
        self.snaps_m[wanted[0][rows]] = block.snaps_m[its_rows]
        self.snaps_m[wanted[1][columns]] = block.snaps_m[len(kept.origins) + its_columns]
        return True


def _shared(ours: Keys, theirs: Keys) -> Rectangle:
    """The positions in each of the keys that both have."""
    _, here, there = np.intersect1d(ours, theirs, return_indices=True)
    return here, there


def _rectangles(is_missing: Mask) -> list[Rectangle]:
    """That cover the missing cells: exactly, or with some to spare where that takes far fewer requests."""
    alike = defaultdict[bytes, list[int]](list)
    for row in np.flatnonzero(is_missing.any(axis=1)).tolist():
        alike[np.packbits(is_missing[row]).tobytes()].append(row)
    exact = [(np.array(rows), np.flatnonzero(is_missing[rows[0]])) for rows in alike.values()]
    if len(exact) <= 2:
        return exact
    shares = is_missing.mean(axis=1)
    kinds = np.flatnonzero(shares > 0.9), np.flatnonzero((shares > 0) & (shares <= 0.9))
    merged = [(rows, np.flatnonzero(is_missing[rows].any(axis=0))) for rows in kinds if len(rows)]
    return min(exact, merged, key=_cost)


def _cost(rectangles: Sequence[Rectangle]) -> int:
    sizes = ((len(rows), len(columns)) for rows, columns in rectangles)
    return sum(
        _COST_OF_REQUEST + _COST_OF_POINT * (height + width) + height * width for height, width in sizes
    )
