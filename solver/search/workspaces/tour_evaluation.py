"""Having the kernels evaluate finished tours."""

import math
import time
from collections.abc import Iterator, Sequence

from solver.chances.target import Misses
from solver.rules.costing import BrokenPlan
from solver.rules.routes import TimedRoute
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Tour, places_of
from solver.search.workspaces.workspace import Bounds, Workspace
from solver.timetable.kernels.timing import POLISHED, THOROUGH

_BATCH = 100


def timed_tours(
    arrays: JobArrays, tours: Sequence[Tour], thorough_until: float = math.inf
) -> list[tuple[TimedRoute, float]]:
    """Each tour with its cheapest times, and the cost that the kernels find for it.

    After that moment of `time.monotonic`, the search's own choices of breaks and windows stand.
    """
    return [
        timed
        for workspace in _loaded(arrays, tours)
        for timed in workspace.timed_routes(THOROUGH if time.monotonic() < thorough_until else POLISHED)
    ]


def priced_tours(arrays: JobArrays, tours: Sequence[Tour]) -> list[Tour]:
    """The tours with the costs that the search would give them."""
    return [tour for workspace in _loaded(arrays, tours) for tour in workspace.current()]


def repaired_tours(arrays: JobArrays, tours: Sequence[Tour]) -> list[Tour]:
    """As `priced_tours`, but a tour that breaks a rule sheds orders."""
    return [tour for workspace in _holding(arrays, tours) for tour in workspace.current()]


def tours_with_bounds(
    arrays: JobArrays, tours: Sequence[Tour]
) -> Iterator[tuple[Tour, TimedRoute, list[Bounds]]]:
    """Repaired, and with the times that the search would give them."""
    for workspace in _holding(arrays, tours):
        bounds, timed = workspace.departure_bounds(), workspace.timed_routes(POLISHED)
        yield from zip(workspace.current(), (route for route, _ in timed), bounds, strict=True)


def expected_misses(arrays: JobArrays, tours: Sequence[Tour]) -> Misses:
    """As the search estimates them, with the departures that pay at its `miss_price`."""
    routes = [workspace.routes() for workspace in _holding(arrays, tours)]
    late, warm = (math.fsum(each[name].sum() for each in routes) for name in ("late", "warm"))
    return Misses(len(places_of(tours)), late, warm)


def _holding(arrays: JobArrays, tours: Sequence[Tour]) -> Iterator[Workspace]:
    return (Workspace.holding(arrays, batch, [], 0 * arrays.fleet.counts) for batch in _batches(tours))


def _loaded(arrays: JobArrays, tours: Sequence[Tour]) -> Iterator[Workspace]:
    for workspace in _holding(arrays, tours):
        if broken := workspace.left_out_of(workspace.current()):
            order = arrays.instance.orders[broken[0] - arrays.depot_count].stated.id
            raise BrokenPlan(f"no timetable lets the route of order {order} keep the rules")
        yield workspace


def _batches(tours: Sequence[Tour]) -> Iterator[list[Tour]]:
    batch: list[Tour] = []
    for tour in tours:
        batch.append(tour)
        if len(places_of(batch)) >= _BATCH:
            yield batch
            batch = []
    if batch:
        yield batch
