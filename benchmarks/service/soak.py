"""Small jobs on two workers, while each part in turn is killed: none may be lost, or end twice."""

import json
import random
import threading
import time
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

import httpx
import psutil
from sqlalchemy import text

from app.store.database import UNAVAILABLE
from benchmarks.service.deployment import Deployment, city_day, deploy
from benchmarks.service.findings import Finding, none_of

_LEASE_S = 4
_ORDERS = 20
_TIME_LIMIT_S = 0.3
_POST_INTERVAL_S = 0.25
_KILL_INTERVAL_S = (2, 6)
_LONGEST_KILLING_S = 210
_VICTIMS = ("worker", "worker's child", "API", "broker", "Postgres")

# A witness that does not rely on the service's own account.
_RECORD_ENDINGS = """
CREATE TABLE endings (job_id uuid);
CREATE FUNCTION record_ending() RETURNS trigger LANGUAGE plpgsql
    AS 'BEGIN INSERT INTO endings VALUES (NEW.id); RETURN NULL; END';
CREATE TRIGGER ended AFTER UPDATE ON jobs FOR EACH ROW
    WHEN (NEW.finished_at IS DISTINCT FROM OLD.finished_at) EXECUTE FUNCTION record_ending()
"""


def soak(jobs: int, seed: int) -> list[Finding]:
    with deploy(workers=2, lease_s=_LEASE_S) as service, ThreadPoolExecutor(1) as pool:
        with service.engine.begin() as connection:
            connection.execute(text(_RECORD_ENDINGS))
        started, abandoned = time.monotonic(), threading.Event()
        posting = pool.submit(_post_all, service, jobs, abandoned)
        try:
            kills = _kill_at_random(service, posting, random.Random(seed))
            with suppress(TimeoutError):
                service.wait_until(lambda: _all_ended(service, posting))
            service.wait_until(lambda: service.status("/readyz"))
        finally:
            abandoned.set()
        return [
            Finding("Time", f"{time.monotonic() - started:.0f} s"),
            Finding("Killed with -9", ", ".join(f"{victim} {kills[victim]}" for victim in _VICTIMS)),
            *_audit(service, posting.result(), jobs),
        ]


def _post_all(service: Deployment, count: int, abandoned: threading.Event) -> list[str]:
    """As a careful backend would: the same key, until there is a 202."""
    job_ids: list[str] = []
    while len(job_ids) < count and not abandoned.wait(_POST_INTERVAL_S):
        job, key = city_day(_ORDERS, _TIME_LIMIT_S, seed=len(job_ids)), f"soak-{len(job_ids)}"
        with suppress(httpx.TransportError):
            response = service.http.post("/jobs", json=job, headers={"Idempotency-Key": key})
            if response.status_code != httpx.codes.SERVICE_UNAVAILABLE:
                job_ids.append(response.raise_for_status().json()["id"])
    return job_ids


def _kill_at_random(service: Deployment, posting: Future[list[str]], chance: random.Random) -> Counter[str]:
    kills: Counter[str] = Counter()
    deadline = time.monotonic() + _LONGEST_KILLING_S
    while True:
        for victim in chance.sample(_VICTIMS, len(_VICTIMS)):
            _pause(service, chance.uniform(*_KILL_INTERVAL_S))
            if time.monotonic() > deadline or _all_ended(service, posting):
                return kills
            # A part that is still down from the last kill is passed over.
            with suppress(psutil.NoSuchProcess, IndexError):
                process = service.process(
                    victim if victim in service.parts else chance.choice(service.workers)
                )
                (process.children()[0] if victim == "worker's child" else process).kill()
                kills[victim] += 1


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
    succeeded = sum(job["status"] == "succeeded" and _has_whole_plan(service, job["id"]) for job in statuses)
    failed = sum(job["status"] == "failed" and job["error"]["code"] == "worker_lost" for job in statuses)
    with service.engine.connect() as connection:
        stored = connection.scalar(text("SELECT count(*) FROM jobs"))
        recorded = Counter(map(str, connection.scalars(text("SELECT job_id FROM endings"))))
    events = map(json.loads, service.log_file.read_text().splitlines())
    logged = Counter(event["job_id"] for event in events if event["message"].startswith("Succeeded"))
    return [
        Finding("Jobs answered with 202", f"{len(accepted):,}", f"{wanted:,}", len(accepted) == wanted),
        Finding("Succeeded, with every order in the result", f"{succeeded:,}"),
        Finding("Took more than one attempt", f"{sum(job.get('attempts', 0) > 1 for job in statuses):,}"),
        Finding("Failed as `worker_lost`, after three kills", f"{failed:,}"),
        none_of("Lost", len(accepted) - succeeded - failed),
        none_of("Stored twice", max(stored - len(accepted), 0)),
        none_of("Finished twice", sum(count > 1 for count in (recorded | logged).values())),
    ]


def _has_whole_plan(service: Deployment, job_id: str) -> bool:
    result = service.http.get(f"/jobs/{job_id}/result").json()
    return sum(len(route["stops"]) for route in result["routes"]) + len(result["unassigned"]) == _ORDERS
