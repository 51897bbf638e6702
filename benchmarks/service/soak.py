"""Jobs on two workers, some on both, while parts are killed and fail over: none may be lost, or end twice."""

import json
import random
import threading
import time
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import httpx
import psutil
from sqlalchemy import text

from app.store.outages import UNAVAILABLE
from benchmarks.service.deployment import Deployment, city_day, deploy
from benchmarks.service.findings import Finding, none_of
from benchmarks.service.soaked_day import SoakedDay
from solver.evaluating import evaluate
from solver.model import parse_job
from solver.model.plan import Plan

_LEASE_S = 4
_ORDERS = 20
_TIME_LIMIT_S = 0.3
_POST_INTERVAL_S = 0.25
_KILL_INTERVAL_S = (2, 6)
_KILLING_S_A_JOB = 0.7
_VICTIMS = ("worker", "worker's child", "API", "second API", "broker", "Postgres")
_FROZEN, _FREEZE_S = "frozen", (1, 2 * _LEASE_S)
_FAILOVERS = {"failover of Postgres": "Postgres", "failover of the broker": "broker"}
# After a shared job nothing is posted for a while, so that a helper joins it and must then yield.
_SHARED_EVERY, _SHARED_ORDERS, _SHARED_LIMIT_S, _LULL_S = 20, 200, 6, 3
_CANCELLED_EVERY = 4 * _SHARED_EVERY

# A witness that does not rely on the service's own account.
_RECORD_ENDINGS = """
CREATE TABLE endings (job_id uuid);
CREATE FUNCTION record_ending() RETURNS trigger LANGUAGE plpgsql
    AS 'BEGIN INSERT INTO endings VALUES (NEW.id); RETURN NULL; END';
CREATE TRIGGER ended AFTER UPDATE ON jobs FOR EACH ROW
    WHEN (NEW.finished_at IS DISTINCT FROM OLD.finished_at) EXECUTE FUNCTION record_ending()
"""


def soak(jobs: int, seed: int) -> list[Finding]:
    with (
        deploy(workers=2, apis=2, replicated=True, lease_s=_LEASE_S) as service,
        ThreadPoolExecutor(2) as pool,
    ):
        with service.engine.begin() as connection:
            connection.execute(text(_RECORD_ENDINGS))
        started, abandoned = time.monotonic(), threading.Event()
        day = SoakedDay(service, seed)
        posting = pool.submit(_post_all, service, jobs, abandoned)
        reporting = pool.submit(day.report, jobs * _KILLING_S_A_JOB / 2, abandoned)
        try:
            kills = _kill_at_random(service, posting, random.Random(seed), jobs * _KILLING_S_A_JOB)
            with suppress(TimeoutError):
                service.wait_until(lambda: _all_ended(service, posting) and reporting.done())
            service.wait_until(lambda: service.status("/readyz"))
        finally:
            abandoned.set()
        return [
            Finding("Time", f"{time.monotonic() - started:.0f} s"),
            Finding("Killed with -9", ", ".join(f"{victim} {kills[victim]}" for victim in _VICTIMS)),
            Finding("A worker frozen, for up to two leases", f"{kills[_FROZEN]}"),
            Finding(
                "Failovers", ", ".join(f"{server} {kills[fault]}" for fault, server in _FAILOVERS.items())
            ),
            *_audit(service, posting.result(), jobs),
            *day.audit(*reporting.result()),
        ]


def _job(number: int) -> dict[str, Any]:
    if number % _SHARED_EVERY:
        return city_day(_ORDERS, _TIME_LIMIT_S, seed=number)
    job = city_day(_SHARED_ORDERS, _SHARED_LIMIT_S, seed=number)
    job["search"]["workers"] = 2
    return job


def _post_all(service: Deployment, count: int, abandoned: threading.Event) -> list[str]:
    """As a careful backend would: the same key, until there is a 202."""
    job_ids: list[str] = []
    while (number := len(job_ids)) < count and not abandoned.wait(_POST_INTERVAL_S):
        with suppress(httpx.TransportError):
            response = service.http.post(
                "/jobs", json=_job(number), headers={"Idempotency-Key": f"soak-{number}"}
            )
            if response.status_code != httpx.codes.SERVICE_UNAVAILABLE:
                job_ids.append(response.raise_for_status().json()["id"])
                if number % _SHARED_EVERY == 0:
                    _await_helper(service, job_ids[-1], abandoned)
                if number % _CANCELLED_EVERY == 0:
                    service.http.post(f"/jobs/{job_ids[-1]}/cancel")
    return job_ids


