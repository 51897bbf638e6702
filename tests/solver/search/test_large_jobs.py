"""What only jobs of many thousand orders meet, with the sizes lowered to a test's."""

from collections import Counter

import numpy as np
import pytest

from solver.model import parse_job
from solver.planning import solve
from solver.search.hybrid import improvement
from solver.search.hybrid.route_pool import RoutePool
from solver.search.problem import fleet
from solver.search.problem.tours import places_of
from solver.search.settings.tuning import Tuning
from solver.search.start import construction
from solver.search.start.starting import from_initial_plan
from solver.search.workspaces.workspace import Workspace
from tests.solver.jobs import town, untimed
from tests.solver.search.arrays import arrays_of


@pytest.fixture
def offers(monkeypatch):
    """The size of each set of orders that is given a table of legs, in batches of 20."""
    sizes, insert_orders = [], construction.insert_orders

    def counting(arrays, tours, orders, *others, **options):
        sizes.append(len(places_of(tours)) + len(orders))
        return insert_orders(arrays, tours, orders, *others, **options)

    for name, value in {"BATCH": 20, "_FEW_ORDERS": 10, "_MOST_ORDERS_OFFERED_ALL": 100}.items():
        monkeypatch.setattr(construction, name, value)
    monkeypatch.setattr(construction, "insert_orders", counting)
    return sizes


def short_of_vans(size, **order_fields):
    job = town(size)
    job["fleet"][0]["count"] = size // 30
    job["orders"] = [order | order_fields for order in job["orders"]]
    return arrays_of(job)


@pytest.mark.parametrize("fields", [{}, {"outsource_cost": 30}], ids=["left out", "outsourced"])
def test_completing_a_plan_grows_only_as_the_job_does(offers, fields):
    cells = []
    for size in (200, 800):
        arrays, rng = short_of_vans(size, **fields), np.random.default_rng(0)
        first = construction.construct(arrays, rng)
        offers.clear()
        plan = construction.complete(arrays, first, rng)
        cells.append(sum(size**2 for size in offers))
        assert plan.fitness <= first.fitness
        assert len(plan.unassigned) > size / 4 and len(plan.tours) <= size // 30
        assert sorted([*places_of(plan.tours), *plan.unassigned]) == arrays.order_places
    assert 0 < cells[1] < 6 * cells[0]


@pytest.mark.parametrize("left_out", [3, 150])
def test_orders_left_out_of_a_large_plan_get_the_vans_that_are_spare(offers, left_out):
    arrays, rng = arrays_of(town(300)), np.random.default_rng(0)
    tours = list(construction.construct(arrays, rng).tours)
    while len(places_of(tours)) > 300 - left_out:
        tours.pop()
    assert not construction.complete(arrays, arrays.solution_of(tours), rng).unassigned


@pytest.mark.parametrize("is_replan", [False, True])
def test_a_large_job_anneals_one_plan_for_its_whole_budget_and_pools_no_routes(monkeypatch, is_replan):
    document = town(60) | {"search": {"max_iterations": 300}}
    if is_replan:
        document["initial_plan"] = solve(parse_job(document)).model_dump(mode="json")
    calls = Counter()
    monkeypatch.setattr(RoutePool, "add", lambda *_: calls.update(["pooled"]))
    monkeypatch.setattr(improvement.Improver, "improve_patches", lambda *_: calls.update(["generation"]))
    result = solve(parse_job(document), tuning=Tuning(most_swarm_orders=59, least_swarm_effort=0))
    assert not calls
    assert result.search.iterations >= 300


def replan_of(size, **fields):
    """Each route of it has a vehicle type of its own, and the fleet has no van to spare."""
    document = town(size, **fields) | {"search": {"max_iterations": 3}}
    first = solve(parse_job(document))
    document["fleet"][0]["count"] = len(first.routes)
    return document | {"initial_plan": first.model_dump(mode="json"), "move_cost": 3}


def test_a_few_routes_of_a_replan_carry_only_their_own_types():
    arrays = arrays_of(replan_of(200))
    tours = from_initial_plan(arrays, np.random.default_rng(0)).tours
    workspace = Workspace.holding(arrays, tours[-2:], [], arrays.spare_vehicles(tours))
    assert len(workspace.problem.vehicles) == 3 < len(tours)
    assert workspace.current() == list(tours[-2:])


@pytest.mark.parametrize("is_timed", [True, False])
def test_moves_are_priced_exactly_in_regions_that_lack_most_types(monkeypatch, is_timed):
    monkeypatch.setattr(fleet, "_MOST_STRANGERS", 1)
    document = replan_of(60) | {"search": {"max_iterations": 15}}
    tuning = Tuning(debug=True, region_orders=15, region_routes=1)
    result = solve(parse_job(document if is_timed else untimed(document)), tuning=tuning)
    assert not result.unassigned


@pytest.mark.parametrize("vans", [5, 12, None])
def test_threads_build_the_same_first_plan_as_one_does_even_if_the_vans_run_out(offers, vans):
    arrays = arrays_of(town(200, van={"capacity_kg": 200, "count": vans}))
    one, three = (construction.construct(arrays, np.random.default_rng(0), threads) for threads in (1, 3))
    assert one == three
    assert len(three.tours) == vans if vans else not three.unassigned
