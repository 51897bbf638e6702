"""Room for one more order in a plan that cannot take it as it stands, by a few steps of ruin and recreate."""

import math

from solver.search.finish.offering import Place
from solver.search.hybrid.kernels.annealing import anneal
from solver.search.hybrid.thermostat import Thermostat
from solver.search.problem.job_arrays import JobArrays
from solver.search.settings.tuning import Tuning
from solver.search.start.starting import initial_tours
from solver.search.workspaces.workspace import Workspace

_STEPS_A_ROUND, _STEPS_AT_ONCE = 200, 20
_HEAT = 0.5


def has_room_for(arrays: JobArrays, place: int) -> bool:
    """Whether the vehicles of the initial plan have room for this order's weight at all."""
    vehicles = [arrays.instance.vehicles[route.vehicle or 0] for route in arrays.given]
    load = sum(arrays.instance.orders[order].weight for route in arrays.given for order in route.orders)
    return bool(
        load + arrays.orders["weight"][place]
        <= sum(each.capacity * each.stated.max_trips for each in vehicles)
    )


def place_by_moving_others(arrays: JobArrays, place: int, rounds: int) -> Place | None:
    """Returns the order's place, if it finds one. The steps are counted, so every process finds the same."""
    if not (tours := initial_tours(arrays)):
        return None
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
        else Place([tour for tour in after if tour[:3] not in unchanged], max(added, 0))
    )
