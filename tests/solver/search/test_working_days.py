"""Seeded random jobs under each rule of the working day, alone and mixed."""

from collections import Counter

import pytest

from solver.evaluating import evaluate
from solver.model import parse_job
from solver.model.parts import grams_of
from solver.model.plan import Plan
from solver.planning import Resume, solve
from solver.replanning import Revision
from solver.results.unassigned import unservable
from solver.rules.instance import build_instance
from solver.search.settings.tuning import Tuning
from tests.solver.brute_force import best_plan, fitness_of
from tests.solver.working_days import RULES, compartments, random_day, ready_times, route_limits, units

ALONE_AND_MIXED = range(2 * len(RULES))


def checked(job, result):
    """The result as a plan, once its rules, its cost and its goods have been checked anew."""
    plan = Plan.model_validate(result.model_dump())
    evaluation = evaluate(job, plan)
    assert evaluation.broken_rules == []
    assert evaluation.cost.total == pytest.approx(result.cost.total, abs=1e-3)
    goods = {order.id: grams_of(order.demand_kg) for order in job.orders}
    listed = {}
    for entry in [*(stop for route in result.routes for stop in route.stops), *result.unassigned]:
        assert entry.part or entry.order not in listed
        listed[entry.order] = listed.get(entry.order, Counter()) + (
            grams_of(entry.demand_kg) or goods[entry.order]
        )
    assert listed == goods
    return plan


@pytest.mark.parametrize("seed", range(4 * len(RULES)))
def test_every_plan_is_valid_and_every_step_is_priced_exactly(seed):
    job = parse_job(random_day(seed, 16))
    job.search.max_iterations = 2
    tuning = Tuning(debug=True, region_orders=8 if seed % 3 else 450, region_routes=1, least_swarm_effort=0)
    result = solve(job, tuning=tuning)
    checked(job, result)
    assert {each.order for each in unservable(build_instance(job))} <= {
        each.order for each in result.unassigned
    }


@pytest.mark.parametrize("seed", ALONE_AND_MIXED)
def test_the_papers_algorithms_keep_every_rule(seed):
    job = parse_job(random_day(seed, 12))
    for job.search.algorithm in ("issa", "ssa", "ga"):
        job.search.max_iterations = 1
        checked(job, solve(job))


@pytest.mark.parametrize("seed", ALONE_AND_MIXED)
def test_a_plan_can_be_resumed_started_from_and_locked(seed):
    document = random_day(seed + 100, 12)
    job = parse_job(document)
    first = solve(job)
    plan = checked(job, first).model_dump(mode="json")
    resumed = solve(job, resume=Resume(first, 0, first.search.iterations))
    checked(job, resumed)
    assert resumed.summary.orders_missed <= first.summary.orders_missed

    for route in plan["routes"][::2]:
        route["locked"] = True
    job = parse_job(document | {"initial_plan": plan, "move_cost": 5})
    again = solve(job, tuning=Tuning(debug=True))
    checked(job, again)

    def day_of(route):
        return (
            route.departure,
            route.finish,
            route.breaks,
            [(stop.order, stop.start, stop.demand_kg) for stop in route.stops],
        )

    locked = {route.given_route: day_of(route) for route in again.routes if route.locked}
    assert locked == {at: day_of(route) for at, route in enumerate(first.routes) if at % 2 == 0}


ON_STRAIGHT_LINES = [seed for seed in range(200, 250) if "durations_s" not in random_day(seed, 12)["travel"]]


@pytest.mark.parametrize("seed", ON_STRAIGHT_LINES)
def test_a_locked_route_drives_past_cancelled_orders(seed):
    document = random_day(seed, 12)
    document["orders"].append(document["orders"][0] | {"id": "stays"})
    document["allow_waiting"] = True
    first = solve(parse_job(document))
    trips = [stop.order for route in first.routes for stop in route.stops if stop.trip == 0]
    gone = sorted(set(trips[: 1 + seed % 3]) - {"stays"})
    changes = {"remove_orders": gone, "lock_routes": [*range(len(first.routes))]}
    job = parse_job(Revision(document, first.model_dump(mode="json"), changes).document())
    again = solve(job)
    checked(job, again)
    assert sorted(again.changes.removed) == gone


@pytest.mark.parametrize("seed", ALONE_AND_MIXED)
def test_on_a_tiny_job_the_search_matches_brute_force(seed):
    job = parse_job(random_day(seed + 1000, 3) | {"on_time_target": None})
    job.search.max_iterations = 20
    instance = build_instance(job)
    (left_out, cost), (fewest, least) = fitness_of(instance, solve(job)), best_plan(instance)
    assert (left_out, cost) == (fewest, pytest.approx(least, abs=0.02))


@pytest.mark.parametrize("seed", range(12))
def test_exact_proves_the_optimum_under_the_rules_that_it_takes(seed):
    job = parse_job(random_day(seed, 4, [units, compartments, ready_times, route_limits][: 2 + seed % 3]))
    job.search.algorithm = "exact"
    instance, result = build_instance(job), solve(job)
    (left_out, cost), (fewest, least) = fitness_of(instance, result), best_plan(instance)
    assert (left_out, cost) == (fewest, pytest.approx(least, abs=0.02))
    assert result.search.proof.lower_bound <= least + 1e-3


@pytest.mark.parametrize("seed", range(1, 40, 2))
def test_no_stop_is_served_for_more_than_its_courier_would_take(seed):
    document = random_day(seed, 10, RULES[-2:-1])
    document["search"]["algorithm"] = "issa" if seed % 4 == 1 else "hybrid"
    job = parse_job(document)
    result = solve(job)
    plan = checked(job, result)
    for route in plan.routes:
        route.forget_times()
    optional = {order.id for order in job.orders if order.outsource_cost is not None}
    for route in plan.routes:
        stops = route.stops
        for stop in (stop for stop in stops if stop.order in optional):
            route.stops = [other for other in stops if other is not stop]
            without = evaluate(job, plan)
            assert not without.valid or without.cost.total >= result.cost.total - 0.05
        route.stops = stops
