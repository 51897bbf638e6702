"""Checkout through the whole service."""

import runpy
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from uuid import uuid4

import pytest

from tests.app.api.test_days import NIGHT, settled
from tests.generated import GeneratedClient
from tests.harness import eventually, problem_of
from tests.solver.jobs import at, job_of, order, window

EARLY, LATE = window(60, 120), window(300, 360)
ONE_VAN = {"vehicles": ["V"], "capacity_kg": 30}


def on_sale(client, *orders, van=ONE_VAN, **fields):
    path = f"/days/{uuid4()}"
    assert client.put(path, json=job_of(*orders, van=van, **fields)).status_code == 201
    eventually(lambda: ask(client, path, order("warm", 1), EARLY).is_success)
    return path


def ask(client, day, basket, *slots, now=NIGHT):
    return client.post(f"{day}/slots", json={"order": basket, "slots": slots}, params=now)


def available(client, day, basket, *slots, now=NIGHT):
    return [slot["available"] for slot in ask(client, day, basket, *slots, now=now).json()["slots"]]


def book(client, day, name, slot=EARLY, kg=10, now=NIGHT, headers=None, **fields):
    body = {"order": order(name, 10, kg=kg, allowed_window=slot), **fields}
    return client.post(f"{day}/bookings", json=body, params=now, headers=headers)


def planned(client, day, now=NIGHT):
    routes = client.get(f"{day}/plan", params=now).json()["routes"]
    return {stop["order"]: stop for route in routes for stop in route["stops"]}


def test_a_slot_is_quoted_booked_changed_and_given_up(api):
    day = on_sale(api)
    assert ask(api, day, order("a", 10), EARLY, window(0, 5)).json()["slots"] == [
        EARLY | {"available": True, "added_cost": pytest.approx(233, abs=2)},
        window(0, 5) | {"available": False, "added_cost": None},
    ]
    assert api.get(day).json()["version"] == 0
    assert book(api, day, "a/1").json() == EARLY | {"order": "a/1", "status": "confirmed", "expires_at": None}
    assert EARLY["start"] <= api.get(f"{day}/orders/a/1", params=NIGHT).json()["eta"] <= EARLY["end"]

    def change(kg):
        body = {"order": order("a/1", 10, kg=kg, allowed_window=LATE)}
        return api.put(f"{day}/bookings/a/1", json=body, params=NIGHT)

    problem_of(change(31), 409)
    assert planned(api, day)["a/1"]["start"] <= EARLY["end"]
    assert change(30).json()["start"] == LATE["start"] <= planned(api, day)["a/1"]["start"]
    assert api.get(f"{day}/slots").json() == {"slots": [LATE | {"confirmed": 1, "held": 0}]}
    assert available(api, day, order("b", 10), LATE) == [False]
    assert [api.delete(f"{day}/bookings/a/1", params=NIGHT).status_code for _ in range(2)] == [204, 204]
    assert (available(api, day, order("b", 10), LATE), planned(api, day)) == ([True], {})
    assert api.get(f"{day}/orders/a/1", params=NIGHT).json()["status"] == "cancelled"


def test_a_repeated_request_books_once(api):
    day, key = on_sale(api), {"Idempotency-Key": "k"}
    assert [book(api, day, "a").status_code for _ in range(2)] == [201, 201]
    assert [book(api, day, "b", headers=key).status_code for _ in range(2)] == [201, 201]
    problem_of(book(api, day, "c", headers=key), 422)
    problem_of(book(api, day, "a", LATE), 409)
    assert (api.get(day).json()["version"], sorted(planned(api, day))) == (2, ["a", "b"])
    assert [each["id"] for each in api.get(f"{day}/request").json()["orders"]] == ["a", "b"]


@pytest.mark.slow
def test_two_api_processes_sell_the_last_places_once_and_outlast_a_kill(api, start, servers):
    day, other = on_sale(api), start("api", "--port", 0, **servers)
    with other.client() as second, ThreadPoolExecutor(8) as pool:
        eventually(lambda: ask(second, day, order("warm", 1), EARLY).is_success)
        answers = [*pool.map(lambda n: book((api, second)[n % 2], day, f"o{n}").status_code, range(16))]
        assert sorted(answers) == [201] * 3 + [409] * 13
        for child in other.children():
            child.kill()
        answer = eventually(
            lambda: (got := ask(second, day, order("z", 1), EARLY)).status_code != 503 and got
        )
    assert [slot["available"] for slot in answer.json()["slots"]] == [False]


@pytest.mark.parametrize(
    ("body", "path"),
    [
        ({"order": order("a", 1), "slots": []}, "slots"),
        ({"order": order("a", 1), "slots": [window(60, 0)]}, "slots[0]"),
        ({"order": order("a", 1, allowed_window=EARLY), "slots": [EARLY]}, "order.allowed_window"),
        ({"order": order("a", 1, demand_kg={"X": 1}), "slots": [EARLY]}, "order.demand_kg.X"),
        ({"order": order("a", 1, location={"lat": 1, "lon": 1}), "slots": [EARLY]}, "order.location"),
    ],
)
def test_a_wrong_quote_names_its_field_and_no_other_customer(api, body, path):
    book(api, day := on_sale(api), "secret")
    answer = api.post(f"{day}/slots", json=body)
    assert [fault["path"] for fault in problem_of(answer, 422)["faults"]] == [path]
    assert "secret" not in answer.text


