"""Twenty shoppers at once, while parts are killed: every booking must be in the final plan, in its slot."""

import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count

import psutil

from benchmarks.recipes import city
from benchmarks.service.deployment import Deployment, deploy
from benchmarks.service.findings import Finding, none_of
from benchmarks.service.shoppers import Shop, Shopper, day_on_sale
from solver.evaluating import evaluate
from solver.model import parse_job
from solver.model.plan import Plan

_AT_ONCE, _SHOPPERS_A_DAY, _VANS, _LEASE_S, _FULL_S = 20, 1200, 40, 4, 3
_HELD_SHARE, _GIVEN_UP_SHARE, _KILL_INTERVAL_S = 0.3, 0.03, (4, 12)
_VICTIMS = ("worker 1", "worker's child", "API", "second API", "checkout", "broker", "Postgres")


def soak_sales(bookings: int, seed: int) -> list[Finding]:
    tally, kills, chance, started = Counter[str](), Counter[str](), random.Random(seed), time.monotonic()
    with deploy(workers=1, apis=2, lease_s=_LEASE_S) as service, ThreadPoolExecutor(1) as pool:
        selling, victims = pool.submit(_sell_days, service, bookings, seed, tally), list[str]()
        while not selling.done():
            due = time.monotonic() + chance.uniform(*_KILL_INTERVAL_S)
            service.wait_until(lambda: time.monotonic() > due or selling.done())  # noqa: B023
            victims = victims or chance.sample(_VICTIMS, len(_VICTIMS))
            with suppress(psutil.NoSuchProcess, StopIteration):
                _process(service, victim := victims.pop()).kill()
                kills[victim] += 1
        selling.result()
        errors = service.log_file.read_text().count("Traceback (most recent call last)")
    return [
        Finding("Time", f"{time.monotonic() - started:.0f} s"),
        Finding("Killed with -9", ", ".join(f"{victim} {times}" for victim, times in kills.items())),
        Finding(
            "Days; shoppers; bookings; searches taken up",
            "; ".join(f"{tally[name]:,}" for name in ("days", "shoppers", "booked", "searches")),
        ),
        none_of("Booked orders missing from the final plan", tally["missing"]),
        none_of("Orders in it that nobody booked", tally["unasked"]),
        none_of("Rules that it breaks, slots among them", tally["broken"]),
        none_of("Unexpected errors in the log", errors),
    ]


def _process(service: Deployment, victim: str) -> psutil.Process:
    if victim == "checkout":
        children = (each for api in ("API", "second API") for each in service.family(api))
        return random.choice(
            [each for each in children if "anyio.to_process" in each.cmdline()] or [service.process("API")]
        )
    return (
        next(iter(service.family("worker 1")[1:])) if victim == "worker's child" else service.process(victim)
    )


def _sell_days(service: Deployment, bookings: int, first_seed: int, tally: Counter[str]) -> None:
    for seed in count(first_seed):
        job, shoppers = day_on_sale(city(_SHOPPERS_A_DAY, seed), seed, count=_VANS)
        shop = Shop(service.http, f"/days/on-sale-{seed}")
        shop.send("PUT", "", job | {"search": {"time_limit_s": _FULL_S}})
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            slots = [*pool.map(_visit, [shop] * len(shoppers), shoppers)]
        orders = [each.order(slot) for each, slot in zip(shoppers, slots, strict=True) if slot is not None]
        plan, booked = shop.close(), {order["id"] for order in orders}
        served = {stop["order"] for route in plan["routes"] for stop in route["stops"]}
        broken = served != booked or len(
            evaluate(parse_job(job | {"orders": orders}), Plan.model_validate(plan)).broken_rules
        )
        tally.update(days=1, shoppers=len(shoppers), booked=len(booked), broken=broken)
        tally.update(missing=len(booked - served), unasked=len(served - booked))
        tally["searches"] = service.log_file.read_text().count("is at a new version")
        if tally["booked"] >= bookings:
            return


def _visit(shop: Shop, shopper: Shopper) -> int | None:
    name = shopper.basket["id"]
    luck = random.Random(name).random()
    if (slot := shop.sell(shopper, hold_s=600 if luck < _HELD_SHARE else None)) is None:
        return None
    if luck < _GIVEN_UP_SHARE:
        shop.send("DELETE", f"/bookings/{name}").raise_for_status()
        return None
    if luck < _HELD_SHARE:
        shop.send("POST", f"/bookings/{name}/confirm").raise_for_status()
    return slot
