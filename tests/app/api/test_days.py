"""A day through the whole service."""

import csv
import random
import runpy
from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest
from sqlalchemy import text

from app.settings import Settings
from tests.attempts import attempt_job
from tests.generated import GeneratedClient
from tests.harness import eventually, problem_of, store_job, wait_for_job
from tests.solver.jobs import at, job_of, order, town, window
from tests.solver.working_days import random_day

JOB = job_of(
    order("a", 10, allowed_window=window(10, 10)), order("b/2", 20), van={"vehicles": ["M-A 1", "M-B 2"]}
)
NIGHT = {"now": at(-300)}


def event(name, kind, minute, order=None, **fields):
    return {"id": name, "type": kind, "vehicle": "M-A 1", "at": at(minute), "order": order, **fields}


def settled(service, day):
    status = service.get(day, params={"wait": 60}).json()
    assert not status["planning"] and not status["error"]
    return status


def outcomes(service, day, *events):
    return [
        each["outcome"] for each in service.post(f"{day}/events", json={"events": events}).json()["events"]
    ]


@pytest.fixture
def day(service):
    path = f"/days/{uuid4()}"
    assert service.put(path, json=JOB).status_code == 201
    assert settled(service, path)["version"] == 1
    yield path
    service.delete(path)


def test_a_day_is_put_once_listed_and_erased_with_its_jobs(service, day):
    again = service.put(day, json=JOB)
    assert (again.status_code, again.headers["ETag"]) == (200, '"1"')
    problem_of(service.put(day, json=JOB | {"name": "another"}), 409)
    assert again.json() in service.get("/days", params={"day": "2027-03-01"}).json()["days"]
    job = f"/jobs/{again.json()['job']}"
    problem_of(service.delete(job), 409)
    assert service.delete(day).status_code == 204
    assert [service.get(path).status_code for path in (day, job, f"{day}/events")] == [404] * 3


@pytest.mark.parametrize(
    ("tags", "matches"),
    [
        *((each, True) for each in ('"1"', "1", 'W/"1"', '"1-gzip"', '"7", "1"', '"other", W/"1-br"', "*")),
        *((each, False) for each in ('"2"', '"11"', '"2-gzip", "3"', '"other"', '"gzip-1"')),
    ],
)
def test_a_day_is_changed_and_deleted_only_at_a_version_that_if_match_names(service, day, tags, matches):
    headers, change = {"If-Match": tags}, NIGHT | {"keep_plan": True}
    answers = [
        service.post(f"{day}/changes/preview", json=change, headers=headers),
        service.delete(day, headers=headers),
    ]
    assert [each.status_code for each in answers] == ([200, 204] if matches else [412, 412])
    assert service.get(day).status_code == (404 if matches else 200)


def test_no_answer_about_a_day_may_be_cached(service, day):
    ends = ("", "/plan", "/request", "/events", "/versions", "/slots", "/export?format=csv", "/orders/none")
    for path in ("/days", *(day + end for end in ends)):
        assert service.get(path).headers["Cache-Control"] == "no-store", path


def test_a_bad_id_or_cursor_is_answered_in_words(api):
    assert "A day's id has" in problem_of(api.get("/days/a%20b"), 404)["detail"]
    for path in ("/days", "/jobs", "/studies"):
        assert "`next_cursor`" in problem_of(api.get(path, params={"cursor": "x"}), 422)["detail"]


def test_events_move_the_estimates_and_no_version(service, day):
    batch = [event("2", "delivered", 45, "a"), event("1", "departed", 0), event("1", "departed", 0)]
    faulty = [event("3", "delivered", 50, "z"), event("4", "arrived", 50), event("5", "left", 1), 7]
    assert outcomes(service, day, *batch, *faulty) == ["accepted"] * 2 + ["repeated"] + ["rejected"] * 4
    told = service.get(f"{day}/orders/b/2", params=NIGHT).json()
    assert (told.pop("cold")["measured"], told.pop("attempts")) == (["left_at"], [])
    assert told.pop("eta_from") < at(55) < told.pop("eta_to")
    assert told == {"order": "b/2", "status": "aboard", "vehicle": "M-A 1", "eta": at(55), "stops_before": 0}
    (route,) = service.get(f"{day}/plan", params=NIGHT).json()["routes"]
    assert [(stop["end"], stop["status"]) for stop in route["stops"]] == [(at(45), "done"), (at(60), None)]
    assert service.get(f"{day}/vehicles/M-A 1", params=NIGHT).json()["stops"] == route["stops"]
    assert "done" in service.get(f"{day}/export", params=NIGHT | {"format": "csv"}).text
    assert service.get(f"{day}/plan", params={"version": 1}).json()["routes"][0]["free_at"] is None
    assert (settled(service, day)["version"], len(service.get(f"{day}/events").json()["events"])) == (1, 2)


