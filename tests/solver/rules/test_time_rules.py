"""Each rule about time, on a day that can be worked out by hand. A kilometre takes a minute."""

import pytest

from solver.evaluating import evaluate
from solver.model import JobError, parse_job
from solver.model.plan import Plan
from tests.solver.jobs import DAWN, at, job_of, order, plan_of, solved, window

LUNCH = {"duration_s": 1800, "window": window(60, 90)}


def minutes(*times):
    return [(time - DAWN).total_seconds() / 60 for time in times]


def broken(job, plan):
    return [(each.rule, each.size, each.unit) for each in evaluate(parse_job(job), Plan(**plan)).broken_rules]


def test_a_break_pauses_a_drive_and_is_paid_and_the_goods_age():
    van = {"breaks": [LUNCH], "cost_per_hour": 60}
    (route,) = solved(job_of(order("a", 100, allowed_window=window(0, 130)), van=van)).routes
    (rest,) = route.breaks
    assert 60 <= minutes(rest.start)[0] <= 90
    assert (route.stops[0].aboard_s, route.cost.labour) == (130 * 60, 100 + 30 + 5 + 100)


def test_a_route_that_leaves_within_the_window_is_owed_no_break():
    (route,) = solved(job_of(order("a", 100), van={"breaks": [LUNCH], "cost_per_hour": 60})).routes
    assert (route.breaks, route.cost.labour) == ([], 205)


def long_day(first, last, **rule):
    """Its route leaves ten minutes before the first stop's time, and is back fifteen after the last one's."""
    orders = (
        order(name, 10, allowed_window=window(time, time)) for name, time in (("a", first), ("b", last))
    )
    lunch = {"duration_s": 1800, "window": window(300, 450), **rule}
    job = job_of(*orders, van={"breaks": [lunch], "count": 1, "cost_per_hour": 60})
    job["depots"][0]["window"] = window(0, 900)
    return job


@pytest.mark.parametrize(
    ("first", "last", "rule", "is_owed"),
    [
        pytest.param(10, 393, {}, True, id="6.8 hours that end in the window"),
        pytest.param(320, 703, {}, True, id="6.8 hours that start in the window"),
        pytest.param(10, 345, {}, False, id="just six hours"),
        pytest.param(10, 346, {}, True, id="a minute more"),
        pytest.param(460, 860, {}, False, id="all after the window"),
        pytest.param(10, 285, {"owed_after_s": 0}, False, id="all before the window"),
        pytest.param(10, 393, {"owed_after_s": 25_200}, False, id="under the rule's own length"),
        pytest.param(310, 400, {"owed_after_s": 3600}, True, id="over the rule's own length"),
    ],
)
def test_a_long_route_is_owed_the_break_if_it_is_at_work_in_the_window(first, last, rule, is_owed):
    job = long_day(first, last, **rule)
    (route,) = solved(job).routes
    assert [300 <= minutes(each.start)[0] <= 450 for each in route.breaks] == [True] * is_owed
    without = plan_of("ab", departure=at(first - 10), breaks=[])
    assert broken(job, without) == [("break", 1800, "s")] * is_owed


def test_a_route_leaves_later_than_is_cheapest_to_stay_too_short_for_a_break():
    # Served at its preferred time, "a" makes a day of 365 minutes, and the shift has no room for the break.
    a = order("a", 10, preferred_window=window(10, 10), service_s=320 * 60)
    b = order("b", 10, allowed_window=window(350, 350))
    job = job_of(
        a,
        b,
        van={
            "breaks": [{"duration_s": 7200, "window": window(330, 400)}],
            "count": 1,
            "shift": window(0, 400),
        },
    )
    (route,) = solved(job).routes
    assert (minutes(route.departure, route.finish), route.breaks, len(route.stops)) == ([5, 365], [], 2)


def test_one_break_fills_a_wait_and_satisfies_two_rules():
    orders = order("a", 10, allowed_window=window(10, 10)), order("b", 20, allowed_window=window(120, 120))
    van = {"breaks": [LUNCH, {"duration_s": 900, "after_s": 5400}], "count": 1}
    (route,) = solved(job_of(*orders, van=van)).routes
    assert (len(route.breaks), minutes(route.finish)) == (1, [145])


def test_a_reload_restarts_the_capacity_the_boxes_and_the_hold_time():
    job = job_of(order("a", 30, kg=70), order("b", -30, kg=70, ready_at=at(100)), van={"max_trips": 2})
    job["depots"][0]["loading_s"] = 600
    job["zones"] = [{"id": "C1", "hold_s": 1800}]
    (route,) = solved(job).routes
    assert [(stop.trip, stop.aboard_s) for stop in route.stops] == [(0, 1800), (1, 1800)]
    assert [(trip.load_kg, trip.boxes) for trip in route.trips] == [(70, {"C1": 3})] * 2
    assert (route.load_kg, route.boxes, route.cost.fixed) == (140, {"C1": 6}, 200)
    back, leaves = minutes(route.trips[0].finish, route.trips[1].departure)
    assert leaves >= max(back + 10, 100 * (route.stops[1].order == "b"))


