"""Each rule about the load, on a day that can be worked out by hand."""

import math
import random

import pytest

from solver.evaluating import evaluate
from solver.model import JobError, parse_job
from solver.model.plan import Plan
from solver.rules.instance import build_instance
from tests.solver.jobs import job_of, order, plan_of, sequences, solved, window


def parts(result):
    return sorted(
        sum(stop.demand_kg.values()) for route in result.routes for stop in route.stops if stop.part
    )


def part_plan(*routes, **fields):
    stops = ([{"order": "big", "demand_kg": {"C1": kg}} for kg in route] for route in routes)
    return {"routes": [{"vehicle_type": "van", "stops": each, **fields} for each in stops]}


def test_units_bind_where_weight_does_not():
    orders = [order(name, 5, units={"litres": 40.001, "crates": 9}) for name in "ab"]
    result = solved(job_of(*orders, van={"max_units": {"litres": 80}}))
    assert sequences(result) == [["a"], ["b"]]
    assert (result.summary.binding_capacity, result.summary.binding_fill) == ("litres", 0.5)
    assert any(
        warning.startswith("orders[].units.crates: no vehicle limits it") for warning in result.warnings
    )


def test_a_pickup_waits_for_room_and_burns_fuel_on_the_way_back():
    van = {"fuel_empty_l_per_km": 0, "fuel_full_l_per_km": 1}
    job = job_of(
        order("near", 10, pickup_kg=80), order("far", 20, kg=50), van=van, carbon={"kg_per_litre": 1}
    )
    (route,) = solved(job).routes
    assert [stop.order for stop in route.stops] == ["far", "near"]
    assert (route.co2_kg, route.trips[0].pickup_kg) == (20 * 0.6 + 10 * 0.1 + 10 * 0.8, 80)
    (broken,) = evaluate(parse_job(job), Plan(**plan_of(["near", "far"]))).broken_rules
    assert (broken.rule, broken.order, broken.size) == ("capacity", "near", 30)


def test_an_open_route_picks_up_only_on_a_trip_that_ends_at_the_depot():
    orders = order("far", 30, pickup_kg=1), order("near", 1)
    (route,) = solved(job_of(*orders, van={"returns": False, "max_trips": 2})).routes
    assert [(stop.order, stop.trip) for stop in route.stops] == [("far", 0), ("near", 1)]


def test_goods_in_a_compartment_need_no_box_and_outlast_it_but_still_spoil():
    zones = [{"id": "C1"}, {"id": "F1", "hold_s": 60}]
    van = {"compartments": {"F1": 40}, "cooling_per_hour": 60}
    (route,) = solved(job_of(order("a", 30, demand_kg={"C1": 5, "F1": 40}), van=van, zones=zones)).routes
    assert (route.boxes, route.trips[0].compartments) == ({"C1": 1}, {"F1": 40})
    assert (route.cost.refrigeration, route.stops[0].hold_left_s) == (2 + 65, 43_200 - 1800)
    assert route.cost.damage == pytest.approx(50 * -math.expm1(-0.002) + 1400 * -math.expm1(-0.001), abs=1e-4)


@pytest.mark.parametrize("algorithm", ["hybrid", "issa"])
def test_an_order_is_outsourced_only_where_that_is_cheaper(algorithm):
    orders = [
        order("must", 10),
        order("on the way", 9, outsource_cost=5),
        order("far", 90, outsource_cost=50, priority=9),
    ]
    result = solved(job_of(*orders, search={"algorithm": algorithm, "max_iterations": 10}))
    assert [(left.order, left.reason) for left in result.unassigned] == [("far", "outsourced")]
    assert (result.cost.outsourcing, result.summary.orders_outsourced) == (50, 1)
    assert result.cost.total == pytest.approx(result.routes[0].cost.total + 50)


def test_orders_that_pay_only_together_get_their_route():
    orders = [order(str(number), 20, kg=1, outsource_cost=40) for number in range(8)]
    assert [len(solved(job_of(*orders[:count])).unassigned) for count in (6, 8)] == [6, 0]


def test_an_optional_order_takes_no_room_from_another_whatever_its_priority():
    orders = order("must", 10, kg=60), order("optional", 10, kg=60, outsource_cost=1e6, priority=9)
    assert sequences(solved(job_of(*orders, van={"count": 1}))) == [["must"]]


