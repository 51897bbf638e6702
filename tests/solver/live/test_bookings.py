"""Quotes and bookings."""

import random

import pytest

from solver.evaluating import evaluate
from solver.live.estimates import as_job
from solver.model import parse_job
from solver.model.plan import Plan
from tests.simulation.clients import ModelClient, RefusedError
from tests.solver.jobs import at, job_of, order, solved, window
from tests.solver.live.days import LEFT, Day, event
from tests.solver.working_days import random_day

ONE_VAN, EARLY = {"vehicles": ["A"]}, window(60, 120)


def costs(day, basket, *slots):
    return [slot.added_cost for slot in day.quote(basket, *slots).slots]


def books(day, basket, slot, **terms):
    try:
        return bool(day.book(basket | {"allowed_window": slot}, **terms))
    except RefusedError:
        return False


def test_a_quote_is_what_the_booking_adds():
    day = Day(van=ONE_VAN)
    (first,) = costs(day, order("a", 10), EARLY)
    assert books(day, order("a", 10), EARLY)
    near, too_soon = costs(day, order("b", 30), window(90, 150), window(0, 20))
    assert too_soon is None and books(day, order("b", 30), window(90, 150))
    assert day.plan.cost.total == pytest.approx(first + near, abs=0.02)


def test_the_last_place_is_sold_once_and_again_when_it_is_given_up():
    day = Day(van=ONE_VAN | {"capacity_kg": 15})
    assert [books(day, order(name, 10, metadata="x"), EARLY) for name in "ab"] == [True, False]
    day.rebook(order("a", 10, kg=15, allowed_window=window(200, 260)))
    with pytest.raises(RefusedError, match="does not fit"):
        day.rebook(order("a", 10, kg=16, allowed_window=window(200, 260)))
    assert day.plan.summary.load_kg == 15
    day.cancel("a")
    assert (day.plan.routes, day.day.orders["a"].stated.metadata) == ([], None)
    assert books(day, order("b", 10), EARLY)


def test_a_slot_that_would_miss_the_target_is_not_sold():
    slots = window(0, 31), EARLY
    assert None not in costs(Day(), order("a", 30), *slots)
    assert [cost is None for cost in costs(Day(on_time_target=0.98), order("a", 30), *slots)] == [True, False]


@pytest.mark.parametrize("first_seed", range(0, 60, 10))
def test_under_any_rules_what_is_quoted_can_be_booked_and_the_plan_stays_valid(first_seed):
    slots, sold = [window(start, start + 120) for start in range(0, 480, 120)], 0
    for seed in range(first_seed, first_seed + 10):
        job, chance = random_day(seed, 16), random.Random(seed)
        day = ModelClient(job | {"orders": job["orders"][: seed % 3 * 3]})
        for each in job["orders"][seed % 3 * 3 :]:
            basket = {name: each[name] for name in each if "allowed" not in name and name != "outsource_cost"}
            quoted, slot = costs(day, basket, *slots), chance.randrange(len(slots))
            if quoted[slot] is not None:
                assert books(day, basket, slots[slot])
                sold += 1
                # By the evaluation alone, and on the times that were stored.
                plan = Plan.model_validate(day.overview().plan.model_dump())
                judged = evaluate(parse_job(as_job(day.day).model_dump_json(exclude_unset=True)), plan)
                assert (judged.broken_rules, basket["id"] in judged.unassigned) == ([], False)
    assert sold >= 10


def test_a_same_day_order_goes_on_a_later_trip_and_is_told_and_goods_that_have_left_stay():
    day = Day(order("a", 30, allowed_window=window(30, 30)), van=ONE_VAN | {"max_trips": 2}).told(LEFT).at(10)
    assert [cost is None for cost in costs(day, order("b", 20), window(15, 60), window(80, 200))] == [
        True,
        False,
    ]
    assert books(day, order("b", 20), window(80, 200))
    assert [(stop.order, stop.trip) for stop in day.plan.routes[0].stops] == [("a", 0), ("b", 1)]
    assert (day.news[2].added, day.notices["day.planned", "2"]["new_sheets"]) == (["b"], ["A"])
    day.told(event("delivered", 35, "a"), event("departed", 70))
    with pytest.raises(RefusedError, match="have left the depot"):
        day.cancel("b")


def test_a_held_vehicle_is_sold_no_earlier_slot():
    day = Day(van=ONE_VAN).told(event("delayed", 30, until=at(360)))
    assert [cost is None for cost in costs(day, order("a", 5), window(120, 180), window(360, 420))] == [
        True,
        False,
    ]


def test_a_booking_follows_what_a_dispatcher_does_to_its_order():
    day = Day()
    assert all(books(day, order(name, 5), EARLY, hold_s=600) for name in "abc")
    moved, packed = {"id": "b", "allowed_window": window(300, 360)}, {"id": "c", "packed_at": at(-30)}
    day.changed(remove_orders=["a"], change_orders=[moved, packed])
    assert [(each.start.isoformat(), each.held) for each in day.sales().slots] == [(at(60), 1), (at(300), 1)]
    with pytest.raises(RefusedError, match="is cancelled"):
        day.confirm("a")
    with pytest.raises(RefusedError, match="are packed"):
        day.rebook(order("c", 5, kg=40, allowed_window=EARLY))


def test_a_quote_says_which_slots_lie_outside_the_day():
    assert (
        Day().quote(order("a", 1), EARLY, window(1500, 1560)).detail.startswith("slots[1]: outside this day")
    )


def test_a_search_takes_in_the_bookings_that_come_while_it_runs_and_while_it_is_fitted():
    day = Day(van=ONE_VAN)
    assert books(day, order("a", 10), EARLY) and books(day, order("b", 10), EARLY)
    for name in "cd":
        day.work()
        assert books(day, order(name, 10), EARLY)
    day.cancel("a")
    search = day.day.head.search.job
    day.work()
    assert (day.day.head.job, sorted(day.sheets["A"])) == (search, [*"bcd"])


def test_a_change_supersedes_a_search_between_bookings():
    day = Day()
    assert books(day, order("a", 10), EARLY) and day.work()
    improving = day.day.head.search.job
    day.changed(add_orders=[order("n", 5)])
    assert (day.day.head.job != improving, day.status(*"an")) == (True, ["planned"] * 2)


def test_a_booked_order_outweighs_any_priority():
    job = job_of(
        order("a", 40, booked=True), order("b", 1, priority=100), van={"count": 1, "capacity_kg": 10}
    )
    assert [each.order for each in solved(job).unassigned] == ["b"]
