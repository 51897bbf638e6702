"""Reading a batch of events."""

from typing import Any

from solver.model import JobError, decode_json
from solver.model.day import FURTHER_FIELDS, Event, EventOutcome, UnreadEvents
from solver.model.faults import printable
from solver.model.reading.parsing import parse_part


def read_events(body: bytes) -> list[Event | EventOutcome]:
    """Each event, or why it is rejected. Raises `JobError` only if the body is no batch."""
    return [_read(each, at) for at, each in enumerate(parse_part(UnreadEvents, decode_json(body)).events)]


def _read(stated: Any, position: int) -> Event | EventOutcome:
    try:
        event = parse_part(Event, stated, ["events", position])
    except JobError as error:
        name = stated.get("id") if isinstance(stated, dict) else None
        return rejection(
            printable(str(name))[:200] if isinstance(name, str | int) else None, str(error.faults[0])
        )
    for field in (*["vehicle"] * (event.type != "void"), *FURTHER_FIELDS.get(event.type, ())):
        if getattr(event, field) is None:
            return rejection(
                event.id, f"events[{position}].{field}: The type `{event.type}` needs it. Add it."
            )
    return event


def rejection(name: str | None, detail: str) -> EventOutcome:
    return EventOutcome(id=name, outcome="rejected", detail=detail)
