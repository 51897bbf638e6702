"""One whole day against a running service: a cancellation, a late van, a replan, and the tally.

Run `make serve`, and then `.venv/bin/python -m examples.day [URL]`.
"""

import json
import os
import sys
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any
from uuid import uuid4

import httpx

_DELAY = timedelta(minutes=40)


def replay(client: httpx.Client) -> None:
    day = f"/days/example-{uuid4().hex[:8]}"

    def call(method: str, path: str = "", body: object = None, **query: str) -> Any:
        return client.request(method, day + path, json=body, params=query).raise_for_status().json()

    def current_plan(now: str) -> Any:
        version, plan = call("GET", wait="600")["version"], call("GET", "/plan", now=now)
        print(
            f"Version {version}: {len(plan['routes'])} vans, {plan['summary']['on_time_share']:.0%} "
            f"on time, cost {plan['cost']['total']:,.0f}"
        )
        return plan

    job = json.loads(Path(__file__).with_name("grocery-day.json").read_text())
    night = job["depots"][0]["window"]["start"]
    call("PUT", body=job | {"search": {"time_limit_s": 2}})
    cancelled = current_plan(night)["routes"][0]["stops"][-1]["order"]
    print(f"{cancelled} is cancelled.")
    call("POST", "/changes", {"remove_orders": [cancelled], "now": night})

    route = current_plan(night)["routes"][0]
    van, order = route["vehicle"], route["stops"][0]["order"]
    left = (datetime.fromisoformat(route["departure"]) + _DELAY).isoformat()
    call("POST", "/events", {"events": [{"id": f"{van} 0", "type": "departed", "vehicle": van, "at": left}]})
    eta = call("GET", f"/orders/{order}", now=left)["eta"]
    print(
        f"{van} leaves 40 minutes late. {order} was due at {route['stops'][0]['start'][11:16]}, and "
        f"now at {eta[11:16]}."
    )
    call("POST", "/changes", {"now": left})

    for route in current_plan(left)["routes"]:
        call("POST", "/events", {"events": _driven_as_planned(route)})
    print("The vans are back.")
    current_plan(left)


def _driven_as_planned(route: Any) -> list[dict[str, Any]]:
    van, events = route["vehicle"], []
    for number, trip in enumerate(route["trips"]):
        events.append({"id": f"{van} {number}", "type": "departed", "at": trip["departure"]})
        events.append({"id": f"{van} {number} back", "type": "returned", "at": trip["finish"]})
    events += [
        {"id": stop["order"], "type": "delivered", "order": stop["order"], "at": stop["end"]}
        for stop in route["stops"]
    ]
    return [event | {"vehicle": van} for event in events]


if __name__ == "__main__":
    key = os.environ.get("COLDROUTE_API_KEY")
    url, headers = (
        [*sys.argv[1:], "http://127.0.0.1:8000"][0],
        {"Authorization": f"Bearer {key}"} if key else {},
    )
    with httpx.Client(base_url=url, headers=headers, timeout=620) as service:
        replay(service)
