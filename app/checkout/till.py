"""Quotes, and bookings that are checked and stored while the day's row is held."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, Engine

from app.checkout.refusals import ConflictError, UnknownError
from app.checkout.shelves import Shelves
from app.days import as_rows
from app.maps.atlas import service_atlas
from app.settings import Settings
from app.store import day_sales
from app.store.database import autocommit
from app.store.day_sales import NewBooking
from solver.day.pieces import Piece
from solver.model import decode_json
from solver.model.faults import refuse
from solver.model.reading.parsing import parse_part
from solver.model.slots import Booking, BookingRequest, QuoteRequest
from solver.model.times import to_span, to_time, zone_of
from solver.selling.baskets import check_basket, windows_of
from solver.selling.seller import Seller
from solver.selling.stock import Stock
from solver.travel.roads import Atlas

_STANDING = ("held", "confirmed")
_NO_ROOM = "The order does not fit in this slot, or no longer does. Ask for the slots again."


class _Sale(NamedTuple):
    connection: Connection
    day_id: str
    stock: Stock
    atlas: Atlas
    seller: Seller
    may_improve: bool

    def store(self, pieces: list[Piece]) -> None:
        if pieces:
            day_sales.change_plan(self.connection, self.day_id, as_rows(pieces), may_improve=self.may_improve)

    def booking(self, order: str) -> Booking | None:
        return day_sales.read_booking(self.connection, self.day_id, order)


class Till:
    def __init__(self, settings: Settings, engine: Engine) -> None:
        self._settings, self._engine, self._shelves = settings, engine, Shelves(engine)

    def quote(self, body: bytes, day_id: str, now: datetime | None) -> str:
        asked, atlas = parse_part(QuoteRequest, _read(body)), service_atlas(self._settings)
        with autocommit(self._engine) as connection:
            stock, present = self._shelves.read(connection, day_id, asked.now or now)
        check_basket(stock.job, asked.order, atlas, has_slot=False)
        return (
            Seller(stock, present, atlas)
            .quote(asked.order, windows_of(stock.job, asked.slots))
            .model_dump_json()
        )

    def book(self, body: bytes, day_id: str, now: datetime | None, key: str | None) -> Booking | None:
        asked, sha256 = parse_part(BookingRequest, stated := _read(body)), hashlib.sha256(body).digest()
        with self._selling(day_id, asked.now or now) as sale:
            old = day_sales.find_booking(sale.connection, day_id, asked.order.id, key)
            if old and old.has_key and old.request_sha256 != sha256:
                message = (
                    "This day has a booking with this key and another body. Give a new booking a new key."
                )
                raise refuse(message, "Idempotency-Key")
            is_standing = old and old.status in _STANDING and sale.stock.document_of(old.order_id)
            if old and old.request_sha256 == sha256 and (old.has_key or (is_standing and not old.is_over)):
                return sale.booking(old.order_id)
            if sale.stock.document_of(asked.order.id) and not (is_standing and old.is_over):
                raise ConflictError(
                    "The day has an order with this id. Change its booking, or use another id."
                )
            day_sales.add_booking(sale.connection, day_id, self._seat(sale, asked, stated), sha256, key)
            return sale.booking(asked.order.id)

    def change(self, body: bytes, day_id: str, now: datetime | None, order: str) -> Booking | None:
        stated = _read(body)
        if isinstance(stated, dict) and isinstance(stated.get("order"), dict):
            stated["order"].setdefault("id", order)
        if (asked := parse_part(BookingRequest, stated)).order.id != order:
            raise refuse(f"It is not the id in the path. Give {order!r}, or leave it out.", "order.id")
        with self._selling(day_id, asked.now or now) as sale:
            old = _existing(sale, order)
            if old.status not in _STANDING or old.is_over or not sale.stock.document_of(order):
                raise ConflictError("This booking has lapsed, or was given up. Book the order anew.")
            day_sales.move_booking(
                sale.connection, day_id, self._seat(sale, asked, stated), is_held=old.status == "held"
            )
            return sale.booking(order)

    def cancel(self, _: bytes, day_id: str, now: datetime | None, order: str) -> None:
        with self._selling(day_id, now) as sale:
            if _existing(sale, order).status in _STANDING:
                if (pieces := sale.seller.cancel(order)) is None:
                    raise ConflictError(
                        "Its goods have left the depot. A dispatcher can cancel it by a change."
                    )
                sale.store(pieces)
                day_sales.set_status(sale.connection, day_id, order, "cancelled")

    def lapse(self, day_id: str, order: str) -> None:
        """One whose goods have left is as good as confirmed."""
        with self._selling(day_id, None) as sale:
            if (old := _existing(sale, order)).status == "held" and old.is_over:
                sale.store((pieces := sale.seller.cancel(order)) or [])
                day_sales.set_status(
                    sale.connection, day_id, order, "confirmed" if pieces is None else "lapsed"
                )

    @contextmanager
    def _selling(self, day_id: str, now: datetime | None) -> Iterator[_Sale]:
        with autocommit(self._engine) as connection:
            # A day that is new here is read before others must wait.
            self._shelves.read(connection, day_id, now)
        with day_sales.selling(self._engine, day_id) as connection:
            stock, present = self._shelves.read(connection, day_id, now)
            atlas = service_atlas(self._settings)
            yield _Sale(
                connection, day_id, stock, atlas, Seller(stock, present, atlas), not present.has_begun(stock)
            )

    def _seat(self, sale: _Sale, asked: BookingRequest, stated: Any) -> NewBooking:
        check_basket(sale.stock.job, asked.order, sale.atlas, has_slot=True)
        known = sale.stock.pieces["order"].get(asked.order.id, {})
        for earlier in (*known.get("orders", ()), *known.get("cancelled_orders", ())):
            if address := earlier["location"].get("address"):
                day_sales.note_address(sale.connection, sale.day_id, asked.order.id, address)
        if (pieces := sale.seller.book(stated["order"] | {"booked": True})) is None:
            raise ConflictError(_NO_ROOM)
        sale.store(pieces)
        zone = zone_of(sale.stock.job)
        start, end = (to_time(time, zone) for time in to_span(asked.order.allowed_window, zone))
        return NewBooking(asked.order.id, start, end, asked.hold_s)


def _read(body: bytes) -> Any:
    return decode_json(body) if body.strip() else {}


def _existing(sale: _Sale, order: str) -> Any:
    if (row := day_sales.find_booking(sale.connection, sale.day_id, order)) is None:
        raise UnknownError("The day has no booking for this order. Check its id, or book it.")
    return row
