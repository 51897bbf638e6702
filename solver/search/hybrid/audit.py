"""The debug mode: every step of the kernels is checked against the exact costing."""

import numpy as np

from solver.rules.costing import price_plan
from solver.search.hybrid.kernels.annealing import anneal
from solver.search.problem.tours import is_docked
from solver.search.workspaces.workspace import Workspace
from solver.timetable.kernels.timing import FOR_SEARCH


class AuditError(Exception):
    """The kernels and the exact costing disagree."""


def anneal_with_audit(workspace: Workspace, steps: int) -> None:
    for _ in range(steps):
        anneal(
            workspace.problem, workspace.slots, workspace.plan, workspace.search, 1, workspace.best_listing
        )
        audit(workspace)


def audit(workspace: Workspace) -> None:
    """Check the rules, the running sum of predicted cost changes, and each insertion's quick price."""
    instance, tours = workspace.arrays.instance, workspace.current()
    routes = [route for route, _ in workspace.timed_routes(FOR_SEARCH)]
    # Until the docks are dealt, each route keeps only its own rules.
    plans = (
        [[route] for route in routes] if workspace.arrays.uses.docks and not is_docked(tours) else [routes]
    )
    priced = [route for plan in plans for route in price_plan(instance, plan)]
    exact = sum(route.objective for route in priced)
    exact += workspace.arrays.move_costs(tours) + workspace.arrays.tie_breaks(priced)
    exact += workspace.routes()["risk"].sum()
    prices = workspace.problem.orders["outsource_cost"][workspace.numbers_of(workspace.left_out_of(tours))]
    exact += prices[np.isfinite(prices)].sum()
    tolerance = 1e-6 + 1e-9 * (exact + workspace.problem.value.sum())
    if abs(workspace.control["cost"] - exact) > tolerance:
        raise AuditError(f"the predicted changes add up to {workspace.control['cost']}, but it costs {exact}")
    if workspace.control["worst_misprediction"] > tolerance:
        raise AuditError(f"an insertion was mispriced by {workspace.control['worst_misprediction']}")
