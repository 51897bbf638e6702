"""Why an order is in no route, and which orders can be in none."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from solver.model.reading.suggestions import nearest
from solver.model.result import Unassigned
from solver.model.roads import RoadTravel, geocode_of, is_off_road, point_of
from solver.model.rules import RULES, Reason
from solver.model.vehicles import Needs
from solver.rules.costing import price_route
from solver.rules.docks import calendars_for
from solver.rules.given_routes import GivenRoute
from solver.rules.goods import Goods
from solver.rules.instance import Instance, Vehicle
from solver.rules.routes import Breach, TimedRoute
from solver.timetable.given import timetable_for
from solver.travel.legs import NO_ROAD, Times
from solver.travel.traffic import USUAL

if TYPE_CHECKING:
    from solver.timetable.days import Timetable

    _Timetables = Callable[[int], Timetable]

_REASONS = {name: rule.reason for name, rule in RULES.items() if rule.reason}
_STAGES = list(_REASONS)
_TOO_LARGE = ("too_heavy", "too_many_boxes", "no_compartment")
_NONE_IN_FLEET, _SERVED = len(_STAGES), len(_STAGES) + 1


def explain_all(instance: Instance, numbers: Sequence[int]) -> list[Unassigned]:
    """The reasons for orders that fit into none of the plan's routes and no spare vehicle."""
    stages, closest = _Screen(instance, numbers).furthest(instance.travel.direct_trips)

    @cache
    def timetable_of(type_number: int) -> "Timetable":
        orders = np.array(numbers)[closest == type_number].tolist()
        return timetable_for(instance, instance.vehicles[type_number], orders)

    rows = zip(numbers, closest.tolist(), stages.tolist(), strict=True)
    return [_entry(instance, timetable_of, *row) for row in rows]


def unservable(instance: Instance) -> list[Unassigned]:
    """The orders that no plan can serve, however few others it serves, and that no courier takes."""
    everyone = _Screen(instance, range(len(instance.orders)))
    stages, _ = everyone.furthest(instance.travel.direct_trips)
    # A matrix need not keep the triangle inequality, so an order may be reached in time by way of others.
    remote = np.flatnonzero((stages >= _STAGES.index("no_road")) & (stages < _SERVED))
    service = np.concatenate([np.zeros(len(instance.job.depots), np.int64), everyone.service])
    stages[remote], _ = _Screen(instance, remote.tolist()).furthest(
        lambda depot: instance.travel.quickest_trips(depot, service),
        alone=False,
    )
    hopeless = np.flatnonzero(stages < _SERVED).tolist()
    return explain_all(instance, [at for at in hopeless if instance.orders[at].stated.outsource_cost is None])


