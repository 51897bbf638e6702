"""Quoting and booking a day's slots."""

from typing import Any

from fastapi import APIRouter, HTTPException, Response

from app.api.bodies import BODY_PROBLEMS, Body
from app.api.openapi import EXAMPLE_DAY, body_of
from app.api.problems import documented
from app.api.resources import Database, Shared
from app.api.routes.day_plans import Name, Now
from app.api.routes.days import DAY_PROBLEMS, DayId, refuse_unknown_day
from app.api.routes.submissions import IdempotencyKey
from app.store import day_sales
from app.subprocesses import SMALL_BYTES
from solver.model.slots import Booking, BookingRequest, Quote, QuoteRequest, Sales

_BASKET = {"id": "A-4", "location": {"lat": 31.18, "lon": 121.41}, "demand_kg": {"C1": 5}, "service_s": 240}
_SLOT = {"start": f"{EXAMPLE_DAY}T10:00:00+08:00", "end": f"{EXAMPLE_DAY}T12:00:00+08:00"}
_BOOKING = {"requestBody": body_of(BookingRequest, {"order": _BASKET | {"allowed_window": _SLOT}})}
_CONFLICT = documented({409: "It does not fit, has lapsed or has left; or its id is taken."})

reading = APIRouter(prefix="/days", tags=["slots"], responses=DAY_PROBLEMS)
quoting = APIRouter(prefix="/days", tags=["slots"], responses=DAY_PROBLEMS)
booking = APIRouter(prefix="/days", tags=["slots"], responses=DAY_PROBLEMS | _CONFLICT)


@reading.get("/{day_id}/slots")
def get_slot_sales(day_id: DayId, engine: Database) -> Sales:
    """How many orders each slot has been sold."""
    return day_sales.read_sales(engine, day_id) or refuse_unknown_day(day_id)


@quoting.post(
    "/{day_id}/slots",
    response_model=Quote,
    openapi_extra={"requestBody": body_of(QuoteRequest, {"order": _BASKET, "slots": [_SLOT]})},
    responses=BODY_PROBLEMS,
)
async def quote_slots(day_id: DayId, body: Body, shared: Shared, now: Now = None) -> Response:
    """In which of these slots the current plan can take the order, and at what cost. Nothing is stored."""
    return Response(
        await shared.checkout.call("quote", _small(body), day_id, now), media_type="application/json"
    )


@booking.post(
    "/{day_id}/bookings",
    status_code=201,
    response_model=Booking,
    openapi_extra=_BOOKING,
    responses=BODY_PROBLEMS,
)
async def book_slot(
    day_id: DayId, body: Body, shared: Shared, key: IdempotencyKey = None, now: Now = None
) -> Any:
    """Put the order into the plan, with its slot as its `allowed_window`. Safe to repeat."""
    return await shared.checkout.call("book", _small(body), day_id, now, key)


@booking.post("/{day_id}/bookings/{order:path}/confirm")
def confirm_booking(day_id: DayId, order: Name, engine: Database) -> Booking:
    """Keep a booking that is held. Safe to repeat."""
    if (found := day_sales.confirm(engine, day_id, order)) is None:
        raise HTTPException(404, "This day has no booking for this order. Check both ids.")
    if found.status != "confirmed":
        raise HTTPException(409, f"This booking is {found.status}. Book the order anew.")
    return found


@booking.put(
    "/{day_id}/bookings/{order:path}", response_model=Booking, openapi_extra=_BOOKING, responses=BODY_PROBLEMS
)
async def change_booking(day_id: DayId, order: Name, body: Body, shared: Shared, now: Now = None) -> Any:
    """Give it another basket or slot. If that does not fit, it stays as it was."""
    return await shared.checkout.call("change", _small(body), day_id, now, order)


@booking.delete("/{day_id}/bookings/{order:path}", status_code=204)
async def cancel_booking(day_id: DayId, order: Name, shared: Shared, now: Now = None) -> None:
    """Give it up, and free its place. Safe to repeat."""
    await shared.checkout.call("cancel", b"", day_id, now, order)


def _small(body: bytes) -> bytes:
    if len(body) > SMALL_BYTES:
        raise HTTPException(
            413, f"An order at checkout takes at most {SMALL_BYTES // 2**10} KiB. Send less metadata."
        )
    return body
