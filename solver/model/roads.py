"""What a job carries once its addresses and its roads are known."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, GetPydanticSchema, InstanceOf
from pydantic_core.core_schema import is_instance_schema

from solver.model.geocodes import OSM_CREDIT, Geocode
from solver.model.job import Job, Location, Travel

if TYPE_CHECKING:
    from solver.travel.roads.sparse import SparseLegs

Point = tuple[float, float]
"""Latitude and longitude."""


class Extent(NamedTuple):
    south: float
    west: float
    north: float
    east: float

    def holds(self, point: Point) -> bool:
        return self.south <= point[0] <= self.north and self.west <= point[1] <= self.east

    def __str__(self) -> str:
        return f"latitudes {self.south:g} to {self.north:g} and longitudes {self.west:g} to {self.east:g}"


class FoundLocation(Location):
    """An address that has been looked up. If it was not placed, a depot's coordinates stand in."""

    geocode: InstanceOf[Geocode] = Field(exclude=True, repr=False)


@dataclass(frozen=True, eq=False)
class Roads:
    rows: Mapping[Point | None, int]
    """An address that was not placed is None."""
    legs: "NDArray[np.void] | SparseLegs"
    """Between the points, by their rows."""
    snaps_m: Mapping[Point, float]
    """How far each point lies from the road on which the vehicle stops."""
    max_snap_m: float
    moved: frozenset[Point]
    """Those whose own street is cut off."""
    extent: Extent | None

    def describe_gap(self, point: Point) -> str:
        return describe_gap(point, self.snaps_m[point], self.extent)


class RoadTravel(Travel):
    # Not `InstanceOf`: in pydantic 2.12 that reads the fields of Roads, and cannot resolve SparseLegs.
    roads: Annotated[
        Roads, GetPydanticSchema(lambda *_: is_instance_schema(Roads)), Field(exclude=True, repr=False)
    ]


def point_of(location: Location) -> Point:
    """To about a decimetre, which is all that a road server reads."""
    assert location.lat is not None and location.lon is not None, "a placed location has both"
    return round(location.lat, 6), round(location.lon, 6)


def geocode_of(location: Location) -> Geocode | None:
    return location.geocode if isinstance(location, FoundLocation) else None


def is_unplaced(location: Location) -> bool:
    return isinstance(location, FoundLocation) and location.geocode.lat is None


def row_key(location: Location) -> Point | None:
    return None if is_unplaced(location) else point_of(location)


def metres_to_road(job: Job, location: Location) -> float:
    """0 unless the job is on roads."""
    return job.travel.roads.snaps_m.get(point_of(location), 0) if isinstance(job.travel, RoadTravel) else 0


def is_off_road(job: Job, location: Location) -> bool:
    return isinstance(job.travel, RoadTravel) and metres_to_road(job, location) > job.travel.roads.max_snap_m


def is_moved(job: Job, location: Location) -> bool:
    """Whether it is served from beyond its own street."""
    return isinstance(job.travel, RoadTravel) and row_key(location) in job.travel.roads.moved


def describe_gap(point: Point, metres: float, extent: Extent | None) -> str:
    if extent and not extent.holds(point):
        return describe_outside(extent)
    distance = f"{metres:,.0f} m" if metres < 10_000 else f"{metres / 1000:,.0f} km"
    return f"It is {distance} from the nearest road of the map's main network. Check its coordinates."


def describe_outside(extent: Extent) -> str:
    return f"It lies outside the map, which covers {extent}. Check its coordinates, or use a larger map."


def credit_for(job: Job) -> str | None:
    is_found = (
        isinstance(place.location, FoundLocation) for places in (job.depots, job.orders) for place in places
    )
    return OSM_CREDIT if job.travel.is_on_roads or any(is_found) else None
