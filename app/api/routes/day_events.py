"""What happened in a day."""

from typing import Annotated

from fastapi import APIRouter, Query, Request
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field
from pydantic_core import from_json

from app.api.access import CurrentCaller
from app.api.bodies import BODY_PROBLEMS, Body
from app.api.offload import QUEUEING, in_subprocess
from app.api.openapi import body_of
from app.api.resources import Database
from app.api.routes.days import DAY_PROBLEMS, DayId, refuse_unknown_day
from app.store import day_events, days
from app.subprocesses import SMALL_BYTES
from solver.day.events import read_events, rejection
from solver.model.day import Event, EventBatch, EventOutcome, EventOutcomes

reading = APIRouter(prefix="/days", tags=["days"], responses=DAY_PROBLEMS)
driving = APIRouter(prefix="/days", tags=["days"], responses=DAY_PROBLEMS)

_EXAMPLE = {
    "events": [{"id": "e1", "type": "departed", "vehicle": "van-1", "at": "2027-03-02T07:05:00+08:00"}]
}


@driving.post(
    "/{day_id}/events", openapi_extra={"requestBody": body_of(EventBatch, _EXAMPLE)}, responses=BODY_PROBLEMS
)
async def post_day_events(
    day_id: DayId, body: Body, request: Request, engine: Database, caller: CurrentCaller
) -> EventOutcomes:
    """Tell what happened. Safe to repeat, in any order. One rejected event costs no other its place."""
    if len(body) <= SMALL_BYTES:
        read = await run_in_threadpool(read_events, body)
    else:
        read = await in_subprocess(request, QUEUEING, read_events, body)
    if caller.vehicle:
        own = await run_in_threadpool(day_events.own_subjects, engine, day_id, caller.vehicle)
        read = [
            each
            if not isinstance(each, Event)
            or (
                (each.vehicle or caller.vehicle) == caller.vehicle
                and all(name in own for name in (("order", each.order), ("event", each.event)) if name[1])
            )
            else rejection(
                each.id, f"events[{at}]: This token is only for {caller.vehicle} and its own orders."
            )
            for at, each in enumerate(read)
        ]
    events = [each for each in read if isinstance(each, Event)]
    added = await run_in_threadpool(day_events.add_events, engine, day_id, events)
    unknown, new = added or refuse_unknown_day(day_id)

    def outcome_of(event: Event, position: int) -> EventOutcome:
        for kind, name in day_events.names_in(event):
            if (kind, name) in unknown:
                return rejection(
                    event.id, f"events[{position}].{kind}: The day has no {kind} {name!r}. Check it."
                )
        is_new = event.id in new
        new.discard(event.id)
        return EventOutcome(id=event.id, outcome="accepted" if is_new else "repeated")

    return EventOutcomes(
        events=[outcome_of(each, at) if isinstance(each, Event) else each for at, each in enumerate(read)]
    )


class EventPage(BaseModel):
    """Events as they were posted, in the order of their arrival."""

    events: list[dict[str, object]]
    next_cursor: str | None = Field(description="The `cursor` of the next page; null on the last.")


@reading.get("/{day_id}/events")
def list_day_events(
    day_id: DayId,
    engine: Database,
    vehicle: Annotated[str | None, Query(pattern=r"^[^\x00]*$", description="Only this one's.")] = None,
    order: Annotated[
        str | None, Query(pattern=r"^[^\x00]*$", description="Only the visits to this one.")
    ] = None,
    latest: Annotated[bool, Query(description="The newest first, and no positions or temperatures.")] = False,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
    cursor: Annotated[
        str | None, Query(pattern="^[0-9]{1,18}$", description="The `next_cursor` of the page before.")
    ] = None,
) -> EventPage:
    """Its events, void ones included, a page at a time."""
    if not days.read_day(engine, day_id):
        refuse_unknown_day(day_id)
    found = day_events.list_events(
        engine, day_id, vehicle=vehicle, order=order, latest=latest, after=int(cursor or 0), limit=limit + 1
    )
    events = [from_json(document) for _, document in found[:limit]]
    return EventPage(events=events, next_cursor=str(found[limit - 1][0]) if len(found) > limit else None)
