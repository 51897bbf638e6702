"""Jobs at the bounds of every number are solved, and the kernels price them as Python's big integers do."""

import math

import pytest

from solver.model import parse_job
from solver.model.matrices import MAX_LEG
from solver.planning import solve
from solver.results.unassigned import unservable
from solver.rules.instance import build_instance
from tests.solver.jobs import matrix_job
from tests.solver.model.extremes import bounds, extreme_job


@pytest.mark.parametrize("seed", range(80))
def test_a_job_at_the_bounds_is_solved(seed):
    job = parse_job(extreme_job(seed))
    # `solve` raises if the exact costing finds a broken rule.
    result = solve(job)
    assert all(math.isfinite(part) and part >= 0 for part in result.cost.model_dump().values())
    assert result.summary.orders_served + len(result.unassigned) == len(job.orders)
    impossible = {entry.order for entry in unservable(build_instance(job))}
    assert impossible <= {entry.order for entry in result.unassigned}
    if job.travel.mode != "matrix":
        assert len(impossible) == result.summary.orders_missed
    *_, searched, exact = result.search.history
    # Orders that are added after the search change the cost.
    if searched.unassigned == exact.unassigned:
        assert searched.cost == pytest.approx(exact.cost, rel=1e-6, abs=0.01)


@pytest.mark.parametrize("algorithm", ["hybrid", "issa"])
def test_a_route_whose_grams_times_metres_pass_64_bits(algorithm):
    size, dearest = 100, {name: most for name, (_, most) in bounds("VehicleType").items()}
    job = matrix_job([[0] * (size + 1)] * (size + 1), search={"algorithm": algorithm, "max_iterations": 1})
    job["travel"]["distances_m"] = [[MAX_LEG] * (size + 1)] * (size + 1)
    job["fleet"] = [dearest | {"id": "ship", "count": 1, "fuel_empty_l_per_km": 0, "max_distance_km": None}]
    for order in job["orders"]:
        order |= {"service_s": 0, "demand_kg": {"C1": dearest["capacity_kg"] / size}}
    result = solve(parse_job(job))
    (route,) = result.routes
    assert route.distance_m == (size + 1) * MAX_LEG
    assert route.load_kg * 1000 * route.distance_m / 2 > 2**63
    assert result.search.history[-2].cost == pytest.approx(result.cost.total, rel=1e-9)
