"""Jobs on which a temperature taken from the usual leg or the whole cost would be far off."""

import math
import random

import pytest

from benchmarks.recipes import city
from solver.search.settings.tuning import Tuning
from tests.solver.jobs import job_of, order, solved

FREE = {"van": {"capacity_kg": 1000, "fixed_cost": 0, "cost_per_km": 0}, "carbon": {"price_per_kg": 0}}
FREE_ZONES = [{"id": "C1", "price_per_kg": 0, "box_capacity_kg": None, "hold_s": None}]


@pytest.mark.parametrize("seed", range(3))
def test_the_orders_of_an_address_change_vans_together(seed):
    corners = [(10, 1), (10, -1), (-10, 1), (-10, -1)]
    orders = [order(f"{x}/{y}/{flat}", x, y, service_s=30) for x, y in corners for flat in range(30)]
    crossed = [[each["id"] for each in orders if each["location"]["y_km"] == y] for y in (1, -1)]
    routes = [{"vehicle_type": "van", "stops": [{"order": name} for name in names]} for names in crossed]
    job = job_of(*orders, van={"capacity_kg": 620}, search={"max_iterations": 100, "seed": seed})
    for result in solved(job), solved(job | {"initial_plan": {"routes": routes}}):
        assert result.summary.distance_km == pytest.approx(4 * (math.hypot(10, 1) + 1), abs=0.01)


def test_a_huge_fixed_cost_does_not_hide_the_driving():
    job, driving = city(150) | {"search": {"max_iterations": 200}}, []
    for fixed_cost in 1e3, 1e7:
        job["fleet"][0]["fixed_cost"] = fixed_cost
        result = solved(job)
        driving.append((len(result.routes), result.cost.total - fixed_cost * len(result.routes)))
    assert driving[1] == (driving[0][0], pytest.approx(driving[0][1], rel=0.02))


@pytest.mark.parametrize("tuning", [Tuning(), Tuning(debug=True)], ids=["plain", "audited"])
def test_of_plans_that_cost_nothing_the_shortest_is_taken(tuning):
    turns = random.Random(0).sample(range(20), 20)
    ring = [order(str(n), 5 + 5 * math.sin(n * math.pi / 10), 5 * math.cos(n * math.pi / 10)) for n in turns]
    result = solved(job_of(*ring, zones=FREE_ZONES, **FREE), tuning=tuning)
    assert result.cost.total == 0
    assert result.summary.distance_km == pytest.approx(200 * math.sin(math.pi / 20), abs=0.02)