def test_an_order_has_a_cold_record_that_tells_measured_from_modelled(service):
    zones = [{"id": "C1", "hold_s": 7200, "min_c": 2, "max_c": 8}, {"id": "F1", "max_c": -15}]
    orders = order("a", 10, packed_at=at(-30), allowed_window=window(10, 20)), order("b", 20)
    service.put(day := f"/days/{uuid4()}", json=job_of(*orders, van={"vehicles": ["M-A 1"]}, zones=zones))
    settled(service, day)
    readings = [(-5, "C1", 20), (4, "C1", 9.5), (5, "C1", 8), (6, "F1", 0), (7, "C1", 30), (20, "C1", 1)]
    told = [event(f"t{minute}", "temperature", minute, zone=zone, celsius=c) for minute, zone, c in readings]
    visit = event("1", "departed", 0), event("2", "arrived", 12, "a"), event("3", "delivered", 16, "a")
    outcomes(service, day, *told, *visit, event("v", "void", 21, event="t7"))
    assert service.get(f"{day}/orders/a", params=NIGHT).json()["cold"] == {
        **{"packed_at": at(-30), "left_at": at(0), "arrived_at": at(12), "delivered_at": at(16)},
        "measured": ["packed_at", "left_at", "arrived_at", "delivered_at"],
        "hold_left_s": 7200 - 42 * 60,
        "excursions": [{"at": at(4), "zone": "C1", "celsius": 9.5}],
    }
    audit = service.get(f"{day}/export", params=NIGHT | {"format": "csv", "table": "cold"})
    _, second = csv.DictReader(audit.content.decode("utf-8-sig").splitlines())
    assert (second["left_at_is"], second["arrived_at_is"]) == ("measured", "modelled")
    assert second["measured_excursions"] == f"{at(4)} C1 9.5 °C; {at(20)} C1 1 °C"


def test_only_the_latest_position_that_is_not_void_counts(service, day):
    seen = [event(f"p{x}", "position", 20 + x, location={"x_km": x, "y_km": 0}) for x in (1, 2, 9)]
    outcomes(service, day, event("1", "departed", 0), *seen, event("v", "void", 30, event="p9"))
    assert service.get(f"{day}/orders/a", params=NIGHT).json()["eta"] == at(30)


def test_changes_in_parallel_are_all_kept(service, day):
    def add(number):
        return service.post(
            f"{day}/changes", json=NIGHT | {"add_orders": [order(f"n{number}", number)]}
        ).status_code

    with ThreadPoolExecutor(4) as pool:
        assert [*pool.map(add, range(6))] == [202] * 6
    assert len(service.get(f"{day}/request").json()["orders"]) == 8
    status = settled(service, day)
    assert (status["changes"], status["refused_changes"]) == (6, [])
    assert service.get(f"{day}/plan", params=NIGHT).json()["summary"]["orders_served"] == 8


def test_a_change_is_checked_keyed_and_held_to_a_version(service, day):
    def post(change, **headers):
        return service.post(f"{day}/changes", json=NIGHT | change, headers=headers)

    assert problem_of(post({"remove_orders": ["z"]}), 422)["faults"][0]["path"] == "remove_orders[0]"
    problem_of(post({"progress": []}), 422)
    problem_of(post({}, **{"If-Match": '"7"'}), 412)
    for _ in range(2):
        assert (
            post({"remove_orders": ["a"]}, **{"If-Match": '"1"', "Idempotency-Key": "k"}).status_code == 202
        )
        assert settled(service, day)["version"] == 2
    assert service.get(f"{day}/orders/a", params=NIGHT).json()["status"] == "cancelled"
    assert outcomes(service, day, event("1", "delivered", 15, "a")) == ["accepted"]
    assert service.get(f"{day}/orders/a", params=NIGHT).json()["status"] == "delivered"


