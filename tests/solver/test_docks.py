"""Only so many vehicles load at a depot at once."""

from datetime import timedelta

import pytest

from solver.evaluating import evaluate
from solver.model import JobError, parse_job
from solver.model.plan import Plan
from solver.replanning.revision import Revision
from tests.solver.jobs import DAWN, at, job_of, order, solved, window
from tests.solver.live.days import Day
from tests.solver.live.test_bookings import books
from tests.solver.working_days import docks, random_day, reloads


def at_docks(count, *orders, van=None, **fields):
    """Loading takes 20 minutes, and a van takes one order."""
    job = job_of(*orders, van={"capacity_kg": 10, **(van or {})}, **fields)
    job["depots"][0] |= {"docks": count, "loading_s": 1200}
    return job


def minutes_of(plan):
    return sorted(
        (trip.departure - DAWN) / timedelta(minutes=1) for each in plan.routes for trip in each.trips
    )


def assert_within_docks(job, plan):
    for depot in job["depots"]:
        own = sorted(
            trip.departure for each in plan.routes if each.depot == depot["id"] for trip in each.trips
        )
        gaps = (later - first for first, later in zip(own, own[depot["docks"] :], strict=False))
        assert all(gap.total_seconds() >= depot["loading_s"] for gap in gaps)


def evaluated(job, *routes):
    plan = {"routes": [{"vehicle_type": "van", "stops": [{"order": name}], **own} for name, own in routes]}
    return evaluate(parse_job(job), Plan.model_validate(plan))


@pytest.mark.parametrize("algorithm", ["hybrid", "issa", "ga"])
def test_vans_take_turns_and_the_first_loading_is_before_the_depot_opens(algorithm):
    orders = [
        order(name, 10, allowed_window=window(0, end)) for name, end in zip("abc", (50, 10, 30), strict=True)
    ]
    result = solved(at_docks(1, *orders, search={"algorithm": algorithm, "max_iterations": 10}))
    assert ([route.stops[0].order for route in result.routes], minutes_of(result)) == ([*"bca"], [0, 20, 40])
    first = result.routes[0].trips[0]
    assert (first.dock, first.packed_by.isoformat(), result.routes[0].cost.labour) == (1, at(-20), 0)


def test_an_order_that_gets_no_dock_in_time_is_told_so_and_priority_decides():
    orders = [order(name, 10, allowed_window=window(0, 15), priority=int(name == "b")) for name in "abc"]
    result = solved(at_docks(2, *orders))
    (left,) = result.unassigned
    assert (left.order != "b", "no dock is free" in left.detail) == (True, True)
    assert [route.trips[0].dock for route in result.routes] == [1, 2]


@pytest.mark.parametrize("seed", range(24))
def test_under_any_rules_plans_and_replans_keep_to_the_docks(seed):
    job = random_day(seed, 20, rules=[reloads, docks]) if seed % 2 else random_day(5 * seed + 1)
    result = solved(job)
    assert_within_docks(job, result)
    changes = {"lock_routes": [0][: len(result.routes)], "move_cost": seed % 3}
    again = solved(Revision(job, result.model_dump(mode="json"), changes).document())
    assert_within_docks(job, again)
    assert len(again.unassigned) <= len(result.unassigned) or any(
        each.get("priority") for each in job["orders"]
    )


def test_an_evaluation_names_the_trips_that_clash_and_staggers_those_with_no_time():
    job = at_docks(1, order("a", 10), order("b", 10))
    (broken,) = evaluated(job, ("a", {"departure": at(0)}), ("b", {"departure": at(5)})).broken_rules
    assert (broken.rule, broken.route, broken.size) == ("docks", 1, 900)
    assert broken.detail == "its trip to b loads for 15 min while every dock at dc is taken, by the trip to a"
    staggered = evaluated(job, ("a", {}), ("b", {"departure": at(5)}))
    assert (staggered.valid, minutes_of(staggered)) == (True, [5, 25])


def test_locked_routes_keep_their_docks_and_may_not_share_one():
    def locked(name, minute):
        return {"vehicle_type": "van", "stops": [{"order": name}], "departure": at(minute), "locked": True}

    job = at_docks(1, order("a", 10), order("b", 10, allowed_window=window(0, 45)))
    assert minutes_of(solved(job | {"initial_plan": {"routes": [locked("a", 10)]}})) == [10, 30]
    with pytest.raises(JobError, match="breaks the rule `docks`"):
        solved(job | {"initial_plan": {"routes": [locked("a", 10), locked("b", 0)]}})


def test_a_slot_is_sold_only_while_a_dock_is_free_for_it():
    day = Day(van={"capacity_kg": 10, "vehicles": [*"ABC"]}, depot={"docks": 1, "loading_s": 1200})
    assert [books(day, order(name, 10), window(10, 35)) for name in "abc"] == [True, True, False]
    assert books(day, order("c", 10), window(10, 55))
    assert (minutes_of(day.plan), day.plan.broken_rules) == ([0, 20, 40], [])


def test_a_target_moves_no_trip_off_its_dock():
    orders = [order(f"o{n}", 60, n, allowed_window=window(200, 260)) for n in range(4)]
    job = at_docks(1, *orders, van={"cost_per_hour": 20}, on_time_target=0.99)
    result = solved(job)
    assert_within_docks(job, result)
    assert len(result.routes) == 4


def test_exact_refuses_docks_and_docks_with_no_loading_are_warned_of():
    with pytest.raises(JobError, match=r"depots\[0\].docks"):
        parse_job(at_docks(1, order("a", 1), search={"algorithm": "exact"}))
    job = job_of(order("a", 1))
    job["depots"][0]["docks"] = 1
    assert any(each.startswith("depots[0].docks") for each in solved(job).warnings)
