"""A day's events and estimates, beside a job's status poll, while every vehicle reports."""

import time
from collections import defaultdict
from collections.abc import Callable
from datetime import datetime, timedelta
from statistics import median, quantiles
from typing import Any

import httpx
import psutil

from benchmarks.service.deployment import Deployment, city_day, deploy
from benchmarks.service.findings import Finding

_MOST_POLLS, _MOST_GROWTH, _EDIT_MS = 5, 2, 300
_ORDERS_A_VEHICLE, _REPORT_EVERY_S, _READS_A_SECOND = 20, 10, 5
_HOURS_OUT, _EDITS = 4, 20
_POLL, _POST, _READ, _EDIT = (
    "A job's status poll",
    "Posting an event",
    "Reading an order's estimate",
    "Pricing an edit",
)


def measure_days(orders: int, seconds: float) -> list[Finding]:
    with deploy(workers=1) as service:
        (few, small), (many, large) = (_one_day(service, size, seconds) for size in (orders // 10, orders))
    growth = {what: large[what] / small[what] for what in (_POST, _READ)}
    return [
        *few,
        *many,
        *(
            Finding(
                f"{what}, the large day over the small",
                f"{ratio:.2f}",
                f"{_MOST_GROWTH}",
                ratio <= _MOST_GROWTH,
            )
            for what, ratio in growth.items()
        ),
    ]


class _MiddleOfADay:
    """Every vehicle has reported its stops, and a position every ten seconds, for four hours."""

    def __init__(self, service: Deployment, orders: int) -> None:
        self.http, self.path, job = service.http, f"/days/of-{orders}", city_day(orders, time_limit_s=5)
        job["fleet"] = [each | {"max_stops": _ORDERS_A_VEHICLE} for each in job["fleet"]]
        self._places = {order["id"]: order["location"] for order in job["orders"]}
        self.http.put(self.path, json=job).raise_for_status()
        service.wait_until(lambda: service.status(self.path).get("version"))
        self.job = f"/jobs/{service.status(self.path)['job']}"
        self.routes = self.http.get(f"{self.path}/plan?version=1").json()["routes"]
        opening = datetime.fromisoformat(min(route["departure"] for route in self.routes))
        self.now = opening + timedelta(hours=_HOURS_OUT)
        for route in self.routes:
            ticks = range(_REPORT_EVERY_S, _HOURS_OUT * 3600, _REPORT_EVERY_S)
            positions = [self.position(route, opening + timedelta(seconds=tick)) for tick in ticks]
            self.post([*self._done(route), *positions]).raise_for_status()

    def post(self, events: list[dict[str, Any]]) -> httpx.Response:
        return self.http.post(f"{self.path}/events", json={"events": events})

    def position(self, route: Any, at: datetime) -> dict[str, Any]:
        stop = next((each for each in route["stops"] if each["end"] > at.isoformat()), route["stops"][-1])
        told = {"type": "position", "vehicle": route["vehicle"], "location": self._places[stop["order"]]}
        return told | {"id": f"{route['vehicle']} {at}", "at": at.isoformat()}

    def _done(self, route: Any) -> list[dict[str, Any]]:
        events = [{"id": route["vehicle"], "type": "departed", "at": route["departure"]}]
        events += [
            {"id": each["order"], "type": "delivered", "order": each["order"], "at": each["end"]}
            for each in route["stops"]
        ]
        return [each | {"vehicle": route["vehicle"]} for each in events if each["at"] <= self.now.isoformat()]

    def edit(self, route: Any) -> httpx.Response:
        """Its last two stops change places."""
        *stops, before, last = [{"order": stop["order"]} for stop in route["stops"]]
        change = {
            "edit_routes": [{"route": route["vehicle"], "stops": [*stops, last, before]}],
            "now": self.now.isoformat(),
        }
        return self.http.post(f"{self.path}/changes/preview", json=change)


def _one_day(service: Deployment, orders: int, seconds: float) -> tuple[list[Finding], dict[str, float]]:
    day, taken = _MiddleOfADay(service, orders), defaultdict[str, list[float]](list)

    def timed(what: str, call: Callable[..., httpx.Response], *arguments: Any) -> None:
        started = time.perf_counter()
        call(*arguments).raise_for_status()
        taken[what].append(1000 * (time.perf_counter() - started))

    def estimate(route: Any, now: datetime) -> httpx.Response:
        return day.http.get(
            f"{day.path}/orders/{route['stops'][-1]['order']}", params={"now": now.isoformat()}
        )

    estimate(day.routes[0], day.now)
    psutil.cpu_percent()
    started, gap_s, reads = time.monotonic(), _REPORT_EVERY_S / len(day.routes), 0
    for number in range(round(seconds / gap_s)):
        time.sleep(max(started + number * gap_s - time.monotonic(), 0))
        route, now = day.routes[number % len(day.routes)], day.now + timedelta(seconds=round(number * gap_s))
        timed(_POST, day.post, [day.position(route, now)])
        if reads <= number * gap_s * _READS_A_SECOND:
            timed(_POLL, day.http.get, day.job)
            timed(_READ, estimate, route, now)
            reads += 1
    behind_s, busy = max(time.monotonic() - started - seconds, 0), psutil.cpu_percent()
    for route in [each for each in day.routes if len(each["stops"]) > 1][:_EDITS]:
        timed(_EDIT, day.edit, route)
    day.http.delete(day.path)

    ms = {what: median(times) for what, times in taken.items()}
    size = f"{orders:,} orders, {len(day.routes)} vehicles"
    findings = [
        Finding(
            f"{size}: the reports fell behind by; the cores were busy",
            f"{behind_s:.1f} s; {busy:.0f}%",
            "1 s",
            behind_s < 1,
        ),
        Finding(_POLL, f"{ms[_POLL]:.1f} ms"),
        *(
            Finding(
                what,
                f"{ms[what]:.1f} ms, {ms[what] / ms[_POLL]:.1f} polls; "
                f"99% within {quantiles(taken[what], n=100)[-1]:.0f} ms",
                f"{_MOST_POLLS} polls",
                ms[what] <= _MOST_POLLS * ms[_POLL],
            )
            for what in (_POST, _READ)
        ),
        Finding(_EDIT, f"{ms[_EDIT]:.0f} ms", f"{_EDIT_MS} ms", ms[_EDIT] <= _EDIT_MS),
    ]
    return findings, ms
