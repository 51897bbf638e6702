"""The current plan, with actual times for what has happened and estimates for the rest."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime

from solver.day.changing import Basis, WithRoads, not_before
from solver.day.pieces import no_plan
from solver.day.state import DayState, stand_in
from solver.model import Job, Result, Route, parse_job
from solver.model.cold import Ranges
from solver.model.day import DayChange, Event, OrderState
from solver.model.encoding import encode_json
from solver.model.plan import PlannedRoute
from solver.model.result import Changes, SearchReport, Unassigned
from solver.replanning.documents import Document, id_of
from solver.replanning.revision import Revision
from solver.results.cold import ColdChain, ranges_of
from solver.results.naming import name_vehicles
from solver.results.packing import Packer
from solver.results.reporting import build_result, describe_route
from solver.rules.docks import mark_dock_breaches
from solver.rules.given_routes import GivenRoute
from solver.rules.instance import Instance, build_instance
from solver.rules.routes import PricedRoute
from solver.timetable.locks import initial_routes, time_given_route

ReadExcursions = Callable[[Ranges, str | None], Iterable[Event]]
"""The readings outside these ranges, of one vehicle or of all."""


class Estimates:
    """No search runs: the timetable gives each route its times."""

    def __init__(self, basis: Basis, events: Sequence[Event], clock: datetime, with_roads: WithRoads) -> None:
        self._stored, self._with_roads = basis.result or {}, with_roads
        self.state = DayState(*basis, events, clock)

    def plan(self) -> tuple[Document, Result]:
        """With the job that it is a result of."""
        job, result = self._whole()
        stored, routes = self._stored, {each["vehicle"]: each for each in self._stored["routes"]}
        for route in result.routes:
            old = routes.get(route.vehicle, {})
            route.given_route = old.get("given_route")
            if old.get("geometry") and _way(Route.model_validate(old)) == _way(route):
                route.geometry = old["geometry"]
        told = map(Unassigned.model_validate, stored["unassigned"])
        reasons = {(each.order, each.part): each for each in told if each.reason != "failed_delivery"}
        result.unassigned = [
            each if each.reason == "failed_delivery" else reasons.get((each.order, each.part), each)
            for each in result.unassigned
        ]
        is_in_turn = stored.get("changes") and [each.vehicle for each in result.routes] == [*routes]
        result.changes = Changes.model_validate(stored["changes"]) if is_in_turn else None
        result.warnings, result.parent_job = stored["warnings"], stored.get("parent_job")
        return job, result

    def route(self, vehicle: str) -> Route | None:
        """None if it has no stops."""
        return next(iter(self._routes(lambda route: route.vehicle == vehicle)[1]), None)

    def order(self, order: str, read_excursions: ReadExcursions | None = None) -> OrderState | None:
        """None if the plan does not know it."""
        if order not in self.state.orders:
            return None
        job, routes = self._routes(
            lambda route: any(stop.order == order for stop in route.stops), with_boxes=False
        )
        stops = [
            (route, at, stop)
            for route in routes
            for at, stop in enumerate(route.stops)
            if stop.order == order
        ]
        if not (job and stops):
            is_wanted = any(id_of(each) == order for each in self.state.job["orders"])
            return OrderState(order=order, status="unassigned" if is_wanted else "cancelled")
        route, at, stop = min(
            stops, key=lambda each: ((None, "failed", "done").index(each[2].status), each[2].start)
        )
        told = OrderState(order=order, status="planned", vehicle=route.vehicle, eta=stop.start)
        chain = self.cold_chain(job, read_excursions, route.vehicle)
        told.cold = chain.record(next(each for each in job.orders if each.id == order), route, stop)
        if stop.status:
            told.status = "delivered" if stop.status == "done" else "failed"
        else:
            told.status = "aboard" if route.free_at and stop.trip <= (route.current_trip or 0) else "planned"
            told.eta_from, told.eta_to = stop.start_from, stop.start_by
            told.stops_before = sum(not each.status for each in route.stops[:at])
        return told

    def cold_chain(
        self, job: Job, read_excursions: ReadExcursions | None, vehicle: str | None = None
    ) -> ColdChain:
        ranges = ranges_of(job)
        return ColdChain(
            job, self.state.log.events, read_excursions(ranges, vehicle) if ranges and read_excursions else ()
        )

    def price(self, document: Document) -> Result:
        """A job's initial plan, as it stands."""
        instance, timed = self._timed(document)
        mark_dock_breaches(instance, [priced for given, priced in timed if given.departure])
        search = SearchReport.model_validate(self._stored["search"])
        return build_result(instance, [priced for _, priced in timed], search, with_ranges=True)

    def _routes(
        self, is_wanted: Callable[[PlannedRoute], bool], *, with_boxes: bool = True
    ) -> tuple[Job | None, list[Route]]:
        """Without the rest of a result, which would only slow an estimate."""
        if not (wanted := [route for route in self.state.routes if route.stops and is_wanted(route)]):
            return None, []
        names = dict.fromkeys(stop.order for route in wanted for stop in route.stops)
        own = {"orders": [self.state.orders[name] for name in names], "cancelled_orders": None}
        instance, timed = self._timed(self._kept(self.state.job | own, self.state.plan_of(wanted)))
        job, packer = instance.job, Packer(instance.job) if with_boxes else None
        planned = job.initial_plan.routes if job.initial_plan else []
        vehicles = name_vehicles(
            job, planned, [(priced.route.vehicle, given.number) for given, priced in timed]
        )
        routes = [
            describe_route(instance, packer, priced, given.number, vehicle, with_ranges=True)
            for (given, priced), vehicle in zip(timed, vehicles, strict=True)
        ]
        for route in routes:
            self._show_actual_ends(route)
        return job, routes

    def _whole(self) -> tuple[Document, Result]:
        if not (job := self.state.job)["orders"]:
            return job | {"search": {}, "orders": [stand_in(job)]}, Result.model_validate(no_plan())
        result = self.price(document := self._kept(job, self.state.plan))
        for route in result.routes:
            self._show_actual_ends(route)
        return document, result

    def _kept(self, job: Document, plan: Document) -> Document:
        changes = {"keep_plan": True, "not_before": not_before(self.state, DayChange()).isoformat()}
        return Revision(job | {"search": {}}, plan, changes).document()

    def _timed(self, document: Document) -> tuple[Instance, list[tuple[GivenRoute, PricedRoute]]]:
        job = parse_job(encode_json(document))
        ways = [[stop["order"] for stop in route["stops"]] for route in document["initial_plan"]["routes"]]
        orders = {each.id for each in job.orders}
        ways = [
            *([order for order in way if order in orders] for way in ways),
            *([each.id] for each in job.orders),
        ]
        instance = build_instance(self._with_roads(job, ways))
        given = (route for route in initial_routes(instance) if route.vehicle is not None and route.orders)
        return instance, [(route, time_given_route(instance, route, route.vehicle or 0)) for route in given]

    def _show_actual_ends(self, route: Route) -> None:
        """A stop that is being served has no status yet."""
        track = self.state.log.tracks.get(route.vehicle or "")
        visits = {(visit.order, visit.start or visit.end): visit for visit in track.visits} if track else {}
        last = {order: visit for (order, _), visit in visits.items()}
        for stop in (each for each in route.stops if each.status and each.order in last):
            visit = (
                visits.get((stop.order, stop.start)) or visits.get((stop.order, stop.end)) or last[stop.order]
            )
            stop.end = visit.end or stop.end
            if track and visit is track.serving:
                stop.end, stop.status = max(stop.end, self.state.now), None


def _way(route: Route) -> tuple[str | tuple[str], ...]:
    return tuple(each if isinstance(each, str) else (each.order,) for each in route.way())
