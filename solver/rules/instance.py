"""A job in whole grams and seconds, with numbers in place of ids: what the costing and the search read."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cache, partial

from solver.model import Job, job
from solver.model.parts import Grams, grams_of
from solver.model.plan import Plan
from solver.model.reading.warnings import find_warnings
from solver.model.times import allowed_spans, to_seconds, to_span, working_hours, zone_of
from solver.model.units import to_grams, whole
from solver.rules.cutting import cut_orders
from solver.travel import build_travel
from solver.travel.legs import Travel
from solver.travel.traffic import USUAL, Span, Traffic


@dataclass(frozen=True, slots=True)
class Zone:
    stated: job.Zone
    box_grams: int | None
    box_cost: float
    hold: int | None


@dataclass(frozen=True, slots=True)
class BreakRule:
    """A break that is owed after so many seconds of work, or else one that starts in a window."""

    duration: int
    window: Span | None
    after: int | None
    excused_from: int = 0
    owed_beyond: int = 0
    """The window's break is owed by a route that leaves before `excused_from` and finishes after this.

    For a whole day, the two are the window's ends.
    """
    owed_after: int | None = None
    """It is also owed by a route that is longer than this, and at work at any time in the window."""

    def latest_finish(self, departure: int) -> float:
        """Returns when a route that leaves then must finish, to be owed no break in the window."""
        if self.window is None:
            return math.inf
        opens, closes = self.window
        latest = self.owed_beyond if departure < self.excused_from else math.inf
        if self.owed_after is not None and departure < closes:
            return min(latest, max(opens, departure + self.owed_after))
        return latest

    def missed_after(self, departure: int) -> float:
        """Returns the time after which a route still at work has missed the window's break for good."""
        return max(self.window[1], self.latest_finish(departure)) if self.window else math.inf


@dataclass(frozen=True, slots=True)
class Vehicle:
    stated: job.VehicleType
    depot: int
    capacity: int
    count: int | None
    """Less any that the initial plan says are lost to the day."""
    opens: int
    leaves_from: int
    """`opens`, or the job's `not_before` if that is later."""
    closes: int
    max_duration: int | None
    end: int | None
    """The depot that its last trip ends at; None if it does not return."""
    last_departure: int
    """When its own depot closes."""
    loading: int
    speed: int
    """In hundredths."""
    max_metres: int | None
    paid_from: int | None
    """None if it is paid from its departure."""
    overtime_after: int | None
    breaks: list[BreakRule]
    units: dict[str, int]
    """Its limits, in thousandths."""
    compartments: dict[int, int]
    """Grams by zone number."""


@dataclass(frozen=True, slots=True)
class Order:
    """What one stop brings: an order, or a part of one."""

    stated: job.Order
    place: int
    grams: dict[int, int]
    """By zone number; a zone with no weight is left out."""
    service: int
    windows: list[Span]
    """Its allowed windows, which are apart and in rising order."""
    preferred: Span
    ready: int
    hold: int | None
    """The shortest among its goods that ride in boxes."""
    packed: int | None
    packed_before: int
    units: dict[str, int]
    """In thousandths."""
    pickup: int
    part: str | None
    """Such as `2 of 3`; None for a whole order."""

    @property
    def weight(self) -> int:
        return sum(self.grams.values())

    @property
    def allowed(self) -> Span:
        """From the start of its first window to the end of its last."""
        return self.windows[0][0], self.windows[-1][1]

    @property
    def most_aboard(self) -> int | None:
        """What is left of its hold time when it leaves, unless that runs from a stated time."""
        return None if self.hold is None or self.packed is not None else self.hold - self.packed_before

    @property
    def due(self) -> int | None:
        """The end of a hold time that runs from a stated time."""
        return None if self.hold is None or self.packed is None else self.packed + self.hold

    def boxed_since(self, loaded: int) -> int:
        return loaded - self.packed_before if self.packed is None else self.packed

    def holds_until(self, loaded: int) -> int | None:
        return None if self.hold is None else self.boxed_since(loaded) + self.hold

    def promise(self, planned: int) -> Span:
        """Its preferred window, within the allowed one that this start was planned for."""
        opens, closes = next((window for window in self.windows if planned <= window[1]), self.windows[-1])
        return min(max(opens, self.preferred[0]), closes), min(closes, self.preferred[1])

    def late_by(self, start: int) -> int:
        """Returns the seconds after its preferred window, or else after the allowed one that has passed."""
        passed = [closes for opens, closes in self.windows if opens <= start]
        return max(start - min([self.preferred[1], *passed[-1:]]), 0)

    def is_on_time(self, start: int) -> bool:
        is_allowed = any(opens <= start <= closes for opens, closes in self.windows)
        return is_allowed and self.preferred[0] <= start <= self.preferred[1]


