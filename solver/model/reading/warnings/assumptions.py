"""What a job left to be assumed, and what in it is passed over."""

from collections.abc import Iterator, Sequence

from pydantic import BaseModel

from solver.model.faults import some_of
from solver.model.job import Job, Zone
from solver.model.times import assumed_opening, to_time, zone_of

_VEHICLE_RATES = ("fixed_cost", "cost_per_km", "cost_per_hour", "fuel_empty_l_per_km", "fuel_full_l_per_km")


def assumptions(job: Job) -> list[str]:
    return [
        *_assumed_rates(job),
        *_assumed_openings(job),
        *_assumed_service(job),
        *_assumed_loading(job),
        *_outdated_stops(job),
    ]


def _outdated_stops(job: Job) -> Iterator[str]:
    routes = job.initial_plan.routes if job.initial_plan else []
    orders, vehicles = {order.id for order in job.orders}, {vehicle.id for vehicle in job.fleet}
    if gone := [stop.order for route in routes for stop in route.stops if stop.order not in orders]:
        yield f"initial_plan: the job lacks {some_of(gone)}, so the plan goes on without."
    for unknown in sorted({route.vehicle_type for route in routes} - vehicles):
        yield f"initial_plan: no vehicle type has the id {unknown!r}, so its routes were planned anew."
    if job.move_cost and not job.initial_plan:
        yield "move_cost: it has no effect without an `initial_plan`."


def _assumed_rates(job: Job) -> Iterator[str]:
    for number, vehicle in enumerate(job.fleet):
        yield from _assumed(f"fleet[{number}]", vehicle, _VEHICLE_RATES)
    zones_in_use = {zone for order in job.orders for zone in order.demand_kg}
    for number, zone in enumerate(job.zones):
        if zone.id in zones_in_use:
            yield from _assumed(
                f"zones[{number}]",
                zone,
                [name for name in Zone.model_fields if name != "name" and not name.endswith("_c")],
                f" for {zone.id}",
            )
    yield from _assumed("boxes", job.boxes, ["fixed_cost"])
    yield from _assumed("penalties", job.penalties, ["early_per_hour", "late_per_hour"])
    yield from _assumed("carbon", job.carbon, ["price_per_kg", "kg_per_litre"])
    if job.on_time_target:
        yield from _assumed("uncertainty", job.uncertainty, ["drive", "service", "route"])
    if job.travel.mode == "straight_line":
        yield from _assumed("travel", job.travel, ["speed_kmh", "detour_factor"])


def _assumed(path: str, part: BaseModel, names: Sequence[str], owner: str = "") -> Iterator[str]:
    for name in names:
        if name not in part.model_fields_set:
            yield f"{path}.{name}: not given, so {getattr(part, name):g} was assumed{owner}."


def _assumed_openings(job: Job) -> Iterator[str]:
    opening = None
    for number, depot in enumerate(job.depots):
        shifts = [vehicle.shift for vehicle in job.fleet if (vehicle.depot or job.depots[0].id) == depot.id]
        if not (depot.window and depot.window.start) and not all(shift and shift.start for shift in shifts):
            opening = opening or to_time(assumed_opening(job), zone_of(job)).isoformat()
            yield f"depots[{number}].window.start: not given, so {opening} was assumed."


def _assumed_loading(job: Job) -> Iterator[str]:
    reloading = {vehicle.depot or job.depots[0].id for vehicle in job.fleet if vehicle.max_trips > 1}
    for number, depot in enumerate(job.depots):
        if depot.id in reloading:
            yield from _assumed(f"depots[{number}]", depot, ["loading_s"])


def _assumed_service(job: Job) -> Iterator[str]:
    instant = [order.id for order in job.orders if "service_s" not in order.model_fields_set]
    if instant and not (job.service_time.base_s or job.service_time.per_kg_s):
        yield f"orders[].service_s: not given, so 0 was assumed for {some_of(instant)}."
