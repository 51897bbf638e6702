"""POST /jobs/{job_id}/replan, and the checks of locked routes."""

from datetime import timedelta
from uuid import UUID, uuid4

import pytest
from sqlalchemy import text

from app.cli.report import print_plan
from app.settings import Settings
from app.store import leases
from solver.model import Result
from tests.attempts import attempt_job
from tests.harness import problem_of, small_job, store_job
from tests.solver.jobs import full_day


def compass(**changes):
    """Three vans, each of which takes a pair of orders, and a spare one."""
    places = {"n": (0, 9), "e": (9, 0), "w": (-9, 0)}
    orders = [
        {"id": f"{name}{step}", "location": {"x_km": x + step, "y_km": y}, "demand_kg": {"C1": 10}}
        for name, (x, y) in places.items()
        for step in (1, 2)
    ]
    return {
        "depots": [
            {"id": "dc", "location": {"x_km": 0, "y_km": 0}, "window": {"start": "2027-03-02T06:00Z"}}
        ],
        "fleet": [{"id": "van", "capacity_kg": 20, "count": 4}],
        "orders": orders,
        "search": {"max_iterations": 10, "seed": 3},
    } | changes


class Desk:
    """A dispatcher's view of the service. Jobs are worked in this process."""

    def __init__(self, api, engine):
        self._api, self._engine = api, engine

    def plan(self, document):
        return self._finish(self._api.post("/jobs", json=document))

    def replan(self, job_id, **changes):
        return self._finish(self._api.post(f"/jobs/{job_id}/replan", json=changes))

    def _finish(self, response):
        assert response.status_code == 202, response.text
        job_id = response.json()["id"]
        assert response.headers["Location"] == f"/jobs/{job_id}"
        attempt_job(self._engine, UUID(job_id), Settings(), lambda: False)
        return job_id, self._api.get(f"/jobs/{job_id}/result").json()


@pytest.fixture
def desk(api, engine, compiled):
    return Desk(api, engine)


def route_of(result, order):
    return next(at for at, route in enumerate(result["routes"]) if order in orders_on(route))


def orders_on(route):
    return [stop["order"] for stop in route["stops"]]


def test_with_no_changes_nothing_moves_and_the_parent_is_linked(desk, api):
    parent, before = desk.plan(compass())
    child, after = desk.replan(parent)
    assert (after["cost"], after["warnings"]) == (before["cost"], before["warnings"])
    assert after["changes"] == {"moved": [], "added": [], "removed": [], "retimed": [], "to_pack_again": []}
    assert api.get(f"/jobs/{parent}/result").json() == before
    api.delete(f"/jobs/{parent}")
    assert after["parent_job"] == api.get(f"/jobs/{child}").json()["parent_job"] == parent


def test_orders_are_added_changed_and_removed(desk, api, capsys):
    document = compass()
    document["orders"][0] |= {"service_s": 60, "priority": 2}
    parent, _ = desk.plan(document)
    new = {"id": 7, "location": {"x_km": 9, "y_km": 1}}
    child, after = desk.replan(
        parent,
        add_orders=[new],
        change_orders=[{"id": "n1", "demand_kg": {"F1": 15}, "priority": None}],
        remove_orders=["w2"],
        search={"seed": 4},
        move_cost=1,
    )
    request = api.get(f"/jobs/{child}/request").json()
    kept = {name: document["orders"][0][name] for name in ("id", "location", "service_s")}
    assert request["orders"] == [kept | {"demand_kg": {"F1": 15}}, *document["orders"][1:5], new]
    assert (request["search"], request["move_cost"]) == ({"max_iterations": 10, "seed": 4}, 1)
    assert (after["changes"]["added"], after["changes"]["removed"]) == (["7"], ["w2"])

    print_plan(Result.model_validate(after))
    printed, move = capsys.readouterr().out, after["changes"]["moved"][0]
    assert f"route {move['from_route'] + 1} to new route {move['to_route'] + 1}: {move['order']}" in printed
    assert "Added: 7\nRemoved: w2\n" in printed


def test_a_lock_lasts_until_it_is_lifted_and_others_leave_later(desk):
    parent, before = desk.plan(compass())
    north = route_of(before, "n1")
    child, _ = desk.replan(parent, lock_routes=[north], not_before="2027-03-02T09:00Z")
    grandchild, after = desk.replan(child, add_orders=[{"id": "n3", "location": {"x_km": 1, "y_km": 9}}])
    locked, *others = after["routes"]
    assert locked == before["routes"][north] | {"locked": True, "given_route": 0}
    assert {route["departure"] for route in others} == {"2027-03-02T09:00:00Z"}

    _, freed = desk.replan(grandchild, unlock_routes=[0])
    assert route_of(freed, "n3") == route_of(freed, "n1")