def test_a_result_that_a_departure_has_overtaken_never_becomes_current(service, day):
    slow = {"add_orders": [order("n", 21)], "search": {"time_limit_s": 3, "max_iterations": None}}
    service.post(f"{day}/changes", json=NIGHT | slow)
    first = running_search(service, day)
    outcomes(service, day, event("1", "departed", 0))
    status = settled(service, day)
    assert (status["version"], status["job"] != first) == (2, True)
    assert service.get(f"{day}/orders/n", params=NIGHT).json()["vehicle"] == "M-B 2"


def running_search(service, day):
    parent = service.get(day).json()["job"]
    found = eventually(
        lambda: [job for job in service.get("/jobs").json()["jobs"] if job["parent_job"] == parent]
    )
    return found[0]["id"]


def test_a_change_that_is_not_planned_yet_outdates_an_edit(service, day):
    slow = NIGHT | {"remove_orders": ["a"], "search": {"time_limit_s": 1, "max_iterations": None}}
    assert service.post(f"{day}/changes?after=0", json=slow).status_code == 202
    problem_of(service.post(f"{day}/changes?after=0", json=NIGHT, headers={"If-Match": '"1"'}), 412)


def test_an_edit_behind_a_change_costs_that_no_search(service, day):
    slow = {"search": {"time_limit_s": 1, "max_iterations": None}}
    for change in (slow, {"add_orders": [order("n", 5)]}, {"keep_plan": True, "remove_orders": ["a"]}):
        service.post(f"{day}/changes", json=NIGHT | change)
    settled(service, day)
    assert [service.get(f"{day}/orders/{name}", params=NIGHT).json()["status"] for name in "na"] == [
        "planned",
        "cancelled",
    ]


def test_a_move_is_priced_then_listed_and_outdates_the_sheets(service, day):
    first = service.get(day).json()["job"]
    move = NIGHT | {"keep_plan": True, "edit_routes": [{"route": "M-B 2", "stops": [{"order": "b/2"}]}]}
    priced = service.post(f"{day}/changes/preview", json=move).json()
    service.post(f"{day}/changes", json=move)
    assert settled(service, day)["job"] == first
    routes = service.get(f"{day}/plan", params=NIGHT).json()["routes"]
    assert [(each["vehicle"], each["cost"]) for each in priced["routes"]] == [
        (each["vehicle"], each["cost"]) for each in routes
    ]
    newest, _ = service.get(f"{day}/versions").json()["versions"]
    assert newest["moved"] == [{"order": "b/2", "from_vehicle": "M-A 1", "to_vehicle": "M-B 2"}]
    assert sorted(newest["new_sheets"]) == ["M-A 1", "M-B 2"]
    assert newest["job"] is None
    for path in (f"{day}/export?format=html&version=1", f"/jobs/{first}/export?format=html"):
        assert "Outdated" in service.get(path).text
    sheet = service.get(f"{day}/export", params=NIGHT | {"format": "html", "vehicle": "M-B 2"}).text
    assert ("M-B 2, version 2" in sheet, "M-A 1" in sheet, "Outdated" in sheet) == (True, False, False)


def test_the_last_orders_of_a_van_can_be_priced_as_cancelled(service, day):
    priced = service.post(f"{day}/changes/preview", json=NIGHT | {"remove_orders": ["a", "b/2"]}).json()
    assert priced == {"routes": [], "unassigned": [], "broken_rules": [], "outlasting": []}


def test_the_overview_has_the_worst_first(service, day):
    outcomes(service, day, event("1", "departed", 0))
    seen = service.get(f"{day}/overview", params={"now": at(50)}).json()
    assert [(each["kind"], each["seconds"]) for each in seen["alerts"]] == [("silent", 3000), ("late", 2400)]
    assert [(each["vehicle"], each["status"]) for each in seen["vehicles"]] == [
        ("M-A 1", "out"),
        ("M-B 2", "idle"),
    ]


def random_events(seed, job, vehicles):
    rng, orders = random.Random(seed), [each["id"] for each in job["orders"]]
    kinds = ["departed", "returned", "break_started", "break_ended", "broke_down", "mended", "delayed"]
    kinds += ["arrived", "delivered", "delivered", "failed"] * 2
    return [
        event(
            f"e{seed}-{n}",
            rng.choice(kinds),
            rng.randrange(400),
            rng.choice(orders),
            vehicle=rng.choice(vehicles),
            until=at(200),
        )
        for n in range(12 if vehicles else 0)
    ]


