import math

import numpy as np
import pytest

from solver.model import parse_job
from solver.search.hybrid.partitioning import cheapest_partition
from solver.search.hybrid.patches import Region
from solver.search.hybrid.route_pool import RoutePool
from solver.search.problem.tours import Tour
from solver.search.settings.budget import Budget
from tests.solver.jobs import job_of, order
from tests.solver.search.arrays import arrays_of

JOB = job_of(*(order(name, 1) for name in "abcd"))
PLAN = [Tour(0, (1, 2), cost=20), Tour(0, (3, 4), cost=20)]


def chosen(routes, job=JOB, spare=2, scale=1):
    plan, routes = ([tour._replace(cost=tour.cost * scale) for tour in tours] for tours in (PLAN, routes))
    region = Region(plan, [], np.array([spare]), 0)
    partition = cheapest_partition(arrays_of(job), region, routes, math.inf, Budget(parse_job(job)))
    assert partition.is_proven
    return sorted(tour.places for tour in partition.tours)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_routes_of_different_plans_are_combined_whatever_the_size_of_the_prices(scale):
    routes = [Tour(0, (1, 3), cost=15), Tour(0, (2, 4), cost=24), Tour(0, (1, 2, 3), cost=1)]
    assert chosen(routes, scale=scale) == [(1, 3), (2, 4)]


@pytest.mark.parametrize(("spare", "expected"), [(0, [(1, 2), (3, 4)]), (1, [(1,), (2,), (3, 4)])])
def test_it_takes_no_vehicle_that_is_not_there(spare, expected):
    assert chosen([Tour(0, (1,), cost=5), Tour(0, (2,), cost=5)], spare=spare) == expected


@pytest.mark.parametrize(("courier", "expected"), [(9, [(1, 2), (3,)]), (11, [(1, 2), (3, 4)])])
def test_an_order_goes_to_its_courier_only_if_that_is_cheaper(courier, expected):
    job = job_of(*JOB["orders"][:3], order("d", 1, outsource_cost=courier))
    assert chosen([Tour(0, (3,), cost=10)], job) == expected


def test_the_pool_keeps_the_cheapest_sequence_and_ranks_it_by_the_best_plan():
    pool = RoutePool(10)
    pool.add([Tour(0, (1, 2), cost=5), Tour(0, (2, 3), cost=1)], 100)
    pool.add([Tour(0, (1,), cost=1), Tour(0, (3,), cost=1)], 95)
    pool.add([Tour(0, (2, 1), cost=6)], 90)
    assert [[tour.places for tour in tours] for tours in pool.within([[1, 2], [3]])] == [
        [(1, 2), (1,)],
        [(3,)],
    ]


def test_a_full_pool_forgets_the_routes_of_the_dearest_plans():
    pool = RoutePool(2)
    for place in range(1, 6):
        pool.add([Tour(0, (place,))], 100 - place)
    assert [tour.places for tour in pool.within([range(1, 6)])[0]] == [(5,), (4,)]
