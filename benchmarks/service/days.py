"""Posting a day's events and reading its estimates, beside a job's status poll."""

import time
from collections.abc import Callable
from statistics import median

import httpx

from benchmarks.service.deployment import Deployment, city_day, deploy
from benchmarks.service.findings import Finding

_CALLS, _READS, _MOST_POLLS = 200, 15, 5


def measure_days(orders: int) -> list[Finding]:
    with deploy(workers=1) as service:
        return [finding for size in (orders // 10, orders) for finding in _one_day(service, size)]


def _one_day(service: Deployment, orders: int) -> list[Finding]:
    http, day = service.http, f"/days/of-{orders}"
    http.put(day, json=city_day(orders, time_limit_s=5)).raise_for_status()
    service.wait_until(lambda: service.status(day).get("version"))
    job, routes = f"/jobs/{service.status(day)['job']}", http.get(f"{day}/plan?version=1").json()["routes"]
    left = [
        {"id": each["vehicle"], "type": "departed", "vehicle": each["vehicle"], "at": each["departure"]}
        for each in routes
    ]
    http.post(f"{day}/events", json={"events": left}).raise_for_status()

    def post(number: int) -> httpx.Response:
        reading = {"id": number, "type": "temperature", "zone": "C1", "celsius": 4}
        return http.post(f"{day}/events", json={"events": [left[number % len(left)] | reading]})

    def read(number: int) -> httpx.Response:
        return http.get(f"{day}/orders/{routes[number % len(routes)]['stops'][0]['order']}")

    poll_ms = _median_ms(lambda _: http.get(job), _CALLS)
    timed = {
        "Posting an event": _median_ms(post, _CALLS),
        "Reading an order's estimate": _median_ms(read, _READS),
    }
    http.delete(day)
    return [
        Finding(
            f"{what}: {orders:,} orders, {len(routes)} vehicles",
            f"{ms:,.1f} ms, {ms / poll_ms:,.1f} polls",
            f"{_MOST_POLLS} polls",
            ms <= _MOST_POLLS * poll_ms,
        )
        for what, ms in timed.items()
    ]


def _median_ms(call: Callable[[int], httpx.Response], count: int) -> float:
    seconds = []
    for number in range(count):
        started = time.perf_counter()
        call(number).raise_for_status()
        seconds.append(time.perf_counter() - started)
    return 1000 * median(seconds)