def test_a_large_order_is_cut_into_the_fewest_parts_and_the_last_shares_its_vehicle():
    result = solved(
        job_of(order("big", 10, kg=230, splittable=True), order("small", 11, kg=60, splittable=True))
    )
    assert (parts(result), len(result.routes), result.summary.orders_served) == ([30, 100, 100], 3, 2)
    stops = [stop for route in result.routes for stop in route.stops if stop.order == "big"]
    assert sorted(stop.part for stop in stops) == ["1 of 3", "2 of 3", "3 of 3"]
    assert {(stop.end - stop.start).seconds for stop in stops} == {300}


def test_parts_suit_the_vehicles_that_there_are_and_what_is_left_is_listed():
    job = job_of(order("big", 10, kg=400, splittable=True), van={"count": 3})
    truck = {"id": "truck", "capacity_kg": 180, "count": 1}
    assert parts(solved(job | {"fleet": [*job["fleet"], truck]})) == [20, 100, 100, 180]
    result = solved(job)
    assert parts(result) == [100, 100, 100]
    assert [(left.reason, left.demand_kg) for left in result.unassigned] == [("fleet_used_up", {"C1": 100})]
    assert (result.summary.orders_served, result.summary.orders_unassigned) == (0, 1)


@pytest.mark.parametrize("seed", range(30))
def test_no_fewer_parts_could_hold_the_weight_the_boxes_and_the_compartment(seed):
    rng = random.Random(seed)
    goods = {zone: rng.randint(50, 900) for zone in ("C1", "F1", "F2")}
    van = {
        "capacity_kg": rng.choice([200, 5000]),
        "max_boxes": rng.choice([4, 40]),
        "compartments": {"F2": 120},
    }
    job = parse_job(job_of(order("big", 1, demand_kg=goods, splittable=True), van=van))
    boxes = math.ceil(goods["C1"] / 30) + math.ceil(goods["F1"] / 25)
    fewest = math.ceil(
        max(sum(goods.values()) / van["capacity_kg"], boxes / van["max_boxes"], goods["F2"] / 120)
    )
    assert len(build_instance(job).orders) == fewest


def cut_for(fleet, *orders):
    result = solved(job_of(*orders, fleet=fleet))
    assert result.unassigned == []
    return sorted(
        (route.vehicle_type, stop.demand_kg["C1"])
        for route in result.routes
        for stop in route.stops
        if stop.part
    )


SMALL = {"id": "small", "capacity_kg": 50, "count": 2}
LARGE = {"id": "large", "capacity_kg": 100, "count": 1}


@pytest.mark.parametrize(("fixed_cost", "cut"), [(2000, [("small", 40), ("small", 50)]), (250, [])])
def test_an_order_that_fits_whole_is_cut_only_where_that_is_cheaper(fixed_cost, cut):
    assert cut_for([SMALL, LARGE | {"fixed_cost": fixed_cost}], order("a", 5, kg=90, splittable=True)) == cut


def test_an_order_is_cut_for_the_vehicles_that_can_be_there_in_time():
    early = order("a", 10, kg=90, splittable=True, allowed_window=window(0, 60))
    assert cut_for([SMALL, LARGE | {"shift": window(300, 600)}], early) == [("small", 40), ("small", 50)]
    large = early | {"demand_kg": {"C1": 180}, "allowed_window": window(0, 20)}
    assert cut_for([SMALL, LARGE | {"max_trips": 3}], large) == [("large", 100), ("small", 30), ("small", 50)]


def test_an_order_that_cannot_be_cut_has_first_call_on_the_large_vehicle():
    orders = order("a", 20, kg=90, splittable=True), order("b", -20, kg=90)
    assert cut_for([SMALL, LARGE], *orders) == [("small", 40), ("small", 50)]


def test_an_order_is_cut_by_zone_where_no_vehicle_takes_all_of_its_zones():
    fleet = [LARGE | {"compartments": {"F1": 0}}, SMALL | {"compartments": {"C1": 0}}]
    result = solved(job_of(order("a", 5, demand_kg={"C1": 20, "F1": 10}, splittable=True), fleet=fleet))
    carried = {route.vehicle_type: route.stops[0].demand_kg for route in result.routes}
    assert carried == {"large": {"C1": 20}, "small": {"F1": 10}}


