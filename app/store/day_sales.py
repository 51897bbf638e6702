"""Bookings, and the pieces of the plan that they change."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection, Engine, func, or_, select, text, update
from sqlalchemy.dialects.postgresql import insert

from app.store.database import autocommit, transaction
from app.store.day_records import LATEST_EVENT
from app.store.day_tables import day_bookings, day_changes, day_names, days
from app.store.day_versions import put_pieces
from app.store.days import zone_named
from solver.model.slots import Booking, BookingStatus, Sales, SlotSales

_MOST_SLOTS_LISTED, _LAPSED_AT_ONCE = 500, 100

# One statement, so that the pieces are all of that version. A day put anew, or erased from, is read whole.
_NEWS = text(f"""
SELECT coalesce(erased_at, created_at), version, {LATEST_EVENT} AS latest, ARRAY(
    SELECT ARRAY[kind, name, piece] FROM day_names WHERE day_id = :day
    AND version > CASE WHEN coalesce(erased_at, created_at) = :created_at THEN :version ELSE -1 END) AS pieces
FROM days WHERE id = :day""")


class News(NamedTuple):
    created_at: datetime
    version: int
    latest: datetime | None
    """The time of its latest event."""
    pieces: list[list[Any]]
    """Each one's kind, name and text, if any."""


class NewBooking(NamedTuple):
    order: str
    start: datetime
    end: datetime
    hold_s: float | None


def read_news(connection: Connection, day_id: str, created_at: datetime | None, version: int) -> News | None:
    """Since that version of the day that was put then."""
    row = connection.execute(
        _NEWS, {"day": day_id, "created_at": created_at, "version": version}
    ).one_or_none()
    return News(*row) if row else None


@contextmanager
def selling(engine: Engine, day_id: str) -> Iterator[Connection]:
    """Meanwhile no other process changes the day's plan."""
    with transaction(engine) as connection:
        connection.execute(select(days.c.id).where(days.c.id == day_id).with_for_update(key_share=True))
        yield connection


def change_plan(connection: Connection, day_id: str, pieces: str, *, may_improve: bool) -> None:
    """It makes a version."""
    improves = days.c.needs_improving | (~days.c.is_cut_off if may_improve else False)
    raised = (
        update(days)
        .where(days.c.id == day_id)
        .values(version=days.c.version + 1, has_bookings=True, needs_improving=improves)
    )
    put_pieces(
        connection, day_id, pieces, connection.scalar(raised.returning(days.c.version)), is_whole=False
    )


def find_booking(connection: Connection, day_id: str, order: str, key: str | None = None) -> Any:
    """The row of the one with that key, or else of that order. It is locked against a confirmation."""
    has_key = func.coalesce(day_bookings.c.idempotency_key == (key or ""), False).label("has_key")
    is_over = func.coalesce(day_bookings.c.expires_at <= func.now(), False).label("is_over")
    wanted = or_(day_bookings.c.order_id == order, day_bookings.c.idempotency_key == (key or ""))
    query = select(day_bookings, has_key, is_over).where(day_bookings.c.day_id == day_id, wanted)
    return connection.execute(query.order_by(has_key.desc()).with_for_update()).first()


def add_booking(connection: Connection, day_id: str, new: NewBooking, sha256: bytes, key: str | None) -> None:
    values = _slot(new) | _hold(new.hold_s) | {"request_sha256": sha256, "idempotency_key": key}
    added = insert(day_bookings).values(day_id=day_id, order_id=new.order, **values)
    connection.execute(added.on_conflict_do_update(index_elements=["day_id", "order_id"], set_=values))


def move_booking(connection: Connection, day_id: str, new: NewBooking, *, is_held: bool) -> None:
    """Only one that is held takes a new hold."""
    _set(connection, day_id, new.order, _slot(new) | (_hold(new.hold_s) if is_held and new.hold_s else {}))


def note_address(connection: Connection, day_id: str, order: str, address: str) -> None:
    others = func.array_remove(day_bookings.c.addresses, address)
    _set(connection, day_id, order, {"addresses": func.array_append(others, address)})


