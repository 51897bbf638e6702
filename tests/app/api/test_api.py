"""The API as a process of its own, on a real database and broker, with no worker."""

import gzip
import json
import re
import sys
from datetime import timedelta
from uuid import UUID, uuid4

import psutil
import pytest
from sqlalchemy import text

from app.store import leases
from app.store.status import Failure
from solver.model import Progress
from tests.harness import eventually, problem_of, small_job, store_job

A_MINUTE = timedelta(minutes=1)
GZIPPED = {"Content-Encoding": "gzip"}


def test_it_listens_on_loopback_by_default(api):
    assert api.base_url.host == "127.0.0.1"


def test_a_posted_job_is_stored_and_announced(api, broker):
    response = api.post("/jobs", json=small_job())
    assert response.status_code == 202
    job = response.json()
    assert (job["status"], job["progress"], job["order_count"], job["best_cost"]) == ("queued", 0, 3, None)
    assert response.headers["Location"] == f"/jobs/{job['id']}"
    assert api.get(response.headers["Location"]).json() == job
    assert eventually(broker.count_waiting) == 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_request_comes_back_as_written(api, encoding):
    written = json.dumps(small_job(name="浦东"), indent=3, ensure_ascii=False)
    job = api.post("/jobs", content=written.encode(encoding)).json()
    assert job["name"] == "浦东"
    assert api.get(f"/jobs/{job['id']}/request").content == written.encode()


def test_a_gzipped_job_is_taken(api):
    job = api.post("/jobs", content=gzip.compress(json.dumps(small_job()).encode()), headers=GZIPPED).json()
    assert api.get(f"/jobs/{job['id']}/request").json() == small_job()


def test_a_fault_names_its_field_and_order_and_nothing_is_stored(api):
    job = small_job()
    job["orders"][1]["demand_kg"] = {"C9": 1}
    (fault,) = problem_of(api.post("/jobs", json=job), 422)["faults"]
    assert (fault["path"], fault["order"]) == ("orders[1].demand_kg.C9", "A-2")
    assert api.get("/jobs").json() == {"jobs": [], "next_cursor": None}


@pytest.mark.parametrize("suffix", ["", "/result", "/request"])
@pytest.mark.parametrize("job_id", [UUID(int=7), "last-night"])
def test_an_unknown_job_is_not_found(api, job_id, suffix):
    assert "id" in problem_of(api.get(f"/jobs/{job_id}{suffix}"), 404)["detail"]


def test_an_unknown_route_or_method_is_a_problem_too(api):
    assert "/docs" in problem_of(api.get("/plans"), 404)["detail"]
    assert "PUT /jobs" in problem_of(api.put("/jobs"), 405)["detail"]


@pytest.mark.parametrize(
    ("path", "allowed"),
    [
        ("/jobs", "GET, POST"),
        ("/studies", "GET, POST"),
        (f"/jobs/{UUID(int=7)}", "DELETE, GET"),
        ("/jobs/validate", "POST"),
        ("/ui/index.html", "GET, HEAD"),
    ],
)
def test_a_wrong_method_is_told_all_the_right_ones(api, path, allowed):
    response = api.put(path)
    assert (response.status_code, response.headers["Allow"]) == (405, allowed)


def test_status_and_result_follow_the_job(api, engine, small_result):
    job_id = store_job(engine)
    assert "queued" in problem_of(api.get(f"/jobs/{job_id}/result"), 409)["detail"]

    lease = leases.claim(engine, job_id, A_MINUTE)
    leases.renew(
        engine, lease, Progress(fraction=0.25, seconds=1, iterations=9, best_cost=410.5, unassigned=1)
    )
    job = api.get(f"/jobs/{job_id}").json()
    expected = {"status": "running", "progress": 0.25, "iterations": 9, "best_cost": None}
    assert expected.items() <= job.items(), "a cost is shown only once its plan is saved"
    leases.save_plan(engine, lease, small_result)
    job = api.get(f"/jobs/{job_id}").json()
    assert (job["best_cost"], job["orders_unassigned"]) == (small_result.cost.total, 0)
    assert "running" in problem_of(api.get(f"/jobs/{job_id}/result"), 409)["detail"]

    leases.succeed(engine, lease, small_result)
    job = api.get(f"/jobs/{job_id}").json()
    assert (job["status"], job["progress"], job["best_cost"]) == ("succeeded", 1, small_result.cost.total)
    assert api.get(f"/jobs/{job_id}/result").text == small_result.model_dump_json()


def test_a_failed_job_says_why(api, engine):
    job_id = store_job(engine)
    leases.fail(
        engine, leases.claim(engine, job_id, A_MINUTE), Failure(code="solver_error", detail="It broke.")
    )
    assert api.get(f"/jobs/{job_id}").json()["error"] == {"code": "solver_error", "detail": "It broke."}
    assert "It broke." in problem_of(api.get(f"/jobs/{job_id}/result"), 409)["detail"]


