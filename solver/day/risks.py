"""The promises that a plan does not keep, and what it costs."""

from collections.abc import Iterator
from typing import NamedTuple

from solver.model import Result
from solver.model.day import Alert


class Figures(NamedTuple):
    cost: float
    spoilage: float
    late_minutes: float


def risks_in(plan: Result) -> Iterator[Alert]:
    """Of the stops that are still to come."""
    missed = {each.order: each.size for each in plan.broken_rules if each.rule == "allowed_window"}
    warm = {each.order: each.over_s for each in plan.outlasting}
    for route in plan.routes:
        for stop in (each for each in route.stops if not each.status):
            told = Alert(kind="late", order=stop.order, vehicle=route.vehicle, eta=stop.start)
            if late_s := round(max(60 * stop.late_minutes, missed.get(stop.order, 0))):
                yield told.model_copy(update={"seconds": late_s})
            if stop.order in warm:
                yield told.model_copy(update={"kind": "outlasting", "seconds": warm[stop.order]})


def figures_of(plan: Result) -> Figures:
    late = sum(stop.late_minutes for route in plan.routes for stop in route.stops)
    return Figures(plan.cost.total, plan.cost.damage, round(late, 2))