def test_a_valid_plans_parts_stay_though_the_order_would_fit_whole():
    plan = part_plan([50], [40])
    job = job_of(
        order("big", 5, kg=90, splittable=True), fleet=[SMALL | {"id": "van"}, LARGE], initial_plan=plan
    )
    assert [each.weight for each in build_instance(parse_job(job)).orders] == [50_000, 40_000]


def test_a_given_plan_cuts_the_order_its_own_way():
    job = job_of(order("big", 10, kg=150, splittable=True))
    evaluation = evaluate(parse_job(job), Plan(**part_plan([75], [70])))
    assert (evaluation.valid, parts(evaluation), evaluation.unassigned) == (True, [70, 75], ["big"])
    assert evaluate(parse_job(job), Plan(**plan_of(["big"]))).broken_rules[0].rule == "capacity"
    assert parts(solved(job | {"initial_plan": part_plan([60], locked=True)})) == [60, 90]
    with pytest.raises(JobError, match=r"stops\[0\].demand_kg.* 10.0 kg more of C1"):
        evaluate(parse_job(job), Plan(**part_plan([80], [80])))


def test_parts_of_an_earlier_plan_are_dropped_once_the_order_fits_whole():
    result = solved(job_of(order("big", 10, kg=90, splittable=True), initial_plan=part_plan([100], [50])))
    assert (sequences(result), parts(result)) == ([["big"]], [])


@pytest.mark.parametrize(
    ("van", "fields", "reason", "detail"),
    [
        ({}, {"kg": 101}, "too_heavy", "make it `splittable`"),
        ({}, {"pickup_kg": 101}, "too_heavy", "after the pickup"),
        ({"max_units": {"pallets": 1}}, {"units": {"pallets": 2}}, "too_many_units", "2 pallets"),
        ({"compartments": {"C1": 0}}, {"splittable": True}, "no_compartment", "bars"),
        ({"compartments": {"C1": 9}}, {}, "no_compartment", "takes 9 kg"),
        ({"returns": False}, {"pickup_kg": 1}, "no_way_back", "ends at no depot"),
    ],
)
def test_reasons(van, fields, reason, detail):
    (left,) = solved(job_of(order("a", 1, **fields), van=van)).unassigned
    assert left.reason == reason
    assert detail in left.detail


@pytest.mark.parametrize(
    ("van", "fields", "path", "cure"),
    [
        ({"compartments": {"f1": 9}}, {}, "fleet[0].compartments.f1", "Did you mean 'F1'"),
        ({}, {"splittable": True, "pickup_kg": 1}, "orders[0].splittable", "`pickup_kg` cannot be shared"),
        ({}, {"splittable": True, "outsource_cost": 0}, "orders[0].splittable", "Remove one"),
        ({}, {"splittable": True, "units": {"litres": 1}}, "orders[0].splittable", "`units`"),
        (
            {"capacity_kg": 0.001},
            {"splittable": True, "demand_kg": {"C1": 11}},
            "orders[0].splittable",
            "in kilograms",
        ),
        ({"max_units": dict.fromkeys("abcdefghi", 1)}, {}, "fleet[0].max_units", "8"),
    ],
)
def test_faults_name_the_field_and_the_cure(van, fields, path, cure):
    with pytest.raises(JobError) as refusal:
        parse_job(job_of(order("a", 1, **fields), van=van))
    (fault,) = refusal.value.faults
    assert fault.path == path
    assert cure in fault.message


@pytest.mark.parametrize("field", [{"pickup_kg": 1}, {"outsource_cost": 1}, {"splittable": True}])
def test_exact_refuses_by_name_what_it_cannot_prove(field):
    with pytest.raises(JobError, match=f"cannot prove a plan under `{next(iter(field))}`"):
        parse_job(job_of(order("a", 1, kg=150, **field), search={"algorithm": "exact"}))


def test_a_skill_in_another_case_is_pointed_out():
    result = solved(job_of(order("a", 1, skills=["Lift"]), van={"skills": ["lift"]}))
    assert all("Did you mean `lift`?" in text for text in (result.unassigned[0].detail, result.warnings[0]))
