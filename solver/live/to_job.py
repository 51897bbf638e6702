"""Some of a day's vehicles as they stand now, as an ordinary job with an initial plan."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from solver.live.day import DayJob, Goods
from solver.live.legs import Approach, Pair, RecordedTravel, depot_key, place_key, seconds_left
from solver.live.positions import trusted_position
from solver.live.state import Call, DayState, Itinerary, StartState
from solver.model.job import Order, VehicleType
from solver.model.plan import Plan, PlannedBreak, PlannedRoute, PlannedStop, PlannedTrip
from solver.model.units import whole
from solver.replanning.erasing import ALIAS_STEM
from solver.rules.given_routes import given_routes
from solver.rules.instance import build_instance, traffic_of
from solver.rules.routes import PricedRoute
from solver.timetable.locks import at_free_docks, time_given_route
from solver.travel.roads import RoadsError
from solver.travel.traffic import USUAL, Span


class Entry(NamedTuple):
    """One of the job's orders. Each part of an order, and each attempt at one, is its own order there."""

    call: Call
    order: Order
    attempt: int
    is_superseded: bool
    """It is a failed visit that another follows. The goods count only with the last."""


class Snapshot:
    """For timing routes as they are. `OpenSnapshot` adds what it takes to plan further stops."""

    def __init__(self, state: DayState, starts: Iterable[StartState]) -> None:
        self.state, self.day = state, state.day
        self.entries = dict[str, Entry]()
        """By the id in the job."""
        self.starts = [start for start in starts if any(self.shown_trips(start))]
        """By the number of each route."""
        self._approaches, self._seen_at = dict[str, Approach](), dict[str, int]()
        self.routes = [*map(self._route, self.starts)]
        self._time_approaches()

    @property
    def not_before(self) -> int:
        stated = self.day.settings.not_before
        return max(self.state.now, self.day.seconds(stated) if stated else 0)

    def to_job(
        self, fleet: Sequence[VehicleType], more_orders: Sequence[Order] = (), **fields: object
    ) -> DayJob:
        orders = [*(entry.order for entry in self.entries.values()), *more_orders]
        plan = Plan.model_construct(routes=self.routes)
        own = {
            "fleet": fleet,
            "orders": orders,
            "initial_plan": plan,
            "not_before": self.day.time(self.not_before),
        }
        return self.day.job.model_copy(update=own | fields)

    def travel_for(self, job: DayJob) -> RecordedTravel:
        """Returns the job's travel. Any orders beyond the entries share one spot."""
        keys = [depot_key(depot.id) for depot in job.depots]
        keys += (place_key(entry.call.goods.order, entry.attempt) for entry in self.entries.values())
        keys += ["new"] * (len(job.orders) - len(self.entries))
        recorded = (leg for start in self.starts for leg in self.day.vehicles[start.vehicle].legs)
        return RecordedTravel(self.state, job, keys, recorded)

    def legs_of_routes(self) -> list[list[Pair]]:
        """Returns the legs that each route drives, and those between each of its stops and its depots."""
        depots = {depot.id: number for number, depot in enumerate(self.day.job.depots)}
        places = {name: number for number, name in enumerate(self.entries, len(depots))}
        found = []
        for start, route in zip(self.starts, self.routes, strict=True):
            home, end = (depots[self.day.depot_of(start.vehicle, at_end=each).id] for each in (False, True))
            stops = [places[stop.order] for stop in route.stops]
            spokes = (pair for stop in stops for pair in ((home, stop), (stop, home), (stop, end)))
            found.append([*pairwise(stops), *spokes])
        return found

    @staticmethod
    def shown_trips(start: StartState) -> Iterator[Itinerary]:
        """Yields the trips that have any calls. A vehicle that is off has only those that it has made."""
        for trip in start.trips:
            calls = tuple(call for call in trip.calls if call.visit) if start.is_off else trip.calls
            if calls:
                yield trip._replace(calls=calls)

    def free_to_leave(self, start: StartState) -> int:
        """Returns the time before which no further trip can leave, for a hold or for turning back."""
        back = self._back_at(start)
        is_reloading = back is not None and back != start.journey.back_at
        return max(start.journey.held_until, (back or 0) + self.state.loading_s(start.vehicle) * is_reloading)

    def _back_at(self, start: StartState) -> int | None:
        """Returns when it is back: as reported, or by turning round once its whole load was cancelled."""
        run = start.journey.open_run
        if run is None or any(trip.run is run and trip.calls for trip in start.trips):
            return start.journey.back_at
        record, moment = self.day.vehicles[start.vehicle], self.state.moment
        planned = record.trips[run.trip] if run.trip < len(record.trips) else None
        ends = (moment.time_of(each.until) for each in record.withdrawals if each.trip == run.trip)
        turned = max([run.departure, *ends, moment.now if planned and planned.stops else 0])
        longest = planned.finish - planned.departure if planned else 0
        return max(turned, min(2 * turned - run.departure, run.departure + longest))

    def _route(self, start: StartState) -> PlannedRoute:
        day, trips = self.day, [*self.shown_trips(start)]
        stops, planned_trips = list[PlannedStop](), list[PlannedTrip]()
        for number, trip in enumerate(trips):
            ready = 0 if trip.run else self._ready_at(start, trip)
            # One that is overdue leaves as soon as it can. A later trip's time gives way by itself.
            is_late = not (number or trip.run or trip.departure is None) and (trip.departure or 0) < ready
            departure = ready if is_late else trip.departure
            stops += (self._stop(start, trip, call, number, ready, is_late) for call in trip.calls)
            carried_kg = self._carried_grams(trip) / 1000
            leaves = None if departure is None else day.time(departure)
            planned_trips.append(PlannedTrip.model_construct(departure=leaves, carried_kg=carried_kg))
        route = PlannedRoute.model_construct(
            vehicle_type=day.type_of(start.vehicle).id,
            vehicle=start.vehicle,
            stops=stops,
            departure=planned_trips[0].departure,
            trips=planned_trips,
            retime=True,
        )
        breaks = start.breaks
        if left := [trip for trip in trips if trip.run]:
            breaks = self._set_out(route, start, left, has_more=len(left) < len(trips))
        elif any(stop.start is None for stop in stops):
            breaks = None
        if breaks is not None:
            route.breaks = [
                PlannedBreak.model_construct(start=day.time(a), end=day.time(b)) for a, b in breaks
            ]
        return route

    def _ready_at(self, start: StartState, trip: Itinerary) -> int:
        """Returns when a trip can leave, which is a whole loading after its last goods joined it."""
        moment = self.state.moment
        joined = max(moment.time_of(call.stop.since) if call.stop else moment.now for call in trip.calls)
        return max(moment.now, self.free_to_leave(start), joined + self.state.loading_s(start.vehicle))

    def _stop(
        self, start: StartState, trip: Itinerary, call: Call, number: int, ready: int, is_late: bool
    ) -> PlannedStop:
        runs = self.state.where(call.goods).runs
        entry = self.add(call, ready, first_left=None if trip.run or not runs else runs[0].departure)
        is_carried_over = trip.run and runs and runs[0].departure < trip.run.departure
        is_open = not call.visit and (is_late or self._forgets_times(start, trip))
        return PlannedStop.model_construct(
            order=entry.order.id,
            trip=number,
            start=None if is_open or call.start is None else self.day.time(call.start),
            status=call.visit.outcome if call.visit else None,
            loaded_at=self.day.time(runs[0].departure) if is_carried_over else None,
        )

    def _forgets_times(self, start: StartState, trip: Itinerary) -> bool:
        """Whether the trip's estimates follow the vehicle, earlier as well as later, and not the plan."""
        return trip.run is not None and not start.journey.is_silent

    def add(self, call: Call, ready: int = 0, first_left: int | None = None) -> Entry:
        """Adds an order for this call. Goods that have been out before have been boxed since then."""
        day, goods = self.day, call.goods
        record, where = day.orders[goods.order], self.state.where(goods)
        attempt = where.visits.index(call.visit) if call.visit else len(where.visits)
        is_superseded = bool(call.visit) and (attempt < len(where.visits) - 1 or where.state == "open")
        stated, fields = record.stated, self._fields_of(call)
        if record.parts or is_superseded:
            fields["id"] = self._alias(goods, attempt if is_superseded else None)
            fields["demand_kg"] = {} if is_superseded else record.demand_of(goods.part)
        if is_superseded:
            fields |= {"units": {}, "pickup_kg": 0, "packed_at": None, "allowed_windows": []}
            fields |= dict.fromkeys(("allowed_window", "preferred_window"))  # They may be the next attempt's.
        elif first_left and not stated.packed_at:
            fields["packed_at"] = day.time(first_left - whole(day.settings.boxes.packed_before_s))
        if ready > max(day.hours[0], day.seconds(stated.ready_at) if stated.ready_at else 0):
            fields["ready_at"] = day.time(ready)
        entry = Entry(call, stated.model_copy(update=fields) if fields else stated, attempt, is_superseded)
        self.entries[entry.order.id] = entry
        return entry

    def _fields_of(self, call: Call) -> dict[str, Any]:
        stated, fields = self.day.orders[call.goods.order].stated, dict[str, Any]()
        if stated.location.needs_finding:
            fields["location"] = self.day.place_of(call.goods.order)
        return fields | {name: False for name in ("splittable", "outsourced") if getattr(stated, name)}

    def _alias(self, goods: Goods, attempt: int | None) -> str:
        words = [f"part {goods.part}"] * bool(self.day.orders[goods.order].parts)
        words += [] if attempt is None else [f"attempt {attempt + 1}"]
        name, twin = f"{goods.order[:ALIAS_STEM]} ({', '.join(words)})", 1
        alias = name
        while alias in self.day.orders or alias in self.entries:
            alias = f"{name} {(twin := twin + 1)}"
        return alias

    def _carried_grams(self, trip: Itinerary) -> int:
        """Returns what a trip that has left has aboard beside the goods that its calls count."""
        if trip.run is None:
            return 0
        grams, last_calls = 0, {call.goods: call for call in trip.calls}
        for goods, stop in trip.run.load.items():
            where, call = self.state.where(goods), last_calls.get(goods)
            # Stranded goods that have been replaced count as the order's own once they are handed over.
            is_handed_over = call and call.visit and call.stop and call.stop.batch == stop.batch
            is_current = is_handed_over or stop.batch == self.day.orders[goods.order].batch_of(goods.part)
            is_counted = call and (
                not call.visit or (where.state != "open" and call.visit is where.visits[-1])
            )
            if not is_current or (trip.run in where.runs and not is_counted):
                grams += stop.grams
            elif is_counted:  # An order that has been made smaller leaves the rest aboard.
                grams += max(stop.grams - self.day.orders[goods.order].grams_of(goods.part), 0)
        return grams

    def _set_out(
        self, route: PlannedRoute, start: StartState, left: Sequence[Itinerary], *, has_more: bool
    ) -> tuple[Span, ...] | None:
        """Says where and when a vehicle that has left goes on. Returns its breaks."""
        journey, now, current = start.journey, self.state.now, left[-1]
        ends = [call.visit.end for call in current.calls if call.visit]
        free_at = max([current.departure or 0, *ends, now if journey.serving and not start.is_off else 0])
        back, breaks = self._back_at(start), start.breaks or ()
        taken = journey.reported_breaks
        if back is None:
            free_at = max([free_at, *(end for _, end in taken), journey.off_since or journey.held_until])
            route.broken_down = start.is_off
            self._note_position(start, current, free_at, has_more=has_more)
        else:
            if has_more or self._may_get_more(start):
                waits = self.free_to_leave(start) - self.state.loading_s(start.vehicle)
                back = max([back, waits, *(end for _, end in taken)])
            free_at = min(max([free_at, *(end for _, end in taken if end <= back)]), back)
            route.arrives_at = self.day.time(back)
        route.free_at, route.current_trip, route.observed = self.day.time(free_at), len(left) - 1, True
        if journey.is_silent:
            return (
                breaks
                if all(stop.start for stop in route.stops)
                else tuple(each for each in breaks if each[0] < now)
            )
        return breaks or None

    def _may_get_more(self, start: StartState) -> bool:
        return False

    def _note_position(self, start: StartState, trip: Itinerary, free_at: int, *, has_more: bool) -> None:
        """Notes where the vehicle was last seen on its way to its next place."""
        day, vehicle, journey = self.day, start.vehicle, start.journey
        seen = None if start.is_off or journey.serving else trusted_position(self.state, vehicle)
        ahead = next((call for call in trip.calls if not call.visit), None)
        if not (seen and seen.location) or not (ahead or has_more or day.type_of(vehicle).returns):
            return
        last = next((call for call in reversed(trip.calls) if call.visit), None)
        self._approaches[vehicle] = Approach(
            day.place_of(last.goods.order) if last else day.depot_of(vehicle).location,
            seen.location,
            day.place_of(ahead.goods.order) if ahead else day.depot_of(vehicle, at_end=not has_more).location,
            ends_at_door=ahead is not None,
        )
        self._seen_at[vehicle] = max(free_at, seen.at)

    def _time_approaches(self) -> None:
        if not (left := seconds_left(self.state, self._approaches) if self._approaches else {}):
            return
        traffic = traffic_of(self.day.job, self.day.zone)
        for route in (each for each in self.routes if each.vehicle in left):
            vehicle = route.vehicle or ""
            free_at, speed = self._seen_at[vehicle], whole(USUAL * self.day.type_of(vehicle).speed_factor)
            route.free_at = self.day.time(free_at)
            route.arrives_at = self.day.time(traffic.arrival(free_at, left[vehicle], speed))


