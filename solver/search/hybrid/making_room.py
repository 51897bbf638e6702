"""Room for one more order in a plan that cannot take it as it stands, by a few steps of ruin and recreate."""

import math
from collections.abc import Sequence

from solver.search.finish.offering import Place
from solver.search.hybrid.kernels.annealing import anneal
from solver.search.hybrid.thermostat import Thermostat
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Tour
from solver.search.settings.tuning import Tuning
from solver.search.start.starting import initial_tours
from solver.search.workspaces.workspace import Workspace

_STEPS_A_ROUND, _STEPS_AT_ONCE = 200, 20
_HEAT = 0.5


def place_by_moving_others(arrays: JobArrays, wanted: Sequence[int], rounds: int) -> list[Place | None]:
    """Returns a place for each order, as if it alone joined. The steps are counted, so every process finds the same."""
    tours = initial_tours(arrays) if wanted else []
    return [
        _place(arrays, tours, place, rounds) if _could_fit(arrays, tours, place) else None for place in wanted
    ]


def _could_fit(arrays: JobArrays, tours: Sequence[Tour], place: int) -> bool:
    """Whether the vehicles have room for its weight at all."""
    vehicles, weights = arrays.vehicles[[tour.vehicle for tour in tours]], arrays.orders["weight"]
    load = weights[place] + sum(weights[[*tour.places]].sum() for tour in tours)
    return bool(tours and load <= (vehicles["capacity"] * vehicles["max_trips"]).sum())


def _place(arrays: JobArrays, tours: Sequence[Tour], place: int, rounds: int) -> Place | None:
    tuning = Tuning()
    space = Workspace.holding(arrays, tours, [place], arrays.spare_vehicles(tours), tuning=tuning)
    before = space.current()
    with Thermostat(space, tours, tuning, presses=False).squeezing(_HEAT):
        for _ in range(rounds * _STEPS_A_ROUND // _STEPS_AT_ONCE):
            anneal(space.problem, space.slots, space.plan, space.search, _STEPS_AT_ONCE, space.best_listing)
            if not space.plan.counts["unassigned"]:
                break
    if space.left_out_of(space.current()):
        return None
    space.reload()
    after, unchanged = space.current(), {tour[:3] for tour in before}
    added = math.fsum(tour.cost - tour.surcharge for tour in after) - math.fsum(
        tour.cost - tour.surcharge for tour in before
    )
    return (
        None
        if space.left_out_of(after)
        else Place([tour for tour in after if tour[:3] not in unchanged], added)
    )
