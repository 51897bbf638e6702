"""The warehouse's tables: what to pick, what each box's label says, and who loads where."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from solver.formats.exports.loading_list import Loader
from solver.formats.exports.order_facts import Value
from solver.formats.exports.tables import Table
from solver.model import Job, Result, Route
from solver.model.result import Box, Trip

_WAVE = timedelta(minutes=30)


class Load(NamedTuple):
    wave: int
    """From 1 at each depot. A wave's trips must all be packed within half an hour of each other."""
    route: Route
    number: int
    trip: Trip

    @property
    def packed_by(self) -> datetime:
        return self.trip.packed_by or self.trip.departure

    def facts(self) -> dict[str, Value]:
        return {
            "depot": self.route.depot,
            "wave": self.wave,
            "vehicle": self.route.vehicle,
            "trip": self.number + 1,
            "dock": self.trip.dock,
            "pack_from": self.trip.pack_from,
            "packed_by": self.packed_by,
            "departure": self.trip.departure,
        }


class Label(NamedTuple):
    load: Load
    box: Box
    position: int
    """In the loading order of its zone, from 1."""
    of: int
    stops: dict[str, int]
    """By order."""


def _loads(result: Result) -> Iterator[Load]:
    loads = (Load(0, route, *each) for route in result.routes for each in enumerate(route.trips))
    waves, began = Counter[str](), dict[str, datetime]()
    for load in sorted(loads, key=lambda each: (each.route.depot, each.packed_by)):
        if (depot := load.route.depot) not in began or load.packed_by >= began[depot] + _WAVE:
            waves[depot], began[depot] = waves[depot] + 1, load.packed_by
        yield load._replace(wave=waves[depot])


def labels_of(job: Job, result: Result) -> Iterator[Label]:
    for load in _loads(result):
        stops = {stop.order: at for at, stop in enumerate(load.route.stops, 1) if stop.trip == load.number}
        boxes, positions = load.trip.packing, Counter[str]()
        counts = Counter(box.zone for box in boxes)
        for box in boxes:
            positions[box.zone] += 1
            yield Label(load, box, positions[box.zone], counts[box.zone], stops)


def picking_table(job: Job, result: Result) -> Table:
    """By depot, wave and zone, a row for each order's goods in each box, and for those that need none."""
    loader, zones = Loader(job), {zone.id: at for at, zone in enumerate(job.zones)}
    picks = [(load, parcel) for load in _loads(result) for parcel in loader.parcels(load.route, load.number)]
    picks.sort(key=lambda each: (each[0].route.depot, each[0].wave, zones[each[1].zone]))
    rows = (
        load.facts() | {"zone": parcel.zone, "box": box or None, "order": parcel.order, "kg": kg}
        for load, parcel in picks
        for box, kg in (parcel.boxes or {"": parcel.kg}).items()
    )
    return _table("depot wave zone pack_from packed_by vehicle trip box order kg", rows)


def labels_table(job: Job, result: Result) -> Table:
    """A row for each box, as a label printer takes it."""
    rows = (
        load.facts()
        | {"box": box.box, "zone": box.zone, "position": position, "of": count}
        | {"kg": round(sum(each.kg for each in box.contents), 3)}
        | {"orders": "; ".join(each.order for each in box.contents)}
        | {"stops": "; ".join(str(stops[each.order]) for each in box.contents)}
        for load, box, position, count, stops in labels_of(job, result)
    )
    return _table("box zone position of kg orders stops vehicle trip depot dock wave packed_by", rows)


def docks_table(_: Job, result: Result) -> Table:
    rows = (
        load.facts() | {"load_kg": load.trip.load_kg, "boxes": sum(load.trip.boxes.values())}
        for load in _loads(result)
    )
    return _table("depot dock packed_by departure vehicle trip wave pack_from load_kg boxes", rows)


def _table(columns: str, rows: Iterator[dict[str, Any]]) -> Table:
    names = columns.split()
    return [[*names], *([row[name] for name in names] for row in rows)]
