"""Jobs on real roads, through the service and the command line."""

import json
from concurrent.futures import ThreadPoolExecutor
from uuid import UUID

import pytest
from sqlalchemy import func, select

from app.errors import ServiceError
from app.settings import Settings, load_settings
from app.store import leases
from app.store.tables import jobs, road_blocks
from tests.attempts import attempt_job
from tests.harness import (
    Running,
    environment,
    eventually,
    problem_of,
    run_coldroute,
    run_shared_job,
    wait_for_job,
)
from tests.osrm import AT_SEA, CUT_OFF, helsinki_job


@pytest.fixture(scope="module")
def roads_process(servers, osrm_proxy, tmp_path_factory):
    settings = environment(**servers, osrm_url=osrm_proxy.url, osrm_timeout_s=2)
    running = Running(["api", "--port", 0], tmp_path_factory.mktemp("roads") / "log", settings)
    yield running
    running.stop()


@pytest.fixture
def client(roads_process, engine, broker, osrm, compiled):
    with roads_process.client() as client:
        yield client


@pytest.fixture
def work(engine, osrm):
    def work(job_id, shutting_down=lambda: False, **settings):
        attempt_job(engine, UUID(job_id), Settings(osrm_url=osrm.url, **settings), shutting_down)

    return work


def post(client, document):
    return client.post("/jobs", json=document).json()["id"]


def hang_after(osrm, legs):
    osrm.trouble = lambda _: "hang" if len(osrm.legs) >= legs else None


def test_a_job_and_its_replan_ask_for_each_leg_once(client, start, servers, osrm, engine):
    start("worker", **servers, osrm_url=osrm.url)
    first = wait_for_job(client, post(client, helsinki_job(9)))["id"]
    routes = client.get(f"/jobs/{first}/result").json()["routes"]
    assert len(osrm.legs) == 10 * 10

    changes = {"add_orders": helsinki_job(10)["orders"][-1:], "lock_routes": [0]}
    second = client.post(f"/jobs/{first}/replan", json=changes).json()["id"]
    client.delete(f"/jobs/{first}")
    assert wait_for_job(client, second)["status"] == "succeeded"
    result = client.get(f"/jobs/{second}/result").json()
    assert len(osrm.legs) == 11 * 11
    assert result["summary"]["orders_served"] == 10
    assert all(route["geometry"] for route in result["routes"])
    assert routes[0] | {"locked": True, "given_route": 0} in result["routes"]

    client.delete(f"/jobs/{second}")
    with engine.connect() as connection:
        assert connection.scalar(select(func.count()).select_from(road_blocks)) == 0


@pytest.mark.slow
def test_a_helper_searches_on_the_legs_that_its_owner_fetched(client, start, servers, osrm):
    pair = [start("worker", **servers, osrm_url=osrm.url) for _ in range(2)]
    result = run_shared_job(client, pair, helsinki_job(120))
    assert result["summary"]["orders_served"] == 120
    assert len(osrm.legs) == 121 * 121


def test_a_job_handed_back_while_fetching_asks_only_for_the_rest(client, work, osrm):
    job_id = post(client, helsinki_job(6))
    hang_after(osrm, 13)
    work(job_id, lambda: osrm.is_holding)
    assert client.get(f"/jobs/{job_id}").json()["status"] == "queued"
    osrm.reset()
    work(job_id)
    assert client.get(f"/jobs/{job_id}").json()["status"] == "succeeded"
    assert len(osrm.legs) == 6 * 6


def test_a_slow_fetch_keeps_the_lease_and_is_not_charged_to_the_search(client, work, osrm, engine):
    job_id = post(client, helsinki_job(6, search={"time_limit_s": 1, "max_iterations": 3}))
    hang_after(osrm, 0)
    with ThreadPoolExecutor() as pool:
        attempt = pool.submit(work, job_id, lease_s=1)
        eventually(lambda: osrm.is_holding)
        held_since = leases.read_clock(engine)
        eventually(lambda: (lease_end(engine) - held_since).total_seconds() > 2.2)
        osrm.reset()
        attempt.result()
    assert client.get(f"/jobs/{job_id}/result").json()["search"]["iterations"] > 0


def lease_end(engine):
    with engine.connect() as connection:
        return connection.scalar(select(jobs.c.lease_expires_at))


