"""The promises that a plan does not keep, and what it costs."""

from typing import Literal, NamedTuple

from solver.model import Result, Stop


class Risk(NamedTuple):
    kind: Literal["late", "outlasting"]
    order: str


class Figures(NamedTuple):
    cost: float
    spoilage: float
    late_minutes: float


def risks_in(plan: Result) -> dict[Risk, tuple[str | None, Stop]]:
    """Of the stops that are still to come, each with its vehicle."""
    missed = {each.order for each in plan.broken_rules if each.rule == "allowed_window"}
    warm = {each.order for each in plan.outlasting}
    found = {}
    for route in plan.routes:
        for stop in (each for each in route.stops if not each.status):
            if stop.late_minutes or stop.order in missed:
                found[Risk("late", stop.order)] = route.vehicle, stop
            if stop.order in warm:
                found[Risk("outlasting", stop.order)] = route.vehicle, stop
    return found


def figures_of(plan: Result) -> Figures:
    late = sum(stop.late_minutes for route in plan.routes for stop in route.stops)
    return Figures(plan.cost.total, plan.cost.damage, round(late, 2))
