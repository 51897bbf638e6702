"""Each stop's chances."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.chances.draws import DAYS, Draws
from solver.chances.driving import Drive
from solver.rules.instance import Instance
from solver.rules.routes import NO_HISTORY, PricedRoute
from solver.travel.traffic import Span

_ROUNDING_S = 0.5
_RANGE = [DAYS // 20, DAYS - DAYS // 20]


class Chances(NamedTuple):
    on_time: float | None
    cold: float | None
    start: Span | None = None
    """Where it lies nine times in ten."""


def chances_of(instance: Instance, priced: PricedRoute, *, with_ranges: bool = False) -> list[Chances]:
    """Of a stop that has been made, they are 1 or 0."""
    return [*_as_it_went(instance, priced), *chances_to_come(instance, priced, with_ranges=with_ranges)]


def chances_to_come(
    instance: Instance, priced: PricedRoute, *, with_ranges: bool = False
) -> Iterator[Chances]:
    origin = priced.route.departure
    for stop, order, start, loaded in Drive(instance, priced).calls():
        planned, span = priced.route.starts[stop], None
        if with_ranges:
            first, last = (origin + round(each) for each in np.partition(start, _RANGE)[_RANGE].tolist())
            span = min(first, planned), max(last, planned)
        cold = None if order.due is None else _share_by(start, order.due - origin)
        if order.most_aboard is not None:
            cold = _share_by(start, loaded + order.most_aboard)
        yield Chances(_share_by(start, order.promise(planned)[1] - origin), cold, span)


def _share_by(start: Draws, limit: Draws | float) -> float:
    return np.count_nonzero(start <= limit + _ROUNDING_S) / DAYS


def _as_it_went(instance: Instance, priced: PricedRoute) -> Iterator[Chances]:
    route = priced.route
    history, vehicle = route.history or NO_HISTORY, instance.vehicles[route.vehicle]
    for trip in priced.trips:
        for stop in range(trip.stops.start, min(trip.stops.stop, history.stops)):
            order, start = instance.order_in(vehicle, route.orders[stop]), route.starts[stop]
            until = order.holds_until(route.loaded_at(stop, trip.departure))
            cold = None if until is None else float(start <= until)
            made = Chances(float(start <= order.promise(start)[1]), cold)
            yield Chances(None, None) if stop in history.failed else made