class TimedSnapshot:
    """Routes with the times that they can keep, and their costs. No search runs."""

    def __init__(
        self,
        state: DayState,
        starts: Iterable[StartState],
        loadings: Mapping[int, Sequence[int]] | None = None,
    ) -> None:
        """With the other vehicles' `loadings`, a trip that has no departure yet gets one at a free dock."""
        snapshot = self.snapshot = Snapshot(state, starts)
        types = {(own := state.day.type_of(start.vehicle)).id: own for start in snapshot.starts}
        job = snapshot.to_job([*types.values()] or state.day.job.fleet[:1])
        self.travel, self.pairs = snapshot.travel_for(job), snapshot.legs_of_routes()
        # Straight lines stand in until the server answers. They are never put on record.
        with suppress(RoadsError):
            self.travel.measure(self.pairs)
        self.instance = build_instance(job, travel=self.travel)
        given = given_routes(self.instance, job.initial_plan)
        self.routes: list[PricedRoute] = [
            time_given_route(self.instance, each, each.vehicle or 0) for each in given
        ]
        if loadings is not None:
            self.routes = at_free_docks(self.instance, given, self.routes, loadings)
        self.entries = [*snapshot.entries.values()]
        """By the instance's numbers."""

    def starts(self) -> Iterator[StartState]:
        """Yields each vehicle with the times that it has been given."""
        for start, priced in zip(self.snapshot.starts, self.routes, strict=True):
            timed, trips = iter(priced.trips), []
            for trip in start.trips:
                if trip.calls and not start.is_off:
                    own = next(timed)
                    times = (priced.route.starts[stop] for stop in own.stops)
                    calls = (call._replace(start=time) for call, time in zip(trip.calls, times, strict=True))
                    trip = trip._replace(calls=tuple(calls), departure=own.departure)
                trips.append(trip)
            yield replace(start, trips=tuple(trips), breaks=tuple(priced.route.breaks))
