"""Putting new routes into the plan. Bookings, edits and searches all end here."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from solver.live.day import Figures, Goods, LiveDay, OrderRecord, Stamp, Stop, Trip, VehicleRecord, Withdrawal
from solver.live.docks import loadings_beside, with_docks
from solver.live.fleet import with_spare_vehicles
from solver.live.state import Call, DayState, Itinerary, StartState
from solver.live.to_job import TimedSnapshot
from solver.model.plan import Plan
from solver.model.result import Box
from solver.model.rules import RULES
from solver.results.packing import Line, Packer, as_planned_box
from solver.rules.broken_rules import outlasting
from solver.rules.routes import Breach, PricedRoute, PricedTrip
from solver.timetable.given import rank
from solver.travel.traffic import Span


class Proposal(NamedTuple):
    """A route that a search or a quote has found for a vehicle, perhaps some time ago."""

    vehicle: str
    trips: Sequence[Itinerary]
    breaks: tuple[Span, ...] | None = None


class Committed(NamedTuple):
    day: LiveDay
    breaches: Mapping[str, Sequence[Breach]]
    """Of each vehicle that has been timed anew."""


def follow(state: DayState, proposal: Proposal) -> tuple[StartState, bool]:
    """Returns the vehicle on as much of that route as it still can drive, and whether that is all of it."""
    start, day = state.start_of(proposal.vehicle), state.day
    own = {call.goods: call for call in start.to_come()}
    run, left = start.journey.open_run, [trip for trip in start.trips if trip.run]
    on_trip = (
        {call.goods for call in left[-1].calls if not call.visit or call.goods not in own} if run else set()
    )
    ahead, later, fits = list[Call](), list[Itinerary](), True
    for trip in proposal.trips:
        wanted = [call for call in trip.calls if state.where(call.goods).state == "open"]
        is_current = any(call.goods in on_trip for call in trip.calls)
        calls = []
        for call in wanted:
            call = call._replace(stop=own[call.goods].stop if call.goods in own else None)
            is_aboard = run is not None and state.where(call.goods).aboard is run
            if is_aboard or (is_current and day.orders[call.goods.order].only_collects):
                ahead.append(call)
                fits &= is_current
            elif is_current or state.is_settled(call.goods):
                fits = False
            else:
                calls.append(call)
        later += [Itinerary(tuple(calls), trip.departure if len(calls) == len(trip.calls) else None)] * bool(
            calls
        )
    if start.is_off:
        return start, not (ahead or later)
    if run:
        proposed = {call.goods for call in ahead}
        forgotten = [
            call for call in own.values() if call.goods not in proposed and state.is_settled(call.goods)
        ]
        made = (call for call in left[-1].calls if call.visit)
        left[-1], fits = left[-1]._replace(calls=(*made, *ahead, *forgotten)), fits and not forgotten
    return replace(start, trips=(*left, *later), breaks=_joined_breaks(state, start, proposal.breaks)), fits


def _joined_breaks(
    state: DayState, start: StartState, proposed: tuple[Span, ...] | None
) -> tuple[Span, ...] | None:
    """Returns the breaks that the vehicle has reported, with the proposed ones that follow them."""
    if not (taken := start.journey.reported_breaks):
        return start.breaks if proposed is None and start.journey.runs else proposed
    return (*taken, *(rest for rest in proposed or () if rest[0] >= max(taken[-1][1], state.now)))


def commit(state: DayState, drafts: Iterable[StartState]) -> Committed:
    """Returns the day with these vehicles on these routes, timed and packed. Their goods leave any other."""
    by_vehicle = {each.vehicle: each for each in drafts}
    taken = {
        call.goods: each.vehicle for each in by_vehicle.values() if not each.is_off for call in each.to_come()
    }
    losses = defaultdict[str, set[Goods]](set)
    for goods, vehicle in taken.items():
        for other in state.day.orders[goods.order].vehicles:
            losses[other].update([goods] if other != vehicle else ())
    for name, lost in losses.items():
        start = by_vehicle.get(name) or state.start_of(name)
        if any(call.goods in lost for call in start.to_come()):
            by_vehicle[name] = start.without(lost)
    state = state.with_orders(_with_fresh_goods(state, taken))
    working = [_with_new_calls_marked(state, each) for each in by_vehicle.values() if not each.is_off]
    writer = _PlanWriter(state, working)
    if stuck := {
        each.vehicle for each in working if _may_leave_otherwise(each, writer.breaches.get(each.vehicle, ()))
    }:
        freer = _PlanWriter(state, [_untimed(each) if each.vehicle in stuck else each for each in working])
        writer = min(writer, freer, key=lambda each: each.seconds_over)
    vehicles = {each.vehicle: _less_its_losses(state, each) for each in by_vehicle.values() if each.is_off}
    vehicles |= writer.records()
    day = replace(
        state.day, vehicles={**state.day.vehicles, **vehicles}, orders=_with_links(state, vehicles, taken)
    )
    return Committed(with_spare_vehicles(with_docks(state, day)), writer.breaches)


def _may_leave_otherwise(start: StartState, breaches: Sequence[Breach]) -> bool:
    """Whether it breaks a rule about time, to which the departure of its first trip may be what holds it."""
    is_timed = bool(start.trips) and not start.journey.runs and start.trips[0].departure is not None
    return is_timed and any(RULES[breach.rule].is_about_time for breach in breaches)


def _untimed(start: StartState) -> StartState:
    trips = (Itinerary(tuple(call._replace(start=None) for call in trip.calls)) for trip in start.trips)
    return replace(start, trips=tuple(trips), breaks=None)


def _with_fresh_goods(state: DayState, taken: Iterable[Goods]) -> dict[str, OrderRecord]:
    """Returns the orders whose goods are stranded in one vehicle, and are to be packed anew for another."""
    records = dict[str, OrderRecord]()
    for goods in filter(state.is_stranded, taken):
        record = records.get(goods.order) or state.day.orders[goods.order]
        batches = {**(record.batches or {}), goods.part: record.batch_of(goods.part) + 1}
        stated = (
            record.stated.model_copy(update={"packed_at": None}) if record.stated.packed_at else record.stated
        )
        records[goods.order] = replace(record, batches=batches, stated=stated)
    return records


def _trip_number(start: StartState, old: int) -> int:
    """Returns what a trip of the old plan is in the new, where each trip that has left has its own number."""
    left = [run.trip for run in start.journey.runs]
    return bisect_left(left, old) if left and old <= left[-1] else old - start.journey.next_trip + len(left)


def _with_new_calls_marked(state: DayState, start: StartState) -> StartState:
    """Returns it with no `stop` on any call whose goods are new to a trip that has yet to load them."""
    record, start = state.day.vehicles[start.vehicle], start.without(())
    was_on = {
        id(stop): _trip_number(start, at) for at, trip in enumerate(record.trips) for stop in trip.stops
    }

    def marked(call: Call, number: int) -> Call:
        grams = state.day.orders[call.goods.order].grams_of(call.goods.part)
        is_same = call.stop and was_on.get(id(call.stop)) == number and call.stop.grams == grams
        return call if is_same else call._replace(stop=None)

    trips = (
        trip if trip.run else trip._replace(calls=tuple(marked(call, number) for call in trip.calls))
        for number, trip in enumerate(start.trips)
    )
    return replace(start, trips=tuple(trips))


def _withdrawals(state: DayState, start: StartState, kept: Mapping[int, int]) -> tuple[Withdrawal, ...]:
    """Returns the old ones and one for each stop that left its trip. `kept` has trips by old stops' `id`."""
    record, stamp = state.day.vehicles[start.vehicle], state.moment.stamp
    if stamp is None:
        return ()
    found = [replace(each, trip=_trip_number(start, each.trip)) for each in record.withdrawals]
    for old, trip in enumerate(record.trips):
        number, has_left = _trip_number(start, old), old < start.journey.next_trip
        # A trip that has left did so before this change, even if within the same second.
        until = Stamp(stamp.stated + has_left, stamp.actual + has_left)
        found += (
            Withdrawal(stop, number, until)
            for stop in trip.stops
            if kept.get(id(stop)) != number and not state.day.orders[stop.goods.order].only_collects
        )
    return tuple(found)


