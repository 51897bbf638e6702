"""A day at one moment: where each vehicle goes on from, when and with what.

Every estimate, preview, quote, booking and search starts from here.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from solver.live.clock import Clock, Moment
from solver.live.day import Goods, LiveDay, OrderRecord, Stop
from solver.live.journeys import Journey, Run, Visit
from solver.live.whereabouts import Whereabouts, trace
from solver.model.limits import MAX_BREAKS_A_ROUTE
from solver.model.units import whole
from solver.travel.roads import Atlas
from solver.travel.traffic import Span


class Call(NamedTuple):
    """A stop that has been made, or is still to be."""

    goods: Goods
    start: int | None = None
    stop: Stop | None = None
    """The plan's own, if it has this call on this vehicle."""
    visit: Visit | None = None


class Itinerary(NamedTuple):
    """The calls of one trip."""

    calls: tuple[Call, ...]
    departure: int | None = None
    run: Run | None = None
    """None until it has left."""


@dataclass(frozen=True, slots=True)
class StartState:
    """A vehicle's day: the trips that have left, and then those that it is to make."""

    journey: Journey
    trips: tuple[Itinerary, ...]
    breaks: tuple[Span, ...] | None
    """Those taken and those planned. None to have them all chosen."""
    is_locked: bool = False

    @property
    def vehicle(self) -> str:
        return self.journey.vehicle

    @property
    def is_off(self) -> bool:
        return self.journey.off_since is not None

    def to_come(self) -> Iterator[Call]:
        return (call for trip in self.trips for call in trip.calls if not call.visit)

    def without(self, goods: Collection[Goods]) -> "StartState":
        """Returns it without the calls for these goods that it has not made."""
        trips = (
            trip._replace(calls=tuple(call for call in trip.calls if call.visit or call.goods not in goods))
            for trip in self.trips
        )
        return replace(self, trips=tuple(trip for trip in trips if trip.run or trip.calls))


