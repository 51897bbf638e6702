"""Rules about the load that contradict each other, or go beyond a limit."""

import math
from collections.abc import Iterator

from solver.model.faults import Fault, some_of
from solver.model.job import Job
from solver.model.limits import MAX_PARTS, MAX_UNITS
from solver.model.parts import Rooms, grams_of


def load_faults(job: Job) -> Iterator[Fault]:
    units: dict[str, None] = {}
    for number, vehicle in enumerate(job.fleet):
        units |= dict.fromkeys(vehicle.max_units)
        if len(units) > MAX_UNITS:
            message = f"A fleet has at most {MAX_UNITS} units, and this one {some_of([*units])}. Use fewer."
            yield Fault(path=f"fleet[{number}].max_units", message=message)
            break
    for number, order in enumerate(job.orders):
        if not order.splittable:
            continue
        undivided = {
            "units": any(order.units.values()),
            "pickup_kg": order.pickup_kg > 0,
            "outsource_cost": order.outsource_cost is not None,
        }
        for name in filter(undivided.get, undivided):
            message = (
                f"Its `{name}` cannot be shared among parts. Remove one of the two, or send several orders."
            )
            yield Fault(path=f"orders[{number}].splittable", message=message, order=order.id)


def part_faults(job: Job) -> Iterator[Fault]:
    """For a job that has no other faults."""
    splittable = [(number, order) for number, order in enumerate(job.orders) if order.splittable]
    if not splittable:
        return
    rooms, parts, path, last = Rooms(job), 0, "", ""
    for number, order in splittable:
        if parts <= MAX_PARTS and not rooms.surely_fit(goods := grams_of(order.demand_kg)):
            fewest = rooms.loads(goods).min(initial=math.inf, where=rooms.suited_to(order))
            if 1 < fewest < math.inf:
                parts, path, last = parts + math.ceil(fewest), f"orders[{number}].splittable", order.id
    if parts > MAX_PARTS:
        message = (
            f"With this order the job has over {MAX_PARTS:,} parts. "
            "Check that weights and capacities are in kilograms, or split the job."
        )
        yield Fault(path=path, message=message, order=last)
    elif parts and job.search.algorithm == "exact":
        message = '`exact` cannot prove a plan under `splittable`. Send the parts as orders, or use "hybrid".'
        yield Fault(path=path, message=message, order=last)