def set_status(connection: Connection, day_id: str, order: str, status: BookingStatus) -> None:
    _set(connection, day_id, order, _hold(None) if status == "confirmed" else {"status": status})


def _slot(new: NewBooking) -> dict[str, Any]:
    return {"slot_start": new.start, "slot_end": new.end}


def _hold(seconds: float | None) -> dict[str, Any]:
    until = func.clock_timestamp() + timedelta(seconds=seconds) if seconds else None
    return {"status": "held" if seconds else "confirmed", "expires_at": until}


def _set(connection: Connection, day_id: str, order: str, values: dict[str, Any]) -> None:
    which = day_bookings.c.day_id == day_id, day_bookings.c.order_id == order
    connection.execute(update(day_bookings).where(*which).values(values))


def confirm(engine: Engine, day_id: str, order: str) -> Booking | None:
    """As it then stands."""
    with transaction(engine) as connection:
        if (row := find_booking(connection, day_id, order)) and row.status == "held" and not row.is_over:
            set_status(connection, day_id, order, "confirmed")
        return read_booking(connection, day_id, order)


def read_booking(connection: Connection, day_id: str, order: str) -> Booking | None:
    query = select(
        day_bookings, days.c.clock, (day_bookings.c.expires_at <= func.now()).label("is_over")
    ).where(days.c.id == day_bookings.c.day_id, days.c.id == day_id, day_bookings.c.order_id == order)
    if (row := connection.execute(query).one_or_none()) is None:
        return None
    zone = zone_named(row.clock)
    return Booking(
        order=order,
        status="lapsed" if row.status == "held" and row.is_over else row.status,
        start=row.slot_start.astimezone(zone),
        end=row.slot_end.astimezone(zone),
        expires_at=row.expires_at and row.expires_at.astimezone(zone),
    )


def read_sales(engine: Engine, day_id: str) -> Sales | None:
    """Of the orders that the plan has on a route."""
    slot = day_bookings.c.slot_start, day_bookings.c.slot_end
    counts = (func.count().filter(day_bookings.c.status == status) for status in ("confirmed", "held"))
    query = select(*slot, *counts).where(
        day_bookings.c.day_id == day_id,
        day_names.c.day_id == day_id,
        day_names.c.kind == "order",
        day_names.c.name == day_bookings.c.order_id,
        func.cardinality(day_names.c.linked) > 0,
    )
    with autocommit(engine) as connection:
        if not (clock := connection.scalar(select(days.c.clock).where(days.c.id == day_id))):
            return None
        rows, zone = (
            connection.execute(query.group_by(*slot).order_by(*slot).limit(_MOST_SLOTS_LISTED)),
            zone_named(clock),
        )
        return Sales(
            slots=[
                SlotSales(
                    start=start.astimezone(zone), end=end.astimezone(zone), confirmed=confirmed, held=held
                )
                for start, end, confirmed, held in rows
            ]
        )


def holds_that_are_over(engine: Engine) -> list[tuple[str, str]]:
    """Each one's day and order."""
    is_over = day_bookings.c.status == "held", day_bookings.c.expires_at <= func.now()
    query = select(day_bookings.c.day_id, day_bookings.c.order_id).where(*is_over)
    with autocommit(engine) as connection:
        return [
            *connection.execute(query.order_by(day_bookings.c.expires_at).limit(_LAPSED_AT_ONCE)).tuples()
        ]


def cut_off(engine: Engine, change: str) -> list[str]:
    """Give that change to each day whose time has come."""
    is_due = days.c.has_bookings, ~days.c.is_cut_off, days.c.cut_off_at <= func.now()
    closed = (
        update(days).where(*is_due).values(is_cut_off=True, needs_improving=False, changes=days.c.changes + 1)
    )
    with transaction(engine) as connection:
        found = connection.execute(closed.returning(days.c.id, days.c.changes)).all()
        for day_id, number in found:
            connection.execute(insert(day_changes).values(day_id=day_id, number=number, document=change))
    return [day_id for day_id, _ in found]
