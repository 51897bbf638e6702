"""What is odd about a plan."""

from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean

from solver.model.faults import some_of
from solver.model.result import Route
from solver.model.units import HOUR
from solver.rules.instance import Instance
from solver.rules.routes import NO_HISTORY, PricedRoute

_LONG_WAIT_S = 3 * HOUR
_NEAR_ENOUGH = 0.0005


def plan_warnings(instance: Instance, routes: Sequence[PricedRoute], described: Sequence[Route]) -> list[str]:
    """And then what is odd about its job."""
    return [
        *_missed_target(instance, described),
        *_past_departures(instance, routes),
        *_long_waits(instance, routes),
        *instance.job_warnings(),
    ]


def _past_departures(instance: Instance, routes: Sequence[PricedRoute]) -> Iterator[str]:
    reports = [priced.route.history.free_at for priced in routes if priced.route.history]
    planned = [priced.route for priced in routes if not (priced.route.may_break_rules or priced.route.locked)]
    if reports and not instance.job.not_before and any(route.departure < min(reports) for route in planned):
        yield (
            "not_before: it is not given, and a route with no `progress` leaves before every `free_at`. "
            "If that is in the past, give the time now, and an entry for each vehicle that has left."
        )


def _long_waits(instance: Instance, routes: Sequence[PricedRoute]) -> Iterator[str]:
    waits = {
        instance.orders[order].stated.id: start - arrival
        for priced in routes
        for stop, (order, arrival, start) in enumerate(
            zip(priced.route.orders, priced.arrivals, priced.route.starts, strict=True)
        )
        if start - arrival >= _LONG_WAIT_S and stop >= (priced.route.history or NO_HISTORY).stops
    }
    if waits:
        yield (
            f"routes[].stops: a vehicle stands for up to {max(waits.values()) / HOUR:.1f} hours before "
            f"{some_of(list(waits))}. To avoid that, raise `cost_per_hour` or set `max_duration_s`."
        )


def mean_chance(chances: Iterable[float | None]) -> float | None:
    known = [chance for chance in chances if chance is not None]
    return round(fmean(known), 4) if known else None


def _missed_target(instance: Instance, described: Sequence[Route]) -> Iterator[str]:
    target = instance.job.on_time_target or 0
    stops = [stop for route in described for stop in route.stops if target and not stop.status]
    for chances, outcome, cure in (
        ([stop.on_time_chance for stop in stops], "on time", "Widen the windows, add vehicles"),
        ([stop.cold_chance for stop in stops], "within their hold time", "Use boxes that hold longer"),
    ):
        if (share := mean_chance(chances)) is not None and share < target - _NEAR_ENOUGH:
            risks = sorted((chance, at) for at, chance in enumerate(chances) if chance is not None)
            riskiest = [stops[at].order for chance, at in risks if chance < target]
            yield (
                f"on_time_target: the plan does not reach {100 * target:g}%, as {share:.1%} of the stops to "
                f"come are expected {outcome}. Most at risk: {some_of(riskiest)}. {cure}, or ask for less."
            )
