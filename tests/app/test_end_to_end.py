"""Jobs through a real server, broker, worker and database."""

import json
import subprocess
import sys

import pytest

from solver.model import Result, parse_job
from solver.planning import solve
from tests.generated import GeneratedClient
from tests.harness import (
    GROCERY_DAY,
    ROOT,
    environment,
    eventually,
    is_searching,
    long_job,
    run_job,
    small_job,
    wait_for_job,
)


def test_the_service_gives_the_plan_that_the_library_gives(service):
    document = long_job() | {"search": {"max_iterations": 30, "time_limit_s": 3600, "seed": 5}}
    served, direct = Result.model_validate(run_job(service, document)), solve(parse_job(document))
    assert served.model_dump(exclude={"search"}) == direct.model_dump(exclude={"search"})
    assert served.summary.orders_served == len(document["orders"])
    assert served.warnings == []


def test_the_example_in_the_docs_runs_as_it_stands(service):
    body = service.get("/openapi.json").json()["paths"]["/jobs"]["post"]["requestBody"]
    result = run_job(service, body["content"]["application/json"]["example"])
    assert result["summary"]["orders_served"] == 3
    assert result["warnings"], "the prices that it leaves out are reported as assumed"


def test_a_job_with_no_order_that_can_be_served_still_succeeds(service):
    result = run_job(service, small_job(fleet=[{"id": "bicycle", "capacity_kg": 1}]))
    assert result["routes"] == []
    assert [order["reason"] for order in result["unassigned"]] == ["too_heavy"] * 3


def test_the_status_ends_on_the_results_figures(service):
    job = wait_for_job(service, service.post("/jobs", json=small_job()).json()["id"])
    result = service.get(f"/jobs/{job['id']}/result").json()
    assert (job["progress"], job["best_cost"], job["attempts"]) == (1, result["cost"]["total"], 1)


@pytest.mark.parametrize("ending", ["cancel", "delete"])
def test_ending_a_running_job_frees_its_worker(service, ending):
    job_id = service.post("/jobs", json=long_job()).json()["id"]
    seen = wait_for_job(service, job_id, is_searching)
    partial = Result.model_validate_json(service.get(f"/jobs/{job_id}/result?partial=true").content)
    assert partial.summary.orders_served == seen["order_count"]
    assert partial.cost.total <= seen["best_cost"]

    if ending == "cancel":
        ended = service.post(f"/jobs/{job_id}/cancel").json()
        assert ended["best_cost"] <= partial.cost.total
    else:
        assert service.delete(f"/jobs/{job_id}").status_code == 204
    following = service.post("/jobs", json=small_job()).json()["id"]
    assert service.get(f"/jobs/{following}?wait=50").json()["status"] == "succeeded"

    if ending == "cancel":
        assert service.get(f"/jobs/{job_id}").json() == ended
        assert service.get(f"/jobs/{job_id}/result").json()["cost"]["total"] == ended["best_cost"]
    else:
        assert service.get(f"/jobs/{job_id}").status_code == 404


def test_a_generated_client_runs_a_job(service, tmp_path, monkeypatch):
    client = GeneratedClient(service.get("/openapi.json").json(), tmp_path / "generated", monkeypatch)
    models = client.models

    def call(operation, *arguments, **options):
        return client.call(service, f"jobs.{operation}", *arguments, **options)

    job = models.Job(
        depots=[models.Depot(id="dc", location=models.Location(x_km=0, y_km=0))],
        fleet=[models.VehicleType(id="van", capacity_kg=100)],
        orders=[models.Order(id="one", location=models.Location(x_km=3, y_km=4))],
        search=models.Search(max_iterations=5),
    )
    job_id = call("submit_job", body=job).id
    eventually(lambda: call("get_job", job_id).finished_at)
    result = call("get_job_result", job_id)
    assert [stop.order for route in result.routes for stop in route.stops] == ["one"]
    assert call("get_job_request", job_id).to_dict()["fleet"] == [{"id": "van", "capacity_kg": 100}]
    assert call("list_jobs", status=models.Status.SUCCEEDED).jobs[0].id == job_id
    assert call("get_job", job_id, wait=1).status == "succeeded"
    assert call("cancel_job", job_id).status == 409
    repeats = [call("submit_job", body=job, idempotency_key="generated").id for _ in range(2)]
    assert repeats[0] == repeats[1]
    job.orders = []
    assert call("submit_job", body=job).faults[0].path == "orders"


@pytest.mark.slow
def test_the_demo_prints_a_plan_and_stops(compiled):
    demo = [sys.executable, "-m", "examples.demo", GROCERY_DAY, "--time-limit", "1"]
    # The service shares the pipe for its errors, so this returns only once all of it has ended.
    done = subprocess.run(demo, cwd=ROOT, env=environment(), capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert all(order["id"] in done.stdout for order in json.loads(GROCERY_DAY.read_text())["orders"])
    assert "refrigeration" in done.stdout
    assert "The service has stopped" in done.stdout
