"""Where an order would go in the current plan, for each of some slots."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from solver.live.day import Goods
from solver.live.docks import loadings_beside
from solver.live.nearby import RouteIndex
from solver.live.open_snapshot import OpenSnapshot
from solver.live.plans import Proposal
from solver.live.state import Call, DayState, Itinerary, StartState
from solver.model.job import Order, Search, Window
from solver.model.roads import is_unplaced
from solver.model.times import to_span
from solver.rules.instance import build_instance
from solver.rules.routes import PricedRoute
from solver.search.finish.finishing import price_tours
from solver.search.finish.offering import Place, UnfitError, places_for
from solver.search.problem.job_arrays import JobArrays
from solver.search.settings.risk_prices import risk_prices, usual_miss_price

_STOPS_AT_FIRST, _STOPS_AT_ONCE = 250, 100
_EFFORT = 3
"""A route is judged with departures that are worth this many times the usual price of a miss."""
_NO_SEARCH = Search(time_limit_s=1e-3)
_IMMOVABLE = 1e6
"""A `move_cost` for which no trip under way takes another sequence."""
OF_A_QUOTE, OF_A_BOOKING = 2, 16
"""Batches of routes to try. A booking ranks them for its one slot, yet must find what a quote did."""


class Offer(NamedTuple):
    excerpt: "_Excerpt"
    place: Place

    @property
    def added_cost(self) -> float:
        return self.place.added_cost

    def proposals(self) -> list[Proposal]:
        """Returns the routes that change."""
        return self.excerpt.proposals(self.place)


def offers_for(
    state: DayState, index: RouteIndex, order: Order, slots: Sequence[Window], batches: int
) -> dict[int, Offer]:
    """Returns them by the slot's position. The order is placed, and on no route of the state."""
    found, order = dict[int, Offer](), order.model_copy(update={"booked": True})
    if is_unplaced(order.location) or not slots:
        return found
    ranked = index.nearest(state.day, order, [to_span(slot, state.day.zone) for slot in slots])
    for vehicles in islice(_batches(ranked), batches):
        if wanted := [at for at in range(len(slots)) if at not in found]:
            excerpt, places = _tried(state, vehicles, order, [slots[at] for at in wanted])
            found |= {at: Offer(excerpt, place) for at, place in zip(wanted, places, strict=True) if place}
    return found


def _tried(
    state: DayState, vehicles: list[str], order: Order, slots: Sequence[Window]
) -> tuple["_Excerpt", list[Place | None]]:
    """Tries the order in these routes, but for any that breaks a rule as it stands."""
    excerpt = _Excerpt(state, vehicles, order, slots)
    try:
        return excerpt, places_for(
            excerpt.arrays, excerpt.wanted, loadings_beside(state.day, excerpt.vehicles)
        )
    except UnfitError as error:
        unfit = {excerpt.vehicle_of[place - excerpt.arrays.depot_count] for place in error.args[0]}
        return _tried(state, [name for name in vehicles if name not in unfit], order, slots)


class _Excerpt:
    """Some routes and some idle vehicles as a job, which ends with the order once for each slot."""

    def __init__(
        self, state: DayState, vehicles: Sequence[str], order: Order, slots: Sequence[Window]
    ) -> None:
        day, self._order = state.day, Goods(order.id)
        routed = [each for each in map(state.start_of, sorted(vehicles)) if not each.is_off]
        starts = [*routed, *_idle(state)]
        self.vehicles = {each.vehicle for each in starts}
        snapshot = self._snapshot = OpenSnapshot(state, starts)
        self._goods = [entry.call.goods for entry in snapshot.entries.values()]
        self.vehicle_of = [route.vehicle or "" for route in snapshot.routes for _ in route.stops]
        """By the number of each order that is on a route."""
        fields: dict[str, object] = {"splittable": False}
        # With a time, it cannot join a trip that has left.
        if (ready := snapshot.first_departure) > day.hours[0]:
            fields["ready_at"] = day.time(max(ready, day.seconds(order.ready_at) if order.ready_at else 0))
        variants = [order.model_copy(update=fields | {"allowed_window": slot, "id": ""}) for slot in slots]
        job = snapshot.with_fleet(variants, search=_NO_SEARCH, move_cost=_IMMOVABLE if state.has_begun else 0)
        first, travel = len(job.depots) + len(self._goods), snapshot.travel_for(job)
        self.wanted = [*range(first, first + len(slots))]
        if day.travel.is_on_roads:
            travel.measure(snapshot.legs_of_routes())
        self.arrays = JobArrays(build_instance(job, travel=travel.for_inserting(self.wanted)), deadline=0)
        if job.on_time_target:
            cost = sum(day.vehicles[each.vehicle].figures.cost for each in routed)
            order_cost = cost / max(len(self._goods), 1) or 1.0
            self.arrays.risk_prices = risk_prices(_EFFORT * usual_miss_price(job, order_cost), order_cost)

    def proposals(self, place: Place) -> list[Proposal]:
        settlement, depots = self.arrays.settlement, self.arrays.depot_count
        changed = {each - depots for each in place.tour.places}
        routes = settlement.whole_days(price_tours(self.arrays, [place.tour]))
        routes = [priced for priced in routes if not changed.isdisjoint(priced.route.orders)]
        former = {self.vehicle_of[at] for at in changed if at < len(self.vehicle_of)}
        busy, found = {*self.vehicle_of} - former, dict[str, Proposal]()
        for priced in routes:
            alike = self._snapshot.vehicles_by_type[
                settlement.instance.vehicles[priced.route.vehicle].stated.id
            ]
            own = [self.vehicle_of[at] for at in priced.route.orders if at < len(self.vehicle_of)]
            free = [name for name in alike if name not in found and (name in own or name not in busy)]
            vehicle = max(free, key=own.count)
            found[vehicle] = Proposal(vehicle, [*self._trips(priced)], tuple(priced.route.breaks))
        return [*found.values(), *(Proposal(name, []) for name in sorted(former - found.keys()))]

    def _trips(self, priced: PricedRoute) -> Iterator[Itinerary]:
        route, goods = priced.route, self._goods
        for stops, departure in route.trips():
            numbers = (
                (route.orders[stop], route.starts[stop])
                for stop in stops
                if stop >= (route.history.stops if route.history else 0)
            )
            yield Itinerary(
                tuple(Call(goods[at] if at < len(goods) else self._order, start) for at, start in numbers),
                departure,
            )


def _idle(state: DayState) -> Iterator[StartState]:
    """Yields, of each type, the vehicle with no stops that is free first."""
    best = dict[str, tuple[int, str]]()
    for name, record in state.day.vehicles.items():
        if (
            record.retired_type
            or any(trip.stops for trip in record.trips)
            or best.get(record.vehicle_type, (1,))[0] == 0
        ):
            continue
        journey = state.journey(name)
        if journey.off_since is None:
            free = max(journey.held_until, state.now if journey.runs else 0), name
            best[record.vehicle_type] = min(free, best.get(record.vehicle_type, free))
    return (state.start_of(name) for _, name in best.values())


def _batches(routes: Iterator[tuple[str, int]]) -> Iterator[list[str]]:
    """Yields at least one, as a day with no routes has its idle vehicles."""
    batch, room = list[str](), _STOPS_AT_FIRST
    for name, size in routes:
        if batch and size > room:
            yield batch
            batch, room = [], _STOPS_AT_ONCE
        batch.append(name)
        room -= size
    yield batch
