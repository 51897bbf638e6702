"""Jobs with an initial plan."""

import random

import pytest

from solver.evaluating import evaluate
from solver.model import JobError, parse_job
from solver.model.plan import Plan
from solver.planning import Resume
from solver.search.settings.tuning import Tuning
from tests.solver.jobs import at, job_of, order, plan_of, random_job, sequences, solved, town, window


def with_plan(job, result, locked=(), **fields):
    plan = result.model_dump(mode="json")
    for number in locked:
        plan["routes"][number]["locked"] = True
    return {**job, "initial_plan": plan, **fields}


def itinerary(route):
    return route.vehicle_type, route.departure, [(stop.order, stop.start) for stop in route.stops]


def refusal(job):
    with pytest.raises(JobError) as caught:
        solved(job)
    return caught.value.faults[0]


@pytest.mark.parametrize("seed", range(40))
def test_with_nothing_changed_the_plan_is_never_dearer(seed):
    job = random_job(seed)
    before = solved({**job, "search": {"max_iterations": 15}})
    search = {"max_iterations": seed % 3, "seed": seed, "algorithm": "issa" if seed % 5 == 0 else "hybrid"}
    after = solved(with_plan(job, before, search=search, move_cost=seed % 2 * 5))
    if after.unassigned == before.unassigned:
        assert after.cost.total <= before.cost.total
    assert after.changes.removed == []


