"""The faults of a job's locations and matrices."""

from collections.abc import Iterator, Sequence

from solver.model.faults import Fault
from solver.model.job import Depot, Job, Location, Order


def location_faults(job: Job) -> Iterator[Fault]:
    yield from [*_travel_faults(job)] or _place_faults(job)


def _travel_faults(job: Job) -> Iterator[Fault]:
    travel = job.travel
    size = len(travel.distances_m or travel.durations_s or ())
    for name, matrix in (("distances_m", travel.distances_m), ("durations_s", travel.durations_s)):
        path = f"travel.{name}"
        if travel.mode != "matrix":
            if matrix is not None:
                yield Fault(path=path, message='Set `travel.mode` to "matrix" to use it, or remove it.')
        elif matrix is None:
            yield Fault(path=path, message="Matrix travel needs both `distances_m` and `durations_s`.")
        elif len(matrix) != size:
            yield Fault(path=path, message=f"It has {len(matrix)} rows. Give it {size}, like `distances_m`.")
    if travel.profile != "van" and not travel.is_on_roads:
        yield Fault(path="travel.profile", message='Set `travel.mode` to "roads" to use it, or remove it.')
    if travel.mode == "matrix" and size > 1 and travel.distances_m and travel.durations_s:
        rows = {depot.location.index for depot in job.depots} | {order.location.index for order in job.orders}
        if len(rows) > 1 and travel.distances_m.is_all_zero() and travel.durations_s.is_all_zero():
            message = (
                "Every leg is 0 here and in `durations_s`, as when a lookup fails. Fill the matrices in, "
                "or if all is at one address, give every location the same `index`."
            )
            yield Fault(path="travel.distances_m", message=message)


def _place_faults(job: Job) -> Iterator[Fault]:
    places: Sequence[Depot | Order] = [*job.depots, *job.orders]
    kind = next((kind for place in places if (kind := _coordinate_kind(place.location))), None)
    for number, place in enumerate(places):
        if message := _location_fault(place.location, kind, job):
            if isinstance(place, Depot):
                yield Fault(path=f"depots[{number}].location", message=message)
            else:
                path = f"orders[{number - len(job.depots)}].location"
                yield Fault(path=path, message=message, order=place.id)


def _coordinate_kind(location: Location) -> str | None:
    if location.lat is not None or location.needs_finding:
        return "`lat` and `lon`"
    return "`x_km` and `y_km`" if location.x_km is not None else None


def _location_fault(location: Location, job_kind: str | None, job: Job) -> str | None:
    if (location.lat is None) != (location.lon is None):
        return "Give both `lat` and `lon`."
    if (location.x_km is None) != (location.y_km is None):
        return "Give both `x_km` and `y_km`."
    if location.lat is not None and location.x_km is not None:
        return "Give `lat` and `lon`, or `x_km` and `y_km`, not both."
    kind = _coordinate_kind(location)
    if kind is not None and kind != job_kind:
        return f"A job uses one kind of location, and its first has {job_kind}. Give those here too."
    if job.travel.is_on_roads:
        is_on_globe = location.lat is not None or location.needs_finding
        return (
            None if is_on_globe else "Travel on real roads needs `lat` and `lon`, or an `address`. Give one."
        )
    if job.travel.mode != "matrix":
        cure = f'Give {job_kind or "`lat` and `lon`"}, or send matrices with `travel.mode` "matrix".'
        return None if kind else f"Straight-line travel needs coordinates. {cure}"
    last = len(job.travel.distances_m or ()) - 1
    if location.index is None or location.index > last:
        return f"Give an `index` from 0 to {last}: the location's row in the matrices, counted from 0."
    return None
