"""Seeded random jobs that use every rule."""

from collections import Counter

import numpy as np
import pytest

from solver.model import parse_job
from solver.planning import solve
from solver.rules.costing import price_plan, price_route
from solver.rules.instance import build_instance
from solver.rules.routes import TimedRoute
from solver.search.hybrid.audit import AuditError, audit
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Tour
from solver.search.settings.tuning import Tuning
from solver.search.start.construction import construct
from solver.search.workspaces.tour_evaluation import priced_tours, timed_tours
from solver.search.workspaces.workspace import Workspace
from tests.solver.brute_force import valid_route
from tests.solver.jobs import job_of, order, random_job, town, window

# Tiny regions, so that small jobs are cut up as large ones are, and a swarm however small the budget.
AUDITED = Tuning(debug=True, region_orders=8, region_routes=1, least_swarm_effort=0)


def timed_routes(instance, result):
    vehicles = [vehicle.id for vehicle in instance.job.fleet]
    orders = [order.id for order in instance.job.orders]
    return [
        TimedRoute(
            vehicles.index(route.vehicle_type),
            [orders.index(stop.order) for stop in route.stops],
            int(route.departure.timestamp()),
            [int(stop.start.timestamp()) for stop in route.stops],
        )
        for route in result.routes
    ]


@pytest.mark.parametrize("algorithm", ["hybrid", "issa"])
@pytest.mark.parametrize("seed", range(120))
def test_every_plan_is_valid_and_every_step_is_priced_exactly(seed, algorithm):
    job = parse_job(random_job(seed))
    job.search.algorithm = algorithm
    result = solve(job, tuning=AUDITED if seed % 2 else Tuning(debug=True, least_swarm_effort=0))

    instance = build_instance(job)
    priced = price_plan(instance, timed_routes(instance, result))
    assert result.cost.total == pytest.approx(sum(route.total for route in priced), abs=1e-4)
    listed = [stop.order for route in result.routes for stop in route.stops]
    listed += [entry.order for entry in result.unassigned]
    assert sorted(listed) == sorted(order.id for order in job.orders)


@pytest.mark.parametrize("seed", range(40))
def test_no_unassigned_order_fits_anywhere(seed):
    job = parse_job(random_job(seed, most_orders=12))
    job.search.algorithm = "issa" if seed % 3 == 0 else "hybrid"
    instance = build_instance(job)
    routes = timed_routes(instance, solve(job))

    used = Counter(route.vehicle for route in routes)
    offers = [(route.vehicle, list(route.orders)) for route in routes]
    offers += [
        (n, []) for n, vehicle in enumerate(job.fleet) if vehicle.count is None or used[n] < vehicle.count
    ]
    served = {order for route in routes for order in route.orders}
    for left in set(range(len(job.orders))) - served:
        for vehicle, orders in offers:
            for position in range(len(orders) + 1):
                assert valid_route(instance, vehicle, [*orders[:position], left, *orders[position:]]) is None


@pytest.mark.parametrize("seed", range(80))
def test_final_times_cost_what_the_kernels_say_and_match_a_linear_programme(seed):
    arrays = JobArrays(build_instance(parse_job(random_job(seed))))
    tours = construct(arrays, np.random.default_rng(seed)).tours
    for tour, (route, kernel_cost) in zip(tours, timed_tours(arrays, tours), strict=True):
        priced = price_route(arrays.instance, route)
        assert not priced.breaches
        assert kernel_cost == pytest.approx(priced.total, abs=1e-6)
        assert kernel_cost <= tour.cost + 1e-6
        if not arrays.orders["spoils_fast"].any():
            assert kernel_cost <= valid_route(arrays.instance, route.vehicle, route.orders).total + 0.01


def test_the_audit_notices_a_wrong_price():
    arrays = JobArrays(build_instance(parse_job(town(12))))
    arrays.vehicles["metre_cost"] *= 1.001
    workspace = Workspace(arrays, arrays.order_places, Tuning())
    workspace.load([], arrays.fleet.counts)
    workspace.fill()
    with pytest.raises(AuditError):
        audit(workspace)


def test_the_search_leaves_later_where_that_is_cheaper_than_serving_early_to_keep_a_hold_time():
    orders = (
        order("a", 10, preferred_window=window(10, 20)),
        order("b", 20, preferred_window=window(200, 210)),
    )
    prices = {"early_per_hour": 60, "late_per_hour": 10}
    zones = [{"id": "C1", "hold_s": 3600, "loss_rate_per_hour": 0}]
    arrays = JobArrays(build_instance(parse_job(job_of(*orders, zones=zones, penalties=prices))))
    (tour,) = priced_tours(arrays, [Tour(0, (1, 2))])
    assert tour.cost == pytest.approx(valid_route(arrays.instance, 0, [0, 1]).total)
