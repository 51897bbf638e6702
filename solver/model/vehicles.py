"""Which vehicles may take an order, and what each is called."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from solver.model.job import Job, Order, VehicleType
from solver.model.limits import MAX_ID_LENGTH

_LONGEST_STEM = MAX_ID_LENGTH - 10


class Needs(NamedTuple):
    """What an order asks of a vehicle, room apart."""

    skills: frozenset[str]
    depot: str | None

    @classmethod
    def of(cls, order: Order) -> "Needs":
        return cls(frozenset(order.skills), order.depot)

    def lacking_in(self, vehicle: VehicleType) -> frozenset[str]:
        return self.skills.difference(vehicle.skills)

    def lies_elsewhere(self, job: Job, vehicle: VehicleType) -> bool:
        return self.depot not in (None, vehicle.depot or job.depots[0].id)

    def are_met(self, job: Job, vehicle: VehicleType) -> bool:
        return not (self.lacking_in(vehicle) or self.lies_elsewhere(job, vehicle))


def names_for(vehicle_type: str, stated: list[str] | None) -> Iterator[str]:
    """Without end, as a plan may break the rule `fleet_count`."""
    yield from stated or ()
    yield from (f"{vehicle_type[:_LONGEST_STEM]}-{number}" for number in count(len(stated or ()) + 1))
