"""The faults of a job that no single field shows."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from difflib import get_close_matches
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from solver.model.faults import Fault, JobError
from solver.model.fields import MAX_ISSA_ORDERS
from solver.model.job import Depot, Job, Location, Order, VehicleType, Zone
from solver.model.times import FIRST_YEAR, LAST_YEAR, to_span, windows_of, zone_of


def check_job(job: Job) -> None:
    faults = [*_repeated_ids(job), *_unknown_references(job), *_time_faults(job)]
    faults += [*_travel_faults(job)] or _location_faults(job)
    if job.search.algorithm == "issa" and len(job.orders) > MAX_ISSA_ORDERS:
        message = f'`issa` takes at most {MAX_ISSA_ORDERS:,} orders. Use "hybrid".'
        faults.append(Fault(path="search.algorithm", message=message))
    if faults:
        raise JobError(faults)


def suggestion(word: str, known: Sequence[str]) -> str:
    """A sentence that offers the nearest of the known names, or else lists them."""
    by_lower_case = {name.lower(): name for name in known}
    close = get_close_matches(word.lower(), by_lower_case, n=1)
    close = close or [name for name in by_lower_case if name.startswith(word.lower()) or name == word[:3]]
    return f"Did you mean {by_lower_case[close[0]]!r}?" if close else f"Use one of: {', '.join(known)}."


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


def _unknown_references(job: Job) -> Iterator[Fault]:
    depots, zones = [depot.id for depot in job.depots], [zone.id for zone in job.zones]
    for number, vehicle in enumerate(job.fleet):
        if vehicle.depot is not None and vehicle.depot not in depots:
            message = f"No depot has the id {vehicle.depot!r}. {suggestion(vehicle.depot, depots)}"
            yield Fault(path=f"fleet[{number}].depot", message=message)
    for number, order in enumerate(job.orders):
        for zone in order.demand_kg:
            if zone not in zones:
                cure = suggestion(zone, zones) if zones else "Add it to `zones`."
                message = f"No zone has the id {zone!r}. {cure}"
                yield Fault(path=f"orders[{number}].demand_kg.{zone}", message=message, order=order.id)


def _time_faults(job: Job) -> Iterator[Fault]:
    try:
        named_zone = ZoneInfo(job.timezone) if job.timezone else None
    except (ZoneInfoNotFoundError, ValueError, OSError):
        message = f"{job.timezone!r} is no known time zone. Use an IANA name, such as Asia/Shanghai."
        yield Fault(path="timezone", message=message)
        return
    zone = zone_of(job)
    for path, window, order in windows_of(job):
        faults = [
            Fault(path=f"{path}.{side}", message=message, order=order)
            for side, time in (("start", window.start), ("end", window.end))
            if time and (message := _time_fault(time, side, named_zone))
        ]
        yield from faults
        start, end = to_span(window, zone)
        if not faults and end < start:
            message = "It ends before it starts. Swap the two, or past midnight give the next day's date."
            yield Fault(path=path, message=message, order=order)


def _time_fault(time: datetime, side: str, zone: ZoneInfo | None) -> str | None:
    if time.year < FIRST_YEAR or (side == "start" and time.year > LAST_YEAR):
        return f"The year must be from {FIRST_YEAR} to {LAST_YEAR}. For no limit, leave `{side}` out."
    if time.tzinfo:
        return None
    if zone is None:
        return "This time has no UTC offset. Add one, such as +08:00, or set the job's `timezone`."
    before, after = zone.utcoffset(time.replace(fold=0)), zone.utcoffset(time.replace(fold=1))
    if before is None or after is None or before == after:
        return None
    trouble = "happens twice" if before > after else "does not exist"
    return f"{time.isoformat()} {trouble} in {zone.key}, as the clocks change. Add its UTC offset."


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
        else:
            for number, row in enumerate(matrix):
                if len(row) != size:
                    message = f"This row has {len(row)} cells. Give it {size}: the matrix must be square."
                    yield Fault(path=f"{path}[{number}]", message=message)


def _location_faults(job: Job) -> list[Fault]:
    places: list[tuple[str, Location, str | None]]
    places = [(f"depots[{number}]", depot.location, None) for number, depot in enumerate(job.depots)]
    places += [(f"orders[{number}]", order.location, order.id) for number, order in enumerate(job.orders)]
    kind = next((kind for _, location, _ in places if (kind := _coordinate_kind(location))), None)
    return [
        Fault(path=f"{path}.location", message=message, order=order)
        for path, location, order in places
        if (message := _location_fault(location, kind, job))
    ]


def _coordinate_kind(location: Location) -> str | None:
    if location.lat is not None:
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
    if job.travel.mode != "matrix":
        cure = f'Give {job_kind or "`lat` and `lon`"}, or send matrices with `travel.mode` "matrix".'
        return None if kind else f"Straight-line travel needs coordinates. {cure}"
    last = len(job.travel.distances_m or ()) - 1
    if location.index is None or location.index > last:
        return f"Matrix travel needs an `index` from 0 to {last}, the matrices' last row."
    return None
