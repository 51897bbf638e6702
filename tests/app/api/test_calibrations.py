"""Calibration through the whole service."""

from uuid import uuid4

import pytest

from benchmarks.chances.driver import Driver, Roads
from solver.model import Result, parse_job
from tests.app.api.test_days import settled
from tests.harness import problem_of
from tests.solver.jobs import job_of, order


def test_a_days_events_give_a_patch_that_a_job_takes(service):
    orders = [order(f"o{number}", number % 9 * 2 + 2, number // 9 * 2) for number in range(72)]
    job, day = job_of(*orders, van={"capacity_kg": 60}), str(uuid4())
    service.put(f"/days/{day}", json=job)
    settled(service, f"/days/{day}")
    plan = Result.model_validate(service.get(f"/days/{day}/plan", params={"version": 1}).json())
    assert service.post("/calibrations", json={"days": [day]}).json()["patch"] == {}

    slower = job | {"travel": job["travel"] | {"speed_kmh": 45}, "service_time": {"factor": 1.5}}
    driver = Driver(parse_job(slower), Roads(0.05, 0.05, 0.02))
    service.post(
        f"/days/{day}/events", json={"events": [e for route in plan.routes for e in driver.events(route)]}
    )
    patch = service.post("/calibrations", json={"days": [day], "delivery_date": "2027-03-01"}).json()["patch"]
    assert [period["speed_factor"] for period in patch["travel"]["traffic"]] == pytest.approx(
        [0.75], abs=0.03
    )
    assert patch["service_time"]["factor"] == pytest.approx(1.5, abs=0.05)
    assert service.post("/jobs/validate", json=job | patch).json()["faults"] == []
    service.delete(f"/days/{day}")


@pytest.mark.parametrize(
    ("asked", "path"),
    [
        ({"days": ["never"]}, "days[0]"),
        ({"days": []}, "days"),
        ({"days": ["a"], "delivery_date": 3}, "delivery_date"),
    ],
)
def test_a_wrong_request_names_its_field(service, asked, path):
    assert [
        fault["path"] for fault in problem_of(service.post("/calibrations", json=asked), 422)["faults"]
    ] == [path]
