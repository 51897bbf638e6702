"""Bad input over HTTP, and POST /jobs/validate."""

import gzip
import json
import sys

import psutil
import pytest

from solver.model.limits import MAX_FAULTS
from tests.harness import problem_of, small_job
from tests.solver.jobs import job_of, order, town, window
from tests.solver.model.samples import DOUBTED, REFUSED, as_bytes

GZIPPED = {"Content-Encoding": "gzip"}
ROUTES = ("/jobs", "/jobs/validate")


def test_both_routes_refuse_each_kind_of_bad_job_alike(api):
    for kind, (job, path, words) in REFUSED.items():
        posted, validated = (problem_of(api.post(route, content=as_bytes(job)), 422) for route in ROUTES)
        (fault,) = posted["faults"]
        assert (fault["path"], fault["order"] is not None) == (path, path.startswith("orders[")), kind
        assert words in fault["message"] and fault["message"] in posted["detail"], kind
        assert validated == posted, kind
    assert api.get("/jobs").json()["jobs"] == []


def test_a_doubtful_job_is_taken_and_its_doubt_is_the_first_warning(api):
    for kind, (job, start, _) in DOUBTED.items():
        assert api.post("/jobs/validate", json=job).json()["warnings"][0].startswith(start), kind
        assert api.post("/jobs", json=job).status_code == 202, kind


@pytest.mark.parametrize(
    ("body", "headers", "status", "words"),
    [
        (b"{}", GZIPPED, 400, "valid gzip"),
        (gzip.compress(b"{}", mtime=0)[:-4], GZIPPED, 400, "valid gzip"),
        (gzip.compress(b"{}", mtime=0), {}, 400, "Content-Encoding: gzip"),
        (gzip.compress(gzip.compress(b"{}", mtime=0), mtime=0), GZIPPED, 400, "just once"),
        (b"{}", {"Content-Encoding": "br"}, 415, "gzip"),
        (b"--a--", {"Content-Type": "multipart/form-data; boundary=a"}, 415, "not in a form"),
        (b"", {}, 422, "empty"),
        (b'{"orders": [', {}, 422, "line 1"),
        (b"[]", {}, 422, "JSON object"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_body_is_explained(api, body, headers, status, words):
    for route in ROUTES:
        assert words in problem_of(api.post(route, content=body, headers=headers), status)["detail"]


def test_a_long_list_of_faults_is_cut(api):
    job = small_job(orders=[{"id": str(number)} for number in range(5000)])
    problem = problem_of(api.post("/jobs", json=job), 422)
    assert len(problem["faults"]) == MAX_FAULTS
    assert "more than 1,000 faults" in problem["detail"]


def test_validate_gives_the_orders_that_no_plan_serves_and_stores_nothing(api, broker):
    job = job_of(
        order("fine", 5),
        order("heavy", 5, kg=101, metadata={"row": 2}),
        order("early", 50, allowed_window=window(0, 30)),
        order("lifted", 5, skills=["lift"]),
    )
    response = api.post("/jobs/validate", content=gzip.compress(as_bytes(job)), headers=GZIPPED)
    review = response.json()
    assert (response.status_code, review["order_count"], review["faults"]) == (200, 4, [])
    assert [(entry["order"], entry["reason"], entry["metadata"]) for entry in review["unassigned"]] == [
        ("heavy", "too_heavy", {"row": 2}),
        ("early", "window_out_of_reach", None),
        ("lifted", "skills", None),
    ]
    assert "fleet[0].cost_per_km: not given, so 1.5 was assumed." in review["warnings"]
    assert (api.get("/jobs").json()["jobs"], broker.count_waiting()) == ([], 0)


def test_validate_refuses_what_the_operator_does_not_allow(api):
    response = api.post("/jobs/validate", json=small_job(callback_url="http://127.0.0.1/plans"))
    assert [fault["path"] for fault in problem_of(response, 422)["faults"]] == ["callback_url"]


@pytest.mark.skipif(sys.platform != "linux", reason="reads the processes' memory maps")
def test_validating_an_ordinary_job_never_loads_the_compiler(start, servers):
    # Its own API, as the shared one's subprocesses may have chosen times for another test.
    api_process = start("api", "--port", 0, **servers)
    with api_process.client() as api:
        for size in (3, 1000):
            assert api.post("/jobs/validate", content=json.dumps(town(size))).json()["order_count"] == size
    processes = [psutil.Process(api_process.process.pid), *api_process.children()]
    libraries = [region.path for process in processes for region in process.memory_maps()]
    assert any("numpy" in path for path in libraries)
    assert not any("llvmlite" in path for path in libraries)