def _await_helper(service: Deployment, job_id: str, abandoned: threading.Event) -> None:
    while service.status(f"/jobs/{job_id}").get("status") == "queued" and not abandoned.wait(
        _POST_INTERVAL_S
    ):
        pass
    abandoned.wait(_LULL_S)


def _kill_at_random(
    service: Deployment, posting: Future[list[str]], chance: random.Random, longest_s: float
) -> Counter[str]:
    kills: Counter[str] = Counter()
    deadline, faults = time.monotonic() + longest_s, (*_VICTIMS, _FROZEN, *_FAILOVERS)
    while True:
        for victim in chance.sample(faults, len(faults)):
            _pause(service, chance.uniform(*_KILL_INTERVAL_S))
            if time.monotonic() > deadline or _all_ended(service, posting):
                return kills
            if victim in _FAILOVERS:
                _fail_over(service, _FAILOVERS[victim])
                kills[victim] += 1
                continue
            # A part that is still down from the last kill is passed over.
            with suppress(psutil.NoSuchProcess, IndexError):
                process = service.process(
                    victim if victim in service.parts else chance.choice(service.workers)
                )
                if victim == _FROZEN:
                    _freeze(service, process.children()[0], chance.uniform(*_FREEZE_S))
                else:
                    (process.children()[0] if victim == "worker's child" else process).kill()
                kills[victim] += 1


def _fail_over(service: Deployment, server: str) -> None:
    service.wait_until(lambda: service.status("/readyz").get("status") == "ok")
    service.pairs[server].fail_over()
    service.pairs[server].rejoin()


def _freeze(service: Deployment, process: psutil.Process, seconds: float) -> None:
    process.suspend()
    try:
        _pause(service, seconds)
    finally:
        process.resume()


def _pause(service: Deployment, seconds: float) -> None:
    until = time.monotonic() + seconds
    service.wait_until(lambda: time.monotonic() > until)


def _all_ended(service: Deployment, posting: Future[list[str]]) -> bool:
    if posting.done():
        with suppress(*UNAVAILABLE), service.engine.connect() as connection:
            return not connection.scalar(text("SELECT count(*) FROM jobs WHERE finished_at IS NULL"))
    return False


def _audit(service: Deployment, accepted: list[str], wanted: int) -> list[Finding]:
    statuses = [service.http.get(f"/jobs/{job_id}").json() for job_id in accepted]
    plans = {
        number: service.http.get(f"/jobs/{job['id']}/result", params={"partial": True}).json()
        for number, job in enumerate(statuses)
        if job["best_cost"] is not None
    }
    unsound = sum(not _is_sound(_job(number), plan) for number, plan in plans.items())
    succeeded = sum(statuses[number]["status"] == "succeeded" for number in plans)
    cancelled = sum(job["status"] == "cancelled" for job in statuses[::_CANCELLED_EVERY])
    failed = sum(job["status"] == "failed" and job["error"]["code"] == "worker_lost" for job in statuses)
    with service.engine.connect() as connection:
        stored = connection.scalar(text("SELECT count(*) FROM jobs WHERE day_id IS NULL"))
        recorded = Counter(map(str, connection.scalars(text("SELECT job_id FROM endings"))))
    events = [*map(json.loads, service.log_file.read_text().splitlines())]
    logged = Counter(event["job_id"] for event in events if event["message"].startswith("Succeeded"))
    helped = {event["job_id"] for event in events if event["message"] == "Came to help"}
    return [
        Finding("Jobs answered with 202", f"{len(accepted):,}", f"{wanted:,}", len(accepted) == wanted),
        Finding("Asked for two workers; got a helper", f"{len(accepted[::_SHARED_EVERY])}; {len(helped)}"),
        Finding("Succeeded; cancelled on purpose", f"{succeeded:,}; {cancelled:,}"),
        Finding("Took more than one attempt", f"{sum(job.get('attempts', 0) > 1 for job in statuses):,}"),
        Finding("Failed as `worker_lost`, after three kills", f"{failed:,}"),
        none_of("Lost", len(accepted) - succeeded - cancelled - failed),
        none_of("Plans, whole or partial, that miss an order, break a rule or misstate their cost", unsound),
        none_of("Stored twice", max(stored - len(accepted), 0)),
        none_of("Finished twice", sum(count > 1 for count in (recorded | logged).values())),
    ]


def _is_sound(job: dict[str, Any], result: dict[str, Any]) -> bool:
    evaluation = evaluate(parse_job(job), Plan.model_validate(result))
    is_whole = sum(len(route["stops"]) for route in result["routes"]) == len(job["orders"])
    return is_whole and evaluation.valid and abs(evaluation.cost.total - result["cost"]["total"]) < 0.01