@pytest.mark.parametrize("seed", range(8))
def test_one_vehicle_answers_as_the_whole_day_does(service, seed):
    day, job = f"/days/{uuid4()}", random_day(seed) | {"search": {"max_iterations": 2}}
    service.put(day, json=job)
    for turn in range(2):
        routes = settled(service, day) and service.get(f"{day}/plan", params=NIGHT).json()["routes"]
        outcomes(service, day, *random_events(2 * seed + turn, job, [route["vehicle"] for route in routes]))
        plan = service.get(f"{day}/plan", params=NIGHT).json()
        for route in plan["routes"]:
            alone = service.get(f"{day}/vehicles/{route['vehicle']}", params=NIGHT).json()
            assert (alone["stops"], alone["cost"]) == (route["stops"], route["cost"])
        service.post(f"{day}/changes", json=NIGHT)


def test_a_day_may_start_empty(service):
    day = f"/days/{uuid4()}"
    assert service.put(day, json=JOB | {"orders": []}).json()["planning"] is False
    problem_of(service.get(f"{day}/plan"), 409)
    service.post(f"{day}/changes", json=NIGHT | {"add_orders": JOB["orders"]})
    assert settled(service, day)["version"] == 1
    assert service.get(f"{day}/orders/a", params=NIGHT).json()["status"] == "planned"


def test_a_job_is_adopted_by_one_day(service):
    job = wait_for_job(service, service.post("/jobs", json=JOB).json()["id"])["id"]
    status = service.put(f"/days/{uuid4()}", json={"from_job": job}).json()
    assert (status["version"], status["job"], status["planning"]) == (1, job, False)
    problem_of(service.put(f"/days/{uuid4()}", json={"from_job": job}), 409)
    problem_of(service.put(f"/days/{uuid4()}", json={"from_job": str(uuid4())}), 422)


@pytest.mark.slow
def test_the_example_replays_a_day(service, capsys, tmp_path, monkeypatch):
    GeneratedClient(service.get("/openapi.json").json(), tmp_path / "coldroute_client", monkeypatch)
    monkeypatch.setattr("sys.argv", ["day.py", str(service.base_url)])
    runpy.run_module("examples.day", run_name="__main__")
    printed = capsys.readouterr().out
    assert [line[:9] for line in printed.splitlines() if line.startswith("V")] == [
        "Version 1",
        "Version 2",
        "Version 3",
        "Version 3",
    ]


def test_the_hundred_and_first_change_that_waits_gets_a_429(api):
    api.put(day := "/days/backlog", json=JOB)
    answers = [api.post(f"{day}/changes", json=NIGHT) for _ in range(101)]
    assert [each.status_code for each in answers] == [202] * 100 + [429]
    assert answers[-1].headers["Retry-After"]


def test_packing_an_order_stores_no_more_than_the_change(api, engine):
    job = store_job(engine, town(60, search={"max_iterations": 0}))
    attempt_job(engine, job, Settings(), bool)
    api.put(day := "/days/packed", json={"from_job": str(job)}).raise_for_status()

    def stored():
        with engine.connect() as connection:
            return connection.scalar(text("SELECT sum(length(document)) FROM day_parts"))

    whole = stored()
    status = api.post(
        f"{day}/changes", json=NIGHT | {"change_orders": [{"id": "o1", "packed_at": at(-5)}]}
    ).json()
    assert (status["version"], status["job"], status["planning"]) == (2, str(job), False)
    assert stored() - whole < whole / 4


def test_an_empty_day_must_say_when_it_opens(api):
    job = JOB | {"orders": [], "depots": [{"id": "dc", "location": {"x_km": 0, "y_km": 0}}]}
    assert problem_of(api.put("/days/undated", json=job), 422)["faults"][0]["path"] == "depots[0].window"


def test_what_an_adopted_replan_says_has_happened_stands(service):
    first = wait_for_job(service, service.post("/jobs", json=JOB).json()["id"])["id"]
    progress = {
        "not_before": at(45),
        "progress": [{"route": 0, "done": [], "failed": ["a"], "free_at": at(45)}],
    }
    replan = wait_for_job(service, service.post(f"/jobs/{first}/replan", json=progress).json()["id"])["id"]
    service.put(day := f"/days/{uuid4()}", json={"from_job": replan}).raise_for_status()
    told = [service.get(f"{day}/orders/{name}", params=NIGHT).json() for name in ("a", "b/2")]
    assert ([each["status"] for each in told], told[1]["eta"]) == (["failed", "aboard"], at(55))
