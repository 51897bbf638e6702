"""From the search's best tours to a checked result."""

from collections.abc import Sequence

import numpy as np

from solver.costing import price_plan
from solver.model.result import Result, SearchReport
from solver.reporting import build_result, total_cost
from solver.search.budget import Budget
from solver.search.construction import complete
from solver.search.scheduling import schedule
from solver.search.tables import Tables
from solver.search.tours import Tour, places_of
from solver.version import VERSION


def finish(tables: Tables, budget: Budget) -> Result:
    """The best plan so far, with every order that fits."""
    settings = tables.instance.job.search
    # Random numbers of its own, so that a checkpoint does not change the course of the search.
    best = complete(tables, budget.best or tables.solution_of([]), np.random.default_rng(settings.seed))
    return write_up(tables, best.tours, budget, settings.algorithm)


def write_up(tables: Tables, tours: Sequence[Tour], budget: Budget, algorithm: str) -> Result:
    instance, settings = tables.instance, tables.instance.job.search
    priced = price_plan(instance, [route for route, _ in schedule(tables, tours)])
    history = budget.history(total_cost(priced).total, len(instance.orders) - len(places_of(tours)))
    report = SearchReport(
        algorithm=algorithm,
        seed=settings.seed,
        threads=(settings.threads or 1) if algorithm == "hybrid" else 1,
        iterations=history[-1].iterations,
        seconds=history[-1].seconds,
        version=VERSION,
        history=history,
    )
    return build_result(instance, priced, report)
