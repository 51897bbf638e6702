"""A judge that drives a plan day by day. Of the solver it takes only the job's figures and the legs."""

import math
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from solver.model import Job, Route
from solver.rules.instance import Order, build_instance


class Roads(NamedTuple):
    """What the days are really like."""

    drive: float = 0.25
    service: float = 0.4
    route: float = 0.1
    hold_ups: float = 0
    """The share of stops that keep the van for a further 15 to 60 minutes."""


class Call(NamedTuple):
    order: Order
    trip: int
    left: float
    start: float
    end: float
    due: float
    """When its promise ends."""


class Driven(NamedTuple):
    """By order, the share of days."""

    late: dict[str, float]
    warm: dict[str, float]

    @property
    def on_time(self) -> float:
        return 1 - sum(self.late.values()) / len(self.late)


class Driver:
    def __init__(self, job: Job, roads: Roads, seed: int = 0) -> None:
        self._instance, self._roads, self._chance = build_instance(job), roads, random.Random(seed)
        self._orders = {order.stated.id: order for order in self._instance.orders}
        self._vehicles = {vehicle.stated.id: vehicle for vehicle in self._instance.vehicles}
        traffic = self._instance.traffic
        self._periods = [*zip([*traffic.changes, math.inf], traffic.factors, strict=True)]

    def drive(self, routes: Sequence[Route], days: int) -> Driven:
        late, warm = Counter[str](), Counter[str]()
        for route in routes:
            for _ in range(days):
                for call in self.calls(route):
                    late[call.order.stated.id] += call.start > call.due
                    warm[call.order.stated.id] += call.start - call.left > (call.order.hold or math.inf)
        return Driven(*({name: count / days for name, count in each.items()} for each in (late, warm)))

    def events(self, route: Route) -> Iterator[dict[str, Any]]:
        """Of one day."""

        def event(kind: str, at: float, order: str | None = None) -> dict[str, Any]:
            when = datetime.fromtimestamp(round(at), self._instance.timezone).isoformat()
            named = {
                "id": f"{route.vehicle} {kind} {order or when}",
                "vehicle": route.vehicle,
                "order": order,
            }
            return named | {"type": kind, "at": when}

        trip = -1
        for call in self.calls(route):
            if call.trip > trip:
                yield event("departed", call.left)
            trip = call.trip
            yield event("arrived", call.start, call.order.stated.id)
            yield event("delivered", call.end, call.order.stated.id)

    def calls(self, route: Route) -> Iterator[Call]:
        vehicle, roads, chance = self._vehicles[route.vehicle_type], self._roads, self._chance
        pace = self._factor(roads.route) / vehicle.stated.speed_factor
        breaks = [(rest.start.timestamp(), (rest.end - rest.start).total_seconds()) for rest in route.breaks]
        clock = left = route.departure.timestamp()
        here, trip = vehicle.depot, 0

        def reach(place: int, planned: float) -> float:
            rest = 0.0
            while breaks and breaks[0][0] < planned:
                rest += breaks.pop(0)[1]
            seconds = (self._instance.travel.leg(here, place) or (0, 0))[1]
            return self._through_traffic(clock + rest, seconds * pace * self._factor(roads.drive))

        for stop in route.stops:
            order, planned = self._orders[stop.order], stop.start.timestamp()
            if stop.trip != trip:
                trip, leaves = stop.trip, route.trips[stop.trip].departure.timestamp()
                clock = left = max(reach(vehicle.depot, leaves) + vehicle.loading, leaves)
                here = vehicle.depot
            opens, closes = max(window for window in order.windows if window[0] <= planned)
            start = max(reach(order.place, planned), min(planned, max(opens, order.preferred[0])))
            clock, here = start + order.service * self._factor(roads.service), order.place
            if roads.hold_ups and chance.random() < roads.hold_ups:
                clock += chance.uniform(900, 3600)
            yield Call(order, trip, left, start, clock, min(closes, order.preferred[1]))

    def _factor(self, spread: float) -> float:
        return math.exp(self._chance.gauss(-spread * spread / 2, spread))

    def _through_traffic(self, clock: float, seconds: float) -> float:
        for until, percent in self._periods:
            if clock < until:
                if clock + seconds * 100 / percent <= until:
                    return clock + seconds * 100 / percent
                clock, seconds = until, seconds - (until - clock) * percent / 100
        return clock
