"""The faults of a job that no single field shows."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice

from solver.model.faults import Fault, JobError
from solver.model.job import Depot, Job, Order, VehicleType, Zone
from solver.model.limits import MAX_EXACT_ORDERS, MAX_FAULTS, MAX_ISSA_ORDERS
from solver.model.reading.checks.load import load_faults, part_faults
from solver.model.reading.checks.locations import location_faults
from solver.model.reading.checks.plans import plan_faults
from solver.model.reading.checks.times import time_faults
from solver.model.reading.checks.working_day import traffic_faults, unprovable_rules, working_day_faults
from solver.model.reading.suggestions import suggestion


def check_job(job: Job) -> None:
    for faults in (_faults(job), part_faults(job)):
        if first := next(faults, None):
            raise JobError(chain([first], faults))


def _faults(job: Job) -> Iterator[Fault]:
    yield from _algorithm_faults(job)
    yield from _repeated_ids(job)
    yield from _name_faults(job)
    yield from _unknown_references(job)
    yield from [*islice(time_faults(job), MAX_FAULTS + 1)] or traffic_faults(job)
    yield from working_day_faults(job)
    yield from load_faults(job)
    if job.initial_plan:
        yield from plan_faults(job, job.initial_plan, "initial_plan", as_it_stands=False)
    elif job.keep_plan or job.earlier_plan:
        path = "keep_plan" if job.keep_plan else "earlier_plan"
        yield Fault(path=path, message="It goes with an `initial_plan`. Add one, or leave this out.")
    if job.earlier_plan:
        yield from plan_faults(job, job.earlier_plan, "earlier_plan", as_it_stands=False)
    yield from location_faults(job)


def _algorithm_faults(job: Job) -> Iterator[Fault]:
    algorithm, routes = job.search.algorithm, job.initial_plan.routes if job.initial_plan else []
    if algorithm in ("issa", "ssa", "ga") and len(job.orders) > MAX_ISSA_ORDERS:
        message = f'`{algorithm}` takes at most {MAX_ISSA_ORDERS:,} orders. Use "hybrid".'
        yield Fault(path="search.algorithm", message=message)
    to_plan = len(job.orders) - sum(len(route.settled_stops()) for route in routes)
    if algorithm == "exact" and to_plan > MAX_EXACT_ORDERS:
        message = (
            f"`exact` plans at most {MAX_EXACT_ORDERS} orders beside those on locked routes, and this job "
            f'has {to_plan:,}. Use "hybrid", or send fewer orders.'
        )
        yield Fault(path="search.algorithm", message=message)
    elif algorithm == "exact":
        for path in unprovable_rules(job):
            rule = path.rpartition(".")[2]
            yield Fault(
                path=path, message=f'`exact` cannot prove a plan under `{rule}`. Remove it, or use "hybrid".'
            )


def _repeated_ids(job: Job) -> Iterator[Fault]:
    lists: dict[str, Sequence[Depot | VehicleType | Zone | Order]]
    lists = {"depots": job.depots, "fleet": job.fleet, "zones": job.zones, "orders": job.orders}
    for name, members in lists.items():
        first_use: dict[str, int] = {}
        for number, member in enumerate(members):
            first = first_use.setdefault(member.id, number)
            if first != number:
                yield Fault(
                    path=f"{name}[{number}].id",
                    message=f"{member.id!r} is also the id of {name}[{first}]. Give each its own.",
                    order=member.id if name == "orders" else None,
                )


def _name_faults(job: Job) -> Iterator[Fault]:
    first_use: dict[str, str] = {}
    for number, vehicle in enumerate(job.fleet):
        if vehicle.vehicles and vehicle.count != len(vehicle.vehicles):
            message = f"`vehicles` names {len(vehicle.vehicles):,}, and stands for this. Leave it out."
            yield Fault(path=f"fleet[{number}].count", message=message)
        for at, name in enumerate(vehicle.vehicles or ()):
            if first_use.setdefault(name, path := f"fleet[{number}].vehicles[{at}]") != path:
                yield Fault(path=path, message=f"{name!r} is also {first_use[name]}. Give each its own name.")


def _unknown_references(job: Job) -> Iterator[Fault]:
    depots, zones = (dict.fromkeys(member.id for member in members) for members in (job.depots, job.zones))
    for number, vehicle in enumerate(job.fleet):
        for field, depot in (("depot", vehicle.depot), ("end_depot", vehicle.end_depot)):
            if depot is not None and depot not in depots:
                message = f"No depot has the id {depot!r}. {suggestion(depot, depots)}"
                yield Fault(path=f"fleet[{number}].{field}", message=message)
        for zone in vehicle.compartments:
            if zone not in zones:
                message = f"No zone has the id {zone!r}. {suggestion(zone, zones)}"
                yield Fault(path=f"fleet[{number}].compartments.{zone}", message=message)
    for number, order in enumerate(job.orders):
        if order.depot is not None and order.depot not in depots:
            message = f"No depot has the id {order.depot!r}. {suggestion(order.depot, depots)}"
            yield Fault(path=f"orders[{number}].depot", message=message, order=order.id)
        for zone in order.demand_kg:
            if zone not in zones:
                message = f"No zone has the id {zone!r}. {suggestion(zone, zones)}"
                yield Fault(path=f"orders[{number}].demand_kg.{zone}", message=message, order=order.id)
