"""Two real workers on one job."""

import json
import os
import signal
import time
from contextlib import suppress
from datetime import timedelta
from uuid import uuid4

import pytest
from sqlalchemy import delete, func, select

from app.settings import Settings
from app.store import jobs, leases, memberships, tables, workers
from app.store.memberships import Membership
from solver.model import JobError, parse_job
from solver.planning import solve
from solver.search.settings import cores
from tests.harness import eventually, long_job, small_job, store_job
from worker import helping
from worker.coordinator import Coordinator
from worker.cores import fair_share, name_of_cores
from worker.remote_helpers import RemoteHelper


@pytest.mark.slow
def test_a_helper_comes_yields_freezes_and_dies_while_the_job_goes_on(
    start, servers, engine, broker, compiled
):
    def status(job_id):
        return jobs.read_status(engine, job_id)

    def post(**search):
        job_id = store_job(engine, long_job() | {"search": search} if search else small_job())
        broker.publish([job_id])
        return job_id

    def wait_for_workers(count):
        eventually(lambda: status(shared).workers == count)

    def has_said(worker, words, job_id):
        return any(
            words in event["message"] and event.get("job_id") == str(job_id) for event in worker.events()
        )

    pair = [start("worker", **servers, lease_s=4) for _ in range(2)]
    for worker in pair:
        worker.wait_for_log("The worker is ready")

    repeatable = {"max_iterations": 50, "workers": 2}
    counted = post(**repeatable)
    alone = solve(parse_job(long_job() | {"search": repeatable})).model_dump(mode="json")
    eventually(lambda: status(counted).finished_at)
    assert json.loads(jobs.read_result(engine, counted))["routes"] == alone["routes"]

    shared = post(time_limit_s=100, workers=5)
    wait_for_workers(2)
    helper = next(worker for worker in pair if has_said(worker, "Came to help", shared))
    eventually(lambda: (rounds_given(engine) or 0) > 2)  # A helper that owes two answers gets no more.

    urgent = post()
    eventually(lambda: has_said(helper, "Succeeded", urgent))
    eventually(lambda: has_said(helper, "Helped for", shared))
    wait_for_workers(2)

    with engine.begin() as connection:  # As a crash of Postgres would.
        connection.execute(delete(tables.memberships))
    eventually(lambda: rounds_given(engine))

    os.killpg(helper.process.pid, signal.SIGSTOP)
    wait_for_workers(1)
    os.killpg(helper.process.pid, signal.SIGCONT)
    wait_for_workers(2)
    helper.discard()
    before = status(shared).iterations
    eventually(lambda: status(shared).iterations > before)

    assert (status(shared).status, status(shared).attempts) == ("running", 1)
    leases.cancel(engine, shared)
    assert json.loads(jobs.read_best_plan(engine, shared))["summary"]["orders_served"] == 200
    eventually(lambda: rounds_given(engine) is None)


def rounds_given(engine):
    with engine.connect() as connection:
        return connection.scalar(select(func.max(tables.memberships.c.round)))


def test_the_processes_on_a_machine_share_its_cores(engine, monkeypatch):
    name = name_of_cores()
    monkeypatch.setattr(cores, "allowed_cores", lambda: list(range(16)))
    monkeypatch.setattr(cores, "cpu_quota", lambda: 64)
    assert fair_share(engine, Settings()) == 16
    assert fair_share(engine, Settings(worker_concurrency=2)) == 8
    assert fair_share(engine, Settings(max_threads=3)) == 3
    for machine in [name] * 4 + ["elsewhere"] * 4:
        workers.check_in(engine, uuid4(), timedelta(hours=1), machine)
    assert fair_share(engine, Settings()) == 4


def test_a_helper_may_miss_one_round_and_is_then_told_to_stop_sooner():
    remote = RemoteHelper(Membership(uuid4(), 0, uuid4()), 1, "")
    first = remote.give(1, "work", 0)
    assert eventually(lambda: remote.is_free)
    second = remote.give(2, "work", 0)
    assert not remote.receive(1, "too late") and not first.answer.done()
    assert not remote.is_free
    time.sleep(0.2)
    assert not remote.receive(2, "late") and second.answer.result() == "late"
    assert remote.is_free

    third = remote.give(3, "work", 3600)
    assert third.wanted_at - third.stops_at > 0.2
    assert not remote.is_free
    assert remote.receive(3, "in time")


@pytest.mark.parametrize("fault", ["another build", "an error"])
def test_a_helper_that_is_of_no_use_frees_its_membership_and_stays_away(
    engine, broker, compiled, monkeypatch, fault
):
    lease = leases.claim(engine, store_job(engine), timedelta(hours=1))
    visits = []

    def parse(document):
        visits.append(fault)
        return parse_job(document if fault == "another build" else "{}")

    monkeypatch.setattr(helping, "parse_stored_job", parse)
    with Coordinator(engine, broker, lease, 2, lambda count: None) as coordinator:
        coordinator.free_helpers("the owner's fingerprint")
        eventually(lambda: broker.count_invitations() == 2)
        for _ in range(2):
            with suppress(JobError):
                helping.help_with_job(engine, lease.job_id, Settings(lease_s=3600), lambda: False)
        assert [state.is_vacant for state in memberships.survey(engine, lease, [])] == [True, True]
    assert visits == [fault]
