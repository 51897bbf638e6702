"""How long the service takes to come back from each fault, on its default settings."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx

from benchmarks.service.deployment import Deployment, city_day, deploy
from benchmarks.service.findings import Finding, none_of, within

_ORDERS = 200
_WORKER = "worker 1"
_POSTS = 100


def measure_recovery() -> list[Finding]:
    with deploy(workers=1) as service:
        findings = [
            within("Worker's child killed: search resumed", _resume(service, _WORKER, child=True), 45),
            within("Worker killed: restarted, search resumed", _resume(service, _WORKER), 45),
            within("Every part killed: restarted, search resumed", _resume(service, *service.parts), 45),
            *_cancel(service),
            *_freeze_broker(service),
            within("SIGTERM: job handed back", _hand_back(service), 5),
        ]
    with deploy(workers=2, replicated=True) as service:
        return findings + [each for name in service.pairs for each in _fail_over(service, name)]


def _fail_over(service: Deployment, server: str) -> list[Finding]:
    """Timed from when the replica has taken over, with one worker busy throughout."""
    running, posted = service.start_solving(_ORDERS), list[str]()

    def has_run_a_new_job() -> bool:
        with suppress(httpx.HTTPError):
            posted[:] = posted or [service.post(city_day(3, 0.01))]
        return bool(posted) and service.status(posted[0]).get("status") == "succeeded"

    service.pairs[server].fail_over()
    seconds = service.wait_until(has_run_a_new_job)
    service.pairs[server].rejoin()
    before = service.status(running)["iterations"]
    service.wait_until(lambda: service.status(running).get("iterations", 0) > before)
    repeats = service.status(running)["attempts"] - 1
    service.http.delete(running)
    return [
        within(f"Failover, {server}: a new job posted and finished", seconds, 15),
        none_of("Attempts that it cost the running job", repeats),
    ]


def _resume(service: Deployment, *victims: str, child: bool = False) -> float:
    path = service.start_solving(_ORDERS)
    before = service.status(path)

    def has_resumed() -> bool:
        job = service.status(path)
        return job.get("attempts") == 2 and job["iterations"] > before["iterations"]

    for process in map(service.process, victims):
        (process.children()[0] if child else process).kill()
    seconds = service.wait_until(has_resumed)
    service.http.delete(path)
    return seconds


def _cancel(service: Deployment) -> list[Finding]:
    path, following = service.start_solving(_ORDERS), service.post(city_day(3, 0.1))
    answered_s = service.http.post(f"{path}/cancel").raise_for_status().elapsed.total_seconds()
    freed_s = answered_s + service.wait_until(lambda: service.status(following).get("started_at"))
    return [within("Cancel: answered", answered_s, 2), within("Cancel: worker on its next job", freed_s, 2)]


def _freeze_broker(service: Deployment) -> list[Finding]:
    job = city_day(3, 0.01)

    def timed_post(_: int) -> tuple[float, str]:
        started = time.monotonic()
        path = service.post(job)
        return time.monotonic() - started, path

    broker = service.process("broker")
    broker.suspend()
    try:
        with ThreadPoolExecutor(10) as pool:
            seconds, paths = zip(*pool.map(timed_post, range(_POSTS)), strict=True)
        # Long enough for every connection to it to time out.
        time.sleep(10)
    finally:
        broker.resume()
    drained_s = service.wait_until(
        lambda: all(service.status(path).get("finished_at") for path in paths[::-1])
    )
    return [
        within(f"Broker frozen: slowest of {_POSTS} posts", max(seconds), 3),
        Finding("Broker thawed: all of them finished", f"{drained_s:.2f} s"),
    ]


def _hand_back(service: Deployment) -> float:
    path = service.start_solving(_ORDERS)
    service.process(_WORKER).terminate()
    return service.wait_until(lambda: service.status(path).get("status") == "queued")
