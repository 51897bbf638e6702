"""Where vehicles and goods are, by the plan, the events and the clock."""

import pytest

from tests.solver.jobs import at, order, window
from tests.solver.live.days import AT_A, LEFT, Day, along_a_road, event, void
from tests.solver.rules.test_time_rules import minutes

WARM = {"zone": "C1", "celsius": 12}
ZONES = [{"id": "C1", "max_c": 5}]


def test_with_no_events_the_plan_is_the_jobs():
    day = along_a_road()
    plan = day.plan
    for stop in plan.routes[0].stops:
        assert stop.start_from <= stop.start < stop.start_by
        stop.start_from = stop.start_by = None
    assert plan == day.first_result


@pytest.mark.parametrize(
    ("events", "now", "expected"),
    [
        ([], 30, [10, 25, 40]),
        ([event("delayed", -10, until=at(30))], 0, [40, 55, 70]),
        ([event("departed", 20)], 0, [30, 45, 60]),
        ([LEFT, event("delivered", 45, "a")], 0, [40, 55, 70]),
        ([LEFT, AT_A], 100, [10, 100, 115]),
        ([LEFT, event("arrived", 12, "a"), event("delivered", 13, "a")], 0, [12, 23, 38]),
        ([LEFT, event("arrived", 12, "a")], 50, [12, 60, 75]),
        ([LEFT, AT_A, event("delayed", 16, until=at(60))], 0, [10, 70, 85]),
        ([LEFT, event("delayed", 14, until=at(60)), AT_A], 0, [10, 70, 85]),
        ([LEFT, event("delayed", 2, until=at(60)), AT_A], 0, [10, 25, 40]),
        ([LEFT, AT_A, event("break_started", 15), event("break_ended", 45)], 0, [10, 55, 70]),
        ([LEFT, AT_A, event("position", 50, location={"x_km": 16, "y_km": 0})], 0, [10, 54, 69]),
        ([LEFT, AT_A, event("position", 20, location={"x_km": 19, "y_km": 0})], 0, [10, 21, 36]),
        ([LEFT, AT_A, event("position", 16, location={"x_km": 10, "y_km": 90})], 0, [10, 25, 40]),
        ([LEFT, AT_A, event("broke_down", 16), event("mended", 90)], 0, [10, 100, 115]),
        ([LEFT, AT_A, late := event("delivered", 300, "b"), void(late)], 0, [10, 25, 40]),
    ],
)
def test_events_and_the_clock_move_the_estimates(events, now, expected):
    assert along_a_road().told(*events).at(now).starts() == expected


def test_one_stray_position_among_good_ones_is_outvoted():
    seen = [event("position", 40 + n, location={"x_km": 15, "y_km": y}) for n, y in enumerate((0, 0, 30))]
    assert along_a_road().told(LEFT, AT_A, *seen).starts() == [10, 46, 61]


def test_a_silent_vehicle_keeps_to_its_plan_until_a_report_says_otherwise():
    day = along_a_road().at(30)
    assert [(stop.status, stop.presumed) for stop in day.plan.routes[0].stops] == [("done", True)] * 2 + [
        (None, False)
    ]
    assert (day.status(*"abc"), day.alerts) == (["delivered", "delivered", "aboard"], [("silent", "A")])
    assert day.changed(add_orders=[order("n", 31)]).sheets == {"A": [*"abc"], "B": ["n"]}
    assert day.told(event("departed", 30)).status(*"abc") == ["aboard"] * 3


def test_goods_age_from_the_real_departure_and_a_route_ends_when_it_is_back():
    visits = (event("delivered", 200 + 20 * n, name) for n, name in enumerate("abc"))
    day = along_a_road(zones=[{"id": "C1", "hold_s": 12_000}])
    plan = day.told(event("departed", 20), *visits, event("returned", 300)).plan
    assert [(each.order, each.over_s / 60) for each in plan.outlasting] == [("c", 15)]
    assert (minutes(plan.routes[0].finish), plan.routes[0].cost.labour) == ([300], 280)


@pytest.mark.parametrize(
    ("events", "status"),
    [
        ([], "planned"),
        ([LEFT], "aboard"),
        ([LEFT, event("arrived", 30, "b")], "aboard"),
        ([LEFT, event("delivered", 30, "b")], "delivered"),
        ([LEFT, event("delivered", 30, "b", vehicle="B")], "delivered"),
        ([LEFT, event("failed", 30, "b")], "failed"),
        ([LEFT, event("failed", 30, "b"), event("delivered", 90, "b")], "delivered"),
        ([LEFT, AT_A, event("broke_down", 20)], "unassigned"),
        ([LEFT, AT_A, event("returned", 30)], "unassigned"),
        ([LEFT, event("returned", 1)], "planned"),
    ],
)
def test_an_orders_status(events, status):
    assert along_a_road().told(*events).status("b") == [status]


