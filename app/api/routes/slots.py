"""Quoting and booking a day's slots."""

from typing import Any

from fastapi import APIRouter, HTTPException, Response

from app.api.bodies import BODY_PROBLEMS, Body
from app.api.days import on_day
from app.api.openapi import EXAMPLE_DAY, body_of
from app.api.problems import documented
from app.api.resources import Shared
from app.api.routes.day_plans import Name
from app.api.routes.days import DAY_PROBLEMS, Day, DayAtNow
from app.api.routes.submissions import IdempotencyKey
from app.days import checkout
from app.subprocesses import SMALL_BYTES
from solver.model.slots import Booking, BookingRequest, Quote, QuoteRequest, Sales

_BASKET = {"id": "A-4", "location": {"lat": 31.18, "lon": 121.41}, "demand_kg": {"C1": 5}, "service_s": 240}
_SLOT = {"start": f"{EXAMPLE_DAY}T10:00:00+08:00", "end": f"{EXAMPLE_DAY}T12:00:00+08:00"}
_BOOKING = {"requestBody": body_of(BookingRequest, {"order": _BASKET | {"allowed_window": _SLOT}})}
_CONFLICT = documented(
    {409: "It does not fit, has lapsed, was cancelled, is packed or has left; or its id is taken."}
)

reading = APIRouter(prefix="/days", tags=["slots"], responses=DAY_PROBLEMS)
quoting = APIRouter(prefix="/days", tags=["slots"], responses=DAY_PROBLEMS)
booking = APIRouter(prefix="/days", tags=["slots"], responses=DAY_PROBLEMS | _CONFLICT)


@reading.get("/{day_id}/slots")
async def get_slot_sales(day: Day, shared: Shared) -> Sales:
    """How many orders each slot has been sold."""
    return await on_day(shared.days.whole, checkout.sales, b"", day)


@quoting.post(
    "/{day_id}/slots",
    response_model=Quote,
    openapi_extra={"requestBody": body_of(QuoteRequest, {"order": _BASKET, "slots": [_SLOT]})},
    responses=BODY_PROBLEMS | documented({409: "The day is still making its first plan."}),
)
async def quote_slots(day: DayAtNow, body: Body, shared: Shared) -> Response:
    """Find the slots in which the plan can take the order, and what each adds. Nothing is stored."""
    return Response(
        await on_day(shared.days.checkout, checkout.quote, _small(body), day), media_type="application/json"
    )


@booking.post(
    "/{day_id}/bookings",
    status_code=201,
    response_model=Booking,
    openapi_extra=_BOOKING,
    responses=BODY_PROBLEMS,
)
async def book_slot(day: DayAtNow, body: Body, shared: Shared, key: IdempotencyKey = None) -> Any:
    """Put the order into the plan, with its slot as its `allowed_window`. Safe to repeat."""
    return await on_day(shared.days.checkout, checkout.book, _small(body), day, key)


@booking.post("/{day_id}/bookings/{order:path}/confirm", response_model=Booking)
async def confirm_booking(day: Day, order: Name, shared: Shared) -> Any:
    """Keep a booking that is held. Safe to repeat."""
    return await on_day(shared.days.checkout, checkout.confirm, b"", day, order)


@booking.put(
    "/{day_id}/bookings/{order:path}", response_model=Booking, openapi_extra=_BOOKING, responses=BODY_PROBLEMS
)
async def change_booking(day: DayAtNow, order: Name, body: Body, shared: Shared) -> Any:
    """Give it another basket or slot. If that does not fit, it stays as it was."""
    return await on_day(shared.days.checkout, checkout.rebook, _small(body), day, order)


@booking.delete("/{day_id}/bookings/{order:path}", status_code=204)
async def cancel_booking(day: DayAtNow, order: Name, shared: Shared) -> None:
    """Give it up, and free its place. Safe to repeat."""
    await on_day(shared.days.checkout, checkout.cancel, b"", day, order)


def _small(body: bytes) -> bytes:
    if len(body) > SMALL_BYTES:
        raise HTTPException(
            413, f"An order at checkout takes at most {SMALL_BYTES // 2**10} KiB. Send less metadata."
        )
    return body
