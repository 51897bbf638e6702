"""What the service has of a map, and its streets for drawing."""

from contextlib import closing
from typing import Annotated

import polyline
from fastapi import APIRouter, Query
from pydantic import BaseModel, ConfigDict

from app.api.problems import documented
from app.api.resources import Rules
from app.maps.atlas import open_index, served_map
from solver.model.geocodes import OSM_CREDIT
from solver.model.roads import Extent
from solver.travel.addresses.lines import RANKS, Lines

router = APIRouter(prefix="/map", tags=["maps"])

_MOST_LINES, _POINTS_ACROSS = 6_000, 700

Latitude = Annotated[float, Query(ge=-90, le=90)]
Longitude = Annotated[float, Query(ge=-180, le=180)]


class MapExtent(BaseModel):
    south: float
    west: float
    north: float
    east: float


class MapFacts(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    profiles: list[str]
    """What `travel.profile` may be. Empty if there are no roads."""
    finds_addresses: bool
    extent: MapExtent | None
    """Null unless the service has a map file."""
    attribution: str


class Streets(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    lines: list[list[str]]
    """Encoded polylines, by class from motorways down. A large area gets only the upper classes."""
    attribution: str


@router.get("")
async def get_map(policy: Rules) -> MapFacts:
    """Whether jobs can be planned on roads and from addresses, and where."""
    atlas = policy.atlas
    return MapFacts(
        profiles=[*atlas.networks],
        finds_addresses=atlas.geocode is not None,
        extent=MapExtent(**atlas.extent._asdict()) if atlas.extent else None,
        attribution=OSM_CREDIT,
    )


@router.get("/streets", responses=documented({422: "A parameter is wrong."}))
def get_streets(south: Latitude, west: Longitude, north: Latitude, east: Longitude) -> Streets:
    """The map's streets in an area. With no map file there are none."""
    classes: list[list[str]] = []
    if served := served_map():
        area, room, pixel = Extent(south, west, north, east), _MOST_LINES, (north - south) / _POINTS_ACROSS
        with closing(open_index(served.index)) as index:
            for rank in range(RANKS):
                lines = Lines(index).within(area, rank, room + 1, pixel)
                if len(lines) > room and rank:
                    break
                classes.append([polyline.encode(line) for line in lines])
                room = max(room - len(lines), 0)
    return Streets(lines=classes, attribution=OSM_CREDIT)
