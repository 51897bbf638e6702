"""What a valid job left to be assumed, or may not have meant."""

from collections.abc import Iterator, Sequence

from pydantic import BaseModel

from solver.model.job import Job, Zone
from solver.model.times import assumed_opening, to_span, to_time, zone_of

_VEHICLE_RATES = ("fixed_cost", "cost_per_km", "fuel_empty_l_per_km", "fuel_full_l_per_km")


def find_warnings(job: Job) -> list[str]:
    return [*_assumed_rates(job), *_assumed_openings(job), *_doubtful_orders(job)]


def _assumed_rates(job: Job) -> Iterator[str]:
    for number, vehicle in enumerate(job.fleet):
        yield from _assumed(f"fleet[{number}]", vehicle, _VEHICLE_RATES)
    zones_in_use = {zone for order in job.orders for zone in order.demand_kg}
    for number, zone in enumerate(job.zones):
        if zone.id in zones_in_use:
            yield from _assumed(f"zones[{number}]", zone, list(Zone.model_fields), f" for {zone.id}")
    yield from _assumed("boxes", job.boxes, ["fixed_cost"])
    yield from _assumed("penalties", job.penalties, ["early_per_hour", "late_per_hour"])
    yield from _assumed("carbon", job.carbon, ["price_per_kg", "kg_per_litre"])
    if job.travel.mode == "straight_line":
        yield from _assumed("travel", job.travel, ["speed_kmh", "detour_factor"])


def _assumed(path: str, part: BaseModel, names: Sequence[str], owner: str = "") -> Iterator[str]:
    for name in names:
        if name not in part.model_fields_set:
            yield f"{path}.{name}: not given, so {getattr(part, name):g} was assumed{owner}."


def _assumed_openings(job: Job) -> Iterator[str]:
    for number, depot in enumerate(job.depots):
        shifts = [vehicle.shift for vehicle in job.fleet if (vehicle.depot or job.depots[0].id) == depot.id]
        if not (depot.window and depot.window.start) and not all(shift and shift.start for shift in shifts):
            opening = to_time(assumed_opening(job), zone_of(job)).isoformat()
            yield f"depots[{number}].window.start: not given, so {opening} was assumed."


def _doubtful_orders(job: Job) -> Iterator[str]:
    instant = [order.id for order in job.orders if "service_s" not in order.model_fields_set]
    if instant:
        yield f"orders[].service_s: not given, so 0 was assumed for {_some_of(instant)}."
    zone, outside = zone_of(job), []
    for order in job.orders:
        preferred, allowed = to_span(order.preferred_window, zone), to_span(order.allowed_window, zone)
        if preferred[0] > allowed[1] or preferred[1] < allowed[0]:
            outside.append(order.id)
    if outside:
        yield (
            f"orders[].preferred_window: it lies outside `allowed_window` for {_some_of(outside)}, "
            "so a penalty cannot be avoided."
        )


def _some_of(orders: list[str]) -> str:
    return ", ".join(orders[:3]) + (f" and {len(orders) - 3} more" if len(orders) > 3 else "")