def test_what_does_not_exist_is_said(api):
    problem_of(ask(api, "/days/never", order("a", 1), EARLY), 404)
    day = on_sale(api)
    problem_of(api.post(f"{day}/bookings/a/confirm"), 404)
    problem_of(api.delete(f"{day}/bookings/a"), 404)
    problem_of(api.post(f"{day}/bookings", json={"order": order("a", 1)}), 422)


def test_a_hold_lapses_unless_it_is_confirmed(service):
    day = on_sale(service)
    assert book(service, day, "kept", hold_s=600).json()["status"] == "held"
    assert service.post(f"{day}/bookings/kept/confirm").json()["status"] == "confirmed"
    assert book(service, day, "left", kg=20, hold_s=0.2).status_code == 201
    eventually(lambda: available(service, day, order("next", 10), EARLY) == [True])
    problem_of(service.post(f"{day}/bookings/left/confirm"), 409)
    assert [*planned(service, day)] == ["kept"]


def test_searches_between_bookings_lose_none_and_leave_an_idle_day_alone(service):
    day = on_sale(service, van={"count": 6, "capacity_kg": 100}, search={"time_limit_s": 0.2})
    sold = set()

    def sell_until_improved_twice():
        number = len(sold)
        basket = order(
            f"o{number}", number % 7, number % 5, kg=0.5, service_s=0, allowed_window=window(60, 500)
        )
        service.post(f"{day}/bookings", json={"order": basket}, params=NIGHT).raise_for_status()
        sold.add(basket["id"])
        return service.get(day).json()["version"] >= len(sold) + 4

    eventually(sell_until_improved_twice)
    status = settled(service, day)
    assert {*planned(service, day)} == sold
    assert service.get(f"{day}/request").json()["search"]["time_limit_s"] == 0.2
    assert [job["id"] for job in service.get("/jobs").json()["jobs"] if job["day_id"] == status["id"]] == [
        status["job"]
    ]


def test_at_the_cut_off_it_gets_a_full_search_and_goes_on_as_a_live_day(service):
    soon = (datetime.now(UTC) + timedelta(seconds=1)).isoformat()
    day = on_sale(service, van=ONE_VAN | {"max_trips": 2}, cut_off=soon)
    book(service, day, "a")
    eventually(lambda: service.get(day).json()["changes"])
    assert settled(service, day)["changes"] == 1
    service.post(
        f"{day}/events", json={"events": [{"id": "1", "type": "departed", "vehicle": "V", "at": at(50)}]}
    )
    noon = {"now": at(55)}
    assert available(service, day, order("b", 10), window(55, 80), LATE, now=noon) == [False, True]
    assert book(service, day, "b", LATE, now=noon).status_code == 201
    problem_of(service.delete(f"{day}/bookings/a", params=noon), 409)
    service.post(f"{day}/changes", json=noon)
    settled(service, day)
    assert {name: stop["trip"] for name, stop in planned(service, day, noon).items()} == {"a": 0, "b": 1}


def test_an_order_that_a_change_adds_never_ousts_a_booking(service):
    book(service, day := on_sale(service), "a", kg=30)
    service.post(
        f"{day}/changes", json=NIGHT | {"add_orders": [order("b", 1, priority=9)]}
    ).raise_for_status()
    settled(service, day)
    assert [*planned(service, day)] == ["a"]


def test_a_customer_who_gave_up_a_booking_is_erased(service):
    day, name = on_sale(service), uuid4().hex
    body = {"order": order(name, 10, allowed_window=EARLY, metadata={"phone": "0151 777"})}
    service.post(f"{day}/bookings", json=body, params=NIGHT)
    book(service, day, "other")
    service.delete(f"{day}/bookings/{name}", params=NIGHT)
    erasure = service.post("/erasures", json={"orders": [name]}).json()["id"]
    eventually(lambda: service.get(f"/erasures/{erasure}").json()["finished_at"])
    assert "0151 777" not in service.get(f"{day}/request").text
    assert (book(service, day, "next").status_code, sorted(planned(service, day))) == (201, ["next", "other"])


@pytest.mark.slow
def test_the_example_sells_a_day(service, capsys, tmp_path, monkeypatch):
    GeneratedClient(service.get("/openapi.json").json(), tmp_path / "coldroute_client", monkeypatch)
    monkeypatch.setattr("sys.argv", ["checkout.py", str(service.base_url)])
    runpy.run_module("examples.checkout", run_name="__main__")
    assert "20 orders are planned" in capsys.readouterr().out


def test_every_version_of_a_day_on_sale_is_explained(api):
    day = on_sale(api)
    for name in "abc":
        book(api, day, name)
    (entry,) = api.get(f"{day}/versions").json()["versions"]
    assert (entry["first_version"], entry["version"], entry["added"], entry["job"]) == (1, 3, [*"abc"], None)
    shown = api.get(f"{day}/plan", params={"version": 2})
    assert (shown.headers["ETag"], shown.json()["summary"]["orders_served"]) == ('"3"', 3)


def test_baskets_that_are_given_up_leave_no_metadata_behind(api):
    day = on_sale(api)
    for number in range(3):
        basket = order(f"o{number}", 10, allowed_window=EARLY, metadata="x" * 60_000)
        api.post(f"{day}/bookings", json={"order": basket}, params=NIGHT).raise_for_status()
        api.delete(f"{day}/bookings/o{number}", params=NIGHT)
    assert len(api.get(f"{day}/request").content) < 5000
