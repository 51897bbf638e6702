"""All that the operator has set up of maps, and what a job may ask of that."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from solver.model import Fault, Job
from solver.model.geocodes import Geocode
from solver.model.job import Depot, Order
from solver.model.roads import Extent, describe_outside, point_of
from solver.travel.roads.provider import Provider

_NAME_A_MAP = "Have the operator name a map, with --map or COLDROUTE_MAP"
NO_ROADS = (
    f'No roads are set up. {_NAME_A_MAP}, or set COLDROUTE_OSRM_URL; or use "straight_line" or "matrix".'
)
NO_ADDRESSES = f"There is no map in which to look addresses up. {_NAME_A_MAP}, or give `lat` and `lon`."
_NO_TRUCKS = f"The road server has only its own profile. {_NAME_A_MAP}, or leave this out."
# A depot at the edge of a map may lie beyond its last road.
_MARGIN = 0.02


class Network(NamedTuple):
    connect: Provider
    legs_file: Path | None = None
    """Where its legs are kept from one job to the next. A server's map may change unseen, so it has none."""


@dataclass(frozen=True)
class Atlas:
    networks: Mapping[str, Network] = field(default_factory=dict)
    """By profile."""
    extent: Extent | None = None
    geocode: Callable[[Sequence[str]], list[Geocode]] | None = None

    def faults(self, job: Job) -> Iterator[Fault]:
        """Those that take no looking up."""
        if job.travel.is_on_roads and job.travel.profile not in self.networks:
            path, message = ("travel.profile", _NO_TRUCKS) if self.networks else ("travel.mode", NO_ROADS)
            yield Fault(path=path, message=message)
        lists: dict[str, Sequence[Depot | Order]] = {"depots": job.depots, "orders": job.orders}
        for name, places in lists.items() if not self.geocode else ():
            first = next((at for at, place in enumerate(places) if place.location.needs_finding), None)
            if first is not None:
                yield Fault(path=f"{name}[{first}].location.address", message=NO_ADDRESSES)
        if job.travel.is_on_roads and (extent := self.extent):
            wider = Extent(
                *(edge + side * _MARGIN for edge, side in zip(extent, (-1, -1, 1, 1), strict=True))
            )
            for number in bases_of(job):
                location = job.depots[number].location
                if not location.needs_finding and not wider.holds(point_of(location)):
                    yield Fault(path=f"depots[{number}].location", message=describe_outside(extent))


def bases_of(job: Job) -> list[int]:
    """The depots that the fleet uses."""
    ids = {vehicle.depot or job.depots[0].id for vehicle in job.fleet} | {
        each.end_depot for each in job.fleet
    }
    return [number for number, depot in enumerate(job.depots) if depot.id in ids]
