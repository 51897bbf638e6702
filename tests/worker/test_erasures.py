"""A customer is forgotten everywhere, and the totals stay."""

from uuid import uuid4

import pytest
from sqlalchemy import select

from app.store.tables import metadata
from tests.app.api.test_days import NIGHT, event, outcomes, settled
from tests.harness import eventually, problem_of, wait_for_job
from tests.solver.jobs import job_of, order

PLACE = {"x_km": 12.3456, "y_km": 0, "address": "7 Quince Lane"}
TRACES = ("12.3456", "Quince", "0170 555")


@pytest.fixture
def service(start, servers, engine, broker, compiled):
    start("worker", **servers)
    with start("api", "--port", 0, **servers).client() as api:
        yield api


def job_with(name):
    customer = order(name, 0, location=PLACE, metadata={"phone": "0170 555"})
    return job_of(customer, order("other", 5, metadata="stays"), van={"vehicles": ["M-A 1"]})


def erasing(service, **asked):
    path = service.post("/erasures", json=asked).headers["Location"]
    return lambda: service.get(path).json()


def everything_stored(engine):
    with engine.connect() as connection:
        return repr(
            [[tuple(row) for row in connection.execute(select(table))] for table in metadata.sorted_tables]
        )


def test_an_order_is_erased_from_jobs_and_days_and_the_totals_stay(service, engine):
    name, day = "Zoë/1", f"/days/{uuid4()}"
    job = job_with(name)
    first = wait_for_job(service, service.post("/jobs", json=job).json()["id"])["id"]
    plan = service.get(f"/jobs/{first}/result").json()
    wait_for_job(service, service.post("/jobs", json=job | {"initial_plan": plan}).json()["id"])
    service.put(day, json=job)
    settled(service, day)
    service.post(f"{day}/changes", json=NIGHT | {"change_orders": [{"id": name, "location": PLACE}]})
    settled(service, day)
    visits = event("1", "delivered", 30, "other"), event("2", "delivered", 60, name, location=PLACE)
    outcomes(service, day, *visits, event("3", "position", 59, location=PLACE), event("4", "returned", 90))
    driven = service.get(f"{day}/plan", params=NIGHT).json()

    erasure = erasing(service, orders=[name])
    eventually(lambda: erasure()["finished_at"])
    assert (len(erasure()["jobs"]), erasure()["days"]) == (4, [day[6:]])
    stored = everything_stored(engine)
    assert [trace for trace in (*TRACES, "stays") if trace in stored] == ["stays"]
    assert service.get(f"/jobs/{first}/result").json()["cost"] == plan["cost"]
    assert service.get(f"{day}/plan", params=NIGHT).json()["cost"] == driven["cost"]
    for path in (f"/jobs/{first}", day):
        for kind in ("csv", "html"):
            file = service.get(f"{path}/export", params={"format": kind}).raise_for_status().text
            assert name in file and not any(trace in file for trace in TRACES)


def test_it_waits_while_a_van_needs_the_place_and_spares_other_dates(service):
    day = f"/days/{uuid4()}"
    service.put(day, json=job_with("a"))
    settled(service, day)
    elsewhen = erasing(service, orders=["a"], delivery_date="2020-01-01")
    assert eventually(lambda: elsewhen()["finished_at"]) and elsewhen()["jobs"] == []
    erasure = erasing(service, orders=["a"])
    assert "still needs the place of a" in eventually(lambda: erasure()["waiting_for"])
    assert "Quince" in service.get(f"{day}/request").text


def test_bad_requests_are_refused(api):
    for asked in ({}, {"orders": []}, {"orders": ["a"], "delivery_date": 3}):
        problem_of(api.post("/erasures", json=asked), 422)
    problem_of(api.get(f"/erasures/{uuid4()}"), 404)
