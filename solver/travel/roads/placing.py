"""A job's addresses, turned into coordinates."""

from collections.abc import Callable
from typing import TypeVar

from solver.model import Fault, Job, JobError, Result
from solver.model.geocodes import Geocode
from solver.model.job import Depot, Location, Order
from solver.model.roads import FoundLocation
from solver.travel.roads.atlas import Atlas
from solver.travel.roads.provider import Stopped

Place = TypeVar("Place", Depot, Order)

_ADDRESSES_AT_ONCE = 1000


def placed(job: Job, atlas: Atlas, should_stop: Callable[[], bool] | None = None) -> Job:
    """Raises `JobError` for a depot that is not found."""
    locations = (place.location for places in (job.depots, job.orders) for place in places)
    texts = [*dict.fromkeys(location.address or "" for location in locations if location.needs_finding)]
    if not (texts and atlas.geocode):
        return job
    found: dict[str, Geocode] = {}
    for first in range(0, len(texts), _ADDRESSES_AT_ONCE):
        if should_stop and should_stop():
            raise Stopped
        some = texts[first : first + _ADDRESSES_AT_ONCE]
        found |= zip(some, atlas.geocode(some), strict=True)
    depots = [_at(depot, found.get(depot.location.address or "")) for depot in job.depots]
    if faults := [
        Fault(path=f"depots[{number}].location.address", message=found[text].describe_doubt(text))
        for number, depot in enumerate(depots)
        if depot.location.lat is None and (text := depot.location.address)
    ]:
        raise JobError(faults)
    orders = [_at(order, found.get(order.location.address or ""), depots[0].location) for order in job.orders]
    return job.model_copy(update={"depots": depots, "orders": orders})


def as_planned(job: Job, result: Result) -> Job:
    """The job with its addresses where the result has them, for showing the two together with no map."""
    found = {stop.order: stop.location for route in result.routes for stop in route.stops}
    found |= {left.order: left.location for left in result.unassigned}
    depots = [_at(depot, result.depot_locations.get(depot.id)) for depot in job.depots]
    return job.model_copy(
        update={"depots": depots, "orders": [_at(each, found.get(each.id)) for each in job.orders]}
    )


def _at(place: Place, found: Geocode | None, stand_in: Location | None = None) -> Place:
    if found is None or not (place.location.needs_finding or isinstance(place.location, FoundLocation)):
        return place
    where = stand_in if stand_in and found.lat is None else found
    location = FoundLocation(lat=where.lat, lon=where.lon, address=place.location.address, geocode=found)
    return place.model_copy(update={"location": location})
