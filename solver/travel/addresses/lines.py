"""A map's roads as lines: to draw, and to tell which of them a house lies on."""

import sqlite3
import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.model.geometry import Floats, in_metres, metres_between
from solver.model.roads import Extent, Point
from solver.travel.addresses.words import key_of

RANKS = 5

_SCHEMA = """
CREATE TABLE lines (id INTEGER PRIMARY KEY, key, takes_stops, points);
CREATE VIRTUAL TABLE boxes USING rtree (id, south, north, west, east, rank, same_rank);
"""
_WITHIN = "FROM boxes JOIN lines USING (id) WHERE north >= ? AND east >= ? AND south <= ? AND west <= ?"
_CELL, _MARGIN = 0.004, 0.001
_FURTHEST_MOVE_M, _CLEARLY_NEARER_M = 30, 2
_STEPS = np.linspace(0, 1, 9)[:, np.newaxis]


class Line(NamedTuple):
    rank: int
    """0 for a motorway, and up to 4 for a driveway."""
    name: str
    takes_stops: bool
    points: Sequence[Point]


class _Segments(NamedTuple):
    origin: Point
    starts: Floats
    spans: Floats
    keys: NDArray[np.str_]


def start_lines(index: sqlite3.Connection) -> None:
    index.executescript(_SCHEMA)


def add_line(index: sqlite3.Connection, line: Line) -> None:
    row = key_of(line.name), line.takes_stops, np.array(line.points, "<f8").tobytes()
    number = index.execute("INSERT INTO lines VALUES (NULL, ?, ?, ?)", row).lastrowid
    lats, lons = zip(*line.points, strict=True)
    box = number, min(lats), max(lats), min(lons), max(lons), line.rank, line.rank
    index.execute("INSERT INTO boxes VALUES (?, ?, ?, ?, ?, ?, ?)", box)


class Lines:
    def __init__(self, index: sqlite3.Connection) -> None:
        self._index = index
        self._segments = lru_cache(2048)(self._segments_in)

    def extent(self) -> Extent | None:
        edges = self._index.execute(
            "SELECT min(south), min(west), max(north), max(east) FROM boxes"
        ).fetchone()
        return None if edges[0] is None else Extent(*(round(edge, 4) for edge in edges))

    def within(self, area: Extent, rank: int, most: int, tolerance: float) -> list[list[Point]]:
        """Without the points that lie within so many degrees of the one before."""
        query = f"SELECT points {_WITHIN} AND rank <= ? AND same_rank >= ? LIMIT ?"
        return [_thinned(row[0], tolerance) for row in self._index.execute(query, (*area, rank, rank, most))]

    def kerb(self, house: Point, street: str) -> Point:
        """The house's point, moved towards its own street if a router would else serve it from another."""
        near = self._segments(round(house[0] / _CELL), round(house[1] / _CELL))
        is_own = near.keys == key_of(street)
        if not is_own.any():
            return house
        here = in_metres([house], near.origin)
        ways = _ways_to(here, near.starts, near.spans)[0]
        gaps = np.hypot(*ways.T)
        own = np.where(is_own, gaps, np.inf).argmin()
        if gaps[own] + _CLEARLY_NEARER_M <= gaps[~is_own].min(initial=np.inf):
            return house
        rivals, moves = ~is_own & (gaps < 2 * gaps[own] + _CLEARLY_NEARER_M), _STEPS * ways[own]
        to_rivals = np.hypot(*_ways_to(here + moves, near.starts[rivals], near.spans[rivals]).T).min(axis=0)
        is_clear = (1 - _STEPS[:, 0]) * gaps[own] + _CLEARLY_NEARER_M <= to_rivals
        north, east = moves[is_clear.argmax()] / in_metres([(house[0] + 1, house[1] + 1)], house)[0]
        moved = house[0] + float(north), house[1] + float(east)
        return moved if metres_between(house, moved) <= _FURTHEST_MOVE_M else house

    def _segments_in(self, row: int, column: int) -> _Segments:
        lat, lon, reach = row * _CELL, column * _CELL, _CELL / 2 + _MARGIN
        area = lat - reach, lon - 2 * reach, lat + reach, lon + 2 * reach
        found = self._index.execute(f"SELECT key, points {_WITHIN} AND takes_stops", area).fetchall()
        points = in_metres(_points(b"".join(packed for _, packed in found)), (lat, lon))
        owners = np.repeat(np.arange(len(found)), [len(packed) // 16 for _, packed in found])
        firsts = np.flatnonzero(owners[:-1] == owners[1:])
        keys = np.array([key for key, _ in found], np.str_)[owners[firsts]]
        return _Segments((lat, lon), points[firsts], points[firsts + 1] - points[firsts], keys)


def _points(packed: bytes) -> Floats:
    return np.frombuffer(packed, "<f8").reshape(-1, 2)


def _thinned(packed: bytes, tolerance: float) -> list[Point]:
    first, *middle, last = struct.iter_unpack("<dd", packed)
    kept: list[Point] = [first]
    for lat, lon in middle:
        if abs(lat - kept[-1][0]) + abs(lon - kept[-1][1]) > tolerance:
            kept.append((lat, lon))
    return [*kept, last]


def _ways_to(points: Floats, starts: Floats, spans: Floats) -> Floats:
    """From each point to the nearest spot of each segment."""
    to_start = starts - points[:, np.newaxis]
    shares = -(to_start * spans).sum(axis=2) / np.maximum((spans * spans).sum(axis=1), 1e-9)
    ways: Floats = to_start + shares.clip(0, 1)[:, :, np.newaxis] * spans
    return ways