@dataclass
class DayState:
    """Works out only what it is asked, so that a question about one vehicle is as quick in a large day."""

    day: LiveDay
    clock: Clock
    atlas: Atlas = field(default_factory=Atlas)

    def __post_init__(self) -> None:
        self.moment = Moment.of(self.day, self.clock)
        self.now = self.moment.now
        self._journeys, self._starts = dict[str, Journey](), dict[str, StartState]()
        self._traces = dict[str, dict[int, Whereabouts]]()

    def of(self, day: LiveDay) -> "DayState":
        """Returns another day's state at the same time."""
        return self if day is self.day else DayState(day, self.clock, self.atlas)

    def with_orders(self, orders: Mapping[str, OrderRecord]) -> "DayState":
        """Returns the state with these records in place of its own. Its journeys stay the same objects."""
        if not orders:
            return self
        state = self.of(replace(self.day, orders={**self.day.orders, **orders}))
        state._journeys = self._journeys
        return state

    def journey(self, vehicle: str) -> Journey:
        if vehicle not in self._journeys:
            self._journeys[vehicle] = Journey(self.day, vehicle, self.moment)
        return self._journeys[vehicle]

    def trace(self, order: str) -> dict[int, Whereabouts]:
        if order not in self._traces:
            record = self.day.orders[order]
            self._traces[order] = trace(record, [*map(self.journey, record.vehicles)])
        return self._traces[order]

    def where(self, goods: Goods) -> Whereabouts:
        """Returns their whereabouts. A part that has been cut anew counts as cancelled."""
        return self.trace(goods.order).get(goods.part) or Whereabouts(state="cancelled")

    def is_stranded(self, goods: Goods) -> bool:
        run = self.where(goods).aboard
        return run is not None and self.journey(run.vehicle).off_since is not None

    def is_settled(self, goods: Goods) -> bool:
        """Whether no plan may give them to another vehicle."""
        where = self.where(goods)
        return where.state in ("delivered", "failed") or bool(where.aboard and not self.is_stranded(goods))

    def vehicle_for(self, goods: Goods) -> str | None:
        """Returns the working vehicle that is to deliver them, if any is."""
        starts = map(self.start_of, self.day.orders[goods.order].vehicles)
        found = (
            each for each in starts if not each.is_off and any(call.goods == goods for call in each.to_come())
        )
        return next((each.vehicle for each in found), None)

    def unplaced(self) -> list[Goods]:
        """Returns all the goods that are wanted, and that no working vehicle is to deliver."""
        placed = {call.goods for start in self.starts() if not start.is_off for call in start.to_come()}
        wanted = (
            goods for each in self.day.orders.values() if not each.is_cancelled for goods in each.goods()
        )
        return [goods for goods in wanted if goods not in placed and self.where(goods).state == "open"]

    def starts(self) -> list[StartState]:
        return [*map(self.start_of, self.day.vehicles)]

    def start_of(self, vehicle: str) -> StartState:
        if vehicle not in self._starts:
            self._starts[vehicle] = self._start_of(self.journey(vehicle))
        return self._starts[vehicle]

    def loading_s(self, vehicle: str) -> int:
        return whole(self.day.depot_of(vehicle).loading_s)

    @cached_property
    def has_begun(self) -> bool:
        """Whether any vehicle has reported, or may be loading by now."""
        loading = max(depot.loading_s for depot in self.day.settings.depots)
        return any(self.day.logs.values()) or self.now + loading > self.day.hours[0]

    @property
    def is_on_sale(self) -> bool:
        """Whether nobody relies on the plan yet, so that it may change freely to make room."""
        head, cut_off = self.day.head, self.day.settings.cut_off
        is_over = head.is_cut_off or (cut_off is not None and self.day.seconds(cut_off) <= self.clock.real)
        return not (is_over or head.has_packed or self.has_begun)

    def _start_of(self, journey: Journey) -> StartState:
        record, run = self.day.vehicles[journey.vehicle], journey.open_run
        trips = [Itinerary(tuple(self._calls_made(each)), each.departure, each) for each in journey.runs]
        ahead, overdue = list[Call](), list[Call]()
        later: dict[int, list[Call]] = {number: [] for number in range(journey.next_trip, len(record.trips))}
        for number, stop in self._stops_to_make(journey):
            call = Call(stop.goods, stop.start, stop)
            collects = self.day.orders[stop.goods.order].only_collects
            if run and (self.where(stop.goods).aboard is run or (collects and number <= run.trip)):
                ahead.append(call)
            else:
                later.get(number, overdue).append(call if number in later else call._replace(start=None))
        if run:  # Wanted goods that are aboard with no stop, as for a second attempt, come last.
            known = dict.fromkeys([*run.load, *(call.goods for call in trips[-1].calls)])
            aboard = (
                goods
                for goods in known
                if (where := self.where(goods)).aboard is run and where.state == "open"
            )
            planned = {call.goods for call in ahead}
            ahead += (Call(goods) for goods in aboard if goods not in planned)
            trips[-1] = trips[-1]._replace(calls=(*trips[-1].calls, *ahead))
        # What came back or was left behind goes with the next trip. With none, it needs a new plan.
        for number, calls in later.items():
            if calls:
                trips.append(Itinerary((*overdue, *calls), record.trips[number].departure))
                overdue = []
        return StartState(journey, tuple(trips), self._breaks(journey, record.breaks), record.is_locked)

    def _calls_made(self, run: Run) -> Iterator[Call]:
        for visit in run.visits:
            for part, where in self.trace(visit.order).items():
                if visit in where.visits:
                    yield Call(Goods(visit.order, part), visit.start, visit.stop, visit)

    def _stops_to_make(self, journey: Journey) -> Iterator[tuple[int, Stop]]:
        """Yields each after the number of its trip. What it left with is its own, whatever the plan says."""
        stops = [*_unvisited(self.day, journey)]
        if run := journey.open_run:
            planned = {stop.goods for _, stop in stops}
            for stop in (each for each in run.load.values() if each.goods not in planned):
                if id(stop) not in journey.made and self.where(stop.goods).aboard is run:
                    before = (
                        at
                        for at, (number, each) in enumerate(stops)
                        if number > run.trip or each.start > stop.start
                    )
                    stops.insert(next(before, len(stops)), (run.trip, stop))
        seen = set[Goods]()
        for number, stop in stops:
            if stop.goods not in seen and self._owner_of(stop.goods) in (None, journey.vehicle):
                seen.add(stop.goods)
                if self.where(stop.goods).state == "open":
                    yield number, stop

    def _owner_of(self, goods: Goods) -> str | None:
        """Returns the one vehicle whose stop for them counts, where several may have one."""
        vehicles = self.day.orders[goods.order].vehicles
        if len(vehicles) == 1:
            return None
        if run := self.where(goods).aboard:
            return run.vehicle
        claims = (
            (number >= journey.next_trip, self.moment.time_of(stop.since), journey.vehicle)
            for journey in map(self.journey, vehicles)
            for number, stop in _unvisited(self.day, journey)
            if stop.goods == goods
        )
        return max(claims, default=(None,))[-1]

    def _breaks(self, journey: Journey, planned: tuple[Span, ...]) -> tuple[Span, ...]:
        """With none reported, it is taken to have had those that were planned before its last stop."""
        if journey.is_silent or not journey.runs:
            return planned
        if reported := journey.reported_breaks:
            return tuple(reported[-MAX_BREAKS_A_ROUTE // 2 :])
        visits = [visit for run in journey.runs for visit in run.visits]
        left = journey.runs[-1].departure
        start, end = (max(visits[-1].start, left), max(visits[-1].end, left)) if visits else (left, left)
        return tuple(rest for rest in planned if rest[1] <= start or rest[0] >= end)


def _unvisited(day: LiveDay, journey: Journey) -> Iterator[tuple[int, Stop]]:
    for number, trip in enumerate(day.vehicles[journey.vehicle].trips):
        yield from ((number, stop) for stop in trip.stops if id(stop) not in journey.made)
