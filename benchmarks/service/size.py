"""Everything around the search, for a job with every rule and for one ten times its size."""

import csv
import io
import json
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import httpx
from playwright.sync_api import sync_playwright

from benchmarks.machine import peak_memory_mb
from benchmarks.service.deployment import city_day, deploy
from benchmarks.service.findings import Finding
from benchmarks.working_days import with_rules

_FACTOR, _MOST_GROWTH, _MOST_POSTING_S, _MOST_MB = 10, 12, 10, 2000
_PATIENCE_S = 1800
_POSTING = "`POST /jobs`"
_EXPORTS = {
    "Stops as CSV": "csv",
    "Loading lists as CSV": "csv&table=loading",
    "Excel": "xlsx",
    "GeoJSON": "geojson",
    "Drivers' sheets": "html",
}

Figures = dict[str, float]


def measure_size(orders: int) -> list[Finding]:
    (small_s, small_mb), (large_s, large_mb) = _measure(orders // _FACTOR), _measure(orders)
    return [
        Finding("Orders", f"{orders // _FACTOR:,} and {orders:,}"),
        *(
            _growth(what, small_s[what], large_s[what], "s", _MOST_POSTING_S * (what == _POSTING))
            for what in large_s
        ),
        *(_growth(f"Peak memory: {who}", small_mb[who], large_mb[who], "MB", _MOST_MB) for who in large_mb),
    ]


def _growth(what: str, small: float, large: float, unit: str, most: float) -> Finding:
    digits = 2 if unit == "s" else 0
    measured = f"{small:,.{digits}f} and {large:,.{digits}f} {unit}: {large / small:.1f} times"
    target = f"at most {_MOST_GROWTH} times" + (f", and {most:,} {unit}" if most else "")
    return Finding(what, measured, target, large <= _MOST_GROWTH * small and (not most or large <= most))


def _measure(orders: int) -> tuple[Figures, Figures]:
    job = with_rules(city_day(orders, time_limit_s=1), ["all"])
    for order in job["orders"]:
        order["metadata"] = {"customer": f"Customer {order['id']}", "phone": "+86 10 5555 0100"}
    body, seconds = json.dumps(job, separators=(",", ":")).encode(), Figures()

    @contextmanager
    def timed(what: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        seconds[what] = time.perf_counter() - started

    with deploy(workers=1) as service:

        def ask(what: str, method: str, path: str, **content: Any) -> httpx.Response:
            with timed(what):
                return service.http.request(method, path, timeout=_PATIENCE_S, **content).raise_for_status()

        path = ask(_POSTING, "POST", "/jobs", content=body).headers["Location"]
        service.http.get(path, params={"wait": _PATIENCE_S}, timeout=None)
        result = ask("The result", "GET", f"{path}/result").content
        peaks = {"the worker": service.peak_mb("worker 1")}
        # Or it would plan the jobs that are posted below, while other things are timed.
        service.parts["worker 1"].stop()
        ask("`POST /jobs/validate`", "POST", "/jobs/validate", content=body)
        for what, query in _EXPORTS.items():
            ask(what, "GET", f"{path}/export?format={query}")
        ask("An evaluation", "POST", "/evaluations", content=b'{"job":%b,"plan":%b}' % (body, result))
        changes = {"remove_orders": [job["orders"][0]["id"]], "lock_routes": [0]}
        ask("Pricing an edit", "POST", f"{path}/replan/preview?route=0", json=changes)
        ask("Posting a replan", "POST", f"{path}/replan", json=changes)
        form = {"job": json.dumps(job | {"orders": []}).encode(), "orders": _sheet(job["orders"])}
        ask("Posting a CSV sheet", "POST", "/jobs/sheet", files=form)
        if chromium := shutil.which("chromium"):
            with sync_playwright() as playwright:
                page = playwright.chromium.launch(executable_path=chromium).new_page()
                with timed("Opening the page"):
                    page.goto(str(service.http.base_url.join(f"/ui#{path}")))
                    page.get_by_role("group", name="Downloads").wait_for(timeout=1000 * _PATIENCE_S)
        api_mb, *children_mb = (peak_memory_mb(process.pid) for process in service.family("API"))
        return seconds, peaks | {"the API": api_mb, "its largest subprocess": max(children_mb)}


def _sheet(orders: list[dict[str, Any]]) -> bytes:
    text, zones, ends = io.StringIO(), ("C1", "C2", "F1", "F2"), ("start", "end")
    sheet = csv.writer(text)
    headings = [*(f"{zone}_kg" for zone in zones), *(f"allowed_{end}" for end in ends)]
    sheet.writerow(["id", "lat", "lon", "service_s", *headings, "customer", "phone"])
    for order in orders:
        cells = [*map(order["demand_kg"].get, zones), *map(order.get("allowed_window", {}).get, ends)]
        place = order["location"]["lat"], order["location"]["lon"]
        sheet.writerow([order["id"], *place, order["service_s"], *cells, *order["metadata"].values()])
    return text.getvalue().encode()
