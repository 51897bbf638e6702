"""Which of a vehicle's reported positions to believe."""

from solver.live.day import Report
from solver.live.state import DayState
from solver.model.geometry import kilometres_from, points_of
from solver.model.job import Location
from solver.model.units import HOUR

_TOP_SPEED_KMH, _ACCURACY_KM = 180, 1.0


def trusted_position(state: DayState, vehicle: str) -> Report | None:
    """Returns the latest since its last stop that it could have reached from there, and from most others."""
    day, run, trail = state.day, state.journey(vehicle).open_run, state.day.trails.get(vehicle)
    if not (run and trail):
        return None
    last = run.visits[-1] if run.visits else None
    known = Report(
        last.start if last else run.departure,
        "",
        "position",
        location=day.place_of(last.order) if last else day.depot_of(vehicle).location,
    )
    since = last.end if last else run.departure
    # A presumed time is only a guess, from which no speed can be told.
    slack = 0 if (not last.is_presumed if last else run.is_reported) else HOUR // 2
    recent = [each for each in trail.positions if each.at >= since and not day.is_void(each.id)]
    recent = [each for each in recent if _is_within_reach(known, each, slack)]
    if not recent:
        return None
    most_agreed = max(recent, key=lambda one: sum(_is_within_reach(one, other) for other in recent))
    return next(each for each in reversed(recent) if _is_within_reach(most_agreed, each))


def kilometres_between(one: Location | None, other: Location | None) -> float | None:
    """Returns the straight distance, or None unless both have coordinates of one kind."""
    if one and other and any(None not in pair for pair in ((one.lat, other.lat), (one.x_km, other.x_km))):
        points = points_of([one, other])
        return float(kilometres_from(points[:, 0], points)[1])
    return None


def _is_within_reach(one: Report, other: Report, slack_s: int = 0) -> bool:
    reach = _ACCURACY_KM + _TOP_SPEED_KMH * (abs(one.at - other.at) + slack_s) / HOUR
    return (kilometres_between(one.location, other.location) or 0) <= reach
