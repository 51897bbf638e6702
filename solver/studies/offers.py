"""Offering each scenario of a sweep the plans of the others, so that luck cannot bend the curve.

A scenario that takes a plan does not search on from it. All then have the best of one pool of plans, whose
cost is concave in the price of carbon, and does not fall as the vehicles shrink, the fleet loses a type or
the target rises.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from solver.model import Job, Result, decode_json, parse_job
from solver.model.encoding import encode_json
from solver.model.job import Carbon, VehicleType
from solver.model.result import Trip
from solver.model.study import Kind

SWEEPS: tuple[Kind, ...] = ("carbon_price", "capacity", "cooling", "on_time")
MOST_ROUNDS = 4
"""A taken plan may gain orders that now fit, and is then new to the others."""

_LEAST_GAIN = 0.01
_KEPT: dict[str, Any] = {
    "vehicle_type": True,
    "departure": True,
    "locked": True,
    "stops": {"__all__": {"order", "start", "trip", "demand_kg"}},
    "trips": {"__all__": {"departure"}},
    "breaks": True,
}


class Offer(NamedTuple):
    scenario: int
    plan_from: int
    document: bytes
    """The scenario's job, starting from that plan."""


class _Terms(NamedTuple):
    """All in which the jobs of a sweep differ."""

    fleet: dict[str, VehicleType]
    carbon: Carbon
    on_time_target: float


def find_offers(documents: Mapping[int, bytes], plans: Mapping[int, Result]) -> list[Offer]:
    """From the job and the best plan of each scenario that has both, those that gain by another's plan."""
    terms, job = {}, None
    for scenario in sorted(documents.keys() & plans.keys()):
        job = parse_job(documents[scenario])
        terms[scenario] = _Terms({each.id: each for each in job.fleet}, job.carbon, job.on_time_target or 0)
    # A plan that may break rules cannot be judged by its cost alone.
    if job is None or any(
        plan.broken_rules or any(each.free_at for each in plan.routes) for plan in plans.values()
    ):
        return []
    left_out, offers = _left_out(job, plans), []
    for scenario, own in terms.items():
        costs = {other: _cost_on(own, plans[other], theirs) for other, theirs in terms.items()}
        valid = [(left_out[other], cost, other) for other, cost in costs.items() if cost is not None]
        to_beat = (left_out[scenario], plans[scenario].cost.total - _LEAST_GAIN, scenario)
        if (best := min([to_beat, *valid])[2]) != scenario:
            offers.append(Offer(scenario, best, _starting_from(documents[scenario], job, plans[best])))
    return offers


def _left_out(job: Job, plans: Mapping[int, Result]) -> dict[int, list[int]]:
    """How many orders each plan leaves out, from the highest priority down."""
    priority_of = {
        order.id: (order.booked, order.priority) for order in job.orders if order.outsource_cost is None
    }
    tiers = sorted(set(priority_of.values()), reverse=True)
    counts = {
        at: Counter(priority_of.get(each.order) for each in plan.unassigned) for at, plan in plans.items()
    }
    return {scenario: [count[tier] for tier in tiers] for scenario, count in counts.items()}


def _cost_on(terms: _Terms, plan: Result, made_on: _Terms) -> float | None:
    """None if it does not suit them. It needs no legs, so no road server is asked for them again."""
    co2_kg = 0.0
    if (plan.summary.expected_on_time_share or 0) < terms.on_time_target:
        return None
    if any(stop.part for route in plan.routes for stop in route.stops) and _sizes(terms) != _sizes(made_on):
        return None  # Other vehicles would cut the order otherwise.
    for route in plan.routes:
        vehicle, former = terms.fleet[route.vehicle_type], made_on.fleet[route.vehicle_type]
        if vehicle.count == 0 or not all(_fits(trip, vehicle, former) for trip in route.trips):
            return None
        if_empty = route.distance_m / 1000 * vehicle.fuel_empty_l_per_km * terms.carbon.kg_per_litre
        co2_kg += if_empty + (route.co2_kg - if_empty) * former.capacity_kg / vehicle.capacity_kg
    return plan.cost.total - plan.cost.carbon + co2_kg * terms.carbon.price_per_kg


def _sizes(terms: _Terms) -> list[float]:
    return [vehicle.capacity_kg for vehicle in terms.fleet.values()]


def _fits(trip: Trip, vehicle: VehicleType, former: VehicleType) -> bool:
    """A result does not say how heavy a trip gets between its pickups, so the worst is assumed."""
    rooms = [
        (sum(trip.boxes.values()), vehicle.max_boxes),
        (min(trip.load_kg + trip.pickup_kg, former.capacity_kg), vehicle.capacity_kg),
        *((amount, vehicle.max_units.get(unit)) for unit, amount in trip.units.items()),
        *((kg, vehicle.compartments[zone]) for zone, kg in trip.compartments.items()),
    ]
    return all(room is None or taken <= room for taken, room in rooms)


def _starting_from(written: bytes, job: Job, plan: Result) -> bytes:
    routes = [route.model_dump(mode="json", include=_KEPT) for route in plan.routes]
    for route in job.initial_plan.routes if job.initial_plan else ():
        if route.broken_down:
            routes.append({"vehicle_type": route.vehicle_type, "stops": [], "broken_down": True})
    document = decode_json(written, leave_matrices=True)
    search = document.get("search", {}) | {"max_iterations": 0}
    return encode_json(document | {"initial_plan": {"routes": routes}, "search": search})
