"""Polling and posting, with a full database and a solve running."""

import json
from concurrent.futures import ThreadPoolExecutor
from statistics import median

from sqlalchemy import text

from app.store.database import autocommit
from app.store.tables import requests, solutions
from benchmarks.service.deployment import Deployment, city_day, deploy
from benchmarks.service.findings import Finding, within
from benchmarks.service.polling import poll, poll_for

_SMALL_ORDERS = 10
_SOLVED_ORDERS = 1_000
_ROUNDS = 5
_CROWD = 16


def measure_load(stored: int, orders: int, seconds: float) -> list[Finding]:
    with deploy(workers=1) as service:
        small = service.post(city_day(_SMALL_ORDERS, 0.1))
        _wait_for_success(service, small)
        paths = _store_copies(service, stored - 1)

        solving = service.start_solving(_SOLVED_ORDERS)
        large, posting = _post_large(service, orders, small)
        # The one worker gives the large job a real result, and then goes back to solving.
        service.http.delete(solving)
        _wait_for_success(service, large)
        service.start_solving(_SOLVED_ORDERS)
        return [
            Finding("Jobs stored", f"{len(paths):,}"),
            _compare_rates(service, paths, 1, seconds),
            _compare_rates(service, paths, _CROWD, seconds),
            _compare_sizes(service, small, large, orders, seconds),
            *posting,
        ]


def _wait_for_success(service: Deployment, path: str) -> None:
    service.wait_until(lambda: service.status(path).get("status") == "succeeded")


def _store_copies(service: Deployment, count: int) -> list[str]:
    """Copies of the one finished job, with its request and its result. Returns the path of every job."""
    columns = "name, order_count, status, started_at, finished_at, progress, best_cost, attempts"
    with autocommit(service.engine) as connection:
        copies = f"SELECT gen_random_uuid(), {columns} FROM jobs, generate_series(1, {count})"
        connection.execute(text(f"INSERT INTO jobs (id, {columns}) {copies}"))
        for table in (requests, solutions):
            rest = ", ".join(column.name for column in table.c if column.name != "job_id")
            copies = f"SELECT id, {rest} FROM (SELECT id FROM jobs) ids, {table.name} WHERE id != job_id"
            connection.execute(text(f"INSERT INTO {table.name} (job_id, {rest}) {copies}"))
        connection.execute(text("VACUUM ANALYZE"))
        return [f"/jobs/{job_id}" for job_id in connection.scalars(text("SELECT id FROM jobs"))]


def _post_large(service: Deployment, orders: int, polled: str) -> tuple[str, list[Finding]]:
    body = json.dumps(city_day(orders, time_limit_s=10)).encode()
    posts, polls = [], []
    with ThreadPoolExecutor(1) as pool:
        for _ in range(_ROUNDS):
            posting = pool.submit(service.http.post, "/jobs", content=body)
            polls += poll(service.http.base_url, [polled], 1, posting.done, pause_s=0.01)
            posts.append(posting.result().raise_for_status())
    for extra in posts[1:]:
        service.http.delete(extra.headers["Location"])
    first_s, *later_s = (response.elapsed.total_seconds() for response in posts)
    what = f"Posting {orders:,} orders ({len(body) / 2**20:.1f} MiB)"
    return posts[0].headers["Location"], [
        within(f"{what}: the first since the API started", first_s, 2),
        within(f"{what}: the slowest of {len(later_s)} more", max(later_s), 2),
        Finding("Polls meanwhile: the median", f"{1000 * median(polls):.1f} ms"),
        Finding(
            "Polls meanwhile: the slowest", f"{1000 * max(polls):.0f} ms", "under 250 ms", max(polls) < 0.25
        ),
    ]


def _compare_rates(service: Deployment, paths: list[str], clients: int, seconds: float) -> Finding:
    """The two take turns, so that a change in the machine's speed falls on both."""
    rounds = [
        [
            len(poll_for(service.http.base_url, each, clients, seconds)) / seconds
            for each in (["/healthz"], paths)
        ]
        for _ in range(_ROUNDS)
    ]
    health, status = map(median, zip(*rounds, strict=True))
    who = "1 client" if clients == 1 else f"{clients} clients"
    measured = f"{status / health:.2f} ({status:,.0f} against {health:,.0f} a second)"
    what = f"Rate of `GET /jobs/{{id}}` over `/healthz`, {who}"
    return Finding(what, measured, "0.25 or more", status >= health / 4)


def _compare_sizes(service: Deployment, small: str, large: str, orders: int, seconds: float) -> Finding:
    alternating = poll_for(service.http.base_url, [small, large], 1, _ROUNDS * seconds)
    small_s, large_s = median(alternating[0::2]), median(alternating[1::2])
    measured = f"{large_s / small_s:.2f} ({1000 * large_s:.2f} against {1000 * small_s:.2f} ms)"
    what = f"Time of a poll, {orders:,} orders over {_SMALL_ORDERS}"
    return Finding(what, measured, "under 1.2", large_s < 1.2 * small_s)
