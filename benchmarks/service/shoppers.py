"""Simulated shoppers, each with a first and a second choice among twelve one-hour slots."""

import random
import time
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import httpx

from solver.formats.instances.recipes import Document, window
from solver.model.units import HOUR

SLOTS = [window(hour * HOUR, (hour + 1) * HOUR) for hour in range(1, 13)]
NIGHT = {"now": (datetime.fromisoformat(SLOTS[0]["start"]) - timedelta(hours=12)).isoformat()}

_POPULARITY = (2, 4, 4, 3, 2, 1, 1, 2, 3, 4, 4, 2)
_RETRY_S, _PATIENCE_S = 0.2, 180


class Shopper(NamedTuple):
    basket: Document
    choices: list[int]

    def order(self, slot: int) -> Document:
        return self.basket | {"allowed_window": SLOTS[slot]}


def day_on_sale(city: Document, seed: int, **van: object) -> tuple[Document, list[Shopper]]:
    """The city's job with no orders, and its households."""
    chance, shoppers = random.Random(seed), []
    for order in city["orders"]:
        choices = [*dict.fromkeys(chance.choices(range(len(SLOTS)), _POPULARITY, k=50))][:2]
        shoppers.append(
            Shopper({name: value for name, value in order.items() if "window" not in name}, choices)
        )
    depots = [each | {"window": window(0, 14 * HOUR)} for each in city["depots"]]
    return city | {"orders": [], "depots": depots, "fleet": [city["fleet"][0] | van]}, shoppers


class Shop(NamedTuple):
    http: httpx.Client
    day: str

    def send(self, method: str, path: str, body: object = None) -> httpx.Response:
        """As a careful shop would: again and again, until it is answered."""
        deadline = time.monotonic() + _PATIENCE_S
        while time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                answer = self.http.request(method, self.day + path, json=body, params=NIGHT)
                if answer.status_code != httpx.codes.SERVICE_UNAVAILABLE:
                    return answer if answer.status_code == httpx.codes.CONFLICT else answer.raise_for_status()
            time.sleep(_RETRY_S)
        raise TimeoutError(f"{method} {self.day}{path} was never answered")

    def quote(self, shopper: Shopper) -> dict[int, float]:
        slots = self.send("POST", "/slots", {"order": shopper.basket, "slots": SLOTS}).json()["slots"]
        return {number: slot["added_cost"] for number, slot in enumerate(slots) if slot["available"]}

    def sell(self, shopper: Shopper, *, cheapest: bool = False, hold_s: float | None = None) -> int | None:
        """The slot, if any."""
        costs = self.quote(shopper)
        for slot in sorted(costs, key=costs.__getitem__) if cheapest else shopper.choices:
            if (
                slot in costs
                and self.send(
                    "POST", "/bookings", {"order": shopper.order(slot), "hold_s": hold_s}
                ).is_success
            ):
                return slot
        return None

    def close(self) -> Any:
        """The plan, after a full search."""
        self.send("POST", "/changes", NIGHT)
        while self.send("GET", "").json()["planning"]:
            time.sleep(_RETRY_S)
        return self.send("GET", "/plan").json()
