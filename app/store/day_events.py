"""A day's log of what happened."""

from collections.abc import Collection, Iterable, Sequence
from datetime import UTC, datetime, tzinfo

from sqlalchemy import Connection, Engine, cast, delete, insert, select, text, update
from sqlalchemy.dialects.postgresql import JSONB

from app.store.database import autocommit
from app.store.day_tables import day_events
from solver.model.day import VISITS, Event
from solver.model.times import local_time

_WITHOUT_PLACE = text("(document::jsonb - 'location')::text")
_WITHOUT_DETAILS = text("(document::jsonb - '{location,reason,metadata}'::text[])::text")


def find_events(connection: Connection, day_id: str, ids: Collection[str]) -> dict[str, str | None]:
    """Returns the vehicle of each of these events that the day has."""
    query = select(day_events.c.id, day_events.c.vehicle).where(
        day_events.c.day_id == day_id, day_events.c.id.in_(ids)
    )
    return dict(connection.execute(query).all())


def add_events(connection: Connection, day_id: str, events: Sequence[Event], zone: tzinfo) -> int:
    """Stores new events, and returns the number of the last, or 0."""
    rows = [
        {
            "day_id": day_id,
            "id": event.id,
            "type": event.type,
            "vehicle": event.vehicle,
            "subject": event.event if event.type == "void" else event.order if event.type in VISITS else None,
            "at": local_time(event.at, zone),
            "document": event.model_dump_json(exclude_none=True),
        }
        for event in events
    ]
    return max(connection.scalars(insert(day_events).returning(day_events.c.number), rows)) if rows else 0


def read_events(connection: Connection, day_id: str) -> list[Event]:
    query = select(day_events.c.document).where(day_events.c.day_id == day_id).order_by(day_events.c.number)
    return [*map(Event.model_validate_json, connection.scalars(query))]


def erase_in_events(
    connection: Connection, day_id: str, orders: Collection[str], visits: Iterable[tuple[str, int, int]]
) -> None:
    """Drops what events say of these orders, and where each vehicle was from when to when."""
    own, named = day_events.c.day_id == day_id, cast(day_events.c.document, JSONB)["order"].astext.in_(orders)
    connection.execute(update(day_events).where(own, named).values(document=_WITHOUT_DETAILS))
    for vehicle, start, end in visits:
        span = datetime.fromtimestamp(start, UTC), datetime.fromtimestamp(end, UTC)
        near = day_events.c.vehicle == vehicle, day_events.c.at.between(*span)
        connection.execute(delete(day_events).where(own, *near, day_events.c.type == "position"))
        connection.execute(update(day_events).where(own, *near).values(document=_WITHOUT_PLACE))


def list_events(
    engine: Engine,
    day_id: str,
    *,
    vehicle: str | None,
    order: str | None,
    latest: bool,
    after: int,
    limit: int,
) -> list[tuple[int, str]]:
    number = day_events.c.number
    query = select(number, day_events.c.document).where(day_events.c.day_id == day_id)
    query = query.where(day_events.c.vehicle == vehicle) if vehicle else query
    query = query.where(day_events.c.subject == order, day_events.c.type.in_(VISITS)) if order else query
    if latest:
        # `+ 0` has them found by their type, and not by a walk back through all the readings.
        query = query.where(
            day_events.c.type.not_in(("position", "temperature")), number + 0 < (after or 2**62)
        ).order_by((number + 0).desc())
    else:
        query = query.where(number > after).order_by(number)
    with autocommit(engine) as connection:
        return [*connection.execute(query.limit(limit)).tuples()]
