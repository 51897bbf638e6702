"""A chance for every promise, and plans that meet a target."""

import math
from statistics import NormalDist, fmean

import pytest

from benchmarks.chances.driver import Driver, Roads
from benchmarks.chances.punctuality import with_hard_windows
from solver.evaluating import evaluate
from solver.model import JobError, parse_job
from solver.model.plan import Plan
from solver.planning import solve
from solver.replanning import Revision
from tests.solver.jobs import at, job_of, order, plan_of, sequences, solved, town, window
from tests.solver.live.days import along_a_road, event
from tests.solver.working_days import breaks, random_day, reloads, several_windows, speeds, traffic

ONLY_DRIVES = {"drive": 0.3, "service": 0, "route": 0}
BY_THE_HOUR = {"cost_per_hour": 30}


def stops_of(result):
    return {stop.order: stop for route in result.routes for stop in route.stops}


def evaluated(job, *routes, **fields):
    return evaluate(parse_job(job), Plan.model_validate(plan_of(*routes, **fields)))


def chance_of_at_most(factor):
    return NormalDist(-0.3 * 0.3 / 2, 0.3).cdf(math.log(factor))


def test_one_drive_has_the_chances_of_its_distribution():
    orders = [order("a", 60, preferred_window=window(0, 75), allowed_window=window(0, 200))]
    job = job_of(*orders, uncertainty=ONLY_DRIVES, zones=[{"id": "C1", "hold_s": 90 * 60}])
    result = evaluated(job, ["a"], departure=at(0))
    stop = stops_of(result)["a"]
    assert stop.on_time_chance == pytest.approx(chance_of_at_most(75 / 60), abs=0.001)
    assert stop.cold_chance == pytest.approx(chance_of_at_most(90 / 60), abs=0.001)
    assert result.summary.expected_on_time_share == stop.on_time_chance


def test_a_wait_absorbs_the_delay_before_it():
    last = order("b", 61, allowed_window=window(0, 210))
    job = job_of(order("a", 60, allowed_window=window(200, 300)), last, zones=[{"id": "C1", "hold_s": None}])
    early, late = (
        stops_of(evaluated(job | {"uncertainty": ONLY_DRIVES}, ["a", "b"], departure=at(m))) for m in (0, 140)
    )
    assert early["b"].start == late["b"].start and early["b"].cold_chance is None
    assert early["b"].on_time_chance == 1 and late["b"].on_time_chance < 0.7


@pytest.mark.parametrize("seed", range(12))
def test_the_chances_are_those_of_an_independent_driver(seed):
    job = parse_job(random_day(seed, rules=[breaks, reloads, several_windows, speeds, traffic][seed % 3 :]))
    result = solve(job)
    driven = Driver(job, Roads()).drive(result.routes, 1500)
    for name, stop in stops_of(result).items():
        assert stop.on_time_chance == pytest.approx(1 - driven.late[name], abs=0.06)
        assert stop.cold_chance in (None, pytest.approx(1 - driven.warm[name], abs=0.06))


@pytest.mark.parametrize("seed", range(0, 24, 2))
def test_with_no_spread_a_plan_goes_as_on_paper(seed):
    result = solved(random_day(seed) | {"uncertainty": dict.fromkeys(ONLY_DRIVES, 0)})
    for stop in stops_of(result).values():
        assert (stop.on_time_chance == 1 or stop.late_minutes) and stop.cold_chance in (None, 1)


def test_an_evaluation_states_the_chances_of_the_result():
    job = parse_job(town(30, on_time_target=0.98))
    result = solve(job)
    assert stops_of(evaluate(job, Plan.model_validate(result.model_dump()))) == stops_of(result)


@pytest.mark.parametrize("target", [0.97, 0.99])
def test_a_target_is_met_on_the_road(target):
    job = with_hard_windows(parse_job(town(80, search={"max_iterations": 150})))
    plain, careful = solve(job), solve(job.model_copy(update={"on_time_target": target}))
    before, after = (Driver(job, Roads()).drive(each.routes, 400) for each in (plain, careful))
    assert before.on_time < 0.965 and after.on_time > target - 0.003
    assert max(after.late.values()) < 0.3 and not careful.unassigned
    assert careful.cost.total < 1.1 * plain.cost.total
    assert not any(warning.startswith("on_time_target") for warning in careful.warnings)
    assert "uncertainty.drive: not given, so 0.25 was assumed." in careful.warnings
    assert not any(warning.startswith("uncertainty") for warning in plain.warnings)


def test_a_target_changes_the_sequences_where_no_departure_helps():
    job = job_of(order("a", 30, allowed_window=window(0, 60)), order("b", 31, allowed_window=window(0, 60)))
    job["orders"][0]["service_s"] = job["orders"][1]["service_s"] = 28 * 60
    assert sequences(solved(job)) == [["a", "b"]]
    assert sequences(solved(job | {"on_time_target": 0.98})) == [["a"], ["b"]]


