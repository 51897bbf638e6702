"""Looking over a whole day: for its figures, for what its callback must tell, and for a cause to replan."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from solver.live.alerts import alerts_in
from solver.live.clock import Clock
from solver.live.day import Figures, Leg, LiveDay
from solver.live.estimates import Estimates
from solver.live.state import DayState
from solver.live.to_job import TimedSnapshot
from solver.model.day import Alert
from solver.travel.roads import Atlas


class Notice(NamedTuple):
    """What a callback tells. A type is told once of each subject."""

    type: str
    subject: str
    data: Mapping[str, Any]


class Findings(NamedTuple):
    version: int
    now: int
    figures: Figures
    notices: list[Notice]
    legs: Mapping[str, tuple[Leg, ...]]
    """By vehicle, those that it drives and has not on record."""
    has_new_risk: bool
    """An order is late, or outlasts its box, that the plan did not have so."""


def review(day: LiveDay, real: float, atlas: Atlas) -> Findings:
    """Looks at the day by the clock while that is near it, and else as of its latest event."""
    is_over = real > day.hours[1] and not day.logs
    state = DayState(day, Clock(real if day.is_near(real) or is_over else 0), atlas)
    estimates = Estimates(state)
    plan = estimates.plan()
    # Until the day has begun, an order is late only by the choice of a plan that its owner has.
    alerts = [
        each for each in alerts_in(state, plan) if state.has_begun or each.kind not in ("late", "outlasting")
    ]
    accepted = {each.stop.order for each in estimates.stops if each.call.stop and each.call.stop.is_at_risk}
    late = sum(stop.late_minutes for route in plan.routes for stop in route.stops)
    return Findings(
        day.head.version,
        state.now,
        Figures(plan.cost.total, plan.cost.damage, round(late, 2)),
        [_notice(state, each) for each in alerts],
        legs_to_learn(estimates.timed),
        any(each.kind in ("late", "outlasting") and each.order not in accepted for each in alerts),
    )


def _notice(state: DayState, alert: Alert) -> Notice:
    if alert.order:
        again = f" {alert.eta.timestamp():.0f}" if alert.kind == "failed" and alert.eta else ""
        return Notice(
            f"order.{alert.kind}",
            alert.order + again,
            alert.model_dump(mode="json", include={"order", "vehicle", "eta"}),
        )
    since = (
        state.journey(alert.vehicle or "").off_since
        if alert.kind == "broke_down"
        else state.now - alert.seconds
    )
    data = {"vehicle": alert.vehicle, "since": state.day.time(since or 0).isoformat()}
    return Notice(f"vehicle.{alert.kind}", f"{alert.vehicle} {since}", data)


def legs_to_learn(timed: TimedSnapshot) -> dict[str, tuple[Leg, ...]]:
    found = {}
    for start, pairs in zip(timed.snapshot.starts, timed.pairs, strict=True):
        known = {leg[:2] for leg in timed.snapshot.day.vehicles[start.vehicle].legs}
        if new := tuple(leg for leg in timed.travel.records(pairs) if leg[:2] not in known):
            found[start.vehicle] = new
    return found


def with_legs(day: LiveDay, legs: Mapping[str, tuple[Leg, ...]]) -> LiveDay:
    vehicles = {
        name: replace(day.vehicles[name], legs=day.vehicles[name].legs + new) for name, new in legs.items()
    }
    return replace(day, vehicles={**day.vehicles, **vehicles}) if vehicles else day
