"""Rules about the load that contradict each other, or go beyond a limit."""

from collections.abc import Iterator
from itertools import islice

from solver.model.faults import Fault, some_of
from solver.model.job import Job
from solver.model.limits import MAX_PARTS, MAX_UNITS
from solver.model.parts import parts_of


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
    cut = [order for order, _ in islice(parts_of(job), MAX_PARTS + 1)]
    if not cut:
        return
    last = cut[-1].id
    path = f"orders[{[order.id for order in job.orders].index(last)}].splittable"
    if len(cut) > MAX_PARTS:
        message = (
            f"With this order the job has over {MAX_PARTS:,} parts. "
            "Check that weights and capacities are in kilograms, or split the job."
        )
        yield Fault(path=path, message=message, order=last)
    elif job.search.algorithm == "exact":
        message = '`exact` cannot prove a plan under `splittable`. Send the parts as orders, or use "hybrid".'
        yield Fault(path=path, message=message, order=last)