def test_hold_times_get_the_same_care():
    job = job_of(*(order(name, 30, service_s=28 * 60) for name in "ab"), zones=[{"id": "C1", "hold_s": 3600}])
    assert min(stop.cold_chance for stop in stops_of(solved(job)).values()) < 0.7
    assert min(stop.cold_chance for stop in stops_of(solved(job | {"on_time_target": 0.98})).values()) > 0.98


def test_a_target_out_of_reach_is_told_and_costs_no_order():
    result = solved(
        job_of(order("tight", 60, allowed_window=window(0, 61)), order("b", 5), on_time_target=0.99)
    )
    assert not result.unassigned
    assert "does not reach 99%" in result.warnings[0] and "Most at risk: tight." in result.warnings[0]


@pytest.mark.parametrize("algorithm", ["hybrid", "issa"])
def test_a_route_leaves_as_early_as_the_target_needs_and_so_does_one_that_is_given(algorithm):
    orders = order("a", 40, allowed_window=window(0, 200)), order("b", 41, allowed_window=window(400, 500))
    job = job_of(
        *orders, van=BY_THE_HOUR | {"count": 1}, search={"algorithm": algorithm, "max_iterations": 10}
    )
    assert solved(job).summary.expected_on_time_share < 0.8
    job["on_time_target"] = 0.98
    for result in (solved(job), evaluated(job, ["a", "b"])):
        assert 0.98 <= result.summary.expected_on_time_share < 0.999
    assert evaluated(job, ["a", "b"], departure=at(160)).summary.expected_on_time_share < 0.8


def test_a_later_trip_leaves_earlier_too():
    orders = [order("a", 5, allowed_window=window(0, 60)), order("b", 40, allowed_window=window(0, 300))]
    orders.append(order("c", 41, allowed_window=window(500, 550)))
    job = job_of(*orders, van={"max_trips": 2}, on_time_target=0.99)
    stops = [{"order": "a"}, {"order": "b", "trip": 1}, {"order": "c", "trip": 1}]
    result = evaluate(
        parse_job(job), Plan.model_validate({"routes": [{"vehicle_type": "van", "stops": stops}]})
    )
    assert result.valid and stops_of(result)["b"].on_time_chance > 0.97


def test_a_replan_keeps_the_target_or_changes_it():
    job = town(40, on_time_target=0.995, search={"max_iterations": 60})
    plan = solved(job).model_dump(mode="json")
    kept, dropped = (
        solved(Revision(job, plan, {"remove_orders": ["o1"], **change}).document())
        for change in ({}, {"on_time_target": None})
    )
    assert kept.summary.expected_on_time_share >= 0.9945 > dropped.summary.expected_on_time_share
    assert dropped.cost.total < kept.cost.total


@pytest.mark.parametrize(
    ("fields", "path", "cure"),
    [
        ({"on_time_target": 98}, "on_time_target", "0.98"),
        ({"uncertainty": {"drive": 25}}, "uncertainty.drive", "2"),
        ({"on_time_target": 0.9, "search": {"algorithm": "exact"}}, "on_time_target", "hybrid"),
    ],
)
def test_what_cannot_be_meant_is_refused(fields, path, cure):
    with pytest.raises(JobError) as refusal:
        parse_job(job_of(order("a", 1), **fields))
    assert [(fault.path, cure in fault.message) for fault in refusal.value.faults] == [(path, True)]


def test_an_estimate_has_a_range_that_narrows_as_the_van_gets_near():
    day = along_a_road()
    states = [
        day.at(-9).order("c"),
        day.told(event("departed", 0), event("delivered", 15, "a")).at(15).order("c"),
        day.told(event("delivered", 30, "b")).at(30).order("c"),
        day.at(37).order("c"),
    ]
    widths = [(state.eta_to - state.eta_from).total_seconds() for state in states]
    assert widths == sorted(set(widths), reverse=True) and widths[-1] > 0
    assert all(state.eta_from <= state.eta <= state.eta_to for state in states)
    assert day.order("b").eta_from is None


def test_a_stop_that_is_made_counts_as_it_went():
    story = event("departed", 20), event("delivered", 35, "a"), event("failed", 50, "b")
    plan = along_a_road().told(*story).at(50).plan
    assert [stop.on_time_chance for stop in stops_of(plan).values()] == [0, None, 1]
    assert plan.summary.expected_on_time_share == fmean([0, 1])


def test_a_job_may_scale_its_times_at_the_door():
    stop = stops_of(solved(job_of(order("a", 1), service_time={"factor": 1.5, "base_s": 20, "per_kg_s": 3})))[
        "a"
    ]
    assert (stop.end - stop.start).total_seconds() == 450 + 20 + 30
