"""The solver's front door."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from solver.compiling import cache_folder
from solver.costing import BrokenPlan, price_plan
from solver.instance import build_instance
from solver.model import Job, Progress, Result, parse_job
from solver.model.checks import check_job
from solver.model.result import SearchReport
from solver.reporting import build_result, total_cost
from solver.search.budget import Budget
from solver.search.construction import complete
from solver.search.hybrid import run_hybrid
from solver.search.issa import run_issa
from solver.search.scheduling import schedule
from solver.search.tables import Tables
from solver.search.tours import Tour, places_of
from solver.search.tuning import Tuning
from solver.version import VERSION

_DEFAULT_TUNING = Tuning()
_COMPILED_MARK = "compiled"


def solve(
    job: Job,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    tuning: Tuning = _DEFAULT_TUNING,
) -> Result:
    """Plan the job. Both callbacks are called often, on this thread; a stop keeps the best plan so far."""
    check_job(job)
    _load_kernels()
    return _search(job, Budget(job, on_progress, should_stop), tuning)


def price_routes(job: Job, routes: Sequence[tuple[str, Sequence[str]]]) -> Result:
    """Give routes, each a vehicle type's id and its orders' ids, their cheapest timetable and exact costs."""
    budget, tables = Budget(job), Tables(build_instance(job))
    vehicles = {vehicle.id: number for number, vehicle in enumerate(job.fleet)}
    places = {order.stated.id: order.place for order in tables.instance.orders}
    tours = [Tour(vehicles[vehicle], tuple(map(places.__getitem__, ids))) for vehicle, ids in routes if ids]
    if len(set(places_of(tours))) < len(places_of(tours)):
        raise BrokenPlan("an order is served more than once")
    return _finish(tables, tours, budget, "given")


def prepare(announce: Callable[[str], None] | None = None) -> None:
    """Compile the kernels, or load them if that was done before. `solve` does it too, but silently."""
    if announce and not (cache_folder() / _COMPILED_MARK).exists():
        announce("Compiling the solver. This happens once, and takes about a minute.")
    _load_kernels()


@cache
def _load_kernels() -> None:
    """Run every kernel on a tiny job, before any job's clock starts."""
    for algorithm in ("hybrid", "issa"):
        job = parse_job(
            {
                "depots": [{"id": "depot", "location": {"x_km": 0, "y_km": 0}}],
                "fleet": [{"id": "van", "capacity_kg": 1}],
                "orders": [{"id": number, "location": {"x_km": number, "y_km": 1}} for number in range(3)],
                "search": {"algorithm": algorithm, "max_iterations": 1},
            }
        )
        _search(job, Budget(job), _DEFAULT_TUNING)
    (cache_folder() / _COMPILED_MARK).touch()


def _search(job: Job, budget: Budget, tuning: Tuning) -> Result:
    rng, tables = np.random.default_rng(job.search.seed), Tables(build_instance(job))
    if job.search.algorithm == "issa":
        best = run_issa(tables, budget, rng)
    else:
        best = run_hybrid(tables, budget, rng, tuning, job.search.threads or 1)
    return _finish(tables, complete(tables, best, rng).tours, budget, job.search.algorithm)


def _finish(tables: Tables, tours: Sequence[Tour], budget: Budget, algorithm: str) -> Result:
    instance, settings = tables.instance, tables.instance.job.search
    priced = price_plan(instance, [route for route, _ in schedule(tables, tours)])
    report = SearchReport(
        algorithm=algorithm,
        seed=settings.seed,
        threads=(settings.threads or 1) if algorithm == "hybrid" else 1,
        iterations=int(budget.iterations),
        seconds=round(budget.seconds, 3),
        version=VERSION,
        history=budget.history(total_cost(priced).total, len(instance.orders) - len(places_of(tours))),
    )
    return build_result(instance, priced, report)
