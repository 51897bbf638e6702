"""Where one order stands, and its cold record."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from solver.live.day import Goods, Report
from solver.live.estimates import Estimate, Estimates
from solver.live.journeys import Run
from solver.live.state import DayState
from solver.model.cold import MAX_EXCURSIONS, ColdRecord, Excursion, Measured
from solver.model.day import Attempt, OrderState
from solver.model.units import whole
from solver.results.cold import ColdRow, modelled_record


def order_state(state: DayState, order: str) -> OrderState:
    """Tells an order in parts by the first that is still to come, or else by the last that was visited."""
    day, trace = state.day, state.trace(order)
    visits = sorted(
        (visit for where in trace.values() for visit in where.visits), key=lambda visit: visit.end
    )
    stops = [each for each in Estimates(state, day.orders[order].vehicles).stops if each.stop.order == order]
    to_come = [each for each in stops if not each.stop.status]
    told = OrderState(order=order, status="unassigned")
    told.attempts = [
        Attempt(
            at=day.time(visit.start if visit.arrival and not visit.ending else visit.end),
            outcome="delivered" if visit.outcome == "done" else "failed",
            vehicle=visit.run.vehicle,
            reason=visit.ending.reason if visit.ending else None,
            metadata=visit.ending.metadata if visit.ending else None,
            presumed=visit.is_presumed,
        )
        for visit in visits
        if visit is not state.journey(visit.run.vehicle).serving
    ]
    states = [where.state for where in trace.values()]
    if to_come:
        own = min(to_come, key=lambda each: each.stop.start)
        told.status = (
            "aboard" if own.route.free_at and own.stop.trip <= (own.route.current_trip or 0) else "planned"
        )
        told.eta_from, told.eta_to = own.stop.start_from, own.stop.start_by
        told.stops_before = sum(
            not each.status for each in own.route.stops[: own.route.stops.index(own.stop)]
        )
    elif stops and "open" not in states:
        own = max(stops, key=lambda each: (state.where(each.call.goods).state == "failed", each.stop.start))
        told.status = (
            "delivered"
            if own.stop.status == "done"
            else "cancelled"
            if day.orders[order].is_cancelled
            else "failed"
        )
    else:
        told.status = "unassigned" if "open" in states else "cancelled"
        records = (ColdChain(state).record_off_route(goods) for goods in day.orders[order].goods())
        told.cold = next(filter(None, records), None)
        return told
    told.vehicle, told.eta, told.cold = own.route.vehicle, own.stop.start, ColdChain(state).record(own)
    return told


class ColdChain:
    """The known temperatures of goods, from each vehicle that carried them or the goods they replace."""

    def __init__(self, state: DayState) -> None:
        self._state, self._day = state, state.day

    def rows(self, estimates: Estimates) -> Iterator[ColdRow]:
        routed = {each.call.goods: each for each in estimates.stops}
        for route, stop, call in routed.values():
            yield ColdRow(
                stop.order, stop.part, route.vehicle, stop.status, self.record(Estimate(route, stop, call))
            )
        for record in self._day.orders.values():
            for goods in (each for each in record.goods() if each not in routed):
                if cold := self.record_off_route(goods):
                    status = "cancelled" if record.is_cancelled else "unassigned"
                    yield ColdRow(
                        goods.order, record.label_of(goods.part), self._runs(goods)[-1].vehicle, status, cold
                    )

    def record(self, estimate: Estimate) -> ColdRecord:
        day, (route, stop, call) = self._day, estimate
        record = modelled_record(day.job, day.orders[stop.order].stated, route, stop, day.zone)
        self._add_reports(record, call.goods)
        if call.visit and call.visit.arrival:
            record.arrived_at = day.time(call.visit.arrival.at)
            record.measured.append("arrived_at")
        if call.visit and call.visit.ending and call.visit.outcome == "done":
            record.measured.append("delivered_at")
        return record

    def record_off_route(self, goods: Goods) -> ColdRecord | None:
        """Returns that of goods that left and are now cancelled or unassigned, with their planned arrival."""
        if not (runs := self._runs(goods)):
            return None
        day, run, packed_at = self._day, runs[-1], self._day.orders[goods.order].stated.packed_at
        measured: list[Measured] = ["packed_at"] if packed_at else []
        record = ColdRecord(
            packed_at=day.time(
                day.seconds(packed_at)
                if packed_at
                else run.departure - whole(day.settings.boxes.packed_before_s)
            ),
            left_at=day.time(run.departure),
            arrived_at=day.time(run.load[goods].start if goods in run.load else run.departure),
            delivered_at=None,
            measured=measured,
            hold_left_s=None,
            excursions=[],
        )
        self._add_reports(record, goods)
        return record

    def excursions(self, goods: Goods) -> list[tuple[str, Report]]:
        """Returns the readings outside their zones' ranges, each after its vehicle, and in turn."""
        record, where = self._day.orders[goods.order], self._state.where(goods)
        if self._readings.keys().isdisjoint(record.vehicles):
            return []
        zones = {zone for zone, kg in record.demand_of(goods.part).items() if kg}
        found = [
            (name, each)
            for name in record.vehicles
            for each in self._readings.get(name, ())
            if each.order == goods.order
        ]
        for run in self._runs(goods):
            is_delivered = where.state == "delivered" and where.visits[-1].run is run
            until = where.visits[-1].end if is_delivered else run.ends_at
            found += (
                (run.vehicle, each)
                for each in self._readings.get(run.vehicle, ())
                if each.order is None and each.zone in zones and run.departure <= each.at <= until
            )
        return sorted(found, key=lambda pair: (pair[1].at, pair[1].id))[:MAX_EXCURSIONS]

    def _add_reports(self, record: ColdRecord, goods: Goods) -> None:
        day = self._day
        if runs := self._state.where(goods).runs:
            record.left_at = day.time(runs[0].departure)
            record.measured += ["left_at"] if runs[0].is_reported else []
            if "packed_at" not in record.measured:
                record.packed_at = day.time(runs[0].departure - whole(day.settings.boxes.packed_before_s))
        record.excursions = [
            Excursion(at=day.time(each.at), zone=each.zone or "", celsius=each.celsius or 0)
            for _, each in self.excursions(goods)
        ]

    def _runs(self, goods: Goods) -> list[Run]:
        record = self._day.orders[goods.order]
        runs = (run for name in record.vehicles for run in self._state.journey(name).runs)
        stranded = [
            run for run in runs if goods in run.load and run.load[goods].batch < record.batch_of(goods.part)
        ]
        return sorted([*stranded, *self._state.where(goods).runs], key=lambda run: run.departure)

    @cached_property
    def _readings(self) -> dict[str, list[Report]]:
        found = defaultdict[str, list[Report]](list)
        for name, readings in self._day.excursions.items():
            found[name.partition(" ")[2]] += (each for each in readings if not self._day.is_void(each.id))
        return found
