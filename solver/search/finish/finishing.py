"""From the search's best tours to a checked result."""

import math
import time
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from solver.chances.target import Misses, allowance
from solver.model.collector import paused_collector
from solver.model.result import Result, SearchReport
from solver.results.reporting import build_result, left_out, plan_cost
from solver.rules.costing import price_plan, price_route
from solver.rules.routes import PricedRoute, TimedRoute
from solver.search.docks.docking import docked
from solver.search.finish.measuring import on_exact_legs
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Solution, Tour
from solver.search.settings.budget import Budget
from solver.search.start.construction import complete
from solver.search.workspaces.tour_evaluation import timed_tours
from solver.timetable.departures import leave_in_time
from solver.version import VERSION

_LEAST_FOR_DEPARTURES_S = 0.5


@paused_collector()
def finish(
    arrays: JobArrays, budget: Budget, timetables: Sequence[TimedRoute] = (), *, is_final: bool = True
) -> Result:
    """The best plan so far, with every order that fits. A route may take its times from `timetables`."""
    settings = arrays.instance.job.search
    # Random numbers of its own, so that a checkpoint does not change the course of the search.
    rng = np.random.default_rng(settings.seed)
    best = complete(arrays, budget.best or arrays.solution_of([]), rng)
    start = budget.start if budget.start is not best else None
    start = docked(*on_exact_legs(arrays, start, rng), rng) if start else None
    arrays, best = on_exact_legs(arrays, best, rng)
    best = docked(arrays, best, rng)
    thorough_until = arrays.deadline if is_final else 0
    priced = price_tours(arrays, best.tours, timetables, thorough_until)
    # The search's times are not the final ones, so a plan that it preferred may still be the dearer.
    if start and start.fitness[0] == best.fitness[0]:
        unchanged = price_tours(arrays, start.tours, (), thorough_until)
        if _rank(arrays, start, unchanged) <= _rank(arrays, best, priced):
            priced = unchanged
    return write_up(arrays, priced, budget, settings.algorithm)


def price_tours(
    arrays: JobArrays,
    tours: Sequence[Tour],
    timetables: Sequence[TimedRoute] = (),
    thorough_until: float = math.inf,
) -> list[PricedRoute]:
    """The locked routes and these. An unchanged route keeps its given times, unless others are cheaper."""
    instance, known, tours = arrays.instance, defaultdict(list), [tour for tour in tours if tour.places]
    for timed in (*timetables, *filter(None, (old.as_timed() for old in arrays.given))):
        known[_sequence_of(timed)].append(timed)
    routes = []
    for tour, (route, _) in zip(tours, timed_tours(arrays, tours, thorough_until), strict=True):
        for twin in (each for each in known[_sequence_of(route)] if _keeps_to_docks(each, tour)):
            as_given = price_route(instance, twin)
            if not as_given.breaches and as_given.objective <= price_route(instance, route).objective + 1e-9:
                route = twin
        routes.append(route)
    priced = price_plan(instance, [*arrays.locked, *routes])
    if instance.job.on_time_target:
        locked, until = len(arrays.locked), max(thorough_until, time.monotonic() + _LEAST_FOR_DEPARTURES_S)
        docks = [tour.docks for tour in tours]
        priced[locked:] = leave_in_time(instance, priced[locked:], arrays.settled_misses, until, docks)
    return priced


def _keeps_to_docks(route: TimedRoute, tour: Tour) -> bool:
    trips = zip(route.trips(), tour.docks, strict=False)
    return all(opens <= departure <= closes for (_, departure), (opens, closes) in trips)


def _sequence_of(route: TimedRoute) -> tuple[int, tuple[int, ...], tuple[int, ...]]:
    return route.vehicle, tuple(route.orders), tuple(reload.stop for reload in route.reloads)


def write_up(arrays: JobArrays, priced: Sequence[PricedRoute], budget: Budget, algorithm: str) -> Result:
    instance, settings = arrays.settlement.instance, arrays.instance.job.search
    priced = arrays.settlement.whole_days(priced)
    history = budget.history(plan_cost(instance, priced).total, len(left_out(instance, priced)))
    report = SearchReport(
        algorithm=algorithm,
        seed=settings.seed,
        threads=budget.threads,
        workers=budget.workers,
        iterations=history[-1].iterations,
        seconds=history[-1].seconds,
        version=VERSION,
        history=history,
    )
    return build_result(instance, priced, report)


def _rank(arrays: JobArrays, plan: Solution, priced: Sequence[PricedRoute]) -> float:
    """What the search minimises. A promise beyond those that a target allows has the outliers' price."""
    objective = (
        sum(route.objective for route in priced)
        + arrays.move_costs(plan.tours)
        + arrays.tie_breaks(priced)
        + arrays.couriers_bill(plan.unassigned)
    )
    if outlier_price := arrays.risk_prices[1]:
        misses = Misses.total(Misses.of(arrays.instance, route) for route in priced[len(arrays.locked) :])
        allowed = allowance(arrays.instance.job, misses.stops, arrays.settled_misses)
        beyond = max(misses.late - allowed, 0) + max(misses.warm - allowed, 0) + misses.outlying
        objective += outlier_price * beyond
    return objective
