"""What real roads cost a job and its replan, in time, memory and storage."""

import random
import time
from typing import Any

from sqlalchemy import func, select

from app.store.tables import road_blocks
from benchmarks.service.deployment import Deployment, deploy
from benchmarks.service.findings import Finding

HELSINKI = (60.172, 24.942, 60.177, 24.95)
"""South, west, north and east of the part of the tests' map where all streets join."""

_SEARCH = {"time_limit_s": 5}
_REPLACED_SHARE, _LOCKED_ROUTES = 0.02, 5


def measure_roads(url: str, area: list[float], locations: int, table_size: int) -> list[Finding]:
    replaced = round(_REPLACED_SHARE * locations)
    depot, *places = _places(area, locations + replaced)
    orders = [
        {"id": f"O{number}", "location": place, "demand_kg": {"C1": 10}, "service_s": 120}
        for number, place in enumerate(places)
    ]
    job = {
        "timezone": "UTC",
        "depots": [{"id": "dc", "location": depot, "window": {"start": "2027-03-02T07:00:00"}}],
        "fleet": [{"id": "van", "capacity_kg": 400}],
        "travel": {"mode": "osrm"},
        "orders": orders[: locations - 1],
        "search": _SEARCH,
    }
    removed = [order["id"] for order in orders[:replaced]]
    changes = {"remove_orders": removed, "add_orders": orders[locations - 1 :], "search": _SEARCH}
    with deploy(workers=1, osrm_url=url, osrm_table_size=table_size) as service:
        path, first = _timed(service, "/jobs", job)
        locked = _untouched_routes(service, path, set(removed))
        _, replan = _timed(service, f"{path}/replan", changes | {"lock_routes": locked})
        return [
            Finding(f"{locations:,} locations, in tables of {table_size}", first),
            Finding(f"Its replan, with {replaced} orders replaced and {len(locked)} routes locked", replan),
            Finding("The worker's peak memory", f"{service.peak_mb('worker 1'):,.0f} MB"),
        ]


def _places(area: list[float], count: int) -> list[dict[str, float]]:
    rng, (south, west, north, east) = random.Random(1), area
    return [{"lat": rng.uniform(south, north), "lon": rng.uniform(west, east)} for _ in range(count)]


def _timed(service: Deployment, route: str, body: dict[str, Any]) -> tuple[str, str]:
    """The new job's path, and what it took."""
    before_mb, started = _stored_mb(service), time.perf_counter()
    path = service.http.post(route, json=body).raise_for_status().headers["Location"]
    accepted_s = time.perf_counter() - started
    service.wait_until(lambda: service.status(path).get("finished_at"))
    ended_s = time.perf_counter() - started
    if error := service.http.get(path).json()["error"]:
        raise SystemExit(f"The job failed: {error['detail']}")
    legs_mb = _stored_mb(service) - before_mb
    return path, f"Accepted in {accepted_s:.1f} s, ended in {ended_s:.0f} s; {legs_mb:.1f} MB of legs stored"


def _untouched_routes(service: Deployment, path: str, removed: set[Any]) -> list[int]:
    routes = service.http.get(f"{path}/result").json()["routes"]
    orders = [{stop["order"] for stop in route["stops"]} for route in routes]
    return [number for number, served in enumerate(orders) if removed.isdisjoint(served)][:_LOCKED_ROUTES]


def _stored_mb(service: Deployment) -> float:
    with service.engine.connect() as connection:
        return float(connection.execute(select(func.pg_table_size(road_blocks.name))).scalar_one()) / 1e6
