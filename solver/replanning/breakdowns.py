"""Vehicles that broke down on their way, and may be mended."""

from collections.abc import Container, Mapping, Sequence
from datetime import datetime

from solver.model.plan import PlannedRoute, is_no_later
from solver.model.replan import Replan


def keep_stranded_goods(route: PlannedRoute, before: PlannedRoute, unassigned: Container[str]) -> None:
    """A result's broken route lacks the goods that it still holds, and that no other vehicle replaces."""
    route.stops += [stop for stop in before.stops if not stop.status and stop.order in unassigned]


def mended_routes(
    routes: Sequence[PlannedRoute], changes: Replan, counts: Mapping[str, int | None]
) -> set[int]:
    """A `fleet` with a type's old count gives its vehicles back. A higher one adds others beside them."""
    given_back = {
        each.id: each for each in changes.fleet or () if each.count and each.count == counts.get(each.id)
    }
    return {
        number
        for number, route in enumerate(routes)
        if route.broken_down and number not in changes.broken_down_routes
        if number in changes.mended_routes
        or (
            (own := given_back.get(route.vehicle_type))
            and (not own.vehicles or route.vehicle in own.vehicles)
        )
    }


def mend(route: PlannedRoute, now: datetime | None) -> None:
    route.broken_down = False
    if route.free_at and now and is_no_later(route.free_at, now):
        route.free_at = now
    route.forget_times()
