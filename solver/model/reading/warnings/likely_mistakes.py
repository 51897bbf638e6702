"""What looks like a mistake, but may be meant. Refusing it would cost a whole day's plan for one order."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import islice
from typing import NamedTuple

import numpy as np

from solver.model.faults import some_of
from solver.model.geometry import Floats, kilometres_from, points_of
from solver.model.job import Job, Location
from solver.model.limits import MAX_UNITS
from solver.model.matrices import Matrix
from solver.model.reading.suggestions import nearest, suggestion
from solver.model.times import (
    END_OF_TIME,
    allowed_spans,
    to_seconds,
    to_span,
    to_time,
    working_hours,
    zone_of,
)

_DAY_S = 86_400
_AT_ZERO = "it is (0, 0), which is what a failed address lookup gives", "Give the true coordinates."
_MOST_SKILLS_COMPARED = 20

# A place is far if it is this many kilometres away, and this many times the usual distance.
_FAR_KM, _FAR_FACTOR = 100, 10
# A leg looks like a stand-in for "no road" from this size on, if it is all nines or dwarfs the next.
_LEAST_STAND_IN, _STAND_IN_FACTOR = 65_535, 10
_LONGEST_REAL_LEG = {"distances_m": 9_000_000, "durations_s": 7 * _DAY_S}


class Doubt(NamedTuple):
    field: str
    orders: Sequence[int]
    finding: str
    cure: str


def likely_mistakes(job: Job) -> Iterator[str]:
    hours = working_hours(job)
    yield from _fleet_mistakes(job, hours)
    is_matrix = job.travel.mode == "matrix"
    yield from _matrix_mistakes(job) if is_matrix else depot_mistakes(job)
    for doubt in () if is_matrix else place_doubts(job):
        yield from about_orders(job, *doubt)
    yield from _load_mistakes(job)
    yield from _misspelt_skills(job)
    for doubt in window_doubts(job):
        yield from about_orders(job, *doubt)
    yield from _traffic_mistakes(job)
    yield from _idle_fields(job)


def about_orders(job: Job, field: str, numbers: Sequence[int], finding: str, cure: str) -> Iterator[str]:
    if numbers:
        path = f"orders[{numbers[0] if len(numbers) == 1 else ''}].{field}"
        yield f"{path}: for {some_of([job.orders[number].id for number in numbers])}, {finding}. {cure}"


def _fleet_mistakes(job: Job, hours: Sequence[tuple[int, int]]) -> Iterator[str]:
    if all(vehicle.count == 0 for vehicle in job.fleet):
        yield "fleet[].count: every count is 0, so nothing is served. For as many as needed, leave it out."
    for number, (opens, closes) in enumerate(hours):
        if opens > closes:
            yield (
                f"fleet[{number}].shift: it lies outside the depot's window, so {job.fleet[number].id} "
                "cannot be used. Check its date and UTC offset."
            )
    zone = zone_of(job)
    for number, (vehicle, (opens, closes)) in enumerate(zip(job.fleet, hours, strict=True)):
        if (vehicle.overtime_after_s is None) == bool(vehicle.overtime_per_hour):
            yield (
                f"fleet[{number}]: overtime costs nothing without both `overtime_after_s` and "
                "`overtime_per_hour`. Give both, or neither."
            )
        longest_day = min(closes - opens, vehicle.max_duration_s or closes - opens)
        for at, rule in enumerate(vehicle.breaks):
            start, end = to_span(rule.window, zone)
            if not rule.window or opens > closes:
                continue
            path = f"fleet[{number}].breaks[{at}].window"
            if end < opens or start > min(closes, opens + 2 * _DAY_S):
                yield (
                    f"{path}: it is not inside the vehicle's working day, so no route of that day is owed "
                    "this break. Check its date and UTC offset."
                )
            elif (start <= opens or end >= closes) and longest_day <= rule.owed_after_s:
                edge = (
                    "opens by the time that the vehicle may leave"
                    if start <= opens
                    else "is open until the day ends"
                )
                yield (
                    f"{path}: it {edge}, and no route can be longer than `owed_after_s`, so none is owed the "
                    "break. Lower that, narrow the window, or limit the hours without a break by `after_s`."
                )


def _load_mistakes(job: Job) -> Iterator[str]:
    limited = dict.fromkeys(unit for vehicle in job.fleet for unit in vehicle.max_units)
    taken = dict.fromkeys(unit for order in job.orders for unit in order.units)
    for unit in islice((unit for unit in taken if unit not in limited), MAX_UNITS):
        cure = suggestion(unit, limited) if limited else "Give the vehicles `max_units`."
        yield f"orders[].units.{unit}: no vehicle limits it, so the plan takes no account of it. {cure}"
    for number, vehicle in enumerate(job.fleet):
        if any(vehicle.compartments.values()) and "cooling_per_hour" not in vehicle.model_fields_set:
            yield f"fleet[{number}].cooling_per_hour: not given, so cooling its compartments costs nothing."


def _misspelt_skills(job: Job) -> Iterator[str]:
    offered = dict.fromkeys(skill for vehicle in job.fleet for skill in vehicle.skills)
    lacking = defaultdict[str, list[int]](list)
    for number, order in enumerate(job.orders):
        for skill in order.skills:
            if skill not in offered:
                lacking[skill].append(number)
    for skill, numbers in islice(lacking.items(), _MOST_SKILLS_COMPARED):
        if meant := nearest(skill, offered):
            yield from about_orders(
                job, "skills", numbers, f"no vehicle has `{skill}`", f"Did you mean `{meant}`?"
            )


def depot_mistakes(job: Job) -> Iterator[str]:
    depots, orders = _points(job)
    middle = np.median(orders, axis=1)
    central = orders[:, np.square(orders - middle[:, np.newaxis]).sum(axis=0).argmin()]
    reach = _reach(kilometres_from(central, orders))
    for number, (depot, point) in enumerate(zip(job.depots, depots.T, strict=True)):
        if depot.location.lat == depot.location.lon == 0:
            yield f"depots[{number}].location: {_AT_ZERO[0]}. {_AT_ZERO[1]}"
        elif (distance := kilometres_from(point, orders).min()) > reach:
            is_swapped = _near_if_swapped([depot.location], orders, reach)[0]
            cure = "`lat` and `lon` look swapped, here or in the orders." if is_swapped else "Check both."
            yield f"depots[{number}].location: it is {distance:,.0f} km from the nearest order. {cure}"


def place_doubts(job: Job) -> Iterator[Doubt]:
    depots, orders = _points(job)
    at_zero = np.array([order.location.lat == order.location.lon == 0 for order in job.orders])
    to_depot = reduce(np.minimum, (kilometres_from(depot, orders) for depot in depots.T))
    reach = _reach(to_depot)
    far = np.flatnonzero((to_depot > reach) & ~at_zero)
    turned = _near_if_swapped([job.orders[number].location for number in far], depots, reach)
    yield Doubt("location", np.flatnonzero(at_zero).tolist(), *_AT_ZERO)
    swapped = "it is far from the other places, and `lat` and `lon` look swapped"
    yield Doubt("location", far[turned].tolist(), swapped, "Swap them back.")
    finding = f"it is far from the other places, over {reach:,.0f} km from any depot"
    yield Doubt("location", far[~turned].tolist(), finding, "Check its coordinates.")


def _points(job: Job) -> tuple[Floats, Floats]:
    points = points_of([depot.location for depot in job.depots] + [order.location for order in job.orders])
    return points[:, : len(job.depots)], points[:, len(job.depots) :]


def _reach(distances: Floats) -> float:
    """How far a place may lie before it stands out. The lower quartile holds even if most are wrong."""
    return max(_FAR_KM, _FAR_FACTOR * float(np.quantile(distances, 0.25, method="lower")))


def _near_if_swapped(
    locations: Sequence[Location], others: Floats, reach: float
) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
    if not locations or locations[0].lat is None:
        return np.zeros(len(locations), np.bool_)
    turned = points_of([Location.model_construct(lat=at.lon, lon=at.lat) for at in locations])
    return np.array([kilometres_from(point, others).min() <= reach for point in turned.T])


def _matrix_mistakes(job: Job) -> Iterator[str]:
    for name, matrix in (("distances_m", job.travel.distances_m), ("durations_s", job.travel.durations_s)):
        if matrix is None or len(matrix) == 1:
            continue
        if matrix.is_all_zero():
            yield f"travel.{name}: every leg is 0, so the plan takes no account of them. Fill the matrix in."
        elif _has_stand_in(matrix, _LONGEST_REAL_LEG[name]):
            row, column = np.unravel_index(np.nanargmax(matrix.cells), matrix.cells.shape)
            yield (
                f"travel.{name}[{row}][{column}]: {matrix.cells[row, column]:,.0f} is taken as a real leg. "
                "If it stands for no road, write null here and wherever else it does."
            )


def _has_stand_in(matrix: Matrix, longest_real: int) -> bool:
    cells = matrix.cells
    largest = cells.max(initial=0, where=~np.isnan(cells))
    if largest < _LEAST_STAND_IN:
        return False
    next_largest = cells.max(initial=0, where=cells < largest)
    is_all_nines = re.fullmatch("9+", str(int(largest)))
    return bool(is_all_nines or largest > longest_real or 0 < next_largest * _STAND_IN_FACTOR < largest)


def _working_day(job: Job) -> tuple[int, int, str]:
    """When it opens and closes, and what to say of a time outside it."""
    hours = working_hours(job)
    # An opening that was assumed is a midnight, and a night's work runs on into the day after.
    is_stated = any(depot.window and depot.window.start for depot in job.depots)
    day = _DAY_S if is_stated else 2 * _DAY_S
    opens = min(start for start, _ in hours)
    closes = max(end if end < END_OF_TIME else start + day for start, end in hours)
    first, last = (to_time(max(time, 0), zone_of(job)).isoformat() for time in (opens, closes))
    return opens, closes, f"it lies outside the depot's day, {first} to {last}"


def _idle_fields(job: Job) -> Iterator[str]:
    for number, depot in enumerate(job.depots):
        if depot.docks and not depot.loading_s:
            yield f"depots[{number}].docks: loading takes no time, so it limits nothing. Give `loading_s`."
    if job.ambient_c is not None and all(zone.rated_at_c is None for zone in job.zones):
        yield "ambient_c: no zone has a `rated_at_c`, so it changes nothing. Give that and `temperature_c`."


def _traffic_mistakes(job: Job) -> Iterator[str]:
    opens, closes, outside = _working_day(job)
    traffic = [to_span(period.window, zone_of(job)) for period in job.travel.traffic]
    if traffic and all(start > closes or end < opens for start, end in traffic):
        yield f"travel.traffic: {outside}, so it slows nothing. Check its dates and UTC offset."


def window_doubts(job: Job) -> Iterator[Doubt]:
    (opens, closes, outside), zone = _working_day(job), zone_of(job)
    off_day = defaultdict[str, list[int]](list, allowed_window=[], preferred_window=[])
    apart, jutting = [], []
    for number, order in enumerate(job.orders):
        spans, preferred = allowed_spans(order, zone), to_span(order.preferred_window, zone)
        allowed = spans[0][0], spans[-1][1]
        if order.ready_at and to_seconds(order.ready_at, zone) > closes:
            off_day["ready_at"].append(number)
        if order.packed_at and to_seconds(order.packed_at, zone) > closes:
            off_day["packed_at"].append(number)
        if any(start > closes or end < opens for start, end in spans):
            off_day["allowed_windows" if order.allowed_windows else "allowed_window"].append(number)
        elif preferred[0] > closes or preferred[1] < opens:
            off_day["preferred_window"].append(number)
        if all(preferred[0] > end or preferred[1] < start for start, end in spans):
            apart.append(number)
        elif 0 < preferred[0] < allowed[0] or allowed[1] < preferred[1] < END_OF_TIME:
            jutting.append(number)

    for field, numbers in off_day.items():
        yield Doubt(field, numbers, outside, "Check its date and UTC offset.")
    finding = "it lies outside `allowed_window`, so a penalty cannot be avoided"
    yield Doubt("preferred_window", apart, finding, "Move one of the two.")
    finding = "it reaches outside `allowed_window`, where service cannot start"
    yield Doubt("preferred_window", jutting, finding, "Widen that, or swap the two.")
