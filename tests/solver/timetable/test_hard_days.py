"""Days that can be worked in just one way, and days that are very long. A kilometre takes a minute."""

import random
import subprocess
import sys

import pytest

from solver.evaluating import evaluate
from solver.model import parse_job
from solver.model.plan import Plan
from solver.planning import Resume, solve
from tests.solver.jobs import at, job_of, order, plan_of, sequences, solved, window
from tests.solver.rules.test_time_rules import minutes

RESTS = [{"duration_s": 1800, "window": window(300, 420)}, {"duration_s": 900, "after_s": 7200}]


def test_an_appointment_is_met_to_the_second_by_leaving_in_the_jam():
    job = job_of(order("a", 40, allowed_window=window(130, 130)), van={"count": 1})
    job["travel"]["traffic"] = [{"window": window(60, 120), "speed_factor": 0.5}]
    (route,) = solved(job).routes
    assert minutes(route.departure, route.stops[0].start) == [60, 130]


def test_with_no_waiting_a_break_fills_the_gap_between_two_windows():
    orders = order("a", 10, allowed_window=window(20, 20)), order("b", 20, allowed_window=window(65, 65))
    van = {"count": 1, "breaks": [{"duration_s": 1800, "window": window(25, 200)}]}
    (route,) = solved(job_of(*orders, van=van, allow_waiting=False)).routes
    assert (minutes(*(stop.start for stop in route.stops)), len(route.breaks)) == ([20, 65], 1)


def test_a_long_drive_is_paused_as_often_as_each_rule_asks():
    rules = [{"duration_s": 600, "after_s": 3600}, {"duration_s": 2700, "after_s": 12_600}]
    job = job_of(order("a", 200), van={"breaks": rules, "cost_per_hour": 60, "returns": False})
    (route,) = solved(job).routes
    assert sorted((rest.end - rest.start).seconds for rest in route.breaks) == [600, 600, 2700]


def test_a_van_leaves_late_enough_for_its_rest_to_be_its_lunch():
    rules = [{"duration_s": 1800, "window": window(240, 240)}, {"duration_s": 1800, "after_s": 9000}]
    stop = order("a", 140, allowed_window=window(0, 250))
    (route,) = solved(job_of(stop, van={"breaks": rules, "cost_per_hour": 60})).routes
    assert [minutes(rest.start) for rest in route.breaks] == [[240]]


def test_a_plan_that_only_an_overlong_break_makes_valid_keeps_its_orders_and_can_be_resumed():
    orders = order("a", 10, allowed_window=window(20, 20)), order("b", 20, allowed_window=window(75, 75))
    van = {"count": 1, "breaks": [{"duration_s": 1800, "window": window(25, 30)}]}
    plan = plan_of("ab", departure=at(10), breaks=[window(25, 65)])
    for stop, start in zip(plan["routes"][0]["stops"], (20, 75), strict=True):
        stop["start"] = at(start)
    document = job_of(*orders, van=van, allow_waiting=False)
    assert len(solved(document).unassigned) == 1
    job = parse_job(document | {"initial_plan": plan})
    result = solve(job)
    assert sequences(result) == sequences(solve(job, resume=Resume(result, 0, 0))) == [["a", "b"]]


def crowded_day(size, **van):
    rng = random.Random(size)
    orders = (
        order(str(at), rng.uniform(-0.5, 0.5), rng.uniform(-0.5, 0.5), kg=0.01, service_s=60)
        for at in range(size)
    )
    job = job_of(
        *orders, van={"breaks": RESTS, "cost_per_hour": 30, **van}, zones=[{"id": "C1", "hold_s": None}]
    )
    job["depots"][0]["window"] = window(0, 72 * 60)
    return parse_job(job)


def test_a_route_of_a_thousand_stops_gets_its_breaks():
    evaluation = evaluate(crowded_day(1000), Plan(**plan_of(map(str, range(1000)))))
    assert (evaluation.broken_rules, len(evaluation.routes[0].breaks) >= 12) == ([], True)


def test_a_route_of_too_many_trips_breaks_only_that_rule():
    stops = [{"order": str(number), "trip": number} for number in range(200)]
    evaluation = evaluate(
        crowded_day(200, max_trips=100), Plan(routes=[{"vehicle_type": "van", "stops": stops}])
    )
    assert [(each.rule, each.size) for each in evaluation.broken_rules] == [("max_trips", 100)]


def test_a_route_that_is_owed_more_breaks_than_it_may_take_is_still_priced():
    job = parse_job(job_of(order("a", 100), van={"breaks": [{"duration_s": 1, "after_s": 60}]}))
    evaluation = evaluate(job, Plan(**plan_of("a")))
    assert {each.rule for each in evaluation.broken_rules} == {"break"}


def test_a_plan_with_all_its_times_needs_no_compiled_code(monkeypatch):
    job = parse_job(job_of(order("a", 100), van={"breaks": RESTS}))
    result = solve(job)
    monkeypatch.setitem(sys.modules, "solver.timetable.days", None)
    assert evaluate(job, Plan(**result.model_dump())).cost == result.cost
    with pytest.raises(ImportError):
        evaluate(job, Plan(**plan_of("a")))
    code = "import sys, solver.evaluating; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
