import random

import pytest

from solver.evaluating import evaluate
from solver.model import JobError, parse_job
from solver.model.plan import Plan
from tests.solver.jobs import at, job_of, matrix_job, order, plan_of, random_job, solved, window


def evaluated(job, plan):
    return evaluate(parse_job(job), Plan.model_validate(plan))


def timed(plan, departure=None, starts=()):
    route = plan["routes"][0]
    if departure is not None:
        route["departure"] = at(departure)
    for stop, start in zip(route["stops"], starts, strict=False):
        stop["start"] = None if start is None else at(start)
    return plan


@pytest.mark.parametrize("seed", range(50))
def test_omitted_times_are_chosen_as_cheaply_as_the_search_chose_them(seed):
    job, rng = random_job(seed), random.Random(seed)
    result = solved(job)
    plan = result.model_dump(mode="json")
    assert evaluated(job, plan).cost == result.cost

    for route in plan["routes"]:
        for holder, field in [(route, "departure"), *((stop, "start") for stop in route["stops"])]:
            if seed % 2 or rng.random() < 0.7:
                del holder[field]
    evaluation = evaluated(job, plan)
    assert evaluation.valid
    assert evaluation.cost.total <= result.cost.total + 0.01


@pytest.mark.parametrize(
    ("job", "plan", "broken"),
    [
        (job_of(order("a", 5, skills=["lift"])), plan_of(["a"]), ("skills", 0, 0, 1, "skills")),
        (job_of(order("a", 5, kg=112.5)), plan_of(["a"]), ("capacity", 0, None, 12.5, "kg")),
        (
            job_of(order("a", 5, kg=95), van={"max_boxes": 2}),
            plan_of(["a"]),
            ("max_boxes", 0, None, 2, "boxes"),
        ),
        (matrix_job([[0, None], [5, 0]]), plan_of(["1"]), ("no_road", 0, 0, 1, "legs")),
        (job_of(order("a", 20)), timed(plan_of(["a"]), starts=[15]), ("arrival", 0, 0, 300, "s")),
        (
            job_of(order("a", 5), allow_waiting=False),
            timed(plan_of(["a"]), 0, [7]),
            ("waiting", 0, 0, 120, "s"),
        ),
        (
            job_of(order("a", 30), order("b", 10, allowed_window=window(0, 50))),
            plan_of([], ["a", "b"]),
            ("allowed_window", 1, 1, 300, "s"),
        ),
        (
            job_of(order("a", 20), zones=[{"id": "C1", "hold_s": 1000}]),
            plan_of(["a"]),
            ("hold_time", 0, 0, 200, "s"),
        ),
        (job_of(order("a", 300)), plan_of(["a"]), ("working_hours", 0, None, 300, "s")),
        (job_of(order("a", 5)), timed(plan_of(["a"]), -2), ("working_hours", 0, None, 120, "s")),
        (job_of(order("a", 5), not_before=at(9)), timed(plan_of(["a"]), 8), ("not_before", 0, None, 60, "s")),
        (
            job_of(order("a", 5), van={"max_duration_s": 800}),
            plan_of(["a"]),
            ("max_duration", 0, None, 100, "s"),
        ),
        (job_of(order("a", 5)), plan_of(["a"], ["a"]), ("served_once", 1, 0, 1, "visits")),
        (
            job_of(order("a", 5), order("b", 5), van={"count": 1}),
            plan_of(["a"], ["b"]),
            ("fleet_count", 1, None, 1, "vehicles"),
        ),
    ],
)
def test_a_broken_rule_has_its_route_stop_and_size(job, plan, broken):
    evaluation = evaluated(job, plan)
    assert [(each.rule, each.route, each.stop, each.size, each.unit) for each in evaluation.broken_rules] == [
        broken
    ]
    assert not evaluation.valid
    assert evaluation.cost.total > 0


def test_a_stop_tells_what_its_time_costs():
    early = order("early", 30, preferred_window=window(45, 50), demand_kg={"C1": 10, "F1": 1})
    late = order("late", 60, preferred_window=window(0, 60), demand_kg={})
    zones = [
        {"id": "C1", "loss_rate_per_hour": 0.1, "hold_s": 5000},
        {"id": "F1", "price_per_kg": 0, "hold_s": 2000},
    ]
    job = job_of(early, late, order("forgotten", 1), zones=zones)
    evaluation = evaluated(job, timed(plan_of(["early", "late"]), 0, [30, 65]))

    assert [
        (stop.aboard_s, stop.early_minutes, stop.late_minutes, stop.value_lost, stop.hold_left_s)
        for stop in evaluation.routes[0].stops
    ] == [(1800, 15, 0, 4.8771, 200), (3900, 0, 5, 0, None)]
    assert (evaluation.valid, evaluation.unassigned) == (True, ["forgotten"])


def test_a_plan_for_another_job_is_refused():
    with pytest.raises(JobError) as caught:
        evaluated(job_of(order("a", 5)), plan_of(["z"], vehicle_type="vann"))
    paths = [fault.path for fault in caught.value.faults]
    assert paths == ["plan.routes[0].vehicle_type", "plan.routes[0].stops[0].order"]
