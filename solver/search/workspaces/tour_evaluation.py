"""Having the kernels evaluate finished tours."""

from collections.abc import Iterator, Sequence

from solver.rules.costing import BrokenPlan
from solver.rules.routes import TimedRoute
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Tour, places_of
from solver.search.workspaces.workspace import Workspace

_BATCH = 100


def timed_tours(arrays: JobArrays, tours: Sequence[Tour]) -> list[tuple[TimedRoute, float]]:
    """Each tour with its cheapest timetable, and the cost that the kernels find for it."""
    timed: list[tuple[TimedRoute, float]] = []
    for workspace in _loaded(arrays, tours):
        workspace.polish()
        timed += zip(workspace.timed_routes(), (tour.cost for tour in workspace.current()), strict=True)
    return timed


def priced_tours(arrays: JobArrays, tours: Sequence[Tour]) -> list[Tour]:
    """The tours with the costs that the search would give them."""
    return [tour for workspace in _loaded(arrays, tours) for tour in workspace.current()]


def _loaded(arrays: JobArrays, tours: Sequence[Tour]) -> Iterator[Workspace]:
    for batch in _batches(tours):
        workspace = Workspace.holding(arrays, batch, [], 0 * arrays.fleet.counts)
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