def test_polling_reads_neither_request_nor_result(api, engine):
    job_id = store_job(engine)
    with engine.begin() as connection:
        connection.execute(text("LOCK requests, checkpoints, solutions, routes IN ACCESS EXCLUSIVE MODE"))
        assert api.get(f"/jobs/{job_id}").status_code == 200
        assert api.get("/jobs").status_code == 200


def test_jobs_are_paged_newest_first_even_as_more_arrive(api, engine):
    ids = [str(store_job(engine)) for _ in range(4)]
    first = api.get("/jobs", params={"limit": 2}).json()
    store_job(engine)
    second = api.get("/jobs", params={"limit": 2, "cursor": first["next_cursor"]}).json()
    assert [job["id"] for job in first["jobs"] + second["jobs"]] == ids[::-1]
    assert second["next_cursor"] is None


def test_jobs_are_filtered_by_status(api, engine):
    running, _ = store_job(engine), store_job(engine)
    leases.claim(engine, running, A_MINUTE)
    assert [job["id"] for job in api.get("/jobs?status=running").json()["jobs"]] == [str(running)]


@pytest.mark.parametrize(("name", "value"), [("status", "done"), ("limit", "0"), ("cursor", "9" * 30)])
def test_a_bad_parameter_is_named(api, name, value):
    assert problem_of(api.get("/jobs", params={name: value}), 422)["faults"][0]["path"] == name


def test_it_is_healthy_and_ready(api):
    assert api.get("/healthz").json()["status"] == "ok"
    assert api.get("/readyz").json() == {
        "status": "ok",
        "broker_reachable": True,
        "workers": 0,
        "workers_compiling": 0,
    }


def test_the_docs_load_nothing_from_elsewhere(api):
    page = api.get("/docs").text
    assert "://" not in page
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(assets) >= 2
    assert all(api.get(asset).status_code == 200 for asset in assets)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the process's memory map")
def test_the_api_never_loads_the_compiler(api, api_process):
    assert api.post("/jobs", json=small_job()).status_code == 202
    libraries = [region.path for region in psutil.Process(api_process.process.pid).memory_maps()]
    assert any("pydantic_core" in path for path in libraries)
    assert not any("llvmlite" in path for path in libraries)


def test_a_job_is_accepted_while_the_broker_is_down(start, servers, engine, tmp_path):
    process = start("api", "--port", 0, **servers | {"broker_url": f"redis+socket://{tmp_path}/none"})
    with process.client() as api:
        response = api.post("/jobs", json=small_job())
        assert response.status_code == 202
        assert leases.queued_ids(engine) == [UUID(response.json()["id"])]
        assert api.get("/readyz").json() == {
            "status": "degraded",
            "broker_reachable": False,
            "workers": 0,
            "workers_compiling": 0,
        }
    process.wait_for_log("The broker is unreachable")


def test_a_database_that_is_down_gives_503_and_no_secret(start, servers, tmp_path):
    url = f"postgresql://planner:hush@/coldroute?host={tmp_path}"
    process = start("api", "--port", 0, **servers | {"database_url": url})
    with process.client() as api:
        assert api.get("/healthz").status_code == 200
        for response in (
            api.get("/readyz"),
            api.get(f"/jobs/{uuid4()}"),
            api.post("/jobs", json=small_job()),
        ):
            assert "unreachable" in problem_of(response, 503)["detail"]
            assert response.headers["Retry-After"]
            assert "hush" not in response.text + process.log


def test_a_database_with_no_tables_asks_for_migrating(start, servers, blank_database_url):
    with start("api", "--port", 0, **servers | {"database_url": blank_database_url}).client() as api:
        for response in (api.get("/readyz"), api.post("/jobs", json=small_job())):
            assert "coldroute migrate" in problem_of(response, 503)["detail"]


def test_a_connection_that_postgres_has_closed_costs_no_request(api, engine):
    paths = [f"/jobs/{store_job(engine)}", "/jobs"]
    assert all(api.get(path).is_success for path in paths)
    others = "FROM pg_stat_activity WHERE application_name = 'coldroute' AND pid != pg_backend_pid()"
    with engine.connect() as connection:
        assert connection.scalar(text(f"SELECT count(pg_terminate_backend(pid, 10000)) {others}"))
    assert all(api.get(path).is_success for path in paths)


def test_jobs_are_listed_by_name_and_by_day(api):
    job = api.post("/jobs", json=small_job(name="one of a kind")).json()

    def listed(**wanted):
        return [each["id"] for each in api.get("/jobs", params=wanted).json()["jobs"]]

    assert (
        listed(name="one of a kind") == listed(name="one of a kind", day=job["delivery_date"]) == [job["id"]]
    )
    assert listed(name="one of") == listed(day="2001-01-01") == []
