"""The drives and stops of one day whose true length its events show."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from typing import NamedTuple

from solver.day.changing import Basis, WithRoads
from solver.day.erasing import is_erased
from solver.day.tracks import Track, Visit, follow
from solver.model import parse_job
from solver.model.day import Event
from solver.model.encoding import encode_json
from solver.model.times import delivery_date, zone_of
from solver.model.units import HOUR
from solver.rules.instance import Instance, Vehicle, build_instance
from solver.travel.traffic import resting

_MOST_STOPS = 5_000
_SHORTEST_LEG_S = 60
_QUICKEST_PACE = 0.4
"""A vehicle that could have come before the window opened, even at this pace, may have waited."""


class Leg(NamedTuple):
    vehicle: str
    hour: int
    """Since the delivery date's midnight."""
    planned_s: float
    """With no traffic."""
    took_s: float


class Service(NamedTuple):
    stated_s: float
    kg: float
    took_s: float


class Observed(NamedTuple):
    delivery_date: date
    zone: tzinfo
    legs: list[Leg]
    services: list[Service]


def observe(basis: Basis, events: Sequence[Event], with_roads: WithRoads) -> Observed:
    """Of a large day, some vehicles are enough."""
    unplanned = ("initial_plan", "earlier_plan", "not_before", "keep_plan")
    job = parse_job(encode_json({name: value for name, value in basis.job.items() if name not in unplanned}))
    tracks, known = follow(events, zone_of(job)).tracks, {order.id for order in job.orders}
    routes = [route for route in (basis.result or {}).get("routes", ()) if route["vehicle"] in tracks]
    routes = routes[:: math.ceil(sum(len(route["stops"]) for route in routes) / _MOST_STOPS) or 1]
    ways = [
        [visit.order for visit in _in_turn(tracks[route["vehicle"]]) if visit.order in known]
        for route in routes
    ]
    instance = build_instance(with_roads(job, ways))
    reader, vehicles = _Reader(instance), {each.stated.id: each for each in instance.vehicles}
    observed = Observed(delivery_date(job), instance.timezone, [], [])
    for route in (each for each in routes if each["vehicle_type"] in vehicles):
        track, stops = tracks[route["vehicle"]], route["stops"]
        planned_after = {
            stop["order"]: before["order"] if before and before["trip"] == stop["trip"] else None
            for before, stop in zip([None, *stops], stops, strict=False)
        }
        observed.legs.extend(
            reader.legs(route["vehicle"], vehicles[route["vehicle_type"]], track, planned_after)
        )
        observed.services.extend(reader.services(track))
    return observed


def _in_turn(track: Track) -> list[Visit]:
    return sorted(track.visits, key=lambda visit: visit.start or visit.latest)


def _rest(track: Track, start: datetime, end: datetime) -> int:
    breaks = ((int(since.timestamp()), int((until or end).timestamp())) for since, until in track.breaks)
    return resting(breaks, int(start.timestamp()), int(end.timestamp()))


class _Reader:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._orders = {
            each.stated.id: each for each in instance.orders if not is_erased(each.stated.metadata)
        }
        self._midnight = datetime.combine(delivery_date(instance.job), time())

    def services(self, track: Track) -> Iterator[Service]:
        for visit in track.visits:
            order = self._orders.get(visit.order)
            if order and not order.part and visit.start and visit.end and visit.outcome == "done":
                took = visit.end.timestamp() - visit.start.timestamp() - _rest(track, visit.start, visit.end)
                yield Service(order.stated.service_s, order.weight / 1000, took)

    def legs(
        self, name: str, vehicle: Vehicle, track: Track, planned_after: dict[str, str | None]
    ) -> Iterator[Leg]:
        """One may hide a stop or a reload that nobody reported, unless the plan's stop before it is known."""
        visited, before = {visit.order for visit in track.visits}, None
        for visit in _in_turn(track):
            previous, before = before if before and before.trip == visit.trip else None, visit
            order, departure = self._orders.get(visit.order), track.departures[visit.trip]
            left = previous.end if previous else departure.at if departure.is_reported else None
            planned = planned_after.get(visit.order)
            is_direct = planned in visited if planned else previous is None
            if not (order and left and visit.start and is_direct):
                continue
            if previous and previous.order not in self._orders:
                continue
            here = self._orders[previous.order].place if previous else vehicle.depot
            seconds = (self._instance.travel.leg(here, order.place) or (0, 0))[
                1
            ] / vehicle.stated.speed_factor
            rest, start = _rest(track, left, visit.start), int(visit.start.timestamp())
            soonest = left.timestamp() + rest + _QUICKEST_PACE * seconds
            if seconds >= _SHORTEST_LEG_S and soonest >= order.promise(start)[0]:
                midway = left.replace(tzinfo=None) + timedelta(seconds=seconds / 2)
                hour = int((midway - self._midnight).total_seconds() // HOUR)
                yield Leg(name, hour, seconds, start - left.timestamp() - rest)
