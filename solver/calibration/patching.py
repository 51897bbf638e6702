"""From what some days showed to a patch for a job."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime, time, timedelta
from itertools import groupby
from typing import Any

import numpy as np

from solver.calibration.fitting import (
    FEWEST_ROUTES,
    FEWEST_SAMPLES,
    Driving,
    Fitted,
    fit_driving,
    fit_serving,
)
from solver.calibration.observing import Observed
from solver.model.calibration import Calibration, FittedFigure
from solver.model.faults import some_of
from solver.model.limits import MAX_SPREAD

_HOURS = range(48)
_MOST = {"factor": 100, "base_s": 86_400, "per_kg_s": 3_600, "speed_factor": 10}
_MUCH_DISCARDED = 0.1
_CURE = "Name more days, whose vehicles report both `arrived` and `delivered`."


def calibrate(days: Mapping[str, Observed], delivery_date: date | None = None) -> Calibration:
    latest = max(days.values(), key=lambda day: day.delivery_date)
    legs = [(f"{name} {leg.vehicle}", leg) for name, day in days.items() for leg in day.legs]
    services = [each for day in days.values() for each in day.services]
    driving = fit_driving(
        np.array([leg.took_s / leg.planned_s for _, leg in legs]),
        np.array([leg.hour for _, leg in legs]),
        np.unique([route for route, _ in legs], return_inverse=True)[1],
    )
    serving, found = fit_serving(services), Calibration(patch={}, figures=[], discarded=0, warnings=[])

    def put(part: dict[str, Any], path: str, name: str, fitted: Fitted) -> None:
        part[name] = min(round(fitted.value, 2), _MOST.get(name, MAX_SPREAD))
        found.figures.append(FittedFigure(path=f"{path}.{name}", value=part[name], samples=fitted.samples))

    spreads = {"drive": driving and driving.drive, "service": serving and serving.spread}
    spreads["route"] = driving and driving.route
    if driving:
        midnight = datetime.combine(
            delivery_date or latest.delivery_date + timedelta(days=1), time(), latest.zone
        )
        periods = found.patch.setdefault("travel", {"traffic": []})["traffic"]
        for number, (window, speed) in enumerate(_periods(driving, midnight)):
            periods.append({"window": window})
            put(
                periods[-1],
                f"travel.traffic[{number}]",
                "speed_factor",
                speed._replace(value=max(speed.value, 0.01)),
            )
        found.discarded += len(legs) - driving.drive.samples
    else:
        found.warnings.append(_too_few("travel.traffic", len(legs), FEWEST_SAMPLES, "drives"))
    if serving:
        for name, term in zip(("factor", "base_s", "per_kg_s"), serving.terms.tolist(), strict=True):
            put(
                found.patch.setdefault("service_time", {}),
                "service_time",
                name,
                serving.spread._replace(value=term),
            )
        found.discarded += len(services) - serving.spread.samples
    else:
        found.warnings.append(_too_few("service_time", len(services), FEWEST_SAMPLES, "stops"))
    for name, spread in spreads.items():
        if spread:
            put(found.patch.setdefault("uncertainty", {}), "uncertainty", name, spread)
    if driving and not driving.route:
        found.warnings.append(
            _too_few("uncertainty.route", len({route for route, _ in legs}), FEWEST_ROUTES, "routes")
        )
    if silent := [name for name, day in days.items() if not (day.legs or day.services)]:
        found.warnings.append(f"days: no drive or stop could be timed on {some_of(silent)}.")
    if found.discarded > _MUCH_DISCARDED * (len(legs) + len(services)):
        found.warnings.append(
            f"days: {found.discarded:,} of {len(legs) + len(services):,} times were too far off to believe, "
            "so the spreads may be too small. Check that events are reported as they happen, breaks too."
        )
    return found


def _too_few(path: str, count: int, fewest: int, what: str) -> str:
    return f"{path}: too few {what} could be timed: {count}, and it takes {fewest} sound ones. {_CURE}"


def _periods(driving: Driving, midnight: datetime) -> Iterator[tuple[dict[str, str], Fitted]]:
    """The first has no start and the last no end, so that the usual speed holds on any other date too."""
    for speed, run in groupby(
        range(-1, len(_HOURS) + 1), lambda hour: (hour in _HOURS and driving.speeds.get(hour)) or None
    ):
        hours = [*run]
        edges = {
            "start": hours[0] if hours[0] >= 0 else None,
            "end": hours[-1] + 1 if hours[-1] < len(_HOURS) else None,
        }
        times = {name: midnight + timedelta(hours=hour) for name, hour in edges.items() if hour is not None}
        yield {name: each.isoformat() for name, each in times.items()}, speed or driving.usual_speed
