"""Exact legs between points that lie near each other, and estimates for all others.

Points are cut into cells. Each cell has its legs to the cells around it, and a few hubs, with legs to every
other hub. An estimate is the quickest drive by way of two hubs, so the true leg is seldom longer.
"""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from solver.model.geometry import Floats, in_metres
from solver.travel.legs import MISSING, PackedLegs, Places
from solver.travel.roads.provider import RoadMap
from solver.travel.roads.surveyor import Mask, Surveyor

_POINTS_A_CELL = 100
_CELLS_AROUND = 5
"""With its own. A cell also has the legs to each that counts it among its own nearest."""
_POINTS_A_HUB, _HUBS_A_POINT, _MOST_HUBS_A_CELL, _MOST_HUBS = 10, 6, 30, 1500
# Three such legs can be added, and the sum still tells that one was missing.
_ENDLESS = np.uint64(2**62)


class Neighbourhoods:
    def __init__(self, size: int, cells: Sequence[Places], nearest: Places) -> None:
        self._cells, count = cells, len(cells)
        # A last cell, with no neighbours, holds the points that no road reaches.
        self._cell_of, self._position = np.full(size, count), np.zeros(size, np.int64)
        for number, members in enumerate(cells):
            self._cell_of[members], self._position[members] = number, range(len(members))
        self._are_near = np.zeros((count + 1, count + 1), np.bool_)
        self._are_near[np.arange(count)[:, np.newaxis], nearest] = True
        self._are_near |= self._are_near.T
        widths = self._are_near * np.array([*map(len, cells), 0])
        self._first_column, self._width = widths.cumsum(axis=1) - widths, widths.sum(axis=1)
        areas = self._width * np.array([*map(len, cells), 0])
        starts = (areas.cumsum() - areas)[self._cell_of]
        self._row_start = starts + self._position * self._width[self._cell_of]
        self._legs = np.empty(areas.sum(), np.uint64)
        self._hubs_of = np.zeros((size, _HUBS_A_POINT), np.int64)
        self._to_hubs, self._from_hubs = np.full((2, size, _HUBS_A_POINT), _ENDLESS)
        self._between_hubs = np.zeros((1, 1), np.uint64)

    @classmethod
    async def measure(cls, surveyor: Surveyor, road_map: RoadMap, rows: Places, size: int) -> Self:
        rows = rows[surveyor.keys[rows].argsort()]
        spots = in_metres([surveyor.points[row] for row in rows], surveyor.points[rows[0]])
        cells = _cut(spots, np.arange(len(rows)), math.ceil(len(rows) / _POINTS_A_CELL))
        middles = np.array([spots[cell].mean(axis=0) for cell in cells])
        gaps = np.linalg.norm(middles[:, np.newaxis] - middles, axis=2) - np.eye(len(cells))
        self = cls(
            size, [rows[cell] for cell in cells], gaps.argsort(axis=1, kind="stable")[:, :_CELLS_AROUND]
        )
        await self._fill(surveyor, road_map)
        await self._link_hubs(
            surveyor, road_map, self._choose_hubs(min(len(rows) // _POINTS_A_HUB, _MOST_HUBS))
        )
        return self

    def exact(self, origins: Places, destinations: Places) -> tuple[PackedLegs, Mask]:
        """The legs, and which of them are known. The two broadcast against each other."""
        cells = self._cell_of[origins], self._cell_of[destinations]
        is_known = self._are_near[cells]
        at = self._first_column[cells] + self._row_start[origins] + self._position[destinations]
        return self._legs.take(at, mode="clip"), is_known

    def estimates(self, rows: Places) -> PackedLegs:
        around = self._hubs_of[rows]
        hubs, entries = np.unique(around, return_inverse=True)
        between = self._between_hubs[:, hubs]
        to_hubs = _quickest(between, around, self._to_hubs[rows]).T.copy()
        best = _quickest(to_hubs, entries.reshape(around.shape), self._from_hubs[rows])
        best[best >= _ENDLESS] = MISSING
        return best.T

    async def _fill(self, surveyor: Surveyor, road_map: RoadMap) -> None:
        cells = self._cells
        for first in range(0, len(cells), 32):
            numbers = range(first, min(first + 32, len(cells)))
            around = [
                np.concatenate([cells[at] for at in np.flatnonzero(self._are_near[each]).tolist()])
                for each in numbers
            ]
            found = await surveyor.legs_of(road_map, [*zip(cells[first : numbers.stop], around, strict=True)])
            for number, legs in zip(numbers, found, strict=True):
                start = self._row_start[cells[number][0]]
                self._legs[start : start + legs.size] = legs.ravel()

    def _choose_hubs(self, count: int) -> Places:
        """One in each cell, and then those that save the most way: a cell of villages gets many."""
        offers: list[tuple[float, int]] = []
        for members in self._cells:
            seconds = (self.exact(members[:, np.newaxis], members)[0] >> 32).astype(np.float64)
            round_trips, to_hub = seconds + seconds.T, np.full(len(members), 2.0**34)
            for _ in range(min(_MOST_HUBS_A_CELL, len(members))):
                gains = np.maximum(to_hub - round_trips, 0).sum(axis=1)
                best = gains.argmax()
                offers.append((gains[best], members[best]))
                to_hub = np.minimum(to_hub, round_trips[best])
        return np.unique([row for _, row in sorted(offers, reverse=True)[: max(count, len(self._cells))]])

    async def _link_hubs(self, surveyor: Surveyor, road_map: RoadMap, hubs: Places) -> None:
        (between,) = await surveyor.legs_of(road_map, [(hubs, hubs)])
        self._between_hubs = np.minimum(between, _ENDLESS)
        np.fill_diagonal(self._between_hubs, 0)
        for number, members in enumerate(self._cells):
            near, column = np.flatnonzero(self._are_near[number, self._cell_of[hubs]]), members[:, np.newaxis]
            out, back = (
                np.minimum(self.exact(*ends)[0], _ENDLESS)
                for ends in ((column, hubs[near]), (hubs[near], column))
            )
            nearest = (
                (out + back).argsort(axis=1, kind="stable").take(range(_HUBS_A_POINT), axis=1, mode="wrap")
            )
            self._hubs_of[members] = near[nearest]
            self._to_hubs[members] = np.take_along_axis(out, nearest, axis=1)
            self._from_hubs[members] = np.take_along_axis(back, nearest, axis=1)


def _quickest(onward: PackedLegs, hubs: Places, to_hubs: PackedLegs) -> PackedLegs:
    """For each point, the least over its hubs of its leg to the hub plus the hub's row of `onward`."""
    best = np.full((len(hubs), onward.shape[1]), _ENDLESS)
    for hub, first in zip(hubs.T, to_hubs.T, strict=True):
        drives = onward[hub]
        drives += first[:, np.newaxis]
        np.minimum(best, drives, out=best)
    return best


def _cut(spots: Floats, members: Places, parts: int) -> list[Places]:
    """Into cells of equal numbers, each time across the longer side."""
    if parts == 1:
        return [members]
    along = spots[members, spots[members].std(axis=0).argmax()]
    ranked, cut = members[along.argsort(kind="stable")], len(members) * (parts // 2) // parts
    return _cut(spots, ranked[:cut], parts // 2) + _cut(spots, ranked[cut:], parts - parts // 2)