@dataclass(frozen=True, slots=True)
class Instance:
    job: Job
    timezone: tzinfo
    zones: list[Zone]
    vehicles: list[Vehicle]
    orders: list[Order]
    travel: Travel
    traffic: Traffic
    job_warnings: Callable[[], list[str]]
    """Found once, however many plans are written up."""
    evaluated_stops: int = 0
    """Of the plan that it was built for, which may repeat orders."""

    def order_in(self, vehicle: Vehicle, number: int) -> Order:
        """With the hold time that it has in this vehicle."""
        order = self.orders[number]
        if not vehicle.compartments:
            return order
        hold = _hold(self.zones, order.grams.keys() - vehicle.compartments.keys())
        return order if hold == order.hold else replace(order, hold=hold)

    def kilograms(self, grams: Mapping[int, int]) -> dict[str, float]:
        """By zone id."""
        return {self.zones[zone].stated.id: weight / 1000 for zone, weight in sorted(grams.items())}


def build_instance(checked_job: Job, evaluated: Plan | None = None, travel: Travel | None = None) -> Instance:
    """Builds it with orders cut as in the `evaluated` plan. A job with none to cut may bring `travel`."""
    timezone = zone_of(checked_job)
    zones = [_zone(zone, checked_job) for zone in checked_job.zones]
    whole_orders = Instance(
        job=checked_job,
        timezone=timezone,
        zones=zones,
        vehicles=_vehicles(checked_job, timezone),
        orders=_orders(checked_job, {}, zones, timezone),
        travel=travel or build_travel(checked_job),
        traffic=traffic_of(checked_job, timezone),
        job_warnings=cache(partial(find_warnings, checked_job)),
        evaluated_stops=sum(len(route.stops) for route in evaluated.routes) if evaluated else 0,
    )
    if not (parts := cut_orders(whole_orders, evaluated)):
        return whole_orders
    orders = _orders(checked_job, parts, zones, timezone)
    travel = build_travel(checked_job, [order.stated for order in orders])
    return replace(whole_orders, orders=orders, travel=travel)


def traffic_of(checked_job: Job, timezone: tzinfo) -> Traffic:
    periods = checked_job.travel.traffic
    return Traffic((to_span(each.window, timezone), whole(USUAL * each.speed_factor)) for each in periods)


def _zone(zone: job.Zone, checked_job: Job) -> Zone:
    return Zone(
        stated=zone,
        box_grams=None if zone.box_capacity_kg is None else to_grams(zone.box_capacity_kg),
        box_cost=checked_job.boxes.fixed_cost + zone.box_coolant_cost,
        hold=_hold_on_the_day(zone, checked_job.ambient_c),
    )


def _hold_on_the_day(zone: job.Zone, ambient: float | None) -> int | None:
    """A box gains heat in proportion to how much warmer it is outside."""
    rated, inside = zone.rated_at_c, zone.temperature_c or 0
    if zone.hold_s is None or rated is None or ambient is None or ambient <= rated:
        return _whole_if_given(zone.hold_s)
    return math.floor(zone.hold_s * (rated - inside) / (ambient - inside))


