"""What only jobs of many thousand orders meet, with the sizes lowered to a test's."""

from collections import Counter

import numpy as np
import pytest

from solver.model import parse_job
from solver.planning import solve
from solver.search import construction
from solver.search.hybrid import improvement
from solver.search.hybrid.route_pool import RoutePool
from solver.search.tours import places_of
from solver.search.tuning import Tuning
from tests.solver.jobs import town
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
