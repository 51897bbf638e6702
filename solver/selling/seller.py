"""Trying an order in the current plan, and the pieces that a booking or a cancellation changes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from solver.day.pieces import Piece, vehicle_piece
from solver.model import Job
from solver.model.job import Order, Window
from solver.model.plan import Plan
from solver.model.roads import geocode_of, is_unplaced
from solver.model.slots import Quote, QuotedSlot
from solver.model.times import to_span, to_time, zone_of
from solver.replanning.documents import Document
from solver.replanning.routes import stops_aboard
from solver.results.packing import Packer
from solver.results.reporting import describe_route
from solver.rules.instance import Instance, build_instance
from solver.rules.routes import PricedRoute
from solver.search.finish.finishing import price_tours
from solver.search.finish.offering import Place, UnfitError, places_for
from solver.search.problem.job_arrays import JobArrays
from solver.search.settings.risk_prices import risk_prices, usual_miss_price
from solver.selling.excerpts import Present, excerpt
from solver.selling.stock import Stock
from solver.timetable.locks import initial_routes, time_given_route
from solver.travel.roads import Atlas, with_roads
from solver.travel.roads.placing import placed

_STOPS_AT_FIRST, _STOPS_AT_ONCE = 250, 100
# A booking looks further, as it ranks the routes for its one slot and must find what a quote did.
_TRIES_OF_A_QUOTE, _TRIES_OF_A_BOOKING = 2, 16
_EFFORT = 3
"""A route is judged with departures that are worth this many times the usual price of a miss."""


class _Found(NamedTuple):
    arrays: JobArrays
    place: Place


class Seller:
    """It leaves the stock as it is."""

    def __init__(self, stock: Stock, present: Present, atlas: Atlas) -> None:
        # A shopper who only asks leaves no address among the map's kept legs.
        networks = {
            name: each._replace(legs_file=None, is_brief=True) for name, each in atlas.networks.items()
        }
        self._stock, self._present, self._atlas = stock, present, replace(atlas, networks=networks)

    def quote(self, order: Order, slots: Sequence[Window]) -> Quote:
        """If the day has an order of that id, this one is to replace it."""
        order, zone, found = self._placed(order), zone_of(self._stock.job), dict[int, _Found]()
        with self._stock.supposing():
            if (pieces := self.cancel(order.id)) is not None:
                self._stock.apply(pieces)
                found = self._find(order, slots, _TRIES_OF_A_QUOTE)
        quoted = [
            QuotedSlot(
                start=to_time(start, zone),
                end=to_time(end, zone),
                available=at in found,
                added_cost=round(found[at].place.added_cost, 2) if at in found else None,
            )
            for at, (start, end) in enumerate(to_span(slot, zone) for slot in slots)
        ]
        geocode = geocode_of(order.location) if is_unplaced(order.location) else None
        return Quote(slots=quoted, detail=geocode and geocode.describe_doubt(order.location.address or ""))

    def book(self, document: Document) -> list[Piece] | None:
        """None if it does not fit, or is to replace an order that has left."""
        order = self._placed(Order.model_validate(document))
        with self._stock.supposing():
            if (pieces := self.cancel(order.id)) is None:
                return None
            self._stock.apply(pieces)
            if not (found := self._find(order, [order.allowed_window or Window()], _TRIES_OF_A_BOOKING)):
                return None
            route = self._with_order(*found[0], order.id)
        own = Piece("order", order.id, [route.name], {"orders": [document], "unassigned": []})
        return [*{(piece.kind, piece.name): piece for piece in (*pieces, route, own)}.values()]

    def cancel(self, order: str) -> list[Piece] | None:
        """None if its goods have left. The other stops keep their times, where those still fit."""
        if (document := self._stock.document_of(order)) is None:
            return []
        gone = Piece("order", order, [], {"cancelled_orders": [document], "unassigned": []})
        if (vehicle := self._stock.vehicle_of.get(order)) is None:
            return [gone]
        job = excerpt(self._stock, self._present, [vehicle], with_times=True)
        route = next(each for each in (job.initial_plan or Plan(routes=[])).routes if each.vehicle == vehicle)
        if any(stop.order == order for stop in stops_aboard(route)):
            return None
        if not (others := [each for each in job.orders if each.id != order]):
            return [vehicle_piece(vehicle, route.vehicle_type, None), gone]
        instance = build_instance(self._on_roads(job.model_copy(update={"orders": others}), []))
        given = replace(initial_routes(instance)[0], retime=True)
        return [self._piece(instance, time_given_route(instance, given, given.vehicle or 0), vehicle), gone]

    def _placed(self, order: Order) -> Order:
        return placed(self._stock.job.model_copy(update={"orders": [order]}), self._atlas).orders[0]

    def _find(self, order: Order, slots: Sequence[Window], tries: int) -> dict[int, _Found]:
        """By the slot's position. One that the nearest routes cannot take is put to the next nearest."""
        stock, found = self._stock, dict[int, _Found]()
        if is_unplaced(order.location):
            return found
        ranked = stock.nearby.routes_for(order, [to_span(slot, zone_of(stock.job)) for slot in slots])
        for _, vehicles in zip(range(tries), _batches(ranked), strict=False):
            if wanted := [at for at in range(len(slots)) if at not in found]:
                arrays, places = self._try(order, [slots[at] for at in wanted], vehicles)
                found |= {
                    at: _Found(arrays, place) for at, place in zip(wanted, places, strict=True) if place
                }
        return found

    def _try(
        self, order: Order, slots: Sequence[Window], vehicles: list[str]
    ) -> tuple[JobArrays, list[Place | None]]:
        stock, fields = self._stock, {"splittable": False, "ready_at": order.ready_at}
        if self._present.has_begun(stock):  # With a time, it cannot join a trip that has left.
            fields["ready_at"] = order.ready_at or self._present.now
        variants = [order.model_copy(update=fields | {"allowed_window": slot}) for slot in slots]
        job = excerpt(stock, self._present, vehicles, with_times=stock.has_docks)
        job = self._on_roads(job.model_copy(update={"orders": [*job.orders, *variants]}), [order.id])
        arrays = JobArrays(build_instance(job), deadline=0)
        if job.on_time_target:
            routes = [stock.route(name) for name in vehicles]
            stops = sum(len(route["stops"]) for route in routes)
            order_cost = sum(route["cost"]["total"] for route in routes) / max(stops, 1) or 1.0
            arrays.risk_prices = risk_prices(_EFFORT * usual_miss_price(job, order_cost), order_cost)
        try:
            wanted = [each.place for each in arrays.instance.orders[-len(slots) :]]
            return arrays, places_for(arrays, wanted, stock.departures_but_of(vehicles))
        except UnfitError as error:
            lost = (arrays.instance.orders[place - arrays.depot_count].stated.id for place in error.args[0])
            unfit = {stock.vehicle_of[name] for name in lost}
            return self._try(order, slots, [name for name in vehicles if name not in unfit])

    def _on_roads(self, job: Job, joining: list[str]) -> Job:
        routes = job.initial_plan.routes if job.initial_plan else []
        ways = [[*(stop.order for stop in route.stops), *joining] for route in routes]
        job = with_roads(job, self._atlas, routes=[*ways, joining])
        self._stock.remember(each for each in job.orders if each.id not in joining)
        return job

    def _with_order(self, arrays: JobArrays, place: Place, order: str) -> Piece:
        instance, days = (
            arrays.settlement.instance,
            arrays.settlement.whole_days(price_tours(arrays, [place.tour])),
        )
        priced = next(each for each in days if len(instance.orders) - 1 in each.route.orders)
        others = (instance.orders[number].stated.id for number in priced.route.orders)
        vehicle = next((self._stock.vehicle_of[name] for name in others if name != order), None)
        kind = instance.vehicles[priced.route.vehicle].stated.id
        return self._piece(instance, priced, vehicle or self._stock.idle_vehicles()[kind])

    def _piece(self, instance: Instance, priced: PricedRoute, vehicle: str) -> Piece:
        route = describe_route(instance, Packer(instance.job), priced, None, vehicle)
        return vehicle_piece(vehicle, route.vehicle_type, route.model_dump(mode="json"))


def _batches(routes: Iterator[tuple[str, int]]) -> Iterator[list[str]]:
    """There is always one, as a day with no routes has its idle vehicles."""
    batch, room = list[str](), _STOPS_AT_FIRST
    for name, size in routes:
        if batch and size > room:
            yield batch
            batch, room = [], _STOPS_AT_ONCE
        batch.append(name)
        room -= size
    yield batch
