"""How long a quote of twelve slots takes, beside a job's status poll."""

import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from statistics import median, quantiles

from app.maps.atlas import SERVED_MAP
from app.settings import PREFIX
from benchmarks.recipes import city
from benchmarks.roads.maps import day_at, doors, serving
from benchmarks.service.deployment import Deployment, deploy
from benchmarks.service.findings import Finding
from benchmarks.service.shoppers import Shop, day_on_sale
from solver.formats.instances.recipes import Document

_ORDERS, _QUOTES, _SEARCH_S = 2000, 500, 10
_MOST_POLLS, _MOST_POLLS_ON_ROADS, _MOST_GROWTH = 10, 25, 3


def measure_quotes(extract: Path | None) -> list[Finding]:
    with ExitStack() as cleanup:
        settings, days = {}, [(city(size + _QUOTES), _MOST_POLLS) for size in (_ORDERS, 10 * _ORDERS)]
        if extract:
            served = cleanup.enter_context(serving(extract))
            note = Path(cleanup.enter_context(tempfile.TemporaryDirectory()), "map.json")
            note.write_text(served.model_dump_json())
            settings[SERVED_MAP.removeprefix(PREFIX)] = note
            days.append((day_at(doors(served, _ORDERS + _QUOTES, 0)), _MOST_POLLS_ON_ROADS))
        service = cleanup.enter_context(deploy(workers=1, **settings))  # type: ignore[arg-type]
        findings, (small, large, *_) = zip(*(_one_day(service, *day) for day in days), strict=True)
    growth = Finding(
        "The large day over the small",
        f"{large / small:.2f}",
        f"{_MOST_GROWTH}",
        large <= _MOST_GROWTH * small,
    )
    return [*(each for own in findings for each in own), growth]


def _one_day(service: Deployment, whole: Document, most_polls: int) -> tuple[list[Finding], float]:
    (job, shoppers), shop = day_on_sale(whole, 0), Shop(service.http, "/days/on-sale")
    booked = [each.order(each.choices[0]) | {"booked": True} for each in shoppers[_QUOTES:]]
    shop.send("PUT", "", job | {"orders": booked, "search": {"time_limit_s": _SEARCH_S}})
    service.wait_until(lambda: service.status(shop.day).get("version"))
    job_path, first = f"/jobs/{service.status(shop.day)['job']}", _ms(shop.quote, shoppers[0])
    polls, quotes = zip(
        *((_ms(shop.http.get, job_path), _ms(shop.quote, each)) for each in shoppers[:_QUOTES]), strict=True
    )
    sales = [_ms(shop.sell, each) for each in shoppers[: _QUOTES // 4]]
    memory = max(service.peak_mb("API"), 0)
    shop.send("DELETE", "")
    slowest, poll = quantiles(quotes, n=100)[-1], median(polls)
    return [
        Finding(
            f"{len(booked):,} orders, {job['travel']['mode']}: a poll; the first quote; memory",
            f"{poll:.1f} ms; {first:.0f} ms; {memory:.0f} MB",
        ),
        Finding(
            "A quote: median; 99%",
            f"{median(quotes):.0f} ms; {slowest:.0f} ms, {slowest / poll:.1f} polls",
            f"{most_polls} polls",
            slowest <= most_polls * poll or len(booked) > _ORDERS,
        ),
        Finding(
            "A quote and its booking, beside the searches: median; 99%",
            f"{median(sales):.0f} ms; {quantiles(sales, n=100)[-1]:.0f} ms",
        ),
    ], slowest


def _ms(call: Callable[..., object], argument: object) -> float:
    started = time.perf_counter()
    call(argument)
    return 1000 * (time.perf_counter() - started)
