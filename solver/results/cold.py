"""An order's cold record, from a plan and from whatever its vehicle has reported."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import takewhile

from solver.model import Job, Route, Stop
from solver.model.cold import MAX_EXCURSIONS, ColdRecord, Excursion, Measured, Ranges
from solver.model.day import Event
from solver.model.job import Order
from solver.model.times import local_time, zone_of


def ranges_of(job: Job) -> Ranges:
    return {
        zone.id: (zone.min_c, zone.max_c) for zone in job.zones if (zone.min_c, zone.max_c) != (None, None)
    }


class ColdChain:
    def __init__(self, job: Job, events: Iterable[Event] = (), excursions: Iterable[Event] = ()) -> None:
        """None of the events is void. The `excursions` are the readings outside their zones' ranges."""
        self._job, self._zone = job, zone_of(job)
        self._reported = defaultdict[tuple[str, str | None, str | None], list[datetime]](list)
        for event in events:
            self._reported[event.type, event.vehicle, event.order].append(self._local(event.at))
        self._excursions = defaultdict[tuple[str | None, str], list[Excursion]](list)
        for event in sorted(excursions, key=lambda each: self._local(each.at)):
            reading = Excursion(at=self._local(event.at), zone=event.zone or "", celsius=event.celsius or 0)
            self._excursions[event.vehicle, reading.zone].append(reading)

    def record(self, order: Order, route: Route, stop: Stop) -> ColdRecord:
        trip = route.trips[stop.trip]
        left, before = (
            stop.loaded_at or trip.departure,
            timedelta(seconds=round(self._job.boxes.packed_before_s)),
        )
        arrived, delivered = (
            min(
                self._reported.get((kind, route.vehicle, order.id), ()),
                key=lambda at: abs(at - stop.start),
                default=None,
            )
            for kind in ("arrived", "delivered")
        )
        is_measured: dict[Measured, object] = {
            "packed_at": order.packed_at,
            "left_at": left in self._reported.get(("departed", route.vehicle, None), ()),
            "arrived_at": arrived,
            "delivered_at": delivered,
        }
        until = trip.finish if stop.status == "failed" else delivered or stop.end
        zones = (zone for zone, kg in (stop.demand_kg or order.demand_kg).items() if kg)
        readings = (each for zone in zones for each in self._between(route.vehicle, zone, left, until))
        return ColdRecord(
            packed_at=self._local(order.packed_at or left - before),
            left_at=left,
            arrived_at=arrived or stop.arrival,
            delivered_at=None if stop.status == "failed" else delivered or stop.end,
            measured=[name for name, is_so in is_measured.items() if is_so],
            hold_left_s=stop.hold_left_s,
            excursions=sorted(readings, key=lambda each: each.at)[:MAX_EXCURSIONS],
        )

    def _between(self, vehicle: str | None, zone: str, start: datetime, end: datetime) -> Iterable[Excursion]:
        readings = self._excursions.get((vehicle, zone), [])
        first = bisect_left(readings, start, key=lambda each: each.at)
        return takewhile(lambda each: each.at <= end, readings[first : first + MAX_EXCURSIONS])

    def _local(self, time: datetime) -> datetime:
        return local_time(time, self._zone)
