"""The routes that are likeliest to have room for an order, so that a quote takes no longer in a large day."""

import math
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from solver.live.day import LiveDay, VehicleRecord
from solver.model.geometry import Floats, kilometres_from, points_of
from solver.model.job import Location, Order
from solver.model.units import HOUR
from solver.travel.traffic import Span

_WAIT_WEIGHT, _NO_ROOM_S = 0.2, 1e6


class _Stops(NamedTuple):
    record: VehicleRecord
    points: Floats
    """A column for each: as `points_of` has it, or else its row in the matrices."""
    starts: Floats
    spare_kg: float


class RouteIndex:
    """Finds the routes near a place. Kept between versions, it reads only the routes that have changed."""

    def __init__(self) -> None:
        self._routes = dict[str, _Stops]()

    def nearest(self, day: LiveDay, order: Order, slots: Sequence[Span]) -> Iterator[tuple[str, int]]:
        """Yields each vehicle in use, with its number of stops. Slots take turns to name their nearest."""
        self._routes = {
            name: known
            if (known := self._routes.get(name)) and known.record is record
            else _stops_of(day, name)
            for name, record in day.vehicles.items()
            if not record.is_locked and any(trip.stops for trip in record.trips)
        }
        if not (routes := [*self._routes.values()]):
            return
        names, sizes = [*self._routes], [len(each.starts) for each in routes]
        seconds = _seconds_from(day, order.location, np.hstack([each.points for each in routes]))
        starts, firsts = np.concatenate([each.starts for each in routes]), np.cumsum([0, *sizes[:-1]])
        is_full = np.array([each.spare_kg for each in routes]) < sum(order.demand_kg.values())
        rankings = []
        for opens, closes in slots:
            apart = np.maximum(np.maximum(opens - starts, starts - closes), 0)
            gaps = np.minimum.reduceat(seconds + _WAIT_WEIGHT * apart, firsts) + _NO_ROOM_S * is_full
            rankings.append(gaps.argsort(kind="stable").tolist())
        seen = set[int]()
        for at in (at for turn in zip_longest(*rankings) for at in turn if at not in seen):
            seen.add(at)
            yield names[at], sizes[at]


def _stops_of(day: LiveDay, vehicle: str) -> _Stops:
    record, own = day.vehicles[vehicle], day.type_of(vehicle)
    stops = [stop for trip in record.trips for stop in trip.stops]
    most_boxes = (
        math.inf if own.max_boxes is None else own.max_boxes + (day.settings.boxes.packing == "shared")
    )
    loads = [
        sum(stop.grams for stop in trip.stops) / 1000 for trip in record.trips if len(trip.boxes) < most_boxes
    ]
    lightest = min(loads + [0] * (len(record.trips) < own.max_trips), default=math.inf)
    places = [day.place_of(stop.goods.order) for stop in stops]
    points = (
        np.array([[each.index for each in places]], np.float64)
        if day.travel.mode == "matrix"
        else points_of(places)
    )
    return _Stops(
        record, points, np.array([stop.start for stop in stops], np.float64), own.capacity_kg - lightest
    )


def _seconds_from(day: LiveDay, place: Location, points: Floats) -> Floats:
    travel = day.travel
    if travel.mode == "matrix" and travel.durations_s:
        seconds: Floats = np.nan_to_num(
            travel.durations_s.cells[place.index, points[0].astype(int)], nan=_NO_ROOM_S
        )
        return seconds
    return kilometres_from(points_of([place])[:, 0], points) * (
        travel.detour_factor * HOUR / travel.speed_kmh
    )
