"""Idempotency keys, the operator's limits, and large bodies."""

import gzip
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.store import leases
from tests.harness import Running, environment, eventually, is_gone, problem_of, small_job

KEY = {"Idempotency-Key": "north 2027-03-02"}
PADDING = " " * 2**17


@pytest.fixture(scope="module")
def limited_process(servers, tmp_path_factory):
    settings = environment(**servers, max_queued_jobs=3, max_time_limit_s=600, max_threads=2, max_workers=4)
    running = Running(["api", "--port", 0], tmp_path_factory.mktemp("limited") / "log", settings)
    yield running
    running.stop()


@pytest.fixture
def limited(limited_process, engine):
    with limited_process.client() as client:
        yield client


def at_once(count, post):
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(post, range(count)))


def test_the_same_key_and_body_give_the_same_job_as_it_now_stands(api, engine):
    body = json.dumps(small_job()).encode()
    first = api.post("/jobs", content=body, headers=KEY)
    api.post(f"{first.headers['Location']}/cancel")
    again = api.post("/jobs", content=gzip.compress(body), headers=KEY | {"Content-Encoding": "gzip"})
    assert (again.status_code, again.headers["Location"]) == (202, first.headers["Location"])
    assert again.json()["status"] == "cancelled"
    assert len(api.get("/jobs").json()["jobs"]) == 1


def test_the_same_body_with_another_key_or_none_is_a_new_job(api):
    keys = (KEY, {"Idempotency-Key": "south"}, {}, {})
    assert len({api.post("/jobs", json=small_job(), headers=key).json()["id"] for key in keys}) == 4


def test_racing_repeats_on_two_replicas_make_one_job(api, limited, engine):
    responses = at_once(
        16, lambda number: (api, limited)[number % 2].post("/jobs", json=small_job(), headers=KEY)
    )
    (job_id,) = leases.queued_ids(engine)
    assert {(response.status_code, response.json()["id"]) for response in responses} == {(202, str(job_id))}


def test_of_racing_bodies_with_one_key_all_but_one_are_refused(api, engine):
    responses = at_once(8, lambda number: api.post("/jobs", json=small_job(name=f"{number}"), headers=KEY))
    (job_id,) = leases.queued_ids(engine)
    refused = [problem_of(response, 422) for response in responses if response.status_code != 202]
    assert [problem["faults"][0]["path"] for problem in refused] == ["Idempotency-Key"] * 7
    assert all(str(job_id) in problem["detail"] for problem in refused)


def test_a_key_is_free_after_a_refusal_and_after_a_deletion(api):
    problem_of(api.post("/jobs", json=small_job(orders=[]), headers=KEY), 422)
    api.delete(api.post("/jobs", json=small_job(), headers=KEY).headers["Location"])
    assert api.post("/jobs", json=small_job(name="other"), headers=KEY).status_code == 202


@pytest.mark.parametrize("key", ["", "k" * 256])
def test_an_empty_or_overlong_key_is_refused(api, key):
    problem = problem_of(api.post("/jobs", json=small_job(), headers={"Idempotency-Key": key}), 422)
    assert problem["faults"][0]["path"] == "Idempotency-Key"


def test_a_full_queue_refuses_new_jobs_but_not_repeats(limited, engine):
    kept = limited.post("/jobs", json=small_job(), headers=KEY).json()["id"]
    responses = at_once(10, lambda _: limited.post("/jobs", json=small_job()))
    refused = [response for response in responses if response.status_code != 202]
    assert (len(refused), len(leases.queued_ids(engine))) == (8, 3)
    assert "COLDROUTE_MAX_QUEUED_JOBS" in problem_of(refused[0], 429)["detail"]
    assert refused[0].headers["Retry-After"]

    assert limited.post("/jobs", json=small_job(), headers=KEY).json()["id"] == kept
    limited.post(f"/jobs/{kept}/cancel")
    assert limited.post("/jobs", json=small_job()).status_code == 202


@pytest.mark.parametrize("route", ["/jobs", "/jobs/validate"])
def test_the_operators_caps_name_the_field_and_the_cap(limited, route):
    caps = {"time_limit_s": 600, "threads": 2, "workers": 4}
    assert limited.post(route, json=small_job(search=caps)).is_success
    over = {name: cap + 1 for name, cap in caps.items()}
    problem = problem_of(limited.post(route, json=small_job(search=over)), 422)
    assert [fault["path"] for fault in problem["faults"]] == [f"search.{name}" for name in caps]
    assert "at most 600" in problem["detail"]


def test_no_callback_is_allowed_by_default(api):
    problem = problem_of(api.post("/jobs", json=small_job(callback_url="http://127.0.0.1:1/hush")), 422)
    assert problem["faults"][0]["path"] == "callback_url"
    assert "COLDROUTE_CALLBACK_ALLOW_LIST" in problem["detail"]
    assert "hush" not in json.dumps(problem)


def test_a_large_body_is_read_by_a_subprocess_that_is_replaced_if_it_dies(limited, limited_process):
    good, bad = (json.dumps(job) + PADDING for job in (small_job(name="浦东"), small_job(fleet=[])))
    assert problem_of(limited.post("/jobs", content=bad), 422)["faults"][0]["path"] == "fleet"
    (child,) = limited_process.children()
    child.kill()
    eventually(lambda: is_gone(child) and not limited_process.children())
    job = limited.post("/jobs", content=good).json()
    assert (job["name"], job["order_count"]) == ("浦东", 3)
    assert limited.get(f"/jobs/{job['id']}/request").text == good


def test_polls_and_small_jobs_are_answered_while_a_large_one_is_read(api, api_process):
    large = json.dumps(small_job()) + PADDING
    location = api.post("/jobs", content=large).headers["Location"]
    subprocesses = api_process.children()
    with ThreadPoolExecutor(1) as pool:
        for child in subprocesses:
            child.suspend()
        try:
            stuck = pool.submit(api.post, "/jobs", content=large)
            assert all(api.get(location).is_success for _ in range(20))
            assert api.post("/jobs", json=small_job()).status_code == 202
            assert not stuck.done()
        finally:
            for child in subprocesses:
                child.resume()
        assert stuck.result().status_code == 202