@pytest.mark.parametrize("allow_waiting", [True, False])
def test_a_loaded_van_skips_a_cancelled_order(desk, allow_waiting):
    parent, before = desk.plan(compass(allow_waiting=allow_waiting))
    old = before["routes"][0]
    first, second = orders_on(old)
    _, after = desk.replan(parent, lock_routes=[0], remove_orders=[first], not_before="2027-03-02T09:00Z")
    new = after["routes"][0]
    assert (new["locked"], new["departure"], orders_on(new)) == (True, old["departure"], [second])
    assert (new["stops"][0]["start"] == old["stops"][1]["start"]) == allow_waiting
    retimed = [each["order"] for each in after["changes"].pop("retimed")]
    assert (second in retimed) != allow_waiting
    assert after["changes"] == {"moved": [], "added": [], "removed": [first], "to_pack_again": []}


def test_each_breakdown_takes_one_van_for_good(desk, api):
    job, _ = desk.plan(compass())
    job, _ = desk.replan(job, lock_routes=[0])
    vans = []
    for changes in ({"broken_down_routes": [0]}, {}, {"broken_down_routes": [1]}, {}):
        job, result = desk.replan(job, **changes)
        vans.append(len(result["routes"]))
    assert vans == [3, 3, 2, 2]
    assert [order["reason"] for order in result["unassigned"]] == ["fleet_used_up"] * 2
    assert api.get(f"/jobs/{job}/request").json()["fleet"][0]["count"] == 2
    _, rented = desk.replan(job, fleet=compass()["fleet"])
    assert rented["unassigned"] == []


def test_large_matrices_are_carried_over_or_replaced(desk, api):
    def travel(size):
        rows = [[abs(row - column) * 1000.5 for column in range(size)] for row in range(size)]
        return {"mode": "matrix", "distances_m": rows, "durations_s": rows}

    orders = [{"id": index, "location": {"index": index}} for index in (1, 2, 150)]
    depots = [{"id": "dc", "location": {"index": 0}}]
    parent, _ = desk.plan(compass(depots=depots, orders=orders[:2], travel=travel(150)))
    child, _ = desk.replan(parent, remove_orders=[1])
    assert api.get(f"/jobs/{child}/request").json()["travel"] == travel(150)
    refused = api.post(f"/jobs/{parent}/replan", json={"add_orders": orders[2:]})
    assert problem_of(refused, 422)["faults"][0]["path"] == "add_orders[0].location"
    assert desk.replan(parent, add_orders=orders[2:], travel=travel(151))[1]["changes"]["added"] == ["150"]


def test_a_running_job_must_be_cancelled_and_then_gives_its_best_plan(desk, api, engine, small_result):
    job_id = store_job(engine, small_job(fleet=[{"id": "van", "capacity_kg": 25}]))
    leases.save_plan(engine, leases.claim(engine, job_id, timedelta(hours=1)), small_result)
    assert "cancel" in problem_of(api.post(f"/jobs/{job_id}/replan"), 409)["detail"]
    api.post(f"/jobs/{job_id}/cancel")
    assert desk.replan(job_id, lock_routes=[0, 1])[1]["cost"] == small_result.cost.model_dump()
    problem_of(api.post(f"/jobs/{uuid4()}/replan"), 404)


def test_a_key_makes_it_safe_to_repeat(desk, api):
    (parent, _), (other, _) = desk.plan(compass()), desk.plan(compass())

    def send(job_id, **changes):
        return api.post(f"/jobs/{job_id}/replan", json=changes, headers={"Idempotency-Key": "noon"})

    assert send(parent, move_cost=1).json()["id"] == send(parent, move_cost=1).json()["id"]
    problem_of(send(parent, move_cost=2), 422)
    problem_of(send(other, move_cost=1), 422)
    assert len(api.get("/jobs").json()["jobs"]) == 3


