"""The drives and stops of one day whose true length its events show."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from itertools import pairwise
from typing import NamedTuple

from solver.live.day import LiveDay
from solver.live.journeys import Journey, Visit
from solver.live.state import DayState
from solver.live.to_job import TimedSnapshot
from solver.model.times import delivery_date
from solver.model.units import HOUR
from solver.rules.instance import Order, Vehicle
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


def observe(state: DayState) -> Observed:
    """Returns what the day's events show. Of a large day, some vehicles are enough."""
    day = state.day
    starts = [each for each in state.starts() if not each.journey.is_silent]
    stops = sum(len(trip.calls) for each in starts for trip in each.trips)
    timed = TimedSnapshot(state, starts[:: math.ceil(stops / _MOST_STOPS) or 1])
    reader, observed = _Reader(timed), Observed(delivery_date(day.job), day.zone, [], [])
    for start, priced in zip(timed.snapshot.starts, timed.routes, strict=True):
        visits = [
            (visit, timed.instance.orders[at])
            for at in priced.route.orders
            if (visit := timed.entries[at].call.visit)
        ]
        observed.legs.extend(
            reader.legs(start.journey, timed.instance.vehicles[priced.route.vehicle], visits)
        )
        observed.services.extend(_services(start.journey, visits, day))
    return observed


def _services(journey: Journey, visits: Sequence[tuple[Visit, Order]], day: LiveDay) -> Iterator[Service]:
    for visit, order in visits:
        if visit.arrival and visit.ending and visit.outcome == "done" and not day.orders[visit.order].parts:
            took = visit.end - visit.start - resting(journey.reported_breaks, visit.start, visit.end)
            yield Service(order.stated.service_s, order.weight / 1000, took)


class _Reader:
    def __init__(self, timed: TimedSnapshot) -> None:
        self._day, self._travel = timed.snapshot.day, timed.travel
        self._midnight = datetime.combine(delivery_date(self._day.job), time())

    def legs(
        self, journey: Journey, vehicle: Vehicle, visits: Sequence[tuple[Visit, Order]]
    ) -> Iterator[Leg]:
        """Yields those whose two ends were reported.

        One may hide a stop or a reload that nobody reported, unless the planned stop before it was visited.
        """
        trips = self._day.vehicles[journey.vehicle].trips
        planned_after = {id(stop): before for trip in trips for before, stop in pairwise(trip.stops)}
        for earlier, (visit, order) in zip([None, *visits], visits, strict=False):
            previous, here = (
                (earlier[0], earlier[1].place)
                if earlier and earlier[0].run is visit.run
                else (None, vehicle.depot)
            )
            is_left_known = previous.ending if previous else visit.run.is_reported
            planned = planned_after.get(id(visit.stop))
            is_direct = id(planned) in journey.made if planned else previous is None
            if not (is_left_known and visit.arrival and is_direct):
                continue
            left = previous.end if previous else visit.run.departure
            seconds = (self._travel.leg(here, order.place) or (0, 0))[1] / vehicle.stated.speed_factor
            rest = resting(journey.reported_breaks, left, visit.start)
            if (
                seconds >= _SHORTEST_LEG_S
                and left + rest + _QUICKEST_PACE * seconds >= order.promise(visit.start)[0]
            ):
                midway = self._day.time(left).replace(tzinfo=None) + timedelta(seconds=seconds / 2)
                hour = int((midway - self._midnight).total_seconds() // HOUR)
                yield Leg(journey.vehicle, hour, seconds, visit.start - left - rest)
