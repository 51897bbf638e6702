"""Changed copies of a job's document. What a change leaves alone stays as it was written."""

import math
from typing import Any

from solver.model import Job
from solver.model.job import Order, VehicleType, Window
from solver.model.times import to_seconds, to_time, zone_of
from solver.model.units import HOUR, whole

Document = dict[str, Any]

LISTS = ("depots", "fleet", "zones", "orders")

_SECOND_DAY_OF_1970 = 24 * HOUR


def overridden(document: Document, job: Job, overrides: Document) -> Document:
    """Objects merge and all else replaces, but an object given for one of `LISTS` merges into each member."""
    changed = dict(document)
    for name, change in overrides.items():
        if name in LISTS and isinstance(change, dict):
            members = document.get(name) or [{"id": zone.id} for zone in job.zones]
            changed[name] = [_merged(member, change) for member in members]
        else:
            changed[name] = _merged(document.get(name), change)
    return changed


def _merged(value: Any, change: Any) -> Any:
    if not (isinstance(value, dict) and isinstance(change, dict)):
        return change
    return value | {name: _merged(value.get(name), member) for name, member in change.items()}


def with_wider_windows(document: Document, job: Job, seconds: float) -> Document:
    zone = zone_of(job)

    def widened(window: Window) -> Document:
        ends = (("start", window.start, -whole(seconds)), ("end", window.end, whole(seconds)))
        moved = {name: to_seconds(time, zone) + shift for name, time, shift in ends if time}
        return {name: to_time(max(at, _SECOND_DAY_OF_1970), zone).isoformat() for name, at in moved.items()}

    orders = []
    for written, order in zip(document["orders"], job.orders, strict=True):
        windows = {"preferred_window": order.preferred_window, "allowed_window": order.allowed_window}
        several = {"allowed_windows": [*map(widened, order.allowed_windows)]} if order.allowed_windows else {}
        orders.append(
            written | several | {name: widened(window) for name, window in windows.items() if window}
        )
    return document | {"orders": orders}


def with_scaled_vehicles(document: Document, job: Job, factor: float) -> Document:
    fleet = []
    for written, vehicle in zip(document["fleet"], job.fleet, strict=True):
        sizes: Document = {"capacity_kg": round(vehicle.capacity_kg * factor, 3)}
        if vehicle.max_boxes is not None:
            sizes["max_boxes"] = math.floor(vehicle.max_boxes * factor + 1e-9)
        for name in ("max_units", "compartments"):
            if rooms := getattr(vehicle, name):
                sizes[name] = {key: round(room * factor, 3) for key, room in rooms.items()}
        fleet.append(written | sizes)
    return document | {"fleet": fleet}


def is_refrigerated(vehicle: VehicleType) -> bool:
    return any(vehicle.compartments.values())


def with_only(document: Document, job: Job, *, refrigerated: bool) -> Document:
    """The other types stay in the fleet with no vehicles, so that every plan names the same types."""
    pairs = zip(document["fleet"], job.fleet, strict=True)
    fleet = [
        each if is_refrigerated(vehicle) == refrigerated else each | {"count": 0, "vehicles": None}
        for each, vehicle in pairs
    ]
    return document | {"fleet": fleet}


def zones_in_use(job: Job) -> list[str]:
    ordered = {zone for order in job.orders for zone, kg in order.demand_kg.items() if kg}
    return [zone.id for zone in job.zones if zone.id in ordered]


def single_temperature(document: Document, job: Job) -> Document:
    """Each zone has its own copy of the fleet, and its own visit to each customer. A skill ties the two."""
    zones = zones_in_use(job)
    fleet = [
        written
        | {"id": f"{vehicle.id}/{zone}", "skills": [*vehicle.skills, f"zone/{zone}"]}
        | ({"vehicles": None, "count": vehicle.count} if vehicle.vehicles else {})
        for zone in zones
        for written, vehicle in zip(document["fleet"], job.fleet, strict=True)
    ]
    visits = []
    for written, order in zip(document["orders"], job.orders, strict=True):
        # An order with no goods still gets its one visit.
        parts = {zone: kg for zone, kg in order.demand_kg.items() if kg} or {zones[0]: 0}
        for zone, kg in parts.items():
            own = {"id": f"{order.id}/{zone}", "skills": [*order.skills, f"zone/{zone}"]}
            share = kg / sum(parts.values()) if kg else 1
            visits.append(written | own | {"demand_kg": {zone: kg}} | _shared_out(order, share))
    return document | {"fleet": fleet, "orders": visits}


def _shared_out(order: Order, share: float) -> Document:
    """A visit's share, by weight, of what the order states as a whole."""
    shares = {
        name: amount * share for name in ("pickup_kg", "outsource_cost") if (amount := getattr(order, name))
    }
    return shares | (
        {"units": {unit: each * share for unit, each in order.units.items()}} if order.units else {}
    )
