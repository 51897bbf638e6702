"""The current plan, with actual times for what has happened and estimates for the rest."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from solver.live.day import DayJob, Goods, LeftOut, LiveDay
from solver.live.plans import sequence_of
from solver.live.state import Call, DayState, Itinerary, StartState
from solver.live.to_job import TimedSnapshot
from solver.model import Result, Route, Stop
from solver.model.geocodes import OSM_CREDIT
from solver.model.result import Box, BrokenRule, Outlasting, SearchReport, Unassigned
from solver.model.wording import zone_names
from solver.results.reporting import describe_route, summarise, total_cost
from solver.rules.broken_rules import broken_rules, outlasting
from solver.rules.docks import mark_dock_breaches
from solver.rules.routes import PricedRoute
from solver.version import VERSION

_NO_SEARCH = SearchReport(
    algorithm="given", seed=0, threads=1, iterations=0, seconds=0, version=VERSION, history=[]
)
_FAILED = LeftOut(
    "failed_delivery", "It could not be delivered. To try again, list it in a change's `retry_orders`."
)


class Estimate(NamedTuple):
    route: Route
    stop: Stop
    call: Call


class Estimates:
    """Of some vehicles, or of all. No search runs: the timetable gives each route its times."""

    def __init__(self, state: DayState, vehicles: Iterable[str] | None = None) -> None:
        self.state, orders = state, state.day.orders
        timed = self.timed = TimedSnapshot(
            state, state.starts() if vehicles is None else map(state.start_of, vehicles)
        )
        pairs = sorted(
            zip(timed.snapshot.starts, timed.routes, strict=True),
            key=lambda pair: (
                pair[1].route.departure,
                orders[self._goods(pair[1].route.orders[0]).order].number,
            ),
        )
        self._priced = [priced for _, priced in pairs]
        self.stops = list[Estimate]()
        self.routes = [self._route(*pair) for pair in pairs]

    def plan(self) -> Result:
        day, instance, report = self.state.day, self.timed.instance, self.state.day.report
        if day.closing:
            return day.closing
        mark_dock_breaches(instance, self._priced)
        unassigned = [*self.unassigned(self.state.unplaced())]
        couriers = [
            day.orders[each.order].stated.outsource_cost or 0
            for each in unassigned
            if each.reason == "outsourced"
        ]
        missed = {each.order for each in unassigned}
        served = {each.stop.order for each in self.stops if each.stop.status != "failed"} - missed
        counts = {
            "orders_served": len(served),
            "orders_unassigned": len(missed),
            "orders_outsourced": len(couriers),
        }
        has_map = (
            day.travel.is_on_roads
            or day.head.depot_places
            or any(each.geocode for each in day.orders.values())
        )
        return Result(
            name=day.settings.name,
            currency=day.settings.currency,
            cost=total_cost(self._priced, sum(couriers)),
            routes=self.routes,
            unassigned=unassigned,
            warnings=[*report.warnings] if report else [],
            summary=summarise(instance, self._priced, self.routes).model_copy(update=counts),
            search=report.search if report else _NO_SEARCH,
            changes=report.changes if report and self._is_as_searched() else None,
            parent_job=report.parent_job if report else None,
            broken_rules=self.broken_rules(),
            outlasting=self.outlasting(),
            zone_names=zone_names(day.job),
            depot_locations=dict(day.head.depot_places),
            attribution=OSM_CREDIT if has_map else None,
        )

    def broken_rules(self) -> list[BrokenRule]:
        found = [*broken_rules(self.timed.instance, enumerate(self._priced))]
        for rule in found:
            rule.order = rule.order and self.timed.snapshot.entries[rule.order].call.goods.order
        return found

    def outlasting(self) -> list[Outlasting]:
        found = [
            goods for each in enumerate(self._priced) for goods in outlasting(self.timed.instance, *each)
        ]
        for goods in found:
            goods.order = self.timed.snapshot.entries[goods.order].call.goods.order
        return found

    def unassigned(self, unplaced: Iterable[Goods]) -> Iterator[Unassigned]:
        """Yields an entry for each of these, and then for each delivery that has failed."""
        state = self.state
        failed = dict.fromkeys(
            each.call.goods for each in self.stops if state.where(each.call.goods).state == "failed"
        )
        for goods in (*unplaced, *failed):
            record = state.day.orders[goods.order]
            reason, detail = _FAILED if goods in failed else _why_unplaced(state, goods)
            yield Unassigned(
                order=goods.order,
                reason=reason,
                detail=detail,
                metadata=record.stated.metadata,
                demand_kg=dict(record.demand_of(goods.part)) if record.parts else None,
                part=record.label_of(goods.part),
                location=record.geocode,
            )

    def _goods(self, number: int) -> Goods:
        return self.timed.entries[number].call.goods

    def _is_as_searched(self) -> bool:
        """Whether the routes still stand where the last search's `changes` count them."""
        day = self.state.day
        return bool(
            day.report
            and (day.report.version, day.report.vehicles)
            == (day.head.version, tuple(each.vehicle for each in self.routes))
        )

    def _route(self, start: StartState, priced: PricedRoute) -> Route:
        record = self.state.day.vehicles[start.vehicle]
        route = describe_route(
            self.timed.instance, None, priced, record.given_route, start.vehicle, with_ranges=True
        )
        route.locked, trips = start.is_locked, [*self.timed.snapshot.shown_trips(start)]
        if [[call.goods for call in trip.calls] for trip in trips] == sequence_of(record.trips):
            route.geometry = record.geometry
        planned_on = {id(stop): number for number, trip in enumerate(record.trips) for stop in trip.stops}
        for trip, described in zip(trips, route.trips, strict=True):
            number = trip.run.trip if trip.run else planned_on[id(trip.calls[-1].stop)]
            described.dock = record.trips[number].dock if number < len(record.trips) else None
            described.packing = [*self._boxes(start.vehicle, trip, planned_on)]
        for stop, call in zip(route.stops, (call for trip in trips for call in trip.calls), strict=True):
            self._complete(stop, call, start)
            self.stops.append(Estimate(route, stop, call))
        return route

    def _boxes(self, vehicle: str, trip: Itinerary, planned_on: dict[int, int]) -> Iterator[Box]:
        """Yields the boxes as they were packed, without the goods that this trip no longer delivers."""
        orders = defaultdict[int, set[str]](set)
        for call in (each for each in trip.calls if id(each.stop) in planned_on):
            orders[planned_on[id(call.stop)]].add(call.goods.order)
        for number, own in sorted(orders.items()):
            for box in self.state.day.vehicles[vehicle].trips[number].boxes:
                if contents := [each for each in box.contents if each.order in own]:
                    yield (
                        box
                        if len(contents) == len(box.contents)
                        else box.model_copy(update={"contents": contents})
                    )

    def _complete(self, stop: Stop, call: Call, start: StartState) -> None:
        """Gives a stop its order's own id, and what was reported of it. One being served has no status."""
        day, record = self.state.day, self.state.day.orders[call.goods.order]
        stop.order, stop.part = call.goods.order, record.label_of(call.goods.part)
        if record.parts:
            stop.demand_kg = dict(record.demand_of(call.goods.part))
        if visit := call.visit:
            stop.presumed, stop.end = visit.is_presumed, day.time(visit.end)
            if visit is start.journey.serving:
                stop.end, stop.status = day.time(max(visit.end, self.state.now)), None