def test_an_event_that_a_later_plan_rests_on_can_still_be_void():
    mistake = event("delivered", 735, "b")
    day = along_a_road().told(LEFT, AT_A, mistake).changed().told(void(mistake))
    assert (day.status(*"abc"), day.starts()) == (["delivered", "aboard", "aboard"], [10, 25, 40])


def test_a_departure_that_is_reported_late_takes_what_the_plan_had_then():
    day = Day(order("a", 10, allowed_window=window(100, 200)), order("b", 20), van={"cost_per_hour": 60})
    day.at(20).changed(keep_plan=True, edit_routes=[{"route": "B", "stops": [{"order": "b"}]}])
    day.changed(
        keep_plan=True,
        add_orders=[order("n", 11)],
        edit_routes=[{"route": "A", "stops": [{"order": "a"}, {"order": "n"}]}],
    )
    day.told(event("departed", 10))
    assert ({*day.sheets["A"]}, [*day.sheets], day.alerts) == ({"a", "b"}, ["A"], [("unassigned", "n")])


def test_lateness_counts_from_the_end_of_a_slot():
    day = Day(order("a", 5, allowed_window=window(0, 60))).told(
        event("arrived", 105, "a"), event("delivered", 110, "a")
    )
    assert (day.plan.routes[0].stops[0].late_minutes, day.plan.cost.penalty) == (45, 0)


@pytest.mark.parametrize(
    ("report", "field"),
    [
        (event("temperature", 5, zone="cabin", celsius=19), "zone"),
        (event("departed", -400), "at"),
        (event("departed", 1000), "at"),
        (event("departed", 26), "at"),
        (event("position", 5, location={"lat": 1, "lon": 1}), "location"),
        (event("delivered", 5, "a", metadata="x" * 5000), "metadata"),
    ],
)
def test_a_report_that_cannot_be_true_is_rejected_by_its_field(report, field):
    from_clock = along_a_road(is_rehearsal=False).at(20)
    assert from_clock.report(report, event("departed", 25)) == ["rejected", "accepted"]
    assert f"events[0].{field}: " in from_clock.event_outcomes[0].detail


def test_a_warm_reading_is_an_alert_and_outlasts_a_breakdown_a_replan_and_a_cancellation():
    day = along_a_road(zones=ZONES).told(
        LEFT, AT_A, event("temperature", 18, **WARM), event("broke_down", 20)
    )
    assert day.alerts == [
        *(("unassigned", each) for each in "bc"),
        ("broke_down", "A"),
        *(("temperature", each) for each in "bc"),
    ]
    day.changed(remove_orders=["c"])
    assert [len(day.order(name).cold.excursions) for name in "abc"] == [0, 1, 1]


def test_a_reading_that_names_an_order_marks_it_alone():
    day = along_a_road(zones=ZONES).told(LEFT, AT_A, event("temperature", 17, "a", **WARM))
    assert day.alerts == [("temperature", "a")]


def test_time_alone_brings_a_callback_for_silence_and_only_once():
    day = along_a_road(is_rehearsal=False).at(0).told(LEFT)
    for minute in (29, 31, 35):
        day.at(minute).review()
        assert sum(kind == "vehicle.silent" for kind, _ in day.notices) == (minute > 30)


def seen(minute, x_km=0):
    return event("position", minute, location={"x_km": x_km, "y_km": 0})


def test_a_vehicle_that_is_seen_to_stay_at_its_depot_is_not_taken_to_deliver():
    day = along_a_road().told(*map(seen, (0, 20, 40))).at(45)
    assert day.status("a", "b", "c") == ["planned"] * 3
    assert day.starts()[0] == 55
    day.told(seen(50, 8)).at(50)
    assert (day.status("a"), day.starts()[0]) == (["aboard"], 52)


def test_a_tracker_that_is_switched_on_after_the_trip_undoes_no_delivery():
    assert along_a_road().told(seen(70)).at(75).status("a", "b", "c") == ["delivered"] * 3


def test_a_second_tap_delivers_no_part_that_is_still_at_the_depot():
    day = Day(order("a", 10, kg=150, splittable=True), van={"vehicles": ["A"], "max_trips": 2})
    day.told(LEFT, AT_A, event("delivered", 16, "a")).at(17)
    assert [stop.status for stop in day.plan.routes[0].stops] == ["done", None]


@pytest.mark.parametrize("file_format", ["csv", "xlsx", "html"])
def test_a_day_with_a_cancelled_order_is_exported(file_format):
    day = along_a_road().changed(remove_orders=["b"])
    assert day.export(file_format, "stops")
    assert day.export("csv", "stops").count(b"\n") == 3
