"""Hold times from the packing bench, boxes, and each stop's share."""

import csv
import io
import random
from collections import Counter

import pytest

from solver.formats.exports.exporting import export_result
from solver.model import JobError, parse_job
from solver.replanning.revision import Revision
from solver.results.bins import shared_bins
from tests.solver.jobs import at, job_of, order, solved, window
from tests.solver.working_days import random_day

AN_HOUR = [{"id": "C1", "hold_s": 3600}]


def hold_left(job):
    result = solved(job)
    return [each.reason for each in result.unassigned] or result.routes[0].stops[0].hold_left_s


def boxes_of(result):
    trips = (trip for route in result.routes for trip in route.trips)
    return {box.box: {each.order: each.kg for each in box.contents} for trip in trips for box in trip.packing}


def replanned(job, result, **changes):
    job = Revision(job, result.model_dump(mode="json"), changes).document()
    return job, solved(job)


def rows_of(job, result, table):
    text = export_result(parse_job(job), result, "csv", table).decode("utf-8-sig")
    return [*csv.DictReader(io.StringIO(text))]


@pytest.mark.parametrize(
    ("own", "before_s", "expected"),
    [
        ({}, 1200, 1800),
        ({}, 3001, ["hold_time"]),
        ({"packed_at": at(-45)}, 3000, 300),
        ({"packed_at": at(-51)}, 0, ["hold_time"]),
        ({"packed_at": at(100)}, 0, 3000),
        ({"packed_at": at(0), "allowed_window": window(61, 90)}, 0, ["hold_time"]),
    ],
)
def test_the_hold_time_runs_from_packing(own, before_s, expected):
    assert (
        hold_left(job_of(order("a", 10, **own), zones=AN_HOUR, boxes={"packed_before_s": before_s}))
        == expected
    )


def test_a_compartment_takes_goods_whose_box_would_not_last():
    job = job_of(order("a", 10, packed_at=at(-100)), zones=AN_HOUR)
    job["fleet"].append({"id": "reefer", "capacity_kg": 100, "fixed_cost": 900, "compartments": {"C1": 50}})
    assert [route.vehicle_type for route in solved(job).routes] == ["reefer"]


@pytest.mark.parametrize(("ambient_c", "hold_s"), [(None, 3600), (10, 3600), (25, 3600), (36, 2362)])
def test_a_warm_day_shortens_the_hold_time(ambient_c, hold_s):
    zones = [AN_HOUR[0] | {"temperature_c": 4, "rated_at_c": 25}]
    assert hold_left(job_of(order("a", 10), zones=zones, ambient_c=ambient_c)) == hold_s - 600


@pytest.mark.parametrize(
    ("zone", "path"),
    [
        ({"rated_at_c": 25}, "temperature_c"),
        ({"rated_at_c": 4, "temperature_c": 25}, "rated_at_c"),
        ({"min_c": 5, "max_c": 2}, "max_c"),
    ],
)
def test_temperatures_that_contradict_each_other_are_refused(zone, path):
    with pytest.raises(JobError) as refused:
        parse_job(job_of(order("a", 1), zones=[{"id": "C1", **zone}]))
    assert [fault.path for fault in refused.value.faults] == [f"zones[0].{path}"]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([20, 5, 20, 5], [{0: 20, 1: 5}, {2: 20, 3: 5}]),
        ([20, 20, 10, 10], [{0: 20, 3: 10}, {1: 20, 2: 10}]),
        ([20, 20, 20], [{0: 10, 1: 20}, {0: 10, 2: 20}]),
        ([20, 50, 20], [{0: 20, 1: 10}, {1: 30}, {1: 10, 2: 20}]),
    ],
)
def test_a_line_is_split_only_to_save_a_box(lines, expected):
    assert shared_bins(lines, 30) == expected


