"""What a worker makes of a day's events."""

import json

import pytest
from sqlalchemy import text

from tests.app.api.test_days import JOB, NIGHT, event, outcomes, settled
from tests.harness import eventually
from tests.solver.jobs import at, job_of, order, window
from tests.worker.test_callbacks import SECRET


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
