"""What the exports say of an order, beside its visit."""

import json
from datetime import datetime, tzinfo
from typing import Any

from solver.formats.sheets.fields import WINDOW_FIELDS
from solver.model.job import Order, Window
from solver.model.roads import geocode_of
from solver.model.times import local_time

Value = str | int | float | datetime | None
Ends = tuple[datetime | None, datetime | None]


def window_times(order: Order, zone: tzinfo) -> dict[str, datetime | None]:
    """The ends of the preferred and of the first allowed window, on the clock that the result uses."""
    allowed = order.allowed_windows[0] if order.allowed_windows else order.allowed_window
    return dict(zip(WINDOW_FIELDS, _ends(order.preferred_window, zone) + _ends(allowed, zone), strict=True))


def allowed_times(order: Order, zone: tzinfo) -> list[Ends]:
    return [_ends(window, zone) for window in order.allowed_windows] or [_ends(order.allowed_window, zone)]


def further_facts(order: Order, zone: tzinfo) -> dict[str, Value]:
    """Those that the order has of the rarer fields, under an order sheet's headings."""
    facts: dict[str, Value] = {
        "ready_at": _local(order.ready_at, zone),
        "packed_at": _local(order.packed_at, zone),
    }
    for number, window in enumerate(order.allowed_windows[1:], 2):
        start, end = _ends(window, zone)
        facts |= {f"allowed_start_{number}": start, f"allowed_end_{number}": end}
    facts |= {f"units.{unit}": amount for unit, amount in order.units.items()}
    facts |= {"pickup_kg": order.pickup_kg or None, "outsource_cost": order.outsource_cost}
    found = geocode_of(order.location)
    facts |= {"address": order.location.address, "address_match": found.match if found else None}
    return {name: value for name, value in facts.items() if value is not None}


def notes_of(order: Order) -> dict[str, Value]:
    """The order's metadata by key. What is not an object has the empty key."""
    members = order.metadata if isinstance(order.metadata, dict) else {"": order.metadata}
    return {key: as_cell(value) for key, value in members.items() if value is not None}


def as_cell(value: Any) -> Value:
    # A spreadsheet shows a longer whole number, such as a phone's or a barcode's, as 1.23457E+11.
    is_plain_number = type(value) in (int, float) and abs(value) < 10**11
    if value is None or is_plain_number or isinstance(value, str):
        cell: Value = value
        return cell
    return json.dumps(value, ensure_ascii=False)


def _ends(window: Window | None, zone: tzinfo) -> Ends:
    return (_local(window.start, zone), _local(window.end, zone)) if window else (None, None)


def _local(time: datetime | None, zone: tzinfo) -> datetime | None:
    return time and local_time(time, zone)
