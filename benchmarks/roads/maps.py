"""A map that is being served, and days of deliveries on it."""

import random
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import numpy as np

from app.cli.roads import serve_map
from app.maps.atlas import ServedMap, atlas_of, open_index
from app.settings import load_settings
from benchmarks.recipes import city
from solver.formats.instances.recipes import Document
from solver.model.roads import Point
from solver.travel.addresses.lines import Lines
from solver.travel.roads import Atlas

_RESIDENTIAL, _OFF_THE_ROAD = 3, 0.00012


@contextmanager
def serving(extract: Path) -> Iterator[ServedMap]:
    with ExitStack() as cleanup:
        yield serve_map(extract, load_settings().data_dir, ("van",), cleanup)


def atlas_on(served: ServedMap, *, forgetting: bool) -> Atlas:
    legs = served.networks["van"].legs_file
    for file in legs.parent.glob(f"{legs.name}*") if forgetting else ():
        file.unlink()
    return atlas_of(load_settings(), served)


def doors(served: ServedMap, count: int, seed: int) -> list[Point]:
    """Beside the map's residential streets, as few maps have 50,000 house numbers."""
    chance = random.Random(seed)
    with closing(open_index(served.index)) as index:
        streets = Lines(index).within(served.extent, _RESIDENTIAL, 10**7, 0)
    nodes = [point for street in streets for point in street]
    picked = chance.choices(nodes, k=count)
    return [
        (lat + chance.gauss(0, _OFF_THE_ROAD), lon + chance.gauss(0, _OFF_THE_ROAD)) for lat, lon in picked
    ]


def day_at(points: Sequence[Point], **search: float) -> Document:
    """The city day with its two-hour slots, moved to these doors. The depot is the most central."""
    job: Document = city(len(points)) | {"travel": {"mode": "roads"}, "search": {"threads": 1, **search}}
    middle = points[np.square(np.array(points) - np.median(points, axis=0)).sum(axis=1).argmin()]
    places = job["orders"] + job["depots"]
    for place, (lat, lon) in zip(places, [*points, middle], strict=True):
        place["location"] = {"lat": lat, "lon": lon}
    return job
