"""A replan's record of the day so far."""

import pytest

from solver.model import JobError
from tests.solver.jobs import at, job_of, order, plan_of, sequences, window
from tests.solver.rules.test_time_rules import minutes
from tests.solver.test_under_way import Day, along_a_road, report, starts

HOLDS_AN_HOUR = [{"id": "C1", "hold_s": 3600}]


def outcomes(day):
    return [(stop.order, stop.status) for route in day.result.routes for stop in route.stops]


def test_the_last_stop_ends_when_the_van_goes_on():
    late = along_a_road(zones=HOLDS_AN_HOUR).replanned(progress=report(300, "a", "b", "c"))
    assert starts(late) == [10, 25, 295]
    assert [(each.order, each.over_s / 60) for each in late.result.outlasting] == [("c", 235)]


def test_no_stop_to_come_lies_in_the_past():
    day = along_a_road().replanned(progress=report(15, "a"), not_before=at(15))
    assert starts(day.replanned(not_before=at(20))) == [10, 25, 40]
    assert starts(day.replanned(not_before=at(120))) == [10, 120, 135]


def test_a_stop_past_its_allowed_window_is_not_on_time():
    day = along_a_road(b={"allowed_window": window(0, 30)}).replanned(progress=report(100, "a"))
    assert day.result.summary.on_time_share == pytest.approx(2 / 3, abs=1e-4)


@pytest.mark.parametrize(
    ("rule", "size"), [({"window": window(60, 90)}, 1800), ({"after_s": 6000}, 1200)], ids=["window", "after"]
)
def test_a_missed_break_is_listed_and_made_up_for_once(rule, size):
    day = along_a_road(van={"breaks": [{"duration_s": 1800, **rule}]})
    late = day.replanned(progress=report(120, "a", breaks=[]))
    for each in (late, late.replanned()):
        (rest,) = each.result.routes[0].breaks
        assert (minutes(rest.start, rest.end), each.broken) == ([120, 150], [("break", None, size)])


def test_a_pickup_joins_a_trip_under_way_if_there_is_room():
    def with_pickup(kg):
        pickup = order("p", 15) | {"demand_kg": {}, "pickup_kg": kg}
        return along_a_road().replanned(progress=report(15, "a"), not_before=at(15), add_orders=[pickup])

    assert (with_pickup(20).reasons, with_pickup(20).result.changes.added) == ({}, ["p"])
    assert (with_pickup(101).reasons, with_pickup(101).broken) == ({"p": "too_heavy"}, [])


@pytest.fixture
def first_part_done():
    big = order("big", 10, kg=150, splittable=True)
    day = Day(job_of(big, van={"count": 1, "max_trips": 2}, not_before=at(0)))
    return day.replanned(progress=report(15, "big"))


@pytest.mark.parametrize("outcome", ["done", "failed"])
def test_a_second_report_is_of_the_second_part(first_part_done, outcome):
    day = first_part_done.replanned(progress=[{"route": 0, outcome: ["big"], "free_at": at(200)}])
    assert outcomes(day) == [("big", "done"), ("big", outcome)]


def test_a_report_that_repeats_the_first_part_delivers_no_other(first_part_done):
    assert outcomes(first_part_done.replanned(progress=report(16, "big"))) == [("big", "done"), ("big", None)]


def test_the_rest_of_a_cancelled_order_stays_at_the_depot(first_part_done):
    delivered = first_part_done.result.routes[0].trips[0].load_kg
    day = first_part_done.replanned(remove_orders=["big"], add_orders=[order("n", 1, kg=1)])
    assert (outcomes(day), day.result.summary.load_kg) == ([("big", "done"), ("n", None)], delivered + 1)


def test_skipped_goods_age_from_their_own_trip():
    plan = plan_of(["a", "b", "c"])
    plan["routes"][0] |= {"locked": True, "departure": at(0)}
    plan["routes"][0]["stops"][2]["trip"] = 1
    orders = order("a", 5), order("b", 6), order("c", -5)
    day = Day(job_of(*orders, van={"max_trips": 2}, zones=HOLDS_AN_HOUR, initial_plan=plan))
    skipped = day.replanned(progress=report(100, "a", trip=1, departure=at(100)))
    for each in (skipped, skipped.replanned()):
        assert [(late.order, late.over_s / 60) for late in each.result.outlasting] == [("b", 46)]


@pytest.mark.parametrize("by", ["fleet", "mended_routes"])
def test_a_mended_van_goes_on_with_its_goods(by):
    first = along_a_road()
    broken = first.replanned(progress=report(15, "a"), broken_down_routes=[0]).replanned()
    mended = broken.replanned(not_before=at(100), **{by: first.document["fleet"] if by == "fleet" else [0]})
    assert (broken.reasons.keys(), mended.reasons, starts(mended)) == ({"b", "c"}, {}, [10, 110, 125])


def test_a_rented_van_mends_no_other():
    first = along_a_road()
    broken = first.replanned(progress=report(15, "a"), broken_down_routes=[0])
    rented = broken.replanned(not_before=at(100), fleet=[first.document["fleet"][0] | {"count": 2}])
    assert [route.broken_down for route in rented.result.routes] == [True, False]


def test_what_has_gone_to_a_courier_stays_there():
    day = Day(job_of(order("a", 5), order("far", -60, outsource_cost=40), van={"count": 2}))
    beside = [order("n", -61)]
    assert day.replanned(add_orders=beside).reasons == {}
    noon = day.replanned(add_orders=beside, progress=report(20, "a"), not_before=at(100))
    assert noon.reasons == noon.replanned().reasons == {"far": "outsourced"}
    assert noon.replanned(change_orders=[{"id": "far", "outsourced": False}]).reasons == {}


def test_an_order_that_was_cancelled_too_late_is_delivered():
    cancelled = along_a_road().replanned(progress=report(15, "a"), remove_orders=["b"])
    assert sequences(cancelled.replanned().result) == [["a", "c"]]
    delivered = cancelled.replanned().replanned(progress=report(30, "b"))
    assert outcomes(delivered) == [("a", "done"), ("b", "done"), ("c", None)]
    assert not delivered.job.cancelled_orders


def test_a_van_whose_load_is_all_cancelled_may_load_again():
    day = along_a_road(van={"max_trips": 2})
    changes = {"remove_orders": ["a", "b", "c"], "add_orders": [order("n", -5)], "not_before": at(5)}
    (route,) = day.replanned(progress=report(5), **changes).result.routes
    assert (route.vehicle, route.cost.fixed, route.stops[0].order) == ("van-1", 200, "n")


def test_goods_on_the_road_cannot_grow():
    def weighing(kg):
        return along_a_road().replanned(
            progress=report(15, "a"), change_orders=[{"id": "b", "demand_kg": {"C1": kg}}]
        )

    assert weighing(1).reasons == {}
    with pytest.raises(JobError, match="goods for b have left the depot"):
        weighing(50)
