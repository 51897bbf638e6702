"""An order's cold record, as a plan models it. A day adds what its vehicles have reported."""

from collections.abc import Iterator
from datetime import timedelta, tzinfo
from typing import NamedTuple

from solver.model import Job, Result, Route, Stop
from solver.model.cold import ColdRecord
from solver.model.job import Order
from solver.model.times import local_time, zone_of


class ColdRow(NamedTuple):
    order: str
    part: str | None
    vehicle: str | None
    status: str | None
    record: ColdRecord


def modelled_record(job: Job, order: Order, route: Route, stop: Stop, zone: tzinfo) -> ColdRecord:
    left = stop.loaded_at or route.trips[stop.trip].departure
    packed_at = order.packed_at or left - timedelta(seconds=round(job.boxes.packed_before_s))
    return ColdRecord(
        packed_at=local_time(packed_at, zone),
        left_at=left,
        arrived_at=stop.arrival,
        delivered_at=None if stop.status == "failed" else stop.end,
        measured=["packed_at"] if order.packed_at else [],
        hold_left_s=stop.hold_left_s,
        excursions=[],
    )


def modelled_rows(job: Job, result: Result) -> Iterator[ColdRow]:
    orders, zone = {order.id: order for order in job.orders}, zone_of(job)
    for route in result.routes:
        for stop in route.stops:
            record = modelled_record(job, orders[stop.order], route, stop, zone)
            yield ColdRow(stop.order, stop.part, route.vehicle, stop.status, record)