def _less_its_losses(state: DayState, start: StartState) -> VehicleRecord:
    """Returns the record of a vehicle that is off. It keeps the stops that no other took, until mended."""
    record, stamp = state.day.vehicles[start.vehicle], state.moment.stamp
    kept = {id(call.stop) for trip in start.trips for call in trip.calls}
    trips, withdrawals = [], [*record.withdrawals]
    for number, trip in enumerate(record.trips):
        stops = tuple(stop for stop in trip.stops if id(stop) in kept)
        orders = {stop.goods.order for stop in stops}
        boxes = tuple(box for box in trip.boxes if any(each.order in orders for each in box.contents))
        trips.append(replace(trip, stops=stops, boxes=boxes))
        if stamp and number < start.journey.next_trip:
            until = Stamp(stamp.stated + 1, stamp.actual + 1)
            withdrawals += (Withdrawal(stop, number, until) for stop in trip.stops if id(stop) not in kept)
    while len(trips) > start.journey.next_trip and not trips[-1].stops:
        trips.pop()
    figures = record.figures if trips else Figures()
    return replace(record, trips=tuple(trips), withdrawals=tuple(withdrawals), geometry=None, figures=figures)


def _with_links(
    state: DayState, vehicles: Mapping[str, VehicleRecord], taken: Mapping[Goods, str]
) -> Mapping[str, OrderRecord]:
    """Returns the orders, each linked to the vehicles that now have it. Needless links are dropped."""
    day, gained, changed = state.day, defaultdict[str, set[str]](set), dict[str, OrderRecord]()
    for name, record in vehicles.items():
        for order in _orders_in(record):
            gained[order].add(name)
    before = (order for name in vehicles for order in _orders_in(day.vehicles[name]))
    for order in {*gained, *before}:
        old = day.orders[order]
        others = (
            name for name in old.vehicles if name not in vehicles or state.moment.stamp or name in day.logs
        )
        links = tuple(sorted({*others, *gained[order]}))
        left_out = {
            part: why for part, why in (old.left_out or {}).items() if Goods(order, part) not in taken
        }
        if (links, left_out or None) != (old.vehicles, old.left_out):
            changed[order] = replace(old, vehicles=links, left_out=left_out or None)
    return {**day.orders, **changed} if changed else day.orders


