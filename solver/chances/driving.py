"""One route, driven on many days at once.

The vehicle leaves as planned, keeps its sequence, and takes each break on the leg where it was planned. It
starts no trip before its time, and no service before its time or the promise's opening, whichever is first.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.chances.draws import DAYS, Draws, factors
from solver.rules.instance import Instance, Order
from solver.rules.routes import NO_HISTORY, PricedRoute
from solver.travel.traffic import USUAL

_LEAST_LEFT_OF_A_LEG = 0.1
"""A vehicle that is due at a door may yet be a little way off."""
_FAR_S = 1e9


class Call(NamedTuple):
    """A stop that is yet to be made. Times are in seconds after the route's departure."""

    stop: int
    order: Order
    start: Draws
    loaded: Draws | float


class Drive:
    def __init__(self, instance: Instance, priced: PricedRoute) -> None:
        self._instance, self._priced, route = instance, priced, priced.route
        self._vehicle, self._history = instance.vehicles[route.vehicle], route.history or NO_HISTORY
        self._spreads, self._sets_out = instance.job.uncertainty, max(self._history.free_at, route.departure)
        self._breaks = deque(rest for rest in route.breaks if rest[0] >= self._sets_out)
        self._clock: Draws = np.full(DAYS, self._sets_out - route.departure, np.float32)
        pace = factors(self._spreads.route, f"route {instance.orders[route.orders[0]].stated.id}")
        self._pace = pace * np.float32(USUAL / self._vehicle.speed)
        self._here, self._is_first_leg = self._vehicle.depot, True
        if self._history.stops > self._history.trip_start >= 0:
            self._here = instance.orders[route.orders[self._history.stops - 1]].place
        if changes := instance.traffic.changes:
            self._times = np.array([changes[0] - _FAR_S, *changes, changes[-1] + _FAR_S]) - route.departure
            self._work = np.cumsum([0, *np.diff(self._times) * instance.traffic.factors]) / USUAL

    def calls(self) -> Iterator[Call]:
        route, history, vehicle = self._priced.route, self._history, self._vehicle
        for trip in self._priced.trips:
            left: Draws | None = None
            if trip.stops.start > max(history.trip_start, 0):
                name = self._instance.orders[route.orders[trip.stops.start]].stated.id
                self._drive_to(vehicle.depot, trip.departure, f"depot {name}")
                leaves = np.float32(trip.departure - route.departure)
                left = self._clock = np.maximum(self._clock + vehicle.loading, leaves)
            for stop in range(max(trip.stops.start, history.stops), trip.stops.stop):
                order, planned = self._instance.order_in(vehicle, route.orders[stop]), route.starts[stop]
                name = f"{order.stated.id} {order.part}"
                self._drive_to(order.place, planned, f"drive {name}")
                if stop == history.stops and trip.stops.start == history.trip_start:
                    self._count_what_is_driven(self._priced.arrivals[stop])
                opens = min(planned, order.promise(planned)[0])
                start = np.maximum(self._clock, np.float32(opens - route.departure))
                loaded = route.loaded_at(stop, trip.departure) - route.departure
                yield Call(stop, order, start, loaded if left is None else left)
                self._clock = start + order.service * factors(self._spreads.service, f"service {name}")

    def _drive_to(self, place: int, planned: int, name: str) -> None:
        _, seconds = self._instance.travel.leg(self._here, place) or (0, 0)
        seconds = self._history.seconds_to(place, seconds) if self._is_first_leg else seconds
        self._is_first_leg = False
        self._here, work = place, seconds * self._pace * factors(self._spreads.drive, name)
        while self._breaks and self._breaks[0][0] < planned:
            start, end = self._breaks.popleft()
            self._clock = self._clock + (end - start)
        if self._instance.traffic.changes:
            done = np.interp(self._clock, self._times, self._work)
            self._clock = np.interp(done + work, self._work, self._times).astype(np.float32)
        else:
            self._clock = self._clock + work

    def _count_what_is_driven(self, due: int) -> None:
        """Only the part of the leg that lies after now can still vary."""
        origin, now = self._priced.route.departure, min(max(self._vehicle.leaves_from, self._sets_out), due)
        left = max((due - now) / max(due - self._sets_out, 1), _LEAST_LEFT_OF_A_LEG)
        arrival = (due - origin) + np.float32(left) * (self._clock - (due - origin))
        self._clock = np.maximum(arrival, np.float32(now - origin))
