"""Studies over HTTP and on the command line."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from types import SimpleNamespace
from uuid import UUID, uuid4

import pytest
from sqlalchemy import text

from app.admission import Policy
from app.api.work.studies import admit_study
from app.settings import Settings
from app.store import jobs, leases, study_rounds, tasks
from app.store.submissions import QueueFullError
from solver.model import JobError
from tests.attempts import attempt_job
from tests.due_tasks import run_due
from tests.harness import problem_of, run_coldroute, small_job, store_job
from tests.solver.studies.test_running import NOISY, studied
from worker.studies import Reviewer
from worker.sweep import Sweeper
from worker.tasks import Handler

SWEEP = {"kind": "carbon_price", "job": NOISY, "values": [0, 1, 2, 3, 4, 5]}
MODES = {"kind": "delivery_mode", "job": small_job()}
NO_PATIENCE = timedelta(0)


@pytest.fixture
def work(engine, compiled):
    """Plans the queued jobs as a worker does, but here, so that a test can step in between."""

    def work(most=None):
        for job_id in leases.queued_ids(engine)[:most]:
            attempt_job(engine, job_id, Settings(), lambda: False)

    return work


@pytest.fixture
def review(engine, broker):
    def review():
        announcer = SimpleNamespace(announce=lambda job_id: broker.publish([job_id]))
        run_due(engine, {"study": Handler(Reviewer(engine, announcer).review_study, 100)})
        Sweeper(engine, broker, retention_days=1).sweep()

    return review


def post(api, study):
    response = api.post("/studies", json=study)
    assert response.status_code == 202, response.text
    return response.headers["Location"]


def totals(study):
    return [row["cost"] and row["cost"]["total"] for row in study["scenarios"]]


def test_a_service_gives_the_comparison_that_a_local_run_does(service):
    url = post(service, SWEEP)
    study = service.get(url, params={"wait": 60}).json()
    assert (study["status"], study["progress"]) == ("succeeded", 1)
    assert totals(study) == totals(studied(**SWEEP).model_dump())
    row = next(row for row in study["scenarios"] if row["plan_from"])
    assert service.get(f"/jobs/{row['job_id']}/result").json()["cost"] == row["cost"]
    assert service.get(f"{url}/table.csv").text.count("succeeded") == 6
    assert service.get(f"{url}/chart.png").content.startswith(b"\x89PNG")
    assert "</svg>" in service.get(f"{url}/chart.svg").text
    problem_of(service.post(f"{url}/cancel"), 409)
    assert service.delete(url).status_code == 204


def test_a_study_shows_its_figures_as_they_come_and_keeps_them_if_cancelled(api, work):
    url = post(api, MODES)
    assert api.get(url).json()["status"] == "queued"
    problem_of(api.get(f"{url}/chart.svg"), 409)
    work(1)
    running = api.get(url, params={"wait": 0.1}).json()
    assert (running["status"], running["progress"], totals(running)[1]) == ("running", 0.5, None)

    cancelled = api.post(f"{url}/cancel").json()
    assert (cancelled["status"], totals(cancelled)) == ("cancelled", totals(running))
    assert [job["status"] for job in api.get("/jobs").json()["jobs"]] == ["cancelled", "succeeded"]
    assert api.post(f"{url}/cancel").json() == cancelled


def test_a_review_that_dies_is_made_again_and_a_round_is_queued_once(api, engine, work, review):
    url = post(api, SWEEP)
    study_id = UUID(url[-36:])
    assert study_rounds.find_review(engine, study_id) is None
    work()
    tasks.claim(engine, {"study": 1}, NO_PATIENCE)
    lost = study_rounds.find_review(engine, study_id)
    review()
    second_round = leases.queued_ids(engine)
    assert second_round
    # The reviewer that was given up for dead wakes, and a racing one has seen the new round too soon.
    assert study_rounds.add_round(engine, lost, [(0, 1, b"{}")]) == []
    assert study_rounds.end(engine, lost) is study_rounds.end(engine, lost._replace(round=2)) is None
    assert (leases.queued_ids(engine), api.get(url).json()["status"]) == (second_round, "running")
    work()
    review()
    study = api.get(url).json()
    assert study["status"] == "succeeded"
    assert sum(bool(row["plan_from"]) for row in study["scenarios"]) == len(second_round)


def test_a_review_that_always_dies_ends_the_study_with_a_warning(api, engine, work, review):
    url = post(api, SWEEP)
    work()
    for _ in range(leases.MAX_ATTEMPTS):
        tasks.claim(engine, {"study": 1}, NO_PATIENCE)
    review()
    study = api.get(url).json()
    assert study["status"] == "succeeded"
    assert "luck may bend the curve" in study["warnings"][0]


def test_a_scenario_keeps_its_own_plan_if_its_second_job_is_lost(api, engine, work, review):
    url = post(api, SWEEP)
    work()
    own = totals(api.get(url).json())
    review()
    while queued := leases.queued_ids(engine):
        for job_id in queued:
            jobs.erase(engine, job_id)
        review()
    study = api.get(url).json()
    assert (study["status"], totals(study)) == ("succeeded", own)


def test_deleting_a_job_fails_an_open_study_and_leaves_an_ended_one_as_it_is(api, work, review):
    url = post(api, MODES)
    first, second = (row["job_id"] for row in api.get(url).json()["scenarios"])
    api.delete(f"/jobs/{first}")
    work()
    review()
    study = api.get(url).json()
    assert [study["status"], *(row["status"] for row in study["scenarios"])] == [
        "failed",
        "deleted",
        "succeeded",
    ]
    api.delete(f"/jobs/{second}")
    assert api.get(url).json() == study


def test_deleting_a_study_erases_its_jobs_and_no_others(api, engine):
    other, kept, url = store_job(engine), post(api, MODES), post(api, MODES)
    assert api.delete(url).status_code == 204
    left = {UUID(row["job_id"]) for row in api.get(kept).json()["scenarios"]}
    assert set(leases.queued_ids(engine)) == {other, *left}
    for response in (api.get(url), api.delete(url), api.post(f"{url}/cancel"), api.get(f"{url}/table.csv")):
        problem_of(response, 404)


def test_its_jobs_are_retained_for_as_long_as_the_study(api, engine, work, review):
    def age(table):
        with engine.begin() as connection:
            connection.execute(text(f"UPDATE {table} SET finished_at = finished_at - interval '2 days'"))

    url = post(api, MODES)
    work()
    age("jobs")
    assert jobs.erase_old(engine, timedelta(days=1)) == []
    review()
    assert api.get(url).json()["status"] == "succeeded"
    age("studies")
    review()
    assert api.get("/studies").json()["studies"] == api.get("/jobs").json()["jobs"] == []


def test_a_key_gives_one_study(api, engine):
    key = {"Idempotency-Key": str(uuid4())}
    with ThreadPoolExecutor(4) as pool:
        ids = set(pool.map(lambda _: api.post("/studies", json=MODES, headers=key).json()["id"], range(4)))
    assert (len(ids), len(leases.queued_ids(engine))) == (1, 2)
    assert ids.pop() in problem_of(api.post("/studies", json=SWEEP, headers=key), 422)["detail"]


def test_the_queue_takes_all_of_a_study_or_none(api, engine):
    body, waiting = json.dumps(MODES).encode(), store_job(engine)
    with pytest.raises(QueueFullError):
        study_rounds.add_study(engine, admit_study(body, Policy(), 2), None, max_queued=2)
    assert (leases.queued_ids(engine), api.get("/studies").json()["studies"]) == ([waiting], [])
    with pytest.raises(JobError, match="COLDROUTE_MAX_QUEUED_JOBS"):
        admit_study(body, Policy(), 1)


def test_no_scenario_escapes_the_operators_limits():
    scenarios = [{"name": "long", "overrides": {"search": {"time_limit_s": 99}}}]
    body = json.dumps({"kind": "custom", "job": small_job(), "scenarios": scenarios}).encode()
    with pytest.raises(JobError, match=r"scenarios\[0\].overrides.search.time_limit_s"):
        admit_study(body, Policy(max_time_limit_s=10), 99)


def test_studies_are_listed_a_page_at_a_time(api):
    for name in "abc":
        post(api, MODES | {"name": name})
    first = api.get("/studies", params={"limit": 2}).json()
    last = api.get("/studies", params={"limit": 2, "cursor": first["next_cursor"]}).json()
    assert [[study["name"] for study in page["studies"]] for page in (first, last)] == [["c", "b"], ["a"]]
    assert last["next_cursor"] is None


@pytest.mark.parametrize("body", ["", "[]", "{", json.dumps(small_job()), '{"kind": "proof", "job": null}'])
def test_a_body_that_is_no_study_is_refused(api, body):
    assert problem_of(api.post("/studies", content=body), 422)["faults"]


def test_a_job_too_large_for_a_proof_is_refused_when_it_is_posted(api):
    refused = api.post("/jobs", json=NOISY | {"search": {"algorithm": "exact"}})
    assert problem_of(refused, 422)["faults"][0]["path"] == "search.algorithm"


@pytest.mark.slow
def test_the_command_compares_a_users_scenarios(tmp_path, compiled):
    job, scenarios, table = (tmp_path / name for name in ("job.json", "mine.json", "out.csv"))
    job.write_text(json.dumps(small_job()))
    scenarios.write_text(json.dumps([{"name": "[/bikes]", "overrides": {"fleet": {"capacity_kg": 25}}}]))
    run = run_coldroute("study", job, "--scenarios", scenarios, "--output", table)
    assert run.returncode == 0, run.stderr
    assert "[/bikes]" in run.stdout
    assert table.read_text().count("succeeded") == 2

    run = run_coldroute("study", job, "--kind", "capacity", "--output", job)
    assert (run.returncode, json.loads(job.read_text())) == (2, small_job())
