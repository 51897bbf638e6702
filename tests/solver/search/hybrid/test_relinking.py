import numpy as np
import pytest

from solver.model import parse_job
from solver.rules.instance import build_instance
from solver.search.hybrid.relinking import relink
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Tour, places_of
from solver.search.start.construction import construct
from solver.search.workspaces.tour_evaluation import priced_tours, timed_tours
from solver.search.workspaces.workspace import Workspace
from tests.solver.jobs import job_of, order, town, untimed, window


def relinked(arrays, tours, seed=0):
    workspace = Workspace(arrays, arrays.order_places)
    return relink(workspace, list(tours), arrays.spare_vehicles(tours), np.random.default_rng(seed))


def test_three_routes_pass_their_tails_round():
    corners = [(10, 0), (-10, 0), (0, 10)]
    heads = [order(f"head{n}", *at, allowed_window=window(20, 30)) for n, at in enumerate(corners)]
    tails = [order(f"tail{n}", *at, allowed_window=window(100, 110)) for n, at in enumerate(corners)]
    arrays = JobArrays(build_instance(parse_job(untimed(job_of(*heads, *tails, van={"capacity_kg": 20})))))
    crossed = priced_tours(arrays, [Tour(0, places) for places in ((1, 5), (2, 6), (3, 4))])
    assert sorted(tour.places for tour in relinked(arrays, crossed)) == [(1, 4), (2, 5), (3, 6)]


@pytest.mark.parametrize("seed", range(10))
def test_the_same_orders_are_served_within_the_fleet_for_no_more(seed):
    arrays = JobArrays(build_instance(parse_job(untimed(town(60, seed, van={"count": 8})))))
    plan = construct(arrays, np.random.default_rng(seed))
    tours = relinked(arrays, plan.tours, seed)
    assert sorted(places_of(tours)) == sorted(places_of(plan.tours))
    assert len(tours) <= 8
    assert sum(cost for _, cost in timed_tours(arrays, tours)) <= plan.cost + 1e-6
