"""A rectangle of a road matrix, and the compact form in which it is stored."""

import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from solver.model.geometry import Floats
from solver.model.roads import Point
from solver.travel.legs import LEG, Legs

_FORMAT = 1
_SOUTH_WEST = np.array([90, 180])
_HEADER = struct.Struct("<BII")
_STORED_LEG = LEG.newbyteorder("<")

Keys = NDArray[np.int64]


def keys_of(points: Sequence[Point]) -> Keys:
    """One number for each point."""
    lat, lon = np.rint((np.array(points, np.float64).reshape(-1, 2) + _SOUTH_WEST) * 1e6).astype(np.int64).T
    keys: Keys = lat << 29 | lon
    return keys


@dataclass(frozen=True, eq=False)
class Block:
    origins: Sequence[Point]
    destinations: Sequence[Point]
    legs: Legs
    snaps_m: Floats
    """How far each origin, and then each destination, lies from a road."""

    def pack(self) -> bytes:
        places = np.column_stack([[*self.origins, *self.destinations], self.snaps_m]).astype("<f8")
        # A leg's high bytes are nearly all zero, so they shrink to nothing once they lie side by side.
        planes = self.legs.astype(_STORED_LEG).view(np.uint8).reshape(-1, LEG.itemsize).T
        return _HEADER.pack(_FORMAT, *self.legs.shape) + zlib.compress(places.tobytes() + planes.tobytes(), 1)

    @classmethod
    def unpack(cls, packed: bytes) -> Self | None:
        """None if a later release wrote it in another format."""
        if packed[0] != _FORMAT:
            return None
        _, height, width = _HEADER.unpack_from(packed)
        data = zlib.decompress(packed[_HEADER.size :])
        places = np.frombuffer(data, "<f8", 3 * (height + width)).reshape(-1, 3)
        planes = np.frombuffer(data, np.uint8, offset=places.nbytes).reshape(LEG.itemsize, -1)
        legs = planes.T.copy().view(_STORED_LEG).reshape(height, width).astype(LEG, copy=False)
        points = [(lat, lon) for lat, lon, _ in places.tolist()]
        return cls(points[:height], points[height:], legs, places[:, 2])
