"""How many orders checkout sells, beside fixed caps and beside a search that knew every request."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from benchmarks.recipes import city
from benchmarks.service.deployment import Deployment, deploy
from benchmarks.service.findings import Finding
from benchmarks.service.shoppers import SLOTS, Shop, Shopper, day_on_sale
from solver.formats.instances.recipes import Document
from solver.model import Progress, parse_job
from solver.planning import solve

_SHOPPERS, _PAUSE_S, _CAPS_S, _HINDSIGHT_S, _FULL_S = 300, 0.06, 1, 10, 3
_FLEETS = {
    "Time is short": {"count": 3, "capacity_kg": 3000, "max_boxes": 300},
    "Room is short": {"count": 5},
}
_OVER_CAPS, _OF_HINDSIGHT = 1.15, 0.95

Day = tuple[Document, list[Shopper]]


class _Sold(NamedTuple):
    slots: dict[str, int]
    cost: float


def measure_sales(days: int) -> list[Finding]:
    return [finding for name, van in _FLEETS.items() for finding in _of_fleet(name, van, days)]


def _of_fleet(name: str, van: Document, count: int) -> Iterator[Finding]:
    days = [day_on_sale(city(_SHOPPERS, seed), seed, **van) for seed in range(count)]
    with deploy(workers=1) as service:
        plain, steered = ([_sell(service, day, every) for day in days] for every in (0, 3))
    sold = [len(each.slots) for each in plain]
    caps = _best_caps(days)
    yield Finding(f"{name}: orders sold to {_SHOPPERS} shoppers", f"{fmean(sold):.1f}")
    for what, others, least in (
        (f"Over fixed caps of {caps}", [len(_capped(day, caps)) for day in days], _OVER_CAPS),
        ("Over a search that knew all", [*map(_with_hindsight, days, plain)], _OF_HINDSIGHT),
    ):
        ratios, mean = [own / other for own, other in zip(sold, others, strict=True)], sum(sold) / sum(others)
        yield Finding(what, f"{mean:.3f} ({min(ratios):.2f} to {max(ratios):.2f})", f"{least}", mean >= least)
    for what, runs in (("all keep to their choices", plain), ("a third take the cheapest slot", steered)):
        orders = sum(len(each.slots) for each in runs)
        yield Finding(
            f"Cost an order; orders, when {what}",
            f"{sum(each.cost for each in runs) / orders:.2f}; {orders / count:.1f}",
        )


def _sell(service: Deployment, day: Day, steered_every: int) -> _Sold:
    (job, shoppers), shop, slots = day, Shop(service.http, "/days/on-sale"), {}
    shop.send("PUT", "", job | {"search": {"time_limit_s": _FULL_S}})
    for number, shopper in enumerate(shoppers):
        time.sleep(_PAUSE_S)
        if (
            slot := shop.sell(shopper, cheapest=bool(steered_every) and number % steered_every == 0)
        ) is not None:
            slots[shopper.basket["id"]] = slot
    plan = shop.close()
    shop.send("DELETE", "")
    assert plan["summary"]["orders_served"] == len(slots), "every booking is served"
    return _Sold(slots, plan["cost"]["total"])


def _with_hindsight(day: Day, sold: _Sold) -> int:
    orders = [
        each.order(sold.slots[name]) | {"booked": True}
        if (name := each.basket["id"]) in sold.slots
        else each.basket | {"allowed_windows": [SLOTS[slot] for slot in sorted(each.choices)]}
        for each in day[1]
    ]
    return solve(
        parse_job(day[0] | {"orders": orders, "search": {"time_limit_s": _HINDSIGHT_S}})
    ).summary.orders_served


def _capped(day: Day, caps: Sequence[int]) -> list[Document]:
    taken, orders = Counter[int](), []
    for shopper in day[1]:
        if (slot := next((slot for slot in shopper.choices if taken[slot] < caps[slot]), None)) is not None:
            taken[slot] += 1
            orders.append(shopper.order(slot))
    return orders


def _best_caps(days: Sequence[Day]) -> list[int]:
    """Each slot's in turn is raised by one, until that would overbook a day or sell no more."""
    caps, rising = [0] * len(SLOTS), [*range(len(SLOTS))]
    while rising:
        slot = rising.pop(0)
        raised = [cap + (number == slot) for number, cap in enumerate(caps)]
        changed = [day for day in days if _capped(day, raised) != _capped(day, caps)]
        if changed and all(_fits(day[0], _capped(day, raised)) for day in changed):
            caps, rising = raised, [*rising, slot]
    return caps


def _fits(job: Document, orders: list[Document]) -> bool:
    seen: list[Progress] = []
    checked = parse_job(job | {"orders": orders, "search": {"time_limit_s": _CAPS_S}})
    return not solve(
        checked, on_progress=seen.append, should_stop=lambda: bool(seen) and seen[-1].unassigned == 0
    ).unassigned
