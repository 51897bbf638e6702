"""What a worker makes of a day's events."""

import json
from uuid import uuid4

import pytest
from sqlalchemy import text

from app.days import upkeep
from app.days.context import DayRequest
from app.settings import Settings
from tests.app.api.test_days import JOB, NIGHT, event, outcomes, settled
from tests.app.api.test_slots import book, on_sale
from tests.harness import eventually
from tests.solver.jobs import at, job_of, order, window
from tests.worker.test_callbacks import SECRET
from worker.sweep import Sweeper


@pytest.mark.slow
def test_a_late_van_is_told_of_once_and_keeps_its_plan_if_none_is_better(
    start, servers, engine, broker, compiled, listen
):
    receiver, day = listen(), "/days/monday"
    settings = servers | {"callback_allow_list": receiver.url, "callback_secret": SECRET}
    start("worker", **settings)

    def told():
        messages = [json.loads(body) for _, body in receiver.calls]
        return sorted(
            (each["type"], each["data"].get("order") or each["data"]["version"]) for each in messages
        )

    def costs():
        with engine.connect() as connection:
            return connection.execute(text("SELECT * FROM day_costs")).one()

    with start("api", "--port", 0, **settings).client() as api:
        options = {
            "callback_url": receiver.url,
            "auto_replan_s": 3600,
            "zones": [{"id": "C1", "hold_s": 3600}],
        }
        api.put(day, json=JOB | options)
        planned = settled(api, day) and api.get(f"{day}/plan", params={"version": 1}).json()["cost"]["total"]
        outcomes(api, day, event("1", "departed", 0), event("2", "delayed", 5, until=at(45)))
        eventually(lambda: len(told()) == 3 and api.get(day).json()["changes"])
        outcomes(api, day, event("3", "delayed", 6, until=at(200)))
        eventually(lambda: len(told()) == 4)
        assert (settled(api, day)["changes"], len(api.get("/jobs").json()["jobs"])) == (1, 1)
        assert "coldroute_days_planning 0.0" in api.get("/metrics").text
    assert told() == [
        ("day.planned", 1),
        ("order.late", "a"),
        ("order.outlasting", "a"),
        ("order.outlasting", "b/2"),
    ]
    assert costs().planned_cost == planned < costs().actual_cost


def test_a_day_replans_by_itself_for_a_better_sequence(service):
    day = "/days/by-itself"
    orders = (
        order("near", 10, service_s=1800, preferred_window=window(10, 20)),
        order("far", 20, allowed_window=window(0, 80)),
    )
    service.put(day, json=job_of(*orders, van={"vehicles": ["M-A 1"]}, auto_replan_s=3600))
    assert settled(service, day) and sequence(service, day) == ["near", "far"]
    outcomes(service, day, event("1", "departed", 50))
    eventually(lambda: service.get(day).json()["version"] == 2)
    assert sequence(service, day) == ["far", "near"]


def sequence(service, day):
    return [stop["order"] for stop in service.get(f"{day}/plan", params=NIGHT).json()["routes"][0]["stops"]]


def test_a_day_that_cannot_be_read_stalls_no_others_holds_searches_or_erasures(
    start, servers, api, engine, broker, compiled
):
    service, _ = api, start("worker", **servers)
    bad, good, name = on_sale(service), on_sale(service), uuid4().hex
    book(service, bad, "a", hold_s=0.5)

    with engine.begin() as connection:
        spoil = (
            "UPDATE day_parts SET document = '[', revision = 999 WHERE day_id = :day AND kind = 'vehicles'"
        )
        connection.execute(text(spoil), {"day": bad[6:]})
        connection.execute(text("UPDATE days SET revision = 999 WHERE id = :day"), {"day": bad[6:]})
    # The server closes the connection after a 500.
    assert service.get(f"{bad}/plan", headers={"Connection": "close"}).status_code == 500
    service.post("/erasures", json={"orders": ["a"], "delivery_date": "2027-03-01"})
    book(service, good, name, hold_s=0.5)
    eventually(lambda: service.get(f"{good}/orders/{name}", params=NIGHT).json()["status"] == "cancelled")
    service.post(f"{good}/changes", json=NIGHT | {"add_orders": [order("n", 1)]})
    assert settled(service, good) and sequence(service, good) == ["n"]
    erasure = service.post("/erasures", json={"orders": [name]}).headers["Location"]
    assert eventually(lambda: service.get(erasure).json()["finished_at"])
    assert service.delete(bad).status_code == 204


def test_a_search_that_is_cancelled_before_it_has_a_plan_refuses_its_change(api, engine, broker, servers):
    settings = Settings(**servers)
    api.put(day := "/days/given-up", json=JOB | {"orders": []})
    api.post(f"{day}/changes", json=NIGHT | {"add_orders": JOB["orders"]})
    request = DayRequest(settings, day[6:])
    (job,) = upkeep.advance(b"", request).new_jobs
    api.post(f"/jobs/{job}/cancel")
    upkeep.advance(b"", request)
    status = api.get(day).json()
    assert (status["planning"], status["version"], status["refused_changes"][0]["change"]) == (False, 0, 1)
    assert "cancelled before it had a plan" in status["error"]


def test_a_day_is_kept_until_its_retention_is_over_both_since_it_was_put_and_since_its_date(
    api, engine, broker
):
    for name, put, date in (("old", 9, 9), ("put-lately", 1, 9), ("driven-lately", 9, 1)):
        api.put(f"/days/{name}", json=JOB).raise_for_status()
        aged = (
            "created_at = now() - make_interval(days => :put), "
            "delivery_date = current_date - CAST(:date AS int)"
        )
        with engine.begin() as connection:
            connection.execute(
                text(f"UPDATE days SET {aged} WHERE id = :id"), {"id": name, "put": put, "date": date}
            )
    Sweeper(engine, broker, retention_days=5).sweep()
    kept = {"put-lately", "driven-lately"}
    assert {day["id"] for day in api.get("/days").json()["days"]} == kept
    assert {job["day_id"] for job in api.get("/jobs").json()["jobs"]} == kept
