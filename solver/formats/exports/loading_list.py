"""In which order a van is loaded for each trip, and into which boxes or compartments."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from solver.model import Job, Route
from solver.model.units import to_grams
from solver.results.packing import lines_in_loading_order


class Parcel(NamedTuple):
    """One order's goods of one zone, as far as they are in boxes that follow each other."""

    zone: str
    load_order: int
    stop: int
    order: str
    kg: float
    first_box: int | None
    """Boxes are counted from 1 in each zone of a trip. None for goods that need no box."""
    last_box: int | None
    trip: int
    """Counted from 1."""
    compartment: str | None
    """The zone again, if it rides in a refrigerated compartment."""
    part: str | None
    boxes: dict[str, float]
    """The kilograms in each, by its id."""


class Loader:
    def __init__(self, job: Job) -> None:
        self._job, self._orders = job, {order.id: order for order in job.orders}

    def parcels(self, route: Route, trip: int) -> Iterator[Parcel]:
        """Zone by zone, with the last delivery first, so that the next one is always at the door."""
        cooled, boxes = route.trips[trip].compartments, route.trips[trip].packing
        for zone in (each.id for each in self._job.zones):
            shares = defaultdict[str, list[tuple[int, str, int]]](list)
            for number, box in enumerate((each for each in boxes if each.zone == zone), 1):
                for content in box.contents:
                    shares[content.order].append((number, box.box, to_grams(content.kg)))
            for load_order, (stop, line) in enumerate(
                lines_in_loading_order(self._orders, route, trip, zone), 1
            ):
                whole = Parcel(
                    *(zone, load_order, stop, line.order, line.grams / 1000, None, None, trip + 1),
                    *(zone if zone in cooled else None, line.part, {}),
                )
                yield from [*_runs(whole, _take(shares[line.order], line.grams))] or [whole]


def _take(shares: list[tuple[int, str, int]], grams: int) -> Iterator[tuple[int, str, int]]:
    """Two parts of an order may be on one trip, and each takes its own weight of the order's boxes."""
    while grams and shares:
        number, name, weight = shares.pop(0)
        if weight > grams:
            shares.insert(0, (number, name, weight - grams))
        yield number, name, min(weight, grams)
        grams -= min(weight, grams)


def _runs(whole: Parcel, shares: Iterator[tuple[int, str, int]]) -> Iterator[Parcel]:
    for _, members in groupby(enumerate(shares), key=lambda each: each[1][0] - each[0]):
        numbers, names, grams = zip(*(share for _, share in members), strict=True)
        boxes = {name: weight / 1000 for name, weight in zip(names, grams, strict=True)}
        yield whole._replace(kg=sum(grams) / 1000, first_box=numbers[0], last_box=numbers[-1], boxes=boxes)
