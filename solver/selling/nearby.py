"""The routes that are likeliest to have room for an order, so that a quote takes no longer in a large day."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from solver.model import Job
from solver.model.geometry import Floats, kilometres_from, points_of
from solver.model.job import Location, Order
from solver.model.units import HOUR
from solver.replanning.documents import Document
from solver.travel.traffic import Span

_WAIT_WEIGHT, _NO_ROOM_S = 0.2, 1e6


class _Stops(NamedTuple):
    points: Floats
    """A column for each: as `points_of` has it, or else its row in the matrices."""
    starts: Floats
    spare_kg: float


class Nearby:
    def __init__(self, job: Job, pieces: Mapping[str, Mapping[str, Document]]) -> None:
        self._job, self._pieces, self._fleet = job, pieces, {each.id: each for each in job.fleet}
        self._stops, self._stale = dict[str, _Stops](), {*pieces["vehicle"]}
        self._all: _Stops | None = None

    def forget(self, vehicle: str) -> None:
        self._stale.add(vehicle)

    def routes_for(self, order: Order, slots: Sequence[Span]) -> Iterator[tuple[str, int]]:
        """Each vehicle with its number of stops. The slots take turns to name their nearest."""
        if (stops := self._refreshed()) is None:
            return
        names, sizes = [*self._stops], [len(each.starts) for each in self._stops.values()]
        seconds, firsts = self._seconds_from(order.location, stops.points), np.cumsum([0, *sizes[:-1]])
        is_full = np.array([each.spare_kg for each in self._stops.values()]) < sum(order.demand_kg.values())
        rankings = []
        for start, end in slots:
            apart = np.maximum(np.maximum(start - stops.starts, stops.starts - end), 0)
            gaps = np.minimum.reduceat(seconds + _WAIT_WEIGHT * apart, firsts) + _NO_ROOM_S * is_full
            rankings.append(gaps.argsort(kind="stable").tolist())
        seen = set[int]()
        for at in (at for turn in zip_longest(*rankings) for at in turn if at not in seen):
            seen.add(at)
            yield names[at], sizes[at]

    def _refreshed(self) -> _Stops | None:
        for name in sorted(self._stale):
            route = self._pieces["vehicle"].get(name, {}).get("route")
            if route and _may_take_more(route):
                self._stops[name] = self._stops_of(route)
            else:
                self._stops.pop(name, None)
        if self._stale:
            # By name, so that processes that came to the plan in other ways try the same routes.
            self._stops, self._all = dict(sorted(self._stops.items())), None
            self._stale.clear()
        if self._all is None and self._stops:
            points, starts, _ = zip(*self._stops.values(), strict=True)
            self._all = _Stops(np.hstack(points), np.concatenate(starts), 0)
        return self._all

    def _stops_of(self, route: Document) -> _Stops:
        def place_of(stop: Document) -> Location:
            piece = self._pieces["order"][stop["order"]]
            stated = stop.get("location") or (piece.get("orders") or piece["cancelled_orders"])[0]["location"]
            return Location.model_construct(**{name: stated.get(name) for name in Location.model_fields})

        vehicle, trips = self._fleet[route["vehicle_type"]], route["trips"]
        most_boxes = (
            math.inf
            if vehicle.max_boxes is None
            else vehicle.max_boxes + (self._job.boxes.packing == "shared")
        )
        loads = [trip["load_kg"] for trip in trips if sum(trip["boxes"].values()) < most_boxes]
        return _Stops(
            self._points([place_of(stop) for stop in route["stops"]]),
            np.array([datetime.fromisoformat(stop["start"]).timestamp() for stop in route["stops"]]),
            vehicle.capacity_kg - min(loads + [0] * (len(trips) < vehicle.max_trips), default=math.inf),
        )

    def _points(self, places: Sequence[Location]) -> Floats:
        if self._job.travel.mode == "matrix":
            return np.array([[place.index for place in places]], np.float64)
        return points_of(places)

    def _seconds_from(self, place: Location, points: Floats) -> Floats:
        travel = self._job.travel
        if travel.mode == "matrix" and travel.durations_s:
            seconds: Floats = np.nan_to_num(
                travel.durations_s.cells[place.index, points[0].astype(int)], nan=_NO_ROOM_S
            )
            return seconds
        return kilometres_from(points_of([place])[:, 0], points) * (
            travel.detour_factor * HOUR / travel.speed_kmh
        )


def _may_take_more(route: Document) -> bool:
    """An order in parts is cut anew in any job that lacks some of them, so its routes are left alone."""
    return not (
        route["locked"] or route["broken_down"] or any("demand_kg" in stop for stop in route["stops"])
    )
