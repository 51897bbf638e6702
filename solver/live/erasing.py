"""Taking customers out of a day. Its legs are on record, so its times and costs stay."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

from solver.live.day import JobReport, LeftOut, LiveDay, OrderRecord, Report, Trail, VehicleRecord
from solver.live.refusals import ConflictError, NotNowError
from solver.live.review import legs_to_learn, with_legs
from solver.live.state import DayState
from solver.live.to_job import TimedSnapshot
from solver.model import Result
from solver.model.job import Location
from solver.model.units import HOUR
from solver.replanning.erasing import MARK, NO_DETAIL, Erasing

_NEAR_THE_DOOR_S = 900
_OVER_AFTER_S = 48 * HOUR
"""From its opening. No stop is made later than that."""


@dataclass
class DayErasure:
    """It rewrites records, also those of earlier versions, and collects what else may name their places."""

    found: Erasing
    depot: Location
    visits: list[tuple[str, int, int]] = field(default_factory=list)
    """Each vehicle that was near a door, from when to when."""

    def rewritten(self, record: Any, vehicle: str = "") -> Any:
        """Returns any of a day's records without these customers. One that has none is returned as it is."""
        orders = self.found.orders
        match record:
            case OrderRecord() if record.stated.id in orders:
                return self._order(record)
            case VehicleRecord() if record.geometry and any(
                stop.goods.order in orders for trip in record.trips for stop in trip.stops
            ):
                return replace(record, geometry=None)
            case Trail() if any(self._is_near_a_door(vehicle, each) for each in record.positions):
                return replace(
                    record,
                    positions=tuple(
                        each for each in record.positions if not self._is_near_a_door(vehicle, each)
                    ),
                )
            case (Report(), *_) if any(each.order in orders for each in record):
                return tuple(
                    replace(each, reason=None, metadata=None) if each.order in orders else each
                    for each in record
                )
            case JobReport():
                return replace(record, warnings=tuple(self.found.without_quotes(record.warnings)))
            case Result():
                self.found.in_result(document := record.model_dump(mode="json"), None)
                return Result.model_validate(document)
        return record

    def _is_near_a_door(self, vehicle: str, position: Report) -> bool:
        return any(name == vehicle and start <= position.at <= end for name, start, end in self.visits)

    def _order(self, record: OrderRecord) -> OrderRecord:
        if record.stated.location != self.depot:
            self.found.note(record.stated.location.model_dump())
            self.found.note(record.geocode.model_dump() if record.geocode else {})
        self.found.addresses.update(record.former_addresses)
        return replace(
            record,
            stated=record.stated.model_copy(update={"location": self.depot, "metadata": MARK}),
            geocode=None,
            former_addresses=(),
            left_out=record.left_out
            and {part: LeftOut(why.reason, NO_DETAIL) for part, why in record.left_out.items()},
            # A key is the caller's own text, and the request's hash could confirm a guess at an address.
            booking=record.booking and replace(record.booking, request_sha256="", key_sha256=None),
        )


def erased(state: DayState, orders: Collection[str]) -> tuple[LiveDay, DayErasure]:
    """Returns the day without these orders' places and metadata.

    Raises `ConflictError` while a vehicle needs one of the places, and `NotNowError` during a search.
    """
    day = state.day
    if day.pending or day.head.search:
        raise NotNowError("is being planned.")
    own = [name for name in orders if name in day.orders]
    is_over = state.clock.real > day.hours[0] + _OVER_AFTER_S
    if needed := next((name for name in own if not is_over and _is_needed(state, name)), None):
        cure = "Cancel that order, or wait until its vehicle's last stop is made."
        raise ConflictError(f"still needs the place of {needed}. {cure}")
    vehicles = dict.fromkeys(vehicle for name in own for vehicle in day.orders[name].vehicles)
    timed = TimedSnapshot(state, map(state.start_of, vehicles))
    day = with_legs(day, legs_to_learn(timed))
    depot = Location(**day.job.depots[0].location.model_dump(exclude_none=True))
    erasure = DayErasure(Erasing({*orders}), depot)
    for start, priced in zip(timed.snapshot.starts, timed.routes, strict=True):
        for number, arrival, begins in zip(
            priced.route.orders, priced.arrivals, priced.route.starts, strict=True
        ):
            if (call := timed.entries[number].call).goods.order in own:
                ends = call.visit.end if call.visit else begins
                erasure.visits.append((start.vehicle, arrival - _NEAR_THE_DOOR_S, ends + _NEAR_THE_DOOR_S))
    tables: dict[str, Any] = {
        table: {name: erasure.rewritten(record, name) for name, record in getattr(day, table).items()}
        for table in ("orders", "vehicles", "logs", "trails")
    }
    return replace(
        day, report=erasure.rewritten(day.report), closing=erasure.rewritten(day.closing), **tables
    ), erasure


def _is_needed(state: DayState, order: str) -> bool:
    """Whether a vehicle is yet to go there, or may have to go on from there."""
    traces = state.trace(order).values()
    visitors = {visit.run.vehicle for where in traces for visit in where.visits}
    starts = (each for each in map(state.start_of, visitors) if not each.is_off)
    return any(where.state == "open" for where in traces) or any(any(each.to_come()) for each in starts)