@pytest.mark.parametrize(("service", "answer"), [("/table", 409), ("/route", 200)])
def test_a_cancel_frees_the_worker_from_a_silent_server(client, work, osrm, service, answer):
    job_id = post(client, helsinki_job(3))
    osrm.trouble = lambda path: "hang" if path.startswith(service) else None
    with ThreadPoolExecutor() as pool:
        attempt = pool.submit(work, job_id, osrm_timeout_s=3600)
        eventually(lambda: osrm.is_holding)
        wait_for_job(client, job_id, lambda job: job["best_cost"] or service == "/table")
        client.post(f"/jobs/{job_id}/cancel")
        attempt.result(timeout=30)
    assert client.get(f"/jobs/{job_id}/result").status_code == answer


def test_a_job_fails_with_the_cause_and_its_replan_takes_up_the_fetching(client, work, osrm):
    job_id = post(client, helsinki_job(6))
    osrm.trouble = lambda _: (403, b"") if len(osrm.legs) >= 13 else None
    work(job_id)
    error = client.get(f"/jobs/{job_id}").json()["error"]
    assert error["code"] == "roads_unavailable" and "answered 403" in error["detail"]

    osrm.reset()
    again = client.post(f"/jobs/{job_id}/replan").json()["id"]
    work(again)
    assert (client.get(f"/jobs/{again}").json()["status"], len(osrm.legs)) == ("succeeded", 6 * 6)

    at_sea = post(client, helsinki_job(3, depots=[{"id": "dc", "location": AT_SEA}]))
    work(at_sea)
    assert "depots[0].location: It is" in client.get(f"/jobs/{at_sea}").json()["error"]["detail"]


def test_validate_and_evaluations_use_the_roads(client, osrm):
    document = helsinki_job(4)
    plan = {"routes": [{"vehicle_type": "van", "stops": [{"order": "H2"}, {"order": "H3"}]}]}
    document["orders"][0]["location"], document["orders"][1]["location"] = AT_SEA, CUT_OFF
    review = client.post("/jobs/validate", json=document).json()
    assert [order["reason"] for order in review["unassigned"]] == ["far_from_road", "no_road"]
    evaluation = client.post("/evaluations", json={"job": document, "plan": plan}).json()
    assert evaluation["valid"] and evaluation["routes"][0]["geometry"]

    osrm.trouble = lambda _: (400, b'{"code": "InvalidService"}')
    for path, body in (("/jobs/validate", document), ("/evaluations", {"job": document, "plan": plan})):
        assert "InvalidService" in problem_of(client.post(path, json=body), 503)["detail"]


def test_a_broken_lock_is_refused_at_once_or_else_by_the_worker(client, work, osrm):
    route = {"vehicle_type": "van", "stops": [{"order": "H0"}], "locked": True}
    fleet = [{"id": "van", "capacity_kg": 40, "max_duration_s": 121}]
    document = helsinki_job(3, fleet=fleet, initial_plan={"routes": [route]})
    assert "`max_duration`" in problem_of(client.post("/jobs", json=document), 422)["detail"]

    osrm.trouble = lambda _: (403, b"")
    job_id = post(client, document)
    osrm.reset()
    work(job_id)
    assert "`max_duration`" in client.get(f"/jobs/{job_id}").json()["error"]["detail"]


def test_a_service_with_no_road_server_refuses_the_job(api):
    for path in ("/jobs", "/jobs/validate"):
        (fault,) = problem_of(api.post(path, json=helsinki_job(2)), 422)["faults"]
        assert fault["path"] == "travel.mode" and "COLDROUTE_OSRM_URL" in fault["message"]


def test_solve_uses_the_operators_server(osrm, tmp_path, compiled):
    job = tmp_path / "job.json"
    job.write_text(json.dumps(helsinki_job(3)))
    solved = run_coldroute("solve", job, "--json", osrm_url=osrm.url)
    assert json.loads(solved.stdout)["routes"][0]["geometry"]
    (tmp_path / "plan.json").write_text(solved.stdout)
    osrm.trouble = lambda _: (403, b"")
    refused = run_coldroute("evaluate", job, tmp_path / "plan.json", osrm_url=osrm.url)
    assert (refused.returncode, refused.stderr[:28]) == (1, "The road server answered 403")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("OSRM_URL", "localhost:5000"),
        ("OSRM_URL", "http://localhost:5000/table/v1/driving"),
        ("MAP_TILES", "http://localhost/tiles.png"),
        ("MAP_TILES", "http://local host/{z}/{x}/{y}.png"),
    ],
)
def test_a_wrong_address_is_named_with_an_example(monkeypatch, name, value):
    monkeypatch.setenv(f"COLDROUTE_{name}", value)
    with pytest.raises(ServiceError, match=f"^COLDROUTE_{name}: .*such as"):
        load_settings()
