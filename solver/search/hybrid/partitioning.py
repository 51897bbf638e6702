"""The cheapest way to serve a region's orders by known routes: set partitioning, solved by HiGHS."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np

from solver.search.hybrid.highs import HighsError, check, highs_for, run
from solver.search.hybrid.patches import Region
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Tour, places_of
from solver.search.settings.budget import Budget

_OPTIONS: dict[str, Any] = {
    "presolve": "off",  # It takes seconds, where all the rest takes a tenth of one.
    "mip_rel_gap": 0.0,
    "mip_max_nodes": 100,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}
# HiGHS's tolerances are absolute, and a job's prices may be of any size.
_DEAREST_COLUMN = 1e4


class Partition(NamedTuple):
    tours: list[Tour]
    is_proven: bool


def cheapest_partition(
    arrays: JobArrays, region: Region, routes: Sequence[Tour], seconds: float, budget: Budget
) -> Partition:
    """It starts from the region's tours. `routes` serve only their orders, and those that couriers take."""
    own = {tour[:3] for tour in region.tours}
    columns = [*region.tours, *(tour for tour in routes if tour[:3] not in own)]
    if len(columns) == len(own) or budget.interrupted:
        return Partition(region.tours, True)
    highs = highs_for(_model(arrays, region, columns), _OPTIONS | {"time_limit": seconds})
    start = highspy.HighsSolution()
    start.col_value = [float(number < len(own)) for number in range(len(columns))]
    check(highs.setSolution(start), "take the first plan")
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(budget.interrupted))
    try:
        run(highs)
    except HighsError as error:
        # The search's own plan is sound without this step, so it is worth more than an error.
        warnings.warn(f"{error} Routes were not recombined, so the plan may cost more.", stacklevel=1)
        return Partition(region.tours, False)
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return Partition(region.tours, False)
    chosen = [tour for tour, share in zip(columns, highs.getSolution().col_value, strict=True) if share > 0.5]
    return Partition(chosen, highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def _model(arrays: JobArrays, region: Region, columns: list[Tour]) -> highspy.HighsLp:
    """A row for each order, and then one for each vehicle type."""
    orders, rows = np.unique(places_of(columns), return_inverse=True)
    sizes = np.array([len(tour.places) for tour in columns])
    ends, is_optional = sizes.cumsum(), arrays.is_optional[orders]
    couriers = np.where(is_optional, arrays.orders["outsource_cost"][orders], 0)
    costs = np.array([tour.cost for tour in columns]) - np.add.reduceat(couriers[rows], ends - sizes)
    vehicles = region.vehicles(arrays)

    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = len(columns), len(orders) + len(vehicles)
    model.col_cost_ = costs * (_DEAREST_COLUMN / (np.abs(costs).max() or 1))
    model.col_lower_, model.col_upper_ = np.zeros(len(columns)), np.ones(len(columns))
    model.integrality_ = [highspy.HighsVarType.kInteger] * len(columns)
    model.row_lower_ = np.concatenate([~is_optional, np.zeros(len(vehicles))])
    model.row_upper_ = np.concatenate([np.ones(len(orders)), np.minimum(vehicles, len(orders))])
    model.a_matrix_.start_ = np.concatenate([[0], (sizes + 1).cumsum()])
    model.a_matrix_.index_ = np.insert(rows, ends, [len(orders) + tour.vehicle for tour in columns])
    model.a_matrix_.value_ = np.ones(len(rows) + len(columns))
    return model
