"""Locations as points in space, between which distances take only arithmetic."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from solver.model.job import Location

EARTH_RADIUS_M = 6_371_008.8
_METRES_A_DEGREE = EARTH_RADIUS_M * math.pi / 180

Floats = NDArray[np.float64]


def points_of(locations: Sequence[Location]) -> Floats:
    """A column for each location: kilometres in the plane, or a point on the unit sphere."""
    if locations[0].lat is None:
        return np.array([[at.x_km for at in locations], [at.y_km for at in locations]], np.float64)
    lat, lon = np.radians(np.array([[at.lat for at in locations], [at.lon for at in locations]], np.float64))
    return np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def kilometres_from(point: Floats, points: Floats) -> Floats:
    apart: Floats = np.sqrt(np.square(points - point[:, np.newaxis]).sum(axis=0))
    return apart if len(point) == 2 else np.arcsin(np.minimum(apart / 2, 1)) * EARTH_RADIUS_M / 500


def in_metres(points: Sequence[tuple[float, float]] | Floats, origin: tuple[float, float]) -> Floats:
    """A row for each latitude and longitude: how far north and east of the origin. It suits a region."""
    scale = (_METRES_A_DEGREE, _METRES_A_DEGREE * math.cos(math.radians(origin[0])))
    metres: Floats = (np.asarray(points, np.float64) - origin) * scale
    return metres


def metres_between(one: tuple[float, float], other: tuple[float, float]) -> float:
    """As `in_metres` measures it."""
    east = (one[1] - other[1]) * math.cos(math.radians(other[0]))
    return _METRES_A_DEGREE * math.hypot(one[0] - other[0], east)
