"""One whole day against a running service: a cancellation, a late van, a replan, and the tally.

Run `make serve`, install the generated client as the README shows, and run `python examples/day.py [URL]`.
"""

import json
import os
import sys
from datetime import datetime, timedelta
from pathlib import Path
from uuid import uuid4

from coldroute_client import Client
from coldroute_client.api.days import (
    change_day,
    get_day,
    get_day_order,
    get_day_plan,
    post_day_events,
    put_day,
)
from coldroute_client.models import DayChange, Event, EventBatch, EventType, NewDay, Result, Route

_DELAY = timedelta(minutes=40)


def replay(client: Client) -> None:
    day = f"example-{uuid4().hex[:8]}"

    def current_plan(now: datetime) -> Result:
        version = get_day.sync(day, client=client, wait=600).version
        plan = get_day_plan.sync(day, client=client, now=now)
        print(
            f"Version {version}: {len(plan.routes)} vans, {plan.summary.expected_on_time_share:.0%} on time, "
            f"cost {plan.cost.total:,.0f}"
        )
        return plan

    def report(events: list[Event]) -> None:
        post_day_events.sync(day, client=client, body=EventBatch(events=events))

    job = json.loads(Path(__file__).with_name("grocery-day.json").read_text())
    night = datetime.fromisoformat(job["depots"][0]["window"]["start"])
    put_day.sync(day, client=client, body=NewDay.from_dict(job | {"search": {"time_limit_s": 2}}))
    cancelled = current_plan(night).routes[0].stops[-1].order
    print(f"{cancelled} is cancelled.")
    change_day.sync(day, client=client, body=DayChange(remove_orders=[cancelled], now=night))

    route = current_plan(night).routes[0]
    van, first, left = route.vehicle, route.stops[0], route.departure + _DELAY
    report([Event(id=f"{van} 0", type_=EventType.DEPARTED, vehicle=van, at=left)])
    eta = get_day_order.sync(day, first.order, client=client, now=left).eta
    print(
        f"{van} leaves 40 minutes late. {first.order} was due at {first.start:%H:%M}, and now at {eta:%H:%M}."
    )
    change_day.sync(day, client=client, body=DayChange(now=left))

    for route in current_plan(left).routes:
        report(_driven_as_planned(route))
    print("The vans are back.")
    current_plan(left)


def _driven_as_planned(route: Route) -> list[Event]:
    van = route.vehicle
    events = [
        Event(id=stop.order, type_=EventType.DELIVERED, vehicle=van, order=stop.order, at=stop.end)
        for stop in route.stops
    ]
    for number, trip in enumerate(route.trips):
        events.append(Event(id=f"{van} {number}", type_=EventType.DEPARTED, vehicle=van, at=trip.departure))
        events.append(Event(id=f"{van} {number} back", type_=EventType.RETURNED, vehicle=van, at=trip.finish))
    return events


if __name__ == "__main__":
    key = os.environ.get("COLDROUTE_API_KEY")
    url = [*sys.argv[1:], "http://127.0.0.1:8000"][0]
    replay(
        Client(
            url, headers={"Authorization": f"Bearer {key}"} if key else {}, raise_on_unexpected_status=True
        )
    )