def test_service_starts_in_the_window_that_suits():
    windows = [window(0, 5), window(200, 210), window(400, 410)]
    job = job_of(order("a", 10, allowed_windows=windows, preferred_window=window(390, 600)))
    assert 400 <= minutes(solved(job).routes[0].stops[0].start)[0] <= 410


def test_a_leg_is_worked_off_at_each_moments_speed():
    job = job_of(order("a", 60), van={"speed_factor": 2})
    job["travel"]["traffic"] = [{"window": window(10, 30), "speed_factor": 0.25}]
    (route,) = evaluate(parse_job(job), Plan(**plan_of("a", departure=at(0)))).routes
    # 20 km before the jam, 10 in it, and the last 30 in a quarter of an hour.
    assert minutes(route.stops[0].arrival) == [45]


@pytest.mark.parametrize(("van", "km"), [({}, 20), ({"returns": False}, 10), ({"end_depot": "yard"}, 25)])
def test_where_a_route_ends(van, km):
    job = job_of(order("a", 10), van=van)
    job["depots"].append({"id": "yard", "location": {"x_km": 25, "y_km": 0}, "window": window(0, 600)})
    (route,) = solved(job).routes
    assert (route.distance_m, (route.finish - route.departure).seconds) == (1000 * km, 60 * (km + 5))


def test_overtime_counts_from_the_shift_where_that_is_paid():
    van = {"cost_per_hour": 60, "overtime_after_s": 3600, "overtime_per_hour": 30, "shift": window(0, 600)}
    orders = [order("a", 10, allowed_window=window(105, 300))]
    assert solved(job_of(*orders, van=van)).cost.labour == 25
    assert solved(job_of(*orders, van=van | {"paid_from_shift": True})).cost.labour == 120 + 30


def test_balance_evens_out_the_routes_and_is_no_part_of_the_cost():
    orders = [order(str(number), 10, service_s=3600) for number in range(6)]
    job = job_of(*orders, van={"count": 2, "max_stops": 5}, zones=[{"id": "C1", "loss_rate_per_hour": 0}])
    even = solved(job | {"balance_cost": 5})
    assert [len(route.stops) for route in even.routes] == [3, 3]
    assert even.cost.total == pytest.approx(solved(job).cost.total, abs=0.01)


@pytest.mark.parametrize(
    ("van", "fields", "reason"),
    [
        ({"max_distance_km": 199}, {}, "too_far"),
        ({"breaks": [LUNCH]}, {"allowed_window": window(0, 110)}, "no_time_for_break"),
        ({}, {"ready_at": at(500)}, "window_out_of_reach"),
        ({"max_stops": 0}, {}, "fleet_used_up"),
    ],
)
def test_reasons(van, fields, reason):
    assert [left.reason for left in solved(job_of(order("a", 100, **fields), van=van)).unassigned] == [reason]


def test_an_evaluation_says_by_how_much_each_rule_is_broken():
    van = {"breaks": [LUNCH], "max_stops": 1, "max_distance_km": 100}
    job = job_of(order("a", 20), order("b", 40, ready_at=at(60)), van=van)
    job["depots"][0]["loading_s"] = 900
    stops = [{"order": "a", "start": at(20)}, {"order": "b", "start": at(90), "trip": 1}]
    route = {"vehicle_type": "van", "departure": at(0), "trips": [{}, {"departure": at(50)}], "breaks": []}
    assert broken(job, {"routes": [route | {"stops": stops}]}) == [
        ("ready_at", 600, "s"),
        ("loading", 600, "s"),
        ("max_trips", 1, "trips"),
        ("max_stops", 1, "stops"),
        ("max_distance", 20, "km"),
        ("break", 1800, "s"),
    ]


@pytest.mark.parametrize(
    ("van", "fields", "path", "cure"),
    [
        ({"breaks": [{"duration_s": 60}]}, {}, "fleet[0].breaks[0]", "either `window` or `after_s`"),
        (
            {"breaks": [{"duration_s": 60, "after_s": 60, "owed_after_s": 1}]},
            {},
            "fleet[0].breaks[0].owed_after_s",
            "Remove",
        ),
        ({"breaks": [LUNCH] * 5}, {}, "fleet[0].breaks", "4"),
        ({"end_depot": "DC"}, {}, "fleet[0].end_depot", "Did you mean 'dc'"),
        ({"end_depot": "dc", "returns": False}, {}, "fleet[0].end_depot", "Remove one"),
        ({"paid_from_shift": True}, {}, "fleet[0].paid_from_shift", "shift.start"),
        ({"max_trips": 2}, {"search": {"algorithm": "exact"}}, "fleet[0].max_trips", "cannot prove"),
        (
            {},
            {
                "travel": {
                    "traffic": [{"window": window(0, 60 + extra), "speed_factor": 0.5} for extra in (0, 9)]
                }
            },
            "travel.traffic[1].window",
            "overlaps travel.traffic[0]",
        ),
    ],
)
def test_faults_name_the_field_and_the_cure(van, fields, path, cure):
    with pytest.raises(JobError) as refusal:
        parse_job(job_of(order("a", 1), van=van, **fields))
    (fault,) = refusal.value.faults
    assert fault.path == path
    assert cure in fault.message
