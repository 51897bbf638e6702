"""Rules of the working day that contradict each other, or that the algorithm cannot take."""

from collections.abc import Iterator
from itertools import pairwise

from solver.model.faults import Fault
from solver.model.job import Job, VehicleType, Zone
from solver.model.times import to_span, zone_of


def working_day_faults(job: Job) -> Iterator[Fault]:
    for number, vehicle in enumerate(job.fleet):
        yield from _vehicle_faults(vehicle, f"fleet[{number}]")
    for number, zone in enumerate(job.zones):
        yield from _zone_faults(zone, f"zones[{number}]")
    for number, order in enumerate(job.orders):
        if order.outsourced and order.outsource_cost is None:
            message = "It has gone to a courier, so give its `outsource_cost`. Or make this false."
            yield Fault(path=f"orders[{number}].outsourced", message=message, order=order.id)
        if order.allowed_window and order.allowed_windows:
            message = "It stands in place of `allowed_window`. Move that window into this list."
            yield Fault(path=f"orders[{number}].allowed_windows", message=message, order=order.id)


def traffic_faults(job: Job) -> Iterator[Fault]:
    """For a job whose times are sound."""
    zone = zone_of(job)
    spans = sorted((to_span(period.window, zone), number) for number, period in enumerate(job.travel.traffic))
    for ((_, end), earlier), ((start, _), number) in pairwise(spans):
        if start < end:
            message = f"It overlaps travel.traffic[{earlier}]. Start it where that one ends, or later."
            yield Fault(path=f"travel.traffic[{number}].window", message=message)


def unprovable_rules(job: Job) -> Iterator[str]:
    """The paths of the fields under which `exact` cannot bound a route's cost."""
    for number, vehicle in enumerate(job.fleet):
        in_use = {
            "breaks": vehicle.breaks,
            "max_trips": vehicle.max_trips > 1,
            "speed_factor": vehicle.speed_factor != 1,
            "end_depot": vehicle.end_depot not in (None, vehicle.depot or job.depots[0].id),
            "returns": not vehicle.returns,
            "overtime_per_hour": vehicle.overtime_per_hour and vehicle.overtime_after_s is not None,
            "paid_from_shift": vehicle.paid_from_shift,
        }
        yield from (f"fleet[{number}].{name}" for name, is_used in in_use.items() if is_used)
    yield from (
        f"depots[{at}].docks" for at, depot in enumerate(job.depots) if depot.docks and depot.loading_s
    )
    if job.travel.traffic:
        yield "travel.traffic"
    if job.balance_cost:
        yield "balance_cost"
    if job.on_time_target:
        yield "on_time_target"
    for number, order in enumerate(job.orders):
        in_use = {
            "allowed_windows": len(order.allowed_windows) > 1,
            "pickup_kg": order.pickup_kg,
            "packed_at": order.packed_at,
            "outsource_cost": order.outsource_cost is not None,
        }
        yield from (f"orders[{number}].{name}" for name, is_used in in_use.items() if is_used)


def _zone_faults(zone: Zone, path: str) -> Iterator[Fault]:
    if zone.rated_at_c is not None and zone.temperature_c is None:
        message = "`rated_at_c` needs the goods' own temperature. Give it, such as 4 or -18."
        yield Fault(path=f"{path}.temperature_c", message=message)
    elif zone.rated_at_c is not None and zone.rated_at_c <= (zone.temperature_c or 0):
        message = (
            "It is no warmer than the goods. Give the outside temperature of the box's rating, such as 25."
        )
        yield Fault(path=f"{path}.rated_at_c", message=message)
    if zone.min_c is not None and zone.max_c is not None and zone.max_c < zone.min_c:
        yield Fault(path=f"{path}.max_c", message="It is below `min_c`. Swap the two.")


def _vehicle_faults(vehicle: VehicleType, path: str) -> Iterator[Fault]:
    if vehicle.end_depot is not None and not vehicle.returns:
        message = "With `returns` false, the route ends at its last stop. Remove one of the two."
        yield Fault(path=f"{path}.end_depot", message=message)
    if vehicle.paid_from_shift and not (vehicle.shift and vehicle.shift.start):
        message = "Paid time would start at `shift.start`, which is missing. Add that, or remove this."
        yield Fault(path=f"{path}.paid_from_shift", message=message)
    for number, rule in enumerate(vehicle.breaks):
        if (rule.window is None) == (rule.after_s is None):
            message = "Give either `window` or `after_s`. For both, list two breaks: one may satisfy both."
            yield Fault(path=f"{path}.breaks[{number}]", message=message)
        elif rule.window and not (rule.window.start and rule.window.end):
            message = "Give both `start` and `end`: the break starts between them."
            yield Fault(path=f"{path}.breaks[{number}].window", message=message)
        elif not rule.window and "owed_after_s" in rule.model_fields_set:
            message = (
                "It applies only to a break with a `window`. Remove it: `after_s` says when this is due."
            )
            yield Fault(path=f"{path}.breaks[{number}].owed_after_s", message=message)
