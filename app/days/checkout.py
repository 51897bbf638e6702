"""What a shop asks of a day. Each function takes the request's body first."""

import hashlib
import time
from typing import Any

from app.days.access import holding, read_state
from app.days.context import DayRequest
from solver.live import bookings
from solver.live.commands import Book, Cancel, Confirm, Rebook
from solver.live.day import BookingTerms
from solver.model import decode_json
from solver.model.faults import refuse
from solver.model.reading.parsing import parse_part
from solver.model.slots import Booking, BookingRequest, QuoteRequest, Sales


def warm_up(_: bytes) -> None:
    """Loads the compiled search, so that the first shopper need not wait for that."""
    from solver.planning import prepare

    prepare()


def quote(body: bytes, request: DayRequest) -> str:
    asked = parse_part(QuoteRequest, _read(body))
    return bookings.quote(*read_state(request, asked.now), asked).model_dump_json()


def book(body: bytes, request: DayRequest, key: str | None) -> Booking | None:
    asked = parse_part(BookingRequest, _read(body))
    hashes = hashlib.sha256(body).hexdigest(), key and hashlib.sha256(key.encode()).hexdigest()
    warm_up(b"")  # Before the day is held.
    with holding(request) as held:
        return held.apply(Book(asked.order, BookingTerms(*hashes, _end_of_hold(asked))), asked.now).booking


def rebook(body: bytes, request: DayRequest, order: str) -> Booking | None:
    stated = _read(body)
    if isinstance(stated, dict) and isinstance(stated.get("order"), dict):
        stated["order"].setdefault("id", order)
    if (asked := parse_part(BookingRequest, stated)).order.id != order:
        raise refuse(f"It is not the id in the path. Give {order!r}, or leave it out.", "order.id")
    warm_up(b"")
    with holding(request) as held:
        return held.apply(Rebook(asked.order, _end_of_hold(asked)), asked.now).booking


def confirm(_: bytes, request: DayRequest, order: str) -> Booking | None:
    with holding(request) as held:
        return held.apply(Confirm(order)).booking


def cancel(_: bytes, request: DayRequest, order: str) -> None:
    with holding(request) as held:
        held.apply(Cancel(order))


def sales(_: bytes, request: DayRequest) -> Sales:
    return bookings.sales_of(read_state(request)[0])


def _read(body: bytes) -> Any:
    return decode_json(body) if body.strip() else {}


def _end_of_hold(asked: BookingRequest) -> float | None:
    return asked.hold_s and time.time() + asked.hold_s
