"""A plan as the day's events leave it."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta, tzinfo
from itertools import islice

from solver.day.history import Facts, rebuild
from solver.day.tracks import Visit, follow
from solver.model import Job
from solver.model.day import Event
from solver.model.job import Location, ServiceTime, Travel
from solver.model.limits import MAX_ORDERS
from solver.model.plan import Plan, PlannedRoute, PlannedStop, boxes_of
from solver.model.times import local_time, zone_of
from solver.model.vehicles import names_for
from solver.replanning.breakdowns import keep_stranded_goods
from solver.replanning.documents import Document, as_id, count_of, id_of
from solver.travel.straight import StraightTravel

_OF_STRAIGHT_LINES = ("speed_kmh", "detour_factor", "parking_s")


class DayState:
    """`job` and `plan` are documents for a `Revision`, which alone turns them into a new job."""

    def __init__(
        self, job: Document, result: Document | None, events: Iterable[Event], clock: datetime
    ) -> None:
        self._zone = zone = zone_in(job)
        self.log = follow(events, zone)
        self.now = max(time for time in (self.local(clock), self.log.latest) if time)
        self.orders = {id_of(each): each for each in (*(job.get("cancelled_orders") or ()), *job["orders"])}
        self._fleet = {id_of(each): each for each in job["fleet"]}
        travel = job.get("travel") or {}
        self._travel = Travel(**{name: travel[name] for name in _OF_STRAIGHT_LINES if name in travel})
        self._service_time = ServiceTime.model_validate(job.get("service_time") or {})
        self._placed = {
            stop["order"]: stop["location"]
            for route in (result or {}).get("routes", ())
            for stop in route["stops"]
            if stop.get("location")
        }
        self.types = vehicles_of(job, result)
        initial = Plan.model_validate(job.get("initial_plan") or {"routes": []}).routes
        self.routes = Plan.model_validate(result).routes if result else initial
        self._boxes = boxes_of(result or job.get("initial_plan") or {"routes": []})
        self._unassigned = (result or {}).get("unassigned", [])
        left_out = {each["order"] for each in self._unassigned}
        for route, old in zip(self.routes, result["routes"], strict=True) if result else ():
            if route.broken_down and old.get("given_route") in range(len(initial)):
                keep_stranded_goods(route, initial[old["given_route"]], left_out)
        self._forget_history()
        self.planned_departures = {route.vehicle: route.departure for route in self.routes}
        self._follow_tracks()
        # Where events tell whether a vehicle works, no earlier plan may take it off the fleet for good.
        told = {name for name, track in self.log.tracks.items() if track.is_broken is not None}
        told |= self.log.tracks.keys() - {each.vehicle for each in initial if each.broken_down}
        lost = [each for each in initial if result and each.takes_a_vehicle_off and each.vehicle not in told]
        self.lost = {each.vehicle for each in lost if each.broken_down}
        self.job: Document = job | {
            "initial_plan": Plan(routes=[each.model_copy(update={"stops": []}) for each in lost]).model_dump(
                mode="json"
            )
        }

    @property
    def plan(self) -> Document:
        return self.plan_of(self.routes) | {"unassigned": self._unassigned}

    def plan_of(self, routes: list[PlannedRoute]) -> Document:
        return Plan(routes=routes).model_dump(mode="json", exclude_defaults=True) | {"packing": self._boxes}

    def local(self, time: datetime) -> datetime:
        return local_time(time, self._zone)

    def route_of(self, vehicle: str) -> PlannedRoute | None:
        """An idle vehicle gets an empty one. None if the day has no such vehicle."""
        if vehicle not in self._by_vehicle and vehicle in self.types:
            self.routes.append(PlannedRoute(vehicle_type=self.types[vehicle], vehicle=vehicle, stops=[]))
            self._by_vehicle[vehicle] = self.routes[-1]
        return self._by_vehicle.get(vehicle)

    def _forget_history(self) -> None:
        self._by_vehicle = {route.vehicle: route for route in self.routes if route.vehicle}
        for route in self.routes:
            for stop, trip in zip(route.stops, route.trip_numbers(), strict=True):
                stop.trip, stop.status = trip, None if stop.order in self.log.orders else stop.status
                stop.start = stop.start and self.local(stop.start)
            route.departure = route.departure and self.local(route.departure)

    def _follow_tracks(self) -> None:
        tracks = {name: track for name, track in sorted(self.log.tracks.items()) if self.route_of(name)}
        made = self._take_visited_stops(
            (name, visit) for name, track in tracks.items() for visit in track.visits
        )
        for name, track in tracks.items():
            route = self._by_vehicle[name]
            rules = self._fleet.get(route.vehicle_type, {}).get("breaks") or ()
            shortest = timedelta(seconds=min((rule["duration_s"] for rule in rules), default=0))
            own = sorted(made[name], key=lambda pair: (pair[0].trip, pair[0].start or pair[0].latest))
            rebuild(route, track, own, Facts(self.now, self._service, self._drive, shortest))
        for route in self.routes:
            if not route.free_at and route.departure and route.departure < self.now:
                route.forget_times()

    def _take_visited_stops(
        self, visits: Iterable[tuple[str, Visit]]
    ) -> dict[str, list[tuple[Visit, PlannedStop]]]:
        """Whichever route had them. Of too many visits to one order, a delivery counts, and then the last."""
        planned = defaultdict[str, list[tuple[str | None, PlannedStop]]](list)
        for route in self.routes:
            for stop in route.stops:
                planned[stop.order].append((route.vehicle, stop))
        by_order = defaultdict[str, list[tuple[str, Visit]]](list)
        for name, visit in visits:
            by_order[visit.order] += [(name, visit)] * (visit.order in self.orders)
        made, taken = defaultdict[str, list[tuple[Visit, PlannedStop]]](list), set[int]()
        for order, calls in by_order.items():
            stops = planned[order] or [(None, PlannedStop(order=order))]
            calls.sort(key=lambda call: (call[1].outcome == "done", call[1].latest))
            for name, visit in sorted(calls[-len(stops) :], key=lambda call: call[1].latest):
                vehicle, stop = stops.pop(next((at for at, each in enumerate(stops) if each[0] == name), 0))
                taken.add(id(stop))
                made[name].append((visit, stop if vehicle == name else stop.model_copy(update={"trip": 0})))
        for route in self.routes:
            route.stops = [stop for stop in route.stops if id(stop) not in taken]
        return made

    def _service(self, order: str) -> timedelta:
        stated = self.orders[order]
        kg = sum((stated.get("demand_kg") or {}).values())
        return timedelta(seconds=self._service_time.seconds(stated.get("service_s") or 0, kg))

    def _drive(self, position: Location, order: str) -> timedelta | None:
        stated = self._placed.get(order) or self.orders[order]["location"]
        for kind in (("lat", "lon"), ("x_km", "y_km")):
            if all(stated.get(axis) is not None and getattr(position, axis) is not None for axis in kind):
                ends = [
                    Location(**{axis: place[axis] for axis in kind}) for place in (dict(position), stated)
                ]
                return timedelta(seconds=(StraightTravel(self._travel, ends, 1).leg(0, 1) or (0, 0))[1])
        return None


def zone_in(job: Document) -> tzinfo:
    """Most jobs tell it without their orders, which take far longer to read."""
    clock = {name: job[name] for name in ("timezone", "depots", "fleet") if name in job}
    is_told = job.get("timezone") or any(depot.get("window") for depot in job["depots"])
    orders = [stand_in(job)] if is_told or not job["orders"] else job["orders"]
    return zone_of(Job.model_validate(clock | {"orders": orders}))


def stand_in(job: Document) -> Document:
    """For a day that has no orders yet."""
    return {"id": "stand-in", "location": job["depots"][0]["location"]}


def vehicles_of(job: Document, result: Document | None) -> dict[str, str]:
    """Each name with its type. A type with no count has the vehicles that the plan uses, and one more."""
    used = {
        as_id(each["vehicle"]): as_id(each["vehicle_type"])
        for plan in (job.get("initial_plan"), result)
        for each in (plan or {}).get("routes", ())
        if each.get("vehicle")
    }
    listed = dict[str, str]()
    for each in job["fleet"]:
        names, count = names_for(id_of(each), [*map(as_id, each.get("vehicles") or ())]), count_of(each)
        most = len(each.get("vehicles") or ()) or MAX_ORDERS // 10 // len(job["fleet"])
        if count is None:
            names, count = (name for name in names if name not in used), 1
        listed |= dict.fromkeys(islice(names, min(count, most)), id_of(each))
    return listed | used