@pytest.mark.parametrize("seed", range(60))
def test_a_changed_job_keeps_its_locked_routes_and_every_rule(seed):
    rng, job = random.Random(seed), random_job(seed)
    before = solved({**job, "orders": job["orders"][: len(job["orders"]) * 3 // 4 + 1]})
    locked = [number for number in range(len(before.routes)) if rng.random() < 0.3]
    loaded = {stop.order for number in locked for stop in before.routes[number].stops}
    job["orders"][1:] = [entry for entry in job["orders"][1:] if entry["id"] in loaded or rng.random() < 0.9]
    for entry in job["orders"]:
        if entry["id"] not in loaded and rng.random() < 0.2:
            entry["allowed_window"] = window(200, 300)
    job = with_plan(
        job, before, locked, not_before=at(rng.choice([0, 100])), move_cost=rng.choice([0, 3, 300])
    )
    job["search"]["algorithm"] = "issa" if seed % 6 == 0 else "hybrid"
    after = solved(job, tuning=Tuning(debug=True, region_orders=8, region_routes=1, least_swarm_effort=0))

    kept = {route.given_route: itinerary(route) for route in after.routes if route.locked}
    assert kept == {number: itinerary(before.routes[number]) for number in locked}
    evaluation = evaluate(parse_job(job), Plan.model_validate(after.model_dump()))
    assert (evaluation.broken_rules, evaluation.cost) == ([], after.cost)
    resumed = solved(job, resume=Resume(after, seconds=1, iterations=4))
    assert len(resumed.unassigned) == len(after.unassigned)


def test_the_result_says_what_moved():
    orders = (
        order("east", 50),
        order("stray", -49),
        order("west", -50),
        order("far-west", -51),
        order("new", 49),
    )
    plan = plan_of(["east", "gone", "stray"], ["west", "far-west"])
    result = solved(job_of(*orders, van={"capacity_kg": 30}, initial_plan=plan))

    new_route = {route.given_route: number for number, route in enumerate(result.routes)}
    assert result.changes.model_dump() == {
        "moved": [{"order": "stray", "from_route": 0, "to_route": new_route[1]}],
        "added": ["new"],
        "removed": ["gone"],
        "retimed": [],
        "to_pack_again": [],
    }
    assert any(warning.startswith("initial_plan") and "gone" in warning for warning in result.warnings)


@pytest.mark.parametrize(("move_cost", "moves"), [(100, 1), (200, 0)])
def test_an_order_moves_only_if_that_saves_more_than_the_move_cost(move_cost, moves):
    orders = order("east", 50, kg=20), order("stray", -49), order("west", -50, kg=20)
    plan = plan_of(["east", "stray"], ["west"])
    job = job_of(*orders, van={"capacity_kg": 30}, initial_plan=plan, move_cost=move_cost)
    result = solved(job)
    assert len(result.changes.moved) == moves
    assert result.cost.total == pytest.approx(sum(route.cost.total for route in result.routes), abs=1e-3)


def test_a_high_move_cost_keeps_a_large_plan_in_place():
    job = town(1300, search={"max_iterations": 30})
    before = solved({**job, "orders": job["orders"][20:]})
    after = solved(with_plan(job, before, move_cost=10_000))
    assert (after.changes.moved, len(after.changes.added)) == ([], 20)


def test_a_locked_route_counts_against_the_fleet():
    job = job_of(order("a", 5), order("b", 6), van={"count": 1}, initial_plan=plan_of(["a"], locked=True))
    result = solved(job)
    assert sequences(result) == [["a"]]
    assert [(entry.order, entry.reason) for entry in result.unassigned] == [("b", "fleet_used_up")]


def test_a_vehicle_that_broke_down_leaves_the_fleet():
    plan = plan_of(["a"], ["b", "c"])
    plan["routes"][1]["broken_down"] = True
    orders = order("a", 5, kg=50, priority=1), order("b", 6, kg=50, priority=1), order("c", 7, kg=50)
    result = solved(job_of(*orders, van={"count": 2}, initial_plan=plan))
    assert [(move.order, move.to_route) for move in result.changes.moved] == [("b", 0), ("c", None)]


def test_only_a_locked_route_with_times_may_leave_in_the_past():
    plan = plan_of(["gone"], ["loaded"], locked=True)
    plan["routes"][0]["departure"] = at(10)
    orders = (
        order("gone", 5),
        order("loaded", 6),
        order("new", 7),
        order("missed", 8, allowed_window=window(0, 65)),
    )
    result = solved(job_of(*orders, initial_plan=plan, not_before=at(60)))
    departures = {route.stops[0].order: route.departure.isoformat() for route in result.routes}
    assert departures == {"gone": at(10), "loaded": at(60), "new": at(60)}
    assert [entry.reason for entry in result.unassigned] == ["window_out_of_reach"]


@pytest.mark.parametrize(
    ("routes", "path", "words"),
    [
        ([["a", "b"]], "routes[0]", "`capacity`"),
        ([["a"], ["late"]], "routes[1].stops[0]", "`allowed_window`"),
        ([["a"], ["b"], ["c"]], "routes[2]", "`fleet_count`"),
        ([["a"], ["a"]], "routes[1].stops[0].order", "`served_once`"),
        ([["a", "cancelled"]], "routes[0].stops[1].order", "unlock"),
    ],
)
def test_a_locked_route_that_breaks_a_rule_is_refused(routes, path, words):
    orders = [order(name, 5, kg=60) for name in "abc"] + [order("late", 50, allowed_window=window(0, 10))]
    fault = refusal(job_of(*orders, van={"count": 2}, initial_plan=plan_of(*routes, locked=True)))
    assert fault.path == f"initial_plan.{path}"
    assert words in fault.message


def test_an_unlocked_plan_that_breaks_rules_is_mended():
    orders = [order(name, 5, kg=60) for name in "abc"]
    plan = plan_of(["a", "b"], ["c"], [])
    plan["routes"][1]["vehicle_type"] = "sold"
    assert sequences(solved(job_of(*orders, initial_plan=plan))) == [["a"], ["b"], ["c"]]


def test_a_misspelt_field_of_a_plan_is_refused():
    fault = refusal(job_of(order("a", 5), initial_plan=plan_of(["a"], lockd=True)))
    assert fault.path == "initial_plan.routes[0].lockd"
    assert "locked" in fault.message