def _vehicles(checked_job: Job, timezone: tzinfo) -> list[Vehicle]:
    depot_numbers = {depot.id: number for number, depot in enumerate(checked_job.depots)}
    zone_numbers = {zone.id: number for number, zone in enumerate(checked_job.zones)}
    given = checked_job.initial_plan.routes if checked_job.initial_plan else []
    broken_down = Counter(route.vehicle_type for route in given if route.takes_a_vehicle_off)
    not_before = to_seconds(checked_job.not_before, timezone) if checked_job.not_before else 0
    vehicles = []
    for vehicle, (opens, closes) in zip(checked_job.fleet, working_hours(checked_job), strict=True):
        depot = 0 if vehicle.depot is None else depot_numbers[vehicle.depot]
        end = depot if vehicle.end_depot is None else depot_numbers[vehicle.end_depot]
        vehicles.append(
            Vehicle(
                stated=vehicle,
                depot=depot,
                capacity=to_grams(vehicle.capacity_kg),
                count=None if vehicle.count is None else max(vehicle.count - broken_down[vehicle.id], 0),
                opens=opens,
                leaves_from=max(opens, not_before),
                closes=closes,
                max_duration=_whole_if_given(vehicle.max_duration_s),
                end=end if vehicle.returns else None,
                last_departure=to_span(checked_job.depots[depot].window, timezone)[1],
                loading=whole(checked_job.depots[depot].loading_s),
                speed=whole(USUAL * vehicle.speed_factor),
                max_metres=_whole_if_given(vehicle.max_distance_km, 1000),
                paid_from=to_span(vehicle.shift, timezone)[0] if vehicle.paid_from_shift else None,
                overtime_after=_whole_if_given(vehicle.overtime_after_s),
                breaks=[_break_rule(rule, timezone) for rule in vehicle.breaks],
                units=_thousandths(vehicle.max_units),
                compartments={zone_numbers[zone]: to_grams(kg) for zone, kg in vehicle.compartments.items()},
            )
        )
    return vehicles


def _break_rule(rule: job.BreakRule, timezone: tzinfo) -> BreakRule:
    if rule.window is None:
        return BreakRule(whole(rule.duration_s), None, _whole_if_given(rule.after_s))
    window = to_span(rule.window, timezone)
    return BreakRule(whole(rule.duration_s), window, None, *window, whole(rule.owed_after_s))


def _whole_if_given(value: float | None, scale: int = 1) -> int | None:
    return None if value is None else whole(value * scale)


def _thousandths(units: Mapping[str, float]) -> dict[str, int]:
    return {unit: whole(1000 * amount) for unit, amount in units.items()}


def _hold(zones: Sequence[Zone], boxed: Iterable[int]) -> int | None:
    return min((hold for zone in boxed if (hold := zones[zone].hold) is not None), default=None)


def _orders(
    checked_job: Job, parts: Mapping[str, list[Grams]], zones: list[Zone], timezone: tzinfo
) -> list[Order]:
    zone_numbers = {zone.id: number for number, zone in enumerate(checked_job.zones)}
    orders = list[Order]()
    packed_before = whole(checked_job.boxes.packed_before_s)
    for order in checked_job.orders:
        packed = to_seconds(order.packed_at, timezone) if order.packed_at else None
        for number, part in enumerate(parts.get(order.id) or [grams_of(order.demand_kg)], 1):
            grams = {zone_numbers[zone]: weight for zone, weight in part.items()}
            orders.append(
                Order(
                    stated=order,
                    place=len(checked_job.depots) + len(orders),
                    grams=grams,
                    service=checked_job.service_time.seconds(order.service_s, sum(grams.values()) / 1000),
                    windows=allowed_spans(order, timezone),
                    ready=max(to_seconds(order.ready_at, timezone) if order.ready_at else 0, packed or 0),
                    preferred=to_span(order.preferred_window, timezone),
                    hold=_hold(zones, grams),
                    packed=packed,
                    packed_before=packed_before,
                    units=_thousandths(order.units),
                    pickup=to_grams(order.pickup_kg),
                    part=f"{number} of {len(parts[order.id])}" if order.id in parts else None,
                )
            )
    return orders
