"""From an OpenStreetMap extract to its index of addresses and lines."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable
from contextlib import closing
from itertools import accumulate, pairwise, starmap
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
import osmium

from solver.model.geometry import metres_between
from solver.model.roads import Extent, Point
from solver.travel.addresses.index import write_addresses
from solver.travel.addresses.lines import Line, Lines, add_line, start_lines
from solver.travel.addresses.streets import REACH_M, House, Place, gather_streets

_RANKS = {
    kind: rank
    for rank, kinds in enumerate(
        (
            "motorway trunk",
            "primary secondary",
            "tertiary",
            "unclassified residential living_street",
            "service",
        )
    )
    for kind in kinds.split()
}
_NUMBER = "addr:housenumber"
_SAMPLE_M = 150


def index_extract(extract: Path, index_file: Path) -> tuple[Extent | None, int]:
    """The extent of its roads, and their number. Raises `RuntimeError` if the file is broken."""
    houses, places, roads = list[House](), list[Place](), defaultdict[str, list[Point]](list)
    reader: Any = osmium.FileProcessor(osmium.io.File(str(extract), "pbf"))
    reader.with_areas(osmium.filter.KeyFilter(_NUMBER)).with_filter(
        osmium.filter.KeyFilter(_NUMBER, "highway", "place")
    )
    with closing(sqlite3.connect(index_file)) as index:
        start_lines(index)
        for thing in reader:
            tags, points = thing.tags, _points_of(thing)
            if not points:
                continue
            if house := _house(tags, points):
                houses.append(house)
            if thing.is_node() and tags.get("place") in REACH_M and "name" in tags:
                places.append(Place(points[0], tags["name"], tags["place"]))
            if thing.is_way() and (kind := tags.get("highway", "").removesuffix("_link")) and len(points) > 1:
                if kind in _RANKS:
                    add_line(
                        index, Line(_RANKS[kind], tags.get("name", ""), _takes_stops(tags, kind), points)
                    )
                if kind in ("pedestrian", *_RANKS) and kind != "motorway" and "name" in tags:
                    roads[tags["name"]] += _samples_along(points)
        write_addresses(index, gather_streets(houses, roads, places))
        return Lines(index).extent(), index.execute("SELECT count(*) FROM lines").fetchone()[0]


def _points_of(thing: Any) -> list[Point]:
    nodes: Iterable[Any] = ()
    if thing.is_node() or thing.is_way():
        nodes = [thing] if thing.is_node() else thing.nodes
    elif thing.is_area() and not thing.from_way():
        nodes = (node for ring in thing.outer_rings() for node in ring)
    # An extract's edge cuts ways, and leaves out their nodes beyond it.
    return [(location.lat, location.lon) for node in nodes if (location := node.location).valid()]


def _samples_along(points: list[Point]) -> list[Point]:
    """Evenly spaced, with the ends and the middle, as a straight road may have no node for miles."""
    along = [0, *accumulate(starmap(metres_between, pairwise(points)))]
    stations = np.linspace(0, along[-1], 2 * int(along[-1] / (2 * _SAMPLE_M)) + 3)
    lats, lons = (np.interp(stations, along, axis).tolist() for axis in zip(*points, strict=True))
    return [*zip(lats, lons, strict=True)]


def _house(tags: Any, points: list[Point]) -> House | None:
    street = tags.get("addr:street") or tags.get("addr:place")
    if not street or _NUMBER not in tags:
        return None
    lats, lons = zip(*set(points), strict=True)
    town = tags.get("addr:city", "")
    town = town if any(map(str.isalpha, town)) else ""
    return House(
        (fmean(lats), fmean(lons)),
        street,
        tags[_NUMBER],
        tags.get("addr:postcode", ""),
        town,
        len(points) > 1,
    )


def _takes_stops(tags: Any, kind: str) -> bool:
    """Roughly as the router's profile has it."""
    is_apart = tags.get("tunnel", "no") not in ("no", "building_passage") or tags.get("bridge", "no") != "no"
    is_closed = tags.get("motor_vehicle", tags.get("access")) == "no"
    return not (is_apart or is_closed or kind == "motorway" or tags.get("motorroad") == "yes")