class _Screen:
    """The rules of `price_route` for trips to one order, on arrays, as a job can have ten million such.

    It knows no breaks, and drives as in the lightest traffic, so it may pass a trip that breaks a rule.
    """

    def __init__(self, instance: Instance, numbers: Sequence[int]) -> None:
        orders = [instance.orders[number] for number in numbers]
        kinds: dict[Needs, int] = {}
        rows = [
            (
                order.place,
                kinds.setdefault(Needs.of(order.stated), len(kinds)),
                order.weight,
                order.pickup,
                order.service,
                *order.allowed,
                order.ready,
            )
            for order in orders
        ]
        columns = np.array(rows, np.int64).reshape(-1, 8).T.copy()
        self._place, self._kind, self._weight, self._pickup = columns[:4]
        self.service, self._earliest, self._latest, self._ready = columns[4:]
        self._goods, self._on_straight_lines = (
            Goods(instance, orders),
            instance.job.travel.mode == "straight_line",
        )
        self._job, self._vehicles, self._needs = instance.job, instance.vehicles, list(kinds)
        self._metres, self._lightest_traffic = (
            cache(instance.travel.direct_metres),
            max(instance.traffic.factors),
        )

    def furthest(
        self, trips: Callable[[int], tuple[Times, Times]], *, alone: bool = True
    ) -> tuple[Times, Times]:
        """By order, the furthest stage that any vehicle type reaches, and the first type that does."""
        trips = cache(trips)
        furthest, closest = np.full(len(self._place), -1), np.zeros(len(self._place), np.int64)
        for number, vehicle in enumerate(self._vehicles):
            if (furthest == _SERVED).all():
                break
            too_far = np.zeros(len(self._place), np.bool_)
            if (alone or self._on_straight_lines) and vehicle.max_metres is not None:
                too_far = np.add(*self._out_and_back(vehicle, self._metres)) > vehicle.max_metres
            stages = self._stages(vehicle, *self._out_and_back(vehicle, trips), too_far, alone)
            closest[stages > furthest] = number
            furthest = np.maximum(furthest, stages)
        return furthest, closest

    def _out_and_back(
        self, vehicle: Vehicle, legs: Callable[[int], tuple[Times, Times]]
    ) -> tuple[Times, Times]:
        out = legs(vehicle.depot)[0][self._place]
        return out, 0 * out if vehicle.end is None else legs(vehicle.end)[1][self._place]

    def _stages(
        self, vehicle: Vehicle, out: Times, back: Times, too_far: NDArray[np.bool_], alone: bool
    ) -> Times:
        no_road, speed = np.maximum(out, back) >= NO_ROAD, vehicle.speed * self._lightest_traffic
        out, back = (-(-seconds * USUAL**2 // speed) for seconds in (out, back))
        departure = np.maximum(vehicle.leaves_from, self._ready)
        stated, start = vehicle.stated, np.maximum(departure + out, self._earliest)
        longest = np.inf if vehicle.max_duration is None else vehicle.max_duration
        (boxes, _, hold, due), room = (
            self._goods.in_boxes(frozenset(vehicle.compartments)),
            self._goods.room_in(vehicle),
        )
        overfull = self._goods.amounts > room
        broken = {
            "depot": np.array([each.lies_elsewhere(self._job, stated) for each in self._needs])[self._kind],
            "skills": np.array([bool(each.lacking_in(stated)) for each in self._needs])[self._kind],
            "capacity": np.maximum(self._weight, self._pickup) > vehicle.capacity,
            "max_boxes": boxes > (np.inf if stated.max_boxes is None else stated.max_boxes),
            "max_units": overfull[:, : len(self._goods.units)].any(axis=1),
            "compartment": overfull.any(axis=1),
            "no_road": no_road,
            "pickup": (self._pickup > 0) & (vehicle.end is None and (alone or stated.max_trips == 1)),
            "max_distance": too_far,
            "allowed_window": start > self._latest,
            "working_hours": (start + self.service + back > vehicle.closes)
            | (departure > vehicle.last_departure),
            "max_duration": out + self.service + back > longest,
            "hold_time": (out > hold) | (start > due),
            "break": np.False_,
            "max_stops": np.bool_(stated.max_stops == 0),
        }
        unhindered = _NONE_IN_FLEET if vehicle.count == 0 else _SERVED
        return np.select([broken[rule] for rule in _STAGES], range(len(_STAGES)), unhindered)


def _entry(
    instance: Instance, timetables: "_Timetables", number: int, type_number: int, stage: int
) -> Unassigned:
    goods, vehicle = instance.orders[number], instance.vehicles[type_number].stated
    order = goods.stated
    reason: Reason = "fleet_used_up"
    detail = f"A vehicle of type {vehicle.id} could serve it, but none is spare. Raise its count."
    if instance.vehicles[type_number].depot in calendars_for(instance):
        detail = (
            f"A vehicle of type {vehicle.id} could serve it, but none is spare, or no dock is free in time."
        )
    travel, found = instance.job.travel, geocode_of(order.location)
    if order.outsource_cost is not None:
        reason, detail = "outsourced", f"It is left to a courier, for {order.outsource_cost:,.10g}."
    elif found and found.lat is None:
        reason, detail = "unknown_address", found.describe_doubt(order.location.address or "")
    elif isinstance(travel, RoadTravel) and is_off_road(instance.job, order.location):
        reason, detail = "far_from_road", travel.roads.describe_gap(point_of(order.location))
    elif breach := _first_breach(instance, timetables, type_number, number, stage):
        reason = _REASONS.get(breach.rule, "window_out_of_reach")
        detail = f"Even alone in a vehicle of type {vehicle.id}, {breach.detail}."
        if reason in _TOO_LARGE and not order.splittable and not goods.pickup:
            detail += " If it may be served in parts, make it `splittable`."
        if reason == "skills":
            lacking = next(skill for skill in order.skills if skill not in vehicle.skills)
            meant = nearest(lacking, [skill for skill in vehicle.skills if skill not in order.skills])
            detail += f" Did you mean `{meant}`?" if meant else ""
    return unassigned_entry(instance, number, reason, detail)


def unassigned_entry(instance: Instance, number: int, reason: Reason, detail: str) -> Unassigned:
    goods = instance.orders[number]
    return Unassigned(
        order=goods.stated.id,
        reason=reason,
        detail=detail,
        metadata=goods.stated.metadata,
        demand_kg=instance.kilograms(goods.grams) if goods.part else None,
        part=goods.part,
        location=geocode_of(goods.stated.location),
    )


def _first_breach(
    instance: Instance, timetables: "_Timetables", type_number: int, number: int, stage: int
) -> Breach | None:
    """Of the best trip to this order alone. `stage` is how far that got in the screen."""
    trips = (
        _earliest_trip(instance, type_number, number, opens) for opens, _ in instance.orders[number].windows
    )
    found = max((price_route(instance, trip).breaches for trip in trips), key=_stage_of)
    # Only breaks, traffic or several windows lead here.
    if found and _stage_of(found) < stage:
        timed = timetables(type_number).time(
            GivenRoute.untimed(type_number, [number]), type_number, cost_matters=False
        )
        found = max(found, price_route(instance, timed).breaches, key=_stage_of)
    return min(found, key=lambda breach: _stage_of([breach]), default=None)


def _stage_of(breaches: Sequence[Breach]) -> int:
    stages = (
        _STAGES.index(breach.rule if breach.rule in _REASONS else "allowed_window") for breach in breaches
    )
    return min(stages, default=_SERVED)


def _earliest_trip(instance: Instance, type_number: int, number: int, opens: int) -> TimedRoute:
    """It leaves so as not to wait, unless its depot closes before that."""
    vehicle, order = instance.vehicles[type_number], instance.orders[number]
    _, seconds = instance.travel.leg(vehicle.depot, order.place) or (0, 0)

    def arrival(departure: int) -> int:
        return instance.traffic.arrival(departure, seconds, vehicle.speed)

    first = max(vehicle.leaves_from, order.ready)
    last = min(opens, vehicle.last_departure if instance.job.allow_waiting else opens)
    departure = first + bisect_left(range(first, last), opens, key=arrival)
    return TimedRoute(type_number, [number], departure, [max(arrival(departure), opens)])
