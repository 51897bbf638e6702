import numpy as np
import pytest

from solver.instance import build_instance
from solver.model import parse_job
from solver.search.construction import construct
from solver.search.relinking import relink
from solver.search.scheduling import priced_tours, schedule
from solver.search.tables import Tables
from solver.search.tours import Tour, places_of
from solver.search.workspace import Workspace
from tests.solver.jobs import job_of, order, town, untimed, window


def relinked(tables, tours, seed=0):
    workspace = Workspace(tables, tables.order_places)
    return relink(workspace, list(tours), tables.spare_vehicles(tours), np.random.default_rng(seed))


def test_three_routes_pass_their_tails_round():
    corners = [(10, 0), (-10, 0), (0, 10)]
    heads = [order(f"head{n}", *at, allowed_window=window(20, 30)) for n, at in enumerate(corners)]
    tails = [order(f"tail{n}", *at, allowed_window=window(100, 110)) for n, at in enumerate(corners)]
    tables = Tables(build_instance(parse_job(untimed(job_of(*heads, *tails, van={"capacity_kg": 20})))))
    crossed = priced_tours(tables, [Tour(0, places) for places in ((1, 5), (2, 6), (3, 4))])
    assert sorted(tour.places for tour in relinked(tables, crossed)) == [(1, 4), (2, 5), (3, 6)]


@pytest.mark.parametrize("seed", range(10))
def test_the_same_orders_are_served_within_the_fleet_for_no_more(seed):
    tables = Tables(build_instance(parse_job(untimed(town(60, seed, van={"count": 8})))))
    plan = construct(tables, np.random.default_rng(seed))
    tours = relinked(tables, plan.tours, seed)
    assert sorted(places_of(tours)) == sorted(places_of(plan.tours))
    assert len(tours) <= 8
    assert sum(cost for _, cost in schedule(tables, tours)) <= plan.cost + 1e-6
