"""The parts of a job as the kernels' records."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from solver.arrays.layout import (
    BREAK_RULE,
    CARGO,
    FULL_SPEED,
    NONE,
    ORDER,
    PERIOD,
    RULES,
    SERIES_TERMS,
    VEHICLE,
    WINDOW,
    ZONE,
    Floats,
    Record,
    Records,
)
from solver.model import Job
from solver.model.times import END_OF_TIME
from solver.model.units import HOUR
from solver.model.vehicles import Needs
from solver.rules.given_routes import GivenRoute
from solver.rules.goods import NO_LIMIT, Goods, grams_by_zone
from solver.rules.instance import BreakRule, Instance

# Too little to show in a result's four decimals over a van's day.
_TIE_BREAK_A_METRE = 1e-10
_ABOVE_ANY_PRIORITY = 10**10


def vehicle_records(instance: Instance) -> Records:
    litre_cost = instance.job.carbon.kg_per_litre * instance.job.carbon.price_per_kg
    rows = np.zeros(len(instance.vehicles), VEHICLE)
    kinds = _kinds(instance)
    several_windows = any(len(order.windows) > 1 for order in instance.orders)
    last_service = max(order.allowed[1] + order.service for order in instance.orders)
    for row, vehicle in zip(rows, instance.vehicles, strict=True):
        stated = vehicle.stated
        row["depot"], row["opens"] = vehicle.depot, vehicle.leaves_from
        row["end"] = len(instance.job.depots) if vehicle.end is None else vehicle.end
        row["closes"] = min(vehicle.closes, last_service) if vehicle.end is None else vehicle.closes
        row["last_departure"], row["loading"], row["max_trips"] = (
            vehicle.last_departure,
            vehicle.loading,
            stated.max_trips,
        )
        row["max_stops"] = NO_LIMIT if stated.max_stops is None else stated.max_stops
        row["max_metres"] = NO_LIMIT if vehicle.max_metres is None else vehicle.max_metres
        row["speed"], row["top_speed"] = vehicle.speed, vehicle.speed * max(instance.traffic.factors)
        row["pace"], row["break_rules"] = FULL_SPEED / row["top_speed"], len(vehicle.breaks)
        row["paid_from"] = NONE if vehicle.paid_from is None else vehicle.paid_from
        row["overtime_after"] = NO_LIMIT if vehicle.overtime_after is None else vehicle.overtime_after
        row["overtime_rate"] = stated.overtime_per_hour / HOUR
        row["cooling_rate"], row["returns"] = stated.cooling_per_hour / HOUR, stated.returns
        row["kind"] = kinds.index(frozenset(vehicle.compartments))
        row["cooled"] = np.uint64(sum(1 << zone for zone in vehicle.compartments)).astype(np.int64)
        has_long_tie = stated.max_trips > 1 and vehicle.max_duration is not None
        row["irregular"] = bool(vehicle.breaks or instance.traffic.changes or several_windows or has_long_tie)
        row["max_duration"] = END_OF_TIME if vehicle.max_duration is None else vehicle.max_duration
        row["capacity"] = vehicle.capacity
        row["max_boxes"] = NO_LIMIT if stated.max_boxes is None else stated.max_boxes
        row["fixed_cost"], row["labour_rate"] = stated.fixed_cost, stated.cost_per_hour / HOUR
        row["metre_cost"] = (stated.cost_per_km + stated.fuel_empty_l_per_km * litre_cost) / 1000
        if row["metre_cost"] == 0:
            row["metre_cost"] = row["tie_break"] = _TIE_BREAK_A_METRE
        laden_litres = stated.fuel_full_l_per_km - stated.fuel_empty_l_per_km
        row["gram_metre_cost"] = laden_litres * litre_cost / 1000 / vehicle.capacity
    return rows


def zone_records(instance: Instance) -> Records:
    rows = np.zeros(len(instance.zones), ZONE)
    for row, zone in zip(rows, instance.zones, strict=True):
        row["box_grams"], row["box_cost"] = zone.box_grams or 1, zone.box_cost
        row["loss_rate"], row["sensitivity"] = zone.stated.loss_rate_per_hour, zone.stated.time_sensitivity
    return rows


def order_records(instance: Instance, depot_count: int, given: Sequence[GivenRoute]) -> Records:
    rows = np.zeros(depot_count + len(instance.orders), ORDER)
    rows["latest"] = rows["preferred_end"] = END_OF_TIME
    rows["home"], rows["outsource_cost"] = NONE, math.inf
    orders = rows[depot_count:]
    orders["earliest"], orders["latest"] = zip(*(order.allowed for order in instance.orders), strict=True)
    preferred = zip(*(order.preferred for order in instance.orders), strict=True)
    orders["preferred_start"], orders["preferred_end"] = preferred
    orders["ready"] = [order.ready for order in instance.orders]
    orders["windows"] = [len(order.windows) for order in instance.orders]
    orders["service"] = [order.service for order in instance.orders]
    orders["weight"] = [order.weight for order in instance.orders]
    orders["pickup"] = [order.pickup for order in instance.orders]
    prices = (order.stated.outsource_cost for order in instance.orders)
    orders["outsource_cost"] = [math.inf if price is None else price for price in prices]
    # Within a priority, an order that has a place goes first, and then one that has lost its vehicle.
    claims, must_serve = np.full(len(orders), 2), np.isinf(orders["outsource_cost"])
    for route in given:
        claims[route.orders] = route.vehicle is None
    ranks = claims - 3 * np.array([order.stated.priority for order in instance.orders])
    ranks -= _ABOVE_ANY_PRIORITY * np.array([order.stated.booked for order in instance.orders])
    tiers = np.unique(ranks[must_serve])
    orders["tier"] = np.where(must_serve, np.searchsorted(tiers, ranks), max(len(tiers), 1))
    return rows


def cargo_records(instance: Instance, goods: Goods, depot_count: int) -> Records:
    kinds, shared = _kinds(instance), instance.job.boxes.packing == "shared"
    rows = np.zeros((depot_count + len(instance.orders), len(kinds)), CARGO)
    rows["hold"] = rows["due"] = END_OF_TIME
    for cargo, cooled in zip(rows[depot_count:].T, kinds, strict=True):
        cargo["boxes"], cargo["box_cost"], cargo["hold"], cargo["due"] = goods.in_boxes(cooled, shared)
    return rows


def _kinds(instance: Instance) -> list[frozenset[int]]:
    """The sets of zones that vehicles have compartments for."""
    return [*dict.fromkeys(frozenset(vehicle.compartments) for vehicle in instance.vehicles)]


def window_records(instance: Instance, depot_count: int) -> Records:
    most = max(len(order.windows) for order in instance.orders)
    rows = np.zeros((depot_count + len(instance.orders), most if most > 1 else 0), WINDOW)
    for row, order in enumerate(instance.orders if most > 1 else (), depot_count):
        rows[row, : len(order.windows)] = order.windows
    return rows


def traffic_records(instance: Instance) -> Records:
    traffic = instance.traffic
    return np.array([*zip([*traffic.changes, NO_LIMIT], traffic.factors, strict=True)], PERIOD)


def break_rule_records(instance: Instance) -> Records:
    rows = np.zeros(
        (len(instance.vehicles), max(len(vehicle.breaks) for vehicle in instance.vehicles)), BREAK_RULE
    )
    for row, vehicle in zip(rows, instance.vehicles, strict=True):
        for number, rule in enumerate(stretches_first(vehicle.breaks)):
            owed_by = (
                rule.excused_from,
                rule.owed_beyond,
                NONE if rule.owed_after is None else rule.owed_after,
            )
            row[number] = rule.duration, *(rule.window or (0, 0)), rule.after or NONE, *owed_by
    return rows


def stretches_first(rules: Sequence[BreakRule]) -> list[BreakRule]:
    return sorted(rules, key=lambda rule: rule.after is None)


def rule_record(job: Job) -> Record:
    """With what the job states. The fields that sum up its orders and vehicles are left to the caller."""
    rules = np.zeros(1, RULES)[0]
    rules["early_rate"] = job.penalties.early_per_hour / HOUR
    rules["late_rate"] = job.penalties.late_per_hour / HOUR
    rules["move_cost"], rules["balance_rate"] = job.move_cost, job.balance_cost / HOUR**2
    rules["allow_waiting"] = job.allow_waiting
    return rules


def goods_values(instance: Instance, depot_count: int) -> Floats:
    """By place and zone."""
    grams = np.pad(grams_by_zone(instance, instance.orders), ((depot_count, 0), (0, 0)))
    values: Floats = grams * np.array([zone.stated.price_per_kg / 1000 for zone in instance.zones])
    return values


def damage_series(zones: Records, value: Floats) -> Floats:
    """Each order's damage as a power series in its seconds aboard, to spare the search exponentials."""
    rates = zones["loss_rate"] / HOUR
    terms = [-((-rates) ** power) / math.factorial(power) for power in range(1, SERIES_TERMS + 1)]
    return np.column_stack([(value * term).sum(axis=1) for term in terms])


def vehicle_matches(instance: Instance, goods: Goods, depot_count: int) -> NDArray[np.bool_]:
    """By place and vehicle type: whether it meets the order's needs, and has room for it alone."""
    can_carry = np.ones((depot_count + len(instance.orders), len(instance.vehicles)), np.bool_)
    places = defaultdict[Needs, list[int]](list)
    for order in instance.orders:
        if order.stated.skills or order.stated.depot:
            places[Needs.of(order.stated)].append(order.place)
    for needs, rows in places.items():
        can_carry[rows] = [needs.are_met(instance.job, vehicle.stated) for vehicle in instance.vehicles]
    for number, vehicle in enumerate(instance.vehicles if goods.amounts.size else ()):
        can_carry[depot_count:, number] &= (goods.amounts <= goods.room_in(vehicle)).all(axis=1)
    return can_carry
