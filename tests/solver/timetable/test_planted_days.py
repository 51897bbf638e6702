"""Days that are known to have valid times, drawn so tightly that few others do."""

import random
from dataclasses import replace

import pytest

from benchmarks.planted import Shape, planted_day
from solver.model import parse_job
from solver.model.plan import Plan
from solver.rules.costing import price_route
from solver.rules.given_routes import GivenRoute, given_routes
from solver.rules.instance import build_instance
from solver.timetable.given import choose_times, rank
from tests.solver.jobs import job_of, order, solved, window
from tests.solver.oracle import best_times


def planted_route(seed, shape):
    job, plan = planted_day(seed, shape)
    instance = build_instance(parse_job(job))
    (given,) = given_routes(instance, Plan(**plan))
    assert price_route(instance, given.as_timed()).breaches == []
    return instance, given


@pytest.mark.parametrize("seed", range(150))
def test_valid_times_are_found_whichever_are_given(seed):
    instance, given = planted_route(seed, Shape.drawn(seed))
    untimed = GivenRoute.untimed(0, given.orders)
    assert choose_times(instance, untimed, 0).breaches == []
    assert choose_times(instance, replace(given, breaks=None), 0).breaches == []
    with_breaks = choose_times(instance, replace(untimed, breaks=given.breaks), 0)
    assert (with_breaks.breaches, with_breaks.route.breaks) == ([], given.breaks)


@pytest.mark.parametrize("seed", range(12))
def test_they_cost_no_more_than_the_oracles(seed):
    shape = replace(Shape.drawn(seed, 9), has_traffic=False, break_rules=1 + seed % 2)
    instance, given = planted_route(seed, shape)
    ours, oracles = (
        choose_times(instance, GivenRoute.untimed(0, given.orders), 0),
        best_times(instance, 0, given.orders),
    )
    assert oracles.breaches or ours.total <= oracles.total * 1.001


@pytest.mark.parametrize("seed", range(12))
def test_a_day_that_cannot_be_worked_breaks_its_rules_by_no_more_than_the_oracles(seed):
    instance, given = planted_route(seed, Shape(6, 1, True, False, seed % 2 == 0, True))
    first, second, *rest = given.orders
    swapped = [second, *rest, first]
    ours, oracles = (
        choose_times(instance, GivenRoute.untimed(0, swapped), 0),
        best_times(instance, 0, swapped),
    )
    assert 0 < rank(ours)[0] <= rank(oracles)[0]


@pytest.mark.parametrize("seed", range(30))
def test_a_day_whose_length_may_bring_a_break_costs_no_more_than_the_oracles(seed):
    rng, orders = random.Random(seed), []
    for number in range(4):
        wanted = window(start := 70 * number + rng.randint(0, 120), start + rng.choice([0, 60]))
        kind = rng.choice(["preferred_window", "preferred_window", "allowed_window"])
        orders.append(
            order(f"o{number}", rng.randint(5, 40), service_s=rng.choice([300, 1800]), **{kind: wanted})
        )
    lunch = {
        "duration_s": 2700,
        "window": window(opens := rng.randint(0, 350), opens + rng.choice([30, 200])),
    }
    van = {
        "breaks": [lunch | {"owed_after_s": 60 * rng.randint(150, 360)}],
        "cost_per_hour": rng.choice([5, 60]),
    }
    instance = build_instance(parse_job(job_of(*orders, van=van)))
    ours = choose_times(instance, GivenRoute.untimed(0, [0, 1, 2, 3]), 0)
    oracles = best_times(instance, 0, [0, 1, 2, 3])
    assert rank(ours)[0] <= rank(oracles)[0]
    assert oracles.breaches or ours.total <= oracles.total * 1.001


@pytest.mark.parametrize("seed", range(30))
def test_the_search_serves_every_order(seed):
    job, _ = planted_day(seed, Shape.drawn(seed, 20))
    assert solved(job | {"search": {"max_iterations": 5}}).unassigned == []


@pytest.mark.parametrize("seed", range(30, 50))
def test_a_valid_initial_plan_loses_no_order(seed):
    job, plan = planted_day(seed, Shape.drawn(seed))
    assert solved(job | {"initial_plan": plan, "search": {"max_iterations": 1}}).unassigned == []
