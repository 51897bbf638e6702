"""A plan that the user gave, in the instance's numbers."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from operator import itemgetter

from solver.model.parts import grams_of
from solver.model.plan import Plan, PlannedRoute
from solver.model.times import to_seconds
from solver.model.units import to_grams
from solver.rules.breaches import was_missed
from solver.rules.instance import Instance, Vehicle
from solver.rules.routes import NO_HISTORY, History, Reload, TimedRoute
from solver.travel.traffic import USUAL, Span


@dataclass(frozen=True)
class GivenRoute:
    number: int
    """Its position in the plan."""
    vehicle: int | None
    """None if it broke down, or the job has no such type."""
    orders: list[int]
    departure: int | None
    starts: list[int | None]
    locked: bool = False
    reloads: dict[int, int | None] = field(default_factory=dict)
    """By the first stop of each later trip, its departure."""
    breaks: list[Span] | None = None
    """Those yet to come."""
    retime: bool = False
    history: History | None = None
    past_breaks: list[Span] = field(default_factory=list)

    @classmethod
    def untimed(cls, vehicle: int, orders: list[int], reloads: tuple[int, ...] = ()) -> "GivenRoute":
        return cls(0, vehicle, orders, None, [None] * len(orders), reloads=dict.fromkeys(reloads))

    @property
    def states_no_time(self) -> bool:
        times = (self.departure, *self.starts, *self.reloads.values())
        return not self.breaks and all(time is None for time in times)

    def as_timed(self) -> TimedRoute | None:
        """None unless its vehicle, its departures and its starts are all given."""
        starts = [start for start in self.starts if start is not None]
        reloads = [Reload(stop, time) for stop, time in self.reloads.items() if time is not None]
        is_whole = len(starts) == len(self.starts) and len(reloads) == len(self.reloads)
        if self.vehicle is None or self.departure is None or not is_whole:
            return None
        return self.with_times(self.vehicle, self.departure, starts, reloads, self.breaks or ())

    def with_times(
        self, vehicle: int, departure: int, starts: list[int], reloads: list[Reload], breaks: Sequence[Span]
    ) -> TimedRoute:
        may_break_rules, all_breaks = self.retime or self.history is not None, [*self.past_breaks, *breaks]
        return TimedRoute(
            vehicle,
            self.orders,
            departure,
            starts,
            self.locked,
            reloads,
            all_breaks,
            self.history,
            may_break_rules,
        )

    def untimed_from(self, stop: int) -> "GivenRoute":
        """Without the times from this stop on. The departure stays, and so does what has happened."""
        history = self.history or NO_HISTORY
        stop = max(stop, history.stops)
        return replace(
            self,
            starts=[*self.starts[:stop], *[None] * len(self.starts[stop:])],
            reloads={
                at: time if at < stop or at <= history.trip_start else None
                for at, time in self.reloads.items()
            },
            breaks=None,
        )

    def place_of_start(self, instance: Instance, vehicle: Vehicle) -> int:
        history = self.history or NO_HISTORY
        if history.stops > history.trip_start >= 0:
            return instance.orders[self.orders[history.stops - 1]].place
        return vehicle.depot

    def next_place(self, instance: Instance) -> int | None:
        """Returns the next stop of the trip under way, or else the depot that ends it, if any does."""
        visited, end = (self.history or NO_HISTORY).stops, self.end_of_current_trip()
        if visited < end:
            return instance.orders[self.orders[visited]].place
        vehicle = instance.vehicles[self.vehicle or 0]
        return vehicle.depot if end < len(self.orders) else vehicle.end

    def arriving_at(self, instance: Instance, time: int) -> "GivenRoute":
        """Returns it with a `free_at` so late that it reaches its next place no earlier than this."""
        history = self.history
        if not history or self.vehicle is None or (place := self.next_place(instance)) is None:
            return self
        vehicle = instance.vehicles[self.vehicle]
        _, usual = instance.travel.leg(self.place_of_start(instance, vehicle), place) or (0, 0)
        arrival = partial(
            instance.traffic.arrival, seconds=history.seconds_to(place, usual), speed=vehicle.speed
        )
        free_at = history.free_at + bisect_left(range(history.free_at, time), time, key=arrival)
        return replace(self, history=history._replace(free_at=free_at))

    def known_to_arrive_at(self, instance: Instance, time: int) -> "GivenRoute":
        """Returns it with just so much driving left that it reaches its next place at this time."""
        history = self.history
        if not history or (place := self.next_place(instance)) is None:
            return self
        free_at, speed = min(history.free_at, time), instance.vehicles[self.vehicle or 0].speed
        most = (time - free_at) * speed * max(instance.traffic.factors) // USUAL**2
        arrival = partial(instance.traffic.arrival, free_at, speed=speed)
        seconds = bisect_right(range(most + 1), time, key=arrival) - 1
        return replace(self, history=history._replace(free_at=free_at, next_leg=(place, seconds)))

    def end_of_current_trip(self) -> int:
        start = (self.history or NO_HISTORY).trip_start
        return min((stop for stop in self.reloads if stop > start), default=len(self.orders))


def given_routes(instance: Instance, plan: Plan | None, *, as_it_stands: bool = False) -> list[GivenRoute]:
    """The routes that have any of the job's orders, without the other stops and the trips left empty.

    A vehicle that broke down on its way gives two: what it has driven, and the rest with no vehicle.
    An order's repeats are kept only in a plan that is taken `as_it_stands`.
    """
    if plan is None:
        return []
    vehicles = {vehicle.id: number for number, vehicle in enumerate(instance.job.fleet)}
    numbers = _order_numbers(instance, plan, as_it_stands)
    routes, stranded = [], []
    for number, route in enumerate(plan.routes):
        orders = numbers[number]
        if route.broken_down and (
            visited := {at: each for at, each in orders.items() if route.stops[at].status}
        ):
            stranded.append(_given_route(instance, number, route, vehicles, visited))
            orders = {at: each for at, each in orders.items() if at not in visited}
        if orders:
            routes.append(_given_route(instance, number, route, vehicles, orders))
    return sorted(stranded + routes, key=lambda route: route.number)


def _order_numbers(instance: Instance, plan: Plan, as_it_stands: bool) -> list[dict[int, int]]:
    """By route and stop, the order that it serves. A stop for a part that there no longer is has none."""
    numbers, unclaimed = [dict[int, int]() for _ in plan.routes], defaultdict[str, list[int]](list)
    for number, order in enumerate(instance.orders):
        unclaimed[order.stated.id].append(number)
    last_part = {order: parts[-1] for order, parts in unclaimed.items()}
    stops = [
        ((position >= settled, not stop.demand_kg), at, position, stop)
        for at, route in enumerate(plan.routes)
        for settled in [len(route.settled_stops())]
        for position, stop in enumerate(route.stops)
        if stop.order in last_part
        if as_it_stands or position < settled or not instance.orders[last_part[stop.order]].stated.outsourced
    ]
    for _, at, position, stop in sorted(stops, key=itemgetter(0)):
        if parts := unclaimed[stop.order]:
            stated = stop.demand_kg and {
                zone: grams / 1000 for zone, grams in grams_of(stop.demand_kg).items()
            }
            alike = (
                part for part in parts if stated and instance.kilograms(instance.orders[part].grams) == stated
            )
            numbers[at][position] = next(alike, parts[-1])
            parts.remove(numbers[at][position])
        elif as_it_stands:
            numbers[at][position] = last_part[stop.order]
    return numbers


def _given_route(
    instance: Instance,
    number: int,
    route: PlannedRoute,
    vehicles: Mapping[str, int],
    orders: Mapping[int, int],
) -> GivenRoute:
    zone = instance.timezone

    def seconds(time: datetime | None) -> int | None:
        return to_seconds(time, zone) if time else None

    departures = dict(enumerate([route.departure, *(trip.departure for trip in (route.trips or [])[1:])]))
    kept = [
        pair for at, pair in enumerate(zip(route.stops, route.trip_numbers(), strict=True)) if at in orders
    ]
    leaves = {
        at: seconds(departures.get(trip))
        for at, (_, trip) in enumerate(kept)
        if not at or trip > kept[at - 1][1]
    }
    breaks = sorted((to_seconds(rest.start, zone), to_seconds(rest.end, zone)) for rest in route.breaks or ())
    visited = [stop.status for stop, _ in kept if stop.status]
    given = GivenRoute(
        number=number,
        vehicle=None if route.broken_down and not visited else vehicles.get(route.vehicle_type),
        orders=[orders[at] for at in sorted(orders)],
        departure=leaves.pop(0),
        starts=[seconds(stop.start) for stop, _ in kept],
        locked=route.locked,
        reloads=leaves,
        breaks=None if route.breaks is None else breaks,
        retime=route.retime,
    )
    current_trip = route.trip_under_way()
    begun = [at for at in (0, *leaves) if kept[at][1] <= current_trip]
    if not (route.free_at and begun and given.vehicle is not None):
        return given
    failed = frozenset(at for at, status in enumerate(visited) if status == "failed")
    free_at = to_seconds(route.free_at, zone)
    carried_over = {
        order: to_seconds(stop.loaded_at, zone)
        for order, (stop, trip) in zip(given.orders, kept, strict=True)
        if stop.loaded_at and trip <= current_trip
    }
    carried_kg = dict(enumerate(trip.carried_kg for trip in route.trips or ()))
    carried = {at: to_grams(carried_kg.get(kept[at][1], 0)) for at in begun}
    history = History(
        len(visited), begun[-1], free_at, failed, route.broken_down, carried_over, None, carried
    )
    given = _with_history(instance, given, history, route.observed)
    if route.arrives_at and not route.broken_down:
        given = given.known_to_arrive_at(instance, to_seconds(route.arrives_at, zone))
    return _from_now_on(instance, given)


def _with_history(instance: Instance, given: GivenRoute, history: History, is_observed: bool) -> GivenRoute:
    """What has happened keeps its given times, as far as those lie in turn and before `free_at`."""
    now = latest = history.free_at
    departure, starts, reloads = min(given.departure or now, now), [*given.starts], dict(given.reloads)
    is_mid_trip = history.stops < replace(given, history=history).end_of_current_trip()
    for stop in reversed(range(max(history.stops, history.trip_start + 1))):
        if stop < history.stops:
            order = instance.orders[given.orders[stop]]
            for since, until in reversed(given.breaks or ()) if starts[stop] is None else ():
                latest = since if latest - order.service < until <= latest else latest
            latest = max(latest - order.service * (not is_observed), departure)
            # A vehicle with stops ahead may have been held up after this one, so no lateness is assumed.
            assumed = order.allowed[1] if is_mid_trip else latest
            latest = starts[stop] = max(min(starts[stop] or assumed, latest), departure)
        if stop in reloads:
            latest = reloads[stop] = max(min(reloads[stop] or latest, latest), departure)
    return replace(given, departure=departure, starts=starts, reloads=reloads, history=history)


def _from_now_on(instance: Instance, given: GivenRoute) -> GivenRoute:
    """Its next stop is not in the past, and a break whose window it has missed is made up for at once."""
    vehicle, departure = instance.vehicles[given.vehicle or 0], given.departure or 0
    now = to_seconds(instance.job.not_before, instance.timezone) if instance.job.not_before else 0
    visited = (given.history or NO_HISTORY).stops
    if visited < given.end_of_current_trip():
        later = given.arriving_at(instance, now)
        free_at = (later.history or NO_HISTORY).free_at
        # One that keeps to its plan may be on a break now, which must stay whole.
        rests = [(start, end) for start, end in given.breaks or () if start < now and free_at < end]
        if rests and rests[0][0] < free_at and given.starts[visited] is None:
            later = replace(later, history=(later.history or NO_HISTORY)._replace(free_at=rests[0][1]))
        given = given if rests and (given.starts[visited] or 0) >= now else later
    history = given.history or NO_HISTORY
    free_at = history.free_at
    past = [(start, end) for start, end in given.breaks or () if departure <= start and end <= free_at]
    coming = [rest for rest in given.breaks or () if rest[0] >= free_at and not history.is_stranded]
    missed = (
        rule.duration
        for rule in vehicle.breaks
        if rule.window and was_missed(rule, departure, past, free_at)
        if not any(start >= rule.window[0] and end - start >= rule.duration for start, end in past)
    )
    if visited < len(given.orders) and (owed := max(missed, default=0)):
        past, free_at = [*past, (free_at, free_at + owed)], free_at + owed
    return replace(
        given,
        history=history._replace(free_at=free_at),
        past_breaks=past,
        breaks=None
        if given.breaks is None or None in given.starts
        else [rest for rest in coming if rest[0] >= free_at],
    )
