"""A day's log of what happened."""

from collections.abc import Collection, Sequence

from sqlalchemy import Connection, Engine, select
from sqlalchemy.dialects.postgresql import insert

from app.store.database import autocommit, transaction
from app.store.day_tables import day_events, day_names, days
from app.store.days import Name, zone_named
from solver.day.tracks import VISITS
from solver.model.day import Event
from solver.model.times import local_time


def add_events(engine: Engine, day_id: str, events: Sequence[Event]) -> tuple[set[Name], set[str]] | None:
    """The names that the day lacks, and the ids of the new events among the others. None if it is gone."""
    with transaction(engine) as connection:
        # Shared, so that no plan becomes current while an event that would overtake it is on its way in.
        if not (
            clock := connection.scalar(
                select(days.c.clock).where(days.c.id == day_id).with_for_update(read=True)
            )
        ):
            return None
        zone = zone_named(clock)
        unknown = _unknown(connection, day_id, {name for event in events for name in names_in(event)})
        first = {event.id: event for event in reversed(events) if unknown.isdisjoint(names_in(event))}
        rows = [
            {
                "day_id": day_id,
                "id": event.id,
                "type": event.type,
                "vehicle": event.vehicle,
                "subject": event.event
                if event.type == "void"
                else event.order
                if event.type in VISITS
                else None,
                "at": local_time(event.at, zone),
                "document": event.model_dump_json(exclude_none=True),
            }
            for _, event in sorted(first.items())
        ]
        added = insert(day_events).on_conflict_do_nothing().returning(day_events.c.id)
        return unknown, set(connection.scalars(added, rows) if rows else ())


def names_in(event: Event) -> list[Name]:
    return [(kind, name) for kind, name in (("vehicle", event.vehicle), ("order", event.order)) if name]


def _unknown(connection: Connection, day_id: str, names: Collection[Name]) -> set[Name]:
    known = set[Name]()
    for kind in {kind for kind, _ in names}:
        wanted = day_names.c.name.in_([name for each, name in names if each == kind])
        found = select(day_names.c.name).where(day_names.c.day_id == day_id, day_names.c.kind == kind, wanted)
        known.update((kind, name) for name in connection.scalars(found))
    return {*names} - known


def own_subjects(engine: Engine, day_id: str, vehicle: str) -> set[Name]:
    """Returns the orders that the plan gives a vehicle, and the events that it has sent."""
    route = day_names.c.day_id == day_id, day_names.c.kind == "vehicle", day_names.c.name == vehicle
    sent = select(day_events.c.id).where(day_events.c.day_id == day_id, day_events.c.vehicle == vehicle)
    with autocommit(engine) as connection:
        orders = connection.scalar(select(day_names.c.linked).where(*route)) or ()
        return {
            *(("order", each) for each in orders),
            *(("event", each) for each in connection.scalars(sent)),
        }


def knows(engine: Engine, day_id: str, name: Name) -> bool:
    with autocommit(engine) as connection:
        return not _unknown(connection, day_id, [name])


def has_moved_since(connection: Connection, day_id: str, known: Collection[int]) -> bool:
    """Whether it has an event that may overtake a plan. Visits are too many to wait for a lull in them."""
    telling = select(day_events.c.number).where(
        day_events.c.day_id == day_id, day_events.c.type.in_(("departed", "broke_down", "void"))
    )
    return not set(connection.scalars(telling)).issubset(known)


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