def _orders_in(record: VehicleRecord) -> Iterator[str]:
    return (stop.goods.order for trip in record.trips for stop in trip.stops)


def figures_of(timed: TimedSnapshot, priced: PricedRoute) -> Figures:
    stops = zip(priced.route.orders, priced.route.starts, strict=True)
    late_s = sum(timed.instance.orders[order].late_by(start) for order, start in stops)
    return Figures(priced.total, priced.cost["damage"], late_s / 60)


class _PlanWriter:
    """Times some working vehicles' routes, and writes them as records."""

    def __init__(self, state: DayState, starts: Sequence[StartState]) -> None:
        self._state, self._starts, day = state, starts, state.day
        is_untimed = any(trip.departure is None for start in starts for trip in start.trips)
        loadings = loadings_beside(day, {each.vehicle for each in starts}) if is_untimed else None
        timed = self._timed = TimedSnapshot(state, starts, loadings)
        self.breaches = {
            start.vehicle: priced.breaches
            for start, priced in zip(timed.snapshot.starts, timed.routes, strict=True)
        }
        self.seconds_over = sum(rank(priced)[0] for priced in timed.routes)
        entries = [entry for entry in timed.entries if not entry.is_superseded]
        orders = {entry.call.goods.order: entry.order for entry in entries}
        orders = {
            own: order if order.id == own else order.model_copy(update={"id": own})
            for own, order in orders.items()
        }
        sources = sorted({name for own in orders for name in day.orders[own].vehicles})
        is_any_closed = state.has_begun or day.head.has_packed
        boxes = [
            as_planned_box(box) for name in sources if is_any_closed for box in _boxes_at_depot(state, name)
        ]
        earlier = Plan.model_construct(routes=[], packing=boxes)
        self._packer = Packer(
            day.job.model_copy(update={"orders": [*orders.values()], "initial_plan": earlier})
        )

    def records(self) -> dict[str, VehicleRecord]:
        timed = self._timed
        routes = {
            each[0].vehicle: each for each in zip(timed.starts(), timed.routes, timed.pairs, strict=True)
        }
        return {
            start.vehicle: self._record(*routes.get(start.vehicle, (start, None, [])))
            for start in self._starts
        }

    def _record(
        self, start: StartState, priced: PricedRoute | None, pairs: list[tuple[int, int]]
    ) -> VehicleRecord:
        old, trips = self._state.day.vehicles[start.vehicle], list[Trip]()
        priced_trips = iter(priced.trips if priced else ())
        warm = {each.order for each in outlasting(self._timed.instance, 0, priced)} if priced else set()
        docks = {_trip_number(start, number): trip.dock for number, trip in enumerate(old.trips)}
        for number, trip in enumerate(start.trips):
            if priced and trip.calls:
                own = next(priced_trips)
                stops = (
                    self._stop(trip, call, priced.route.orders[at], warm)
                    for call, at in zip(trip.calls, own.stops, strict=True)
                )
                trips.append(
                    Trip(
                        own.departure,
                        own.finish,
                        tuple(stops),
                        _boxes_aboard(old, trip) if trip.run else self._boxes(priced, own, trip),
                        docks.get(number),
                    )
                )
            elif trip.run:
                finish = (
                    old.trips[trip.run.trip].finish if trip.run.trip < len(old.trips) else trip.run.departure
                )
                trips.append(Trip(trip.run.departure, finish, (), dock=docks.get(number)))
        kept = {id(call.stop): number for number, trip in enumerate(start.trips) for call in trip.calls}
        return replace(
            old,
            trips=tuple(trips),
            breaks=tuple(priced.route.breaks) if priced else (),
            withdrawals=_withdrawals(self._state, start, kept),
            is_locked=start.is_locked and bool(trips),
            legs=self._timed.travel.records(pairs),
            figures=figures_of(self._timed, priced) if priced else Figures(),
            geometry=old.geometry if sequence_of(old.trips) == sequence_of(trips) else None,
        )

    def _stop(self, trip: Itinerary, call: Call, number: int, warm: set[str]) -> Stop:
        record, order = self._state.day.orders[call.goods.order], self._timed.instance.orders[number]
        start, stamp = call.start or 0, self._state.moment.stamp
        is_at_risk = order.late_by(start) > 0 or order.stated.id in warm
        if call.stop is None or call.stop.goods != call.goods:
            part = call.goods.part
            return Stop(call.goods, start, record.grams_of(part), record.batch_of(part), stamp, is_at_risk)
        # A time that only a rehearsal gave must not outlast it.
        since = call.stop.since and Stamp(self._state.moment.time_of(call.stop.since), call.stop.since.actual)
        return replace(call.stop, start=start, since=since, is_at_risk=is_at_risk)

    def _boxes(self, priced: PricedRoute, own: PricedTrip, trip: Itinerary) -> tuple[Box, ...]:
        instance, orders = self._timed.instance, self._state.day.orders
        calls = [
            (call.goods, instance.orders[priced.route.orders[at]])
            for call, at in zip(trip.calls, own.stops, strict=True)
        ]
        lines = {
            instance.zones[zone].stated.id: [
                Line(goods.order, orders[goods.order].label_of(goods.part), order.grams[zone])
                for goods, order in reversed(calls)
                if zone in order.grams
            ]
            for zone in sorted(own.boxes)
        }
        return tuple(self._packer.pack(lines)) if lines else ()


def _boxes_at_depot(state: DayState, vehicle: str) -> Iterator[Box]:
    """Yields the boxes of its trips that have not left, and those that it has brought back."""
    left = state.journey(vehicle).next_trip
    for number, trip in enumerate(state.day.vehicles[vehicle].trips):
        wheres = ((stop, state.where(stop.goods)) for stop in trip.stops if number < left)
        back = {
            stop.goods.order
            for stop, where in wheres
            if where.runs and where.state == "open" and not where.aboard
        }
        yield from (
            box for box in trip.boxes if number >= left or any(each.order in back for each in box.contents)
        )


def _boxes_aboard(old: VehicleRecord, trip: Itinerary) -> tuple[Box, ...]:
    """Returns the boxes of a trip that has left, as they were packed for whichever trip had its stops."""
    stops, boxes = {id(call.stop) for call in trip.calls}, list[Box]()
    for each in old.trips:
        orders = {stop.goods.order for stop in each.stops if id(stop) in stops}
        boxes += (box for box in each.boxes if any(content.order in orders for content in box.contents))
    return tuple(boxes)


def sequence_of(trips: Iterable[Trip]) -> list[list[Goods]]:
    return [[stop.goods for stop in trip.stops] for trip in trips if trip.stops]