def test_each_fault_names_its_field_and_nothing_is_stored(desk, api):
    parent, before = desk.plan(compass())
    new, north = {"id": "new", "location": {"x_km": 1, "y_km": 1}}, route_of(before, "n1")
    heavier = [{"id": "n1", "demand_kg": {"C1": 11}}]
    for changes, path, words in [
        ({"remove_order": ["n1"]}, "remove_order", "Did you mean 'remove_orders'?"),
        ({"remove_orders": "n1"}, "remove_orders", "list"),
        ({"remove_orders": ["n9"]}, "remove_orders[0]", "no order 'n9'"),
        ({"remove_orders": [each["id"] for each in compass()["orders"]]}, "remove_orders", "at least one"),
        ({"remove_orders": ["n1"], "change_orders": heavier}, "change_orders[0].id", "same order"),
        ({"add_orders": [new | {"id": "n1"}]}, "add_orders[0].id", "`change_orders`"),
        ({"add_orders": [new | {"demand_kg": {"C9": 1}}]}, "add_orders[0].demand_kg.C9", "No zone"),
        ({"add_orders": [new | {"service": 1}]}, "add_orders[0].service", "'service_s'"),
        ({"change_orders": [{"id": "e1", "location": None}]}, "change_orders[0].location", "required"),
        ({"lock_routes": [3]}, "lock_routes[0]", "from 0 to 2"),
        ({"lock_routes": [1], "broken_down_routes": [1]}, "broken_down_routes[0]", "Keep one"),
        ({"lock_routes": [north], "change_orders": heavier}, f"initial_plan.routes[{north}]", "`capacity`"),
        ({"not_before": "2027-03-02T09:00"}, "not_before", "offset"),
        ({"search": {"threads": 0}}, "search.threads", "at least 1"),
        ([], "", "JSON object"),
    ]:
        (fault,) = problem_of(api.post(f"/jobs/{parent}/replan", json=changes), 422)["faults"]
        assert fault["path"] == path and words in fault["message"], fault
    assert len(api.get("/jobs").json()["jobs"]) == 1


@pytest.mark.parametrize("path", ["/jobs", "/jobs/validate"])
def test_a_locked_route_that_breaks_a_rule_is_refused_when_posted(api, path):
    route = {"vehicle_type": "van", "stops": [{"order": name} for name in ("n1", "n2", "e1")]}
    assert api.post(path, json=compass(initial_plan={"routes": [route]})).is_success
    refused = api.post(path, json=compass(initial_plan={"routes": [route | {"locked": True}]}))
    assert "the rule `capacity`" in problem_of(refused, 422)["detail"]


def test_a_working_day_is_stored_in_columns_and_replanned(desk, engine):
    first, old = desk.plan(full_day())
    figures = "SELECT cost_outsourcing, orders_outsourced, trips, break_s, pickup_kg FROM solutions"
    with engine.connect() as connection:
        assert connection.execute(text(f"{figures} JOIN routes USING (job_id)")).all() == [
            (12, 1, 2, 1800, 7)
        ]
    _, new = desk.replan(first, change_orders=[{"id": "far", "outsource_cost": 3}], lock_routes=[0])
    assert new["cost"]["total"] == pytest.approx(old["cost"]["total"] - 9)
    assert all(new["routes"][0][name] == old["routes"][0][name] for name in ("trips", "breaks", "stops"))


def test_a_preview_without_a_fleet_is_refused_by_that_field(desk, api):
    parent, _ = desk.plan(compass())
    answer = api.post(f"/jobs/{parent}/replan/preview", json={"fleet": None})
    assert (answer.status_code, answer.json()["faults"][0]["path"]) == (422, "fleet")


def test_a_late_van_is_previewed_and_replanned(desk, api):
    parent, before = desk.plan(compass())
    first, second = before["routes"][1]["stops"]
    changes = {"progress": [{"route": 1, "done": [first["order"]], "free_at": "2027-03-02T12:00:00Z"}]}
    preview = api.post(f"/jobs/{parent}/replan/preview?route=1", json=changes).json()
    whole = api.post(f"/jobs/{parent}/replan/preview", json=changes).json()
    child, after = desk.replan(parent, **changes)
    (route,) = preview["routes"]
    assert (len(whole["routes"]), whole["routes"][1]) == (len(before["routes"]), route)
    assert route == next(each for each in after["routes"] if each["given_route"] == 1)
    assert [each["order"] for each in after["changes"]["retimed"]] == [second["order"]]
    assert api.get(f"/jobs/{child}/request").json()["search"]["time_limit_s"] == 3

    changes["progress"][0]["free_at"] = "2027-03-02T12:00:00"
    for path in ("replan", "replan/preview?route=1"):
        fault = problem_of(api.post(f"/jobs/{parent}/{path}", json=changes), 422)["faults"][0]
        assert fault["path"] == "progress[0].free_at"