def _why_unplaced(state: DayState, goods: Goods) -> LeftOut:
    record, where = state.day.orders[goods.order], state.where(goods)
    if record.stated.outsourced:
        return LeftOut("outsourced", f"It is left to a courier, for {record.stated.outsource_cost:,.10g}.")
    for start in map(state.start_of, record.vehicles):
        if start.is_off and any(call.goods == goods for call in start.to_come()):
            place = "Its goods are stranded in" if where.aboard else "It was planned for"
            return LeftOut(
                "left_out", f"{place} {start.vehicle}, which has broken down. Post a change to plan again."
            )
    if told := (record.left_out or {}).get(goods.part):
        return told
    return LeftOut(
        "left_out",
        f"{'It is back at the depot' if where.runs else 'It is on no route'}. Post a change to plan again.",
    )


def job_of_plan(day: LiveDay, plan: Result) -> DayJob:
    """Returns the job that an export of the plan needs: its orders, placed, and its vehicles' types."""
    names = {stop.order for route in plan.routes for stop in route.stops}
    names |= {each.order for each in plan.unassigned}
    orders = [
        each.stated.model_copy(update={"location": day.place_of(name)})
        for name, each in day.orders.items()
        if name in names
    ]
    types = [*day.settings.fleet, *(day.type_of(route.vehicle or "") for route in plan.routes)]
    return day.job.model_copy(
        update={"orders": orders, "fleet": [*{each.id: each for each in types}.values()]}
    )


def as_job(day: LiveDay) -> DayJob:
    """Returns the day's settings with its current orders."""
    lists = {
        field: [each.stated for each in day.orders.values() if each.is_cancelled == is_cancelled]
        for field, is_cancelled in (("orders", False), ("cancelled_orders", True))
    }
    travel = {"travel": day.travel} if day.travel.model_fields_set else {}
    return day.settings.model_copy(update=lists | travel)
