"""Which vehicle drives each route."""

from collections.abc import Iterator, Sequence
from itertools import chain

from solver.model.job import Job, VehicleType
from solver.model.plan import PlannedRoute
from solver.model.vehicles import names_for


def name_vehicles(
    job: Job, given: Sequence[PlannedRoute], routes: Sequence[tuple[int, int | None]]
) -> list[str]:
    """For routes as their vehicle type and the given route that each continues, whose name it keeps."""
    owners = {name: each.id for each in job.fleet for name in each.vehicles or ()}
    taken = {route.vehicle for route in given if route.takes_a_vehicle_off and route.vehicle}
    names: list[str | None] = []
    for vehicle, number in routes:
        own, name = job.fleet[vehicle], None if number is None else given[number].vehicle
        is_kept = name not in taken and owners.get(name or "") == (own.id if own.vehicles else None)
        names.append(name if is_kept else None)
        taken.update([name] if name and is_kept else ())

    def spare(own: VehicleType) -> Iterator[str]:
        # A type without names of its own also has those that its given routes had.
        former = [route.vehicle for route in given if route.vehicle and route.vehicle_type == own.id]
        for name in chain([] if own.vehicles else former, names_for(own.id, own.vehicles)):
            if name not in taken and owners.get(name, own.id) == own.id:
                taken.add(name)
                yield name

    spares = [spare(own) for own in job.fleet]
    return [name or next(spares[vehicle]) for name, (vehicle, _) in zip(names, routes, strict=True)]
