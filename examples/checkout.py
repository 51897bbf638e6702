"""A shop's checkout against a running service: quote, hold, confirm, and plan what was sold.

Run `make serve`, install the generated client as the README shows, then `python examples/checkout.py [URL]`.
"""

import json
import os
import sys
from datetime import datetime, timedelta
from pathlib import Path
from uuid import uuid4

from coldroute_client import Client
from coldroute_client.api.days import change_day, get_day, get_day_plan, put_day
from coldroute_client.api.slots import book_slot, confirm_booking, quote_slots
from coldroute_client.models import Booking, BookingRequest, DayChange, NewDay, Quote, QuoteRequest

_SHOPPERS, _SLOT, _SLOTS, _TIME_TO_PAY_S = 20, timedelta(hours=2), 4, 600


def sell(client: Client) -> None:
    day, job = (
        f"example-{uuid4().hex[:8]}",
        json.loads(Path(__file__).with_name("grocery-day.json").read_text()),
    )
    put_day.sync(
        day, client=client, body=NewDay.from_dict(job | {"orders": [], "search": {"time_limit_s": 2}})
    )
    opens = datetime.fromisoformat(job["depots"][0]["window"]["start"])
    starts = [opens + number * _SLOT for number in range(1, _SLOTS + 1)]
    slots = [{"start": start.isoformat(), "end": (start + _SLOT).isoformat()} for start in starts]
    evening = opens - timedelta(hours=10)

    for order in job["orders"][:_SHOPPERS]:
        basket = {name: order[name] for name in ("id", "location", "demand_kg", "service_s")}
        asked = QuoteRequest.from_dict({"order": basket, "slots": slots})
        while not isinstance(quote := quote_slots.sync(day, client=client, body=asked, now=evening), Quote):
            if quote.status != 503:
                sys.exit(quote.detail)
        offers = [(each.added_cost, number) for number, each in enumerate(quote.slots) if each.available]
        if not offers:
            continue
        cost, chosen = min(offers)
        wanted = {"order": basket | {"allowed_window": slots[chosen]}, "hold_s": _TIME_TO_PAY_S}
        held = book_slot.sync(day, client=client, body=BookingRequest.from_dict(wanted), now=evening)
        if isinstance(held, Booking):
            confirm_booking.sync(day, held.order, client=client)
            print(f"{held.order} takes {held.start:%H:%M} to {held.end:%H:%M}, which adds {cost:.2f}.")

    change_day.sync(day, client=client, body=DayChange(now=evening))
    get_day.sync(day, client=client, wait=600)
    plan = get_day_plan.sync(day, client=client, now=evening)
    print(f"{plan.summary.orders_served} orders are planned, at a cost of {plan.cost.total:,.0f}.")


if __name__ == "__main__":
    key = os.environ.get("COLDROUTE_API_KEY")
    url = [*sys.argv[1:], "http://127.0.0.1:8000"][0]
    sell(
        Client(
            url, headers={"Authorization": f"Bearer {key}"} if key else {}, raise_on_unexpected_status=True
        )
    )