@pytest.mark.parametrize("seed", range(30))
def test_any_lines_fill_just_the_boxes_that_are_paid_for(seed):
    chance = random.Random(seed)
    lines = [chance.randint(1, chance.choice([9, 30, 80])) for _ in range(chance.choice([1, 8, 30, 300]))]
    bins = shared_bins(lines, 30)
    assert (len(bins), sum(map(Counter, bins), Counter())) == (-(-sum(lines) // 30), dict(enumerate(lines)))
    assert all(0 < sum(each.values()) <= 30 for each in bins)


@pytest.mark.parametrize("seed", range(20))
def test_a_plan_lists_its_boxes_once_and_its_shares_add_up(seed):
    result = solved(random_day(seed))
    trips = [trip for route in result.routes for trip in route.trips]
    assert all(Counter(box.zone for box in trip.packing) == +Counter(trip.boxes) for trip in trips)
    assert len(boxes_of(result)) == sum(result.summary.boxes.values())
    for route in result.routes:
        assert sum(stop.allotted_cost for stop in route.stops) == pytest.approx(route.cost.total, abs=1e-6)
        assert sum(stop.allotted_co2_kg for stop in route.stops) == pytest.approx(route.co2_kg, abs=1e-6)


def test_shares_go_by_weight_times_direct_distance():
    (route,) = solved(job_of(order("a", 10, kg=20), order("b", 30, kg=20))).routes
    shares = {stop.order: stop.allotted_cost / route.cost.total for stop in route.stops}
    assert shares == pytest.approx({"a": 0.25, "b": 0.75})


def test_a_closed_box_stays_whole_or_its_orders_are_named():
    orders = [
        order(name, x, kg=12, allowed_window=window(10 * x, 10 * x)) for x, name in enumerate("abcd", 2)
    ]
    before = boxes_of(result := solved(job := job_of(*orders)))
    assert [*before.values()] == [{"d": 12, "c": 12}, {"b": 12, "a": 12}]
    packed = [{"id": name, "packed_at": at(-60)} for name in "abcd"]
    new = order("n", 6, kg=14, allowed_window=window(60, 60))
    job, result = replanned(job, result, change_orders=packed, add_orders=[new])
    assert (boxes_of(result).items() > before.items(), result.changes.to_pack_again) == (True, [])
    job, result = replanned(job, result, remove_orders=["a"], add_orders=[new | {"id": "m", "service_s": 0}])
    assert (boxes_of(result)[[*before][1]], result.changes.to_pack_again) == ({"b": 12}, [])
    job, result = replanned(job, result, change_orders=[{"id": "c", "demand_kg": {"C1": 5}}])
    assert {"c", "d"} <= {*result.changes.to_pack_again}


def test_a_result_given_as_the_initial_plan_brings_its_boxes():
    job = job_of(order("a", 5, packed_at=at(0)), order("b", 6, packed_at=at(0)))
    first = solved(job).model_dump(mode="json")
    first["routes"][0]["trips"][0]["packing"][0]["box"] = "OURS-1"
    assert [*boxes_of(solved(job | {"initial_plan": first}))] == ["OURS-1"]


def test_boxes_that_are_too_many_to_list_are_only_counted():
    (route,) = solved(job_of(order("a", 5, kg=90), zones=[{"id": "C1", "box_capacity_kg": 0.001}])).routes
    assert (route.boxes, route.trips[0].packing) == ({"C1": 90_000}, [])


def test_the_warehouse_gets_its_lists():
    orders = (
        order("a", 10, kg=40, allowed_window=window(10, 10)),
        order("b", 10, kg=70, allowed_window=window(70, 70)),
    )
    job = job_of(*orders, zones=[{"id": "C1", "hold_s": 7200}])
    job["depots"][0] |= {"docks": 1, "loading_s": 600}
    ids = [*boxes_of(result := solved(job))]
    assert [
        (row["wave"], row["order"], row["box"], row["kg"].removesuffix(".0"))
        for row in rows_of(job, result, "picking")
    ] == [
        (*line[:2], box, line[2])
        for line, box in zip(
            [("1", "a", "30"), ("1", "a", "10"), ("2", "b", "30"), ("2", "b", "30"), ("2", "b", "10")],
            ids,
            strict=True,
        )
    ]
    assert [(row["box"], row["of"]) for row in rows_of(job, result, "labels")] == [
        *zip(ids, "22333", strict=True)
    ]
    assert [
        (row["dock"], row["pack_from"][11:16], row["packed_by"][11:16])
        for row in rows_of(job, result, "docks")
    ] == [
        ("1", "04:10", "05:50"),
        ("1", "05:10", "06:50"),
    ]
    assert {row["left_at_is"] for row in rows_of(job, result, "cold")} == {"modelled"}
    for table in ("labels", "stops"):
        page = export_result(parse_job(job), result, "html", table).decode()
        assert all(box in page for box in ids)
