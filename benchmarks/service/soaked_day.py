"""A day whose events come shuffled, repeated, voided and in parallel, beside changes and kills."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

import httpx

from benchmarks.service.deployment import Deployment, city_day
from benchmarks.service.findings import Finding, none_of

_DAY, _ORDERS, _CANCELLED, _CLIENTS = "/days/soak", 120, 12, 4
_LATE = timedelta(minutes=7)

Event = dict[str, Any]


class SoakedDay:
    def __init__(self, service: Deployment, seed: int) -> None:
        self._service, self._chance, job = service, random.Random(seed), city_day(_ORDERS, 1, seed)
        self._night = {"now": job["depots"][0]["window"]["start"]}
        service.http.put(_DAY, json=job).raise_for_status()
        service.wait_until(lambda: service.status(_DAY).get("version"))
        routes = service.http.get(f"{_DAY}/plan", params={"version": 1}).json()["routes"]
        self._cancelled = self._chance.sample([order["id"] for order in job["orders"]], _CANCELLED)
        self._facts = [
            each for route in routes for each in _driven(route) if each.get("order") not in self._cancelled
        ]

    def report(self, seconds: float, abandoned: threading.Event) -> tuple[int, int]:
        """Each request is sent until it is answered. How many were, and how many of them got no 2xx."""
        deliveries = [each for each in self._facts if "order" in each]
        mistakes = [
            each | {"id": f"wrong {each['id']}", "type": "failed"}
            for each in self._chance.sample(deliveries, _CANCELLED)
        ]
        voids = [
            {"id": f"void {each['id']}", "type": "void", "event": each["id"], "at": each["at"]}
            for each in mistakes
        ]
        self._events = [*self._facts, *mistakes, *voids]
        posts: list[tuple[str, Event]] = [("events", {"events": [each]}) for each in self._events * 2]
        posts += [("changes", self._night | {"remove_orders": [order]}) for order in self._cancelled]
        self._chance.shuffle(posts)

        def send(numbered: tuple[int, tuple[str, Event]]) -> bool:
            number, (kind, body) = numbered
            # A new connection each time, so that either API process may take it.
            headers = {"Idempotency-Key": f"soak-{number}", "Connection": "close"}
            while not abandoned.wait(seconds * _CLIENTS / len(posts)):
                with suppress(httpx.TransportError):
                    answer = self._service.http.post(f"{_DAY}/{kind}", json=body, headers=headers)
                    if answer.status_code != httpx.codes.SERVICE_UNAVAILABLE:
                        return answer.is_success
            return False

        with ThreadPoolExecutor(_CLIENTS) as pool:
            return len(posts), [*pool.map(send, enumerate(posts))].count(False)

    def audit(self, sent: int, unanswered: int) -> list[Finding]:
        service = self._service
        service.wait_until(lambda: service.status(_DAY).get("planning") is False)
        day, plan = service.status(_DAY), service.http.get(f"{_DAY}/plan", params=self._night).json()
        stored = [each["id"] for each in service.http.get(f"{_DAY}/events").json()["events"]]
        shown = {
            (stop["order"], route["vehicle"], stop["end"], stop["status"])
            for route in plan["routes"]
            for stop in route["stops"]
        }
        happened = {
            (each["order"], each["vehicle"], each["at"], "done") for each in self._facts if "order" in each
        }
        return [
            Finding(
                "A day's requests; its changes; its versions", f"{sent}; {day['changes']}; {day['version']}"
            ),
            none_of("Its requests or changes that were refused", unanswered + len(day["refused_changes"])),
            none_of("Its events that were lost, or stored twice", abs(len(stored) - len(self._events))),
            none_of("Its stops that differ from what happened", len(shown ^ happened)),
        ]


def _driven(route: Any) -> list[Event]:
    def event(name: str, kind: str, planned: str) -> Event:
        at = (datetime.fromisoformat(planned) + _LATE).isoformat()
        return {"id": name, "type": kind, "vehicle": route["vehicle"], "at": at}

    visits = [
        event(stop["order"], "delivered", stop["end"]) | {"order": stop["order"]} for stop in route["stops"]
    ]
    return [event(route["vehicle"], "departed", route["departure"]), *visits]
