"""Named vehicles, and goods that lie at one depot."""

import csv
import io

import pytest

from solver.evaluating import evaluate
from solver.formats import export_result
from solver.model import JobError, parse_job
from solver.model.plan import Plan
from tests.solver.jobs import job_of, order, plan_of, window
from tests.solver.test_under_way import Day

PLATES = ["M-A 1", "M-B 2", "M-C 3"]


def full_vans(**van):
    """Each order fills a van, and they leave in the order of their ids."""
    orders = (order(name, 10, kg=100, allowed_window=window(at, at)) for name, at in (("a", 20), ("b", 40)))
    return job_of(*orders, van=van)


def vans(day):
    return {stop.order: route.vehicle for route in day.result.routes for stop in route.stops}


def test_names_come_from_the_type_or_stand_for_its_count():
    assert vans(Day(full_vans())) == {"a": "van-1", "b": "van-2"}
    one = Day(full_vans(vehicles=PLATES[:1]))
    assert ([*vans(one).values()], [*one.reasons.values()]) == (PLATES[:1], ["fleet_used_up"])


def test_a_vehicle_keeps_its_name_as_routes_change_position():
    early = order("n", 10, kg=100, allowed_window=window(10, 10))
    day = Day(full_vans(vehicles=PLATES)).replanned(add_orders=[early])
    assert vans(day) == {"n": "M-C 3", "a": "M-A 1", "b": "M-B 2"}
    assert vans(day.replanned(remove_orders=["a"])) == {"n": "M-C 3", "b": "M-B 2"}


@pytest.mark.parametrize("van", [{}, {"count": 4}, {"vehicles": ["van-1", "van-2", "x", "y"]}])
def test_no_later_route_takes_the_name_of_a_broken_vehicle(van):
    day = Day(full_vans(**van)).replanned(broken_down_routes=[0]).replanned()
    names = vans(day.replanned(add_orders=[order("n", 10, kg=100)]))
    assert len({*names.values()}) == 3 and names["b"] == "van-2" and "van-1" not in names.values()


@pytest.mark.parametrize(
    ("van", "path"),
    [({"vehicles": ["x", "x"]}, "fleet[0].vehicles[1]"), ({"vehicles": ["x"], "count": 2}, "fleet[0].count")],
)
def test_faults_of_names(van, path):
    with pytest.raises(JobError) as refused:
        parse_job(full_vans(**van))
    assert [fault.path for fault in refused.value.faults] == [path]


def test_a_given_plan_names_vehicles_of_the_fleet_once_each():
    def priced(*names):
        routes = zip(plan_of(["a"], ["b"])["routes"], names, strict=True)
        plan = Plan.model_validate({"routes": [route | {"vehicle": name} for route, name in routes]})
        return [route.vehicle for route in evaluate(parse_job(full_vans(vehicles=PLATES)), plan).routes]

    assert priced(None, "M-A 1") == ["M-B 2", "M-A 1"]
    with pytest.raises(JobError, match="also drives"):
        priced("M-A 1", "M-A 1")
    with pytest.raises(JobError, match="no vehicle 'M-A 7'"):
        priced("M-A 7", None)


@pytest.mark.parametrize("table", ["stops", "loading", "trips", "costs"])
def test_exports_name_the_vehicle(table):
    day = Day(full_vans(vehicles=PLATES))
    rows = csv.DictReader(io.StringIO(export_result(day.job, day.result, "csv", table).decode("utf-8-sig")))
    assert [row["vehicle"] for row in rows][:2] == PLATES[:2]
    assert "M-B 2" in export_result(day.job, day.result, "html").decode()


def two_depots(*orders, **fields):
    document = job_of(*orders, **fields)
    (near,), (van,) = document["depots"], document["fleet"]
    others = [near | {"id": name, "location": {"x_km": 50, "y_km": 0}} for name in ("far", "idle")]
    return document | {"depots": [near, *others], "fleet": [van, van | {"id": "lorry", "depot": "far"}]}


@pytest.mark.parametrize("algorithm", ["hybrid", "issa", "exact"])
def test_goods_leave_only_from_their_own_depot(algorithm):
    orders = order("a", 1, depot="far"), order("b", 2, depot="idle")
    day = Day(two_depots(*orders) | {"search": {"algorithm": algorithm, "max_iterations": 5}})
    assert (vans(day), day.reasons) == ({"a": "lorry-1"}, {"b": "other_depot"})
    broken = evaluate(day.job, Plan.model_validate(plan_of(["a"]))).broken_rules
    assert [(each.rule, each.order) for each in broken] == [("depot", "a")]


def test_an_orders_depot_must_exist():
    with pytest.raises(JobError, match=r"orders\[0].depot.*Did you mean 'far'"):
        parse_job(two_depots(order("a", 1, depot="Far")))
