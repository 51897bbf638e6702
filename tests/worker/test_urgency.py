"""Replans go first, then jobs, then studies."""

import json
from datetime import timedelta
from uuid import UUID, uuid4

from sqlalchemy import func, update

from app.admission import Policy, admit
from app.store import leases, submissions
from app.store.database import execute
from app.store.tables import jobs
from tests.harness import is_searching, long_job, run_job, small_job, store_job, wait_for_job

HOUR = timedelta(hours=1)


def store_replan(engine):
    text = json.dumps(small_job())
    return submissions.add_job(engine, admit(text, Policy()), text, parent_id=uuid4()).job.id


def post_study(api, job):
    study = api.post("/studies", json={"kind": "capacity", "job": job}).json()
    return [UUID(row["job_id"]) for row in study["scenarios"]]


def test_the_oldest_of_the_most_urgent_kind_is_taken(api, engine):
    scenarios = post_study(api, small_job())
    first_job, first_replan = store_job(engine), store_replan(engine)
    second_job, second_replan = store_job(engine), store_replan(engine)
    taken = [lease.job_id for lease in iter(lambda: leases.claim_next(engine, HOUR), None)]
    assert taken == [first_replan, second_replan, first_job, second_job, *scenarios]


def test_only_as_many_jobs_of_studies_give_way_as_replans_wait(api, engine):
    post_study(api, small_job())
    store_job(engine)
    running = [leases.claim_next(engine, HOUR) for _ in range(3)]
    store_job(engine)

    def giving_way():
        execute(engine, update(jobs).values(queued_at=func.now() - HOUR))
        return [leases.holds_up_replan(engine, lease) for lease in running]

    assert giving_way() == [False, False, False]
    store_replan(engine)
    assert giving_way() == [False, False, True]
    store_replan(engine), store_replan(engine)
    assert giving_way() == [False, True, True]


def test_a_study_gives_its_worker_to_a_replan_and_goes_on_from_its_plan(api, start, servers, compiled):
    worker = start("worker", **servers)
    run_job(api, small_job())
    parent = api.get("/jobs").json()["jobs"][0]["id"]
    scenario = post_study(api, long_job())[0]
    wait_for_job(api, scenario, is_searching)
    replan = api.post(f"/jobs/{parent}/replan", json={"remove_orders": ["A-3"]}).json()["id"]
    assert wait_for_job(api, replan)["status"] == "succeeded"
    worker.wait_for_log("Resumed at cost")
    assert wait_for_job(api, scenario, is_searching)["attempts"] == 1
