"""What happened in a day."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field
from pydantic_core import from_json

from app.api.access import CurrentCaller
from app.api.bodies import BODY_PROBLEMS, Body
from app.api.days import on_day
from app.api.openapi import body_of
from app.api.resources import Database, Shared
from app.api.routes.days import DAY_PROBLEMS, Day, DayId, refuse_unknown_day
from app.days import service
from app.store import day_events, days
from app.subprocesses import SMALL_BYTES
from solver.model.day import EventBatch, EventOutcomes

reading = APIRouter(prefix="/days", tags=["days"], responses=DAY_PROBLEMS)
driving = APIRouter(prefix="/days", tags=["days"], responses=DAY_PROBLEMS)

_EXAMPLE = {
    "events": [{"id": "e1", "type": "departed", "vehicle": "van-1", "at": "2027-03-02T07:05:00+08:00"}]
}


@driving.post(
    "/{day_id}/events",
    response_model=EventOutcomes,
    openapi_extra={"requestBody": body_of(EventBatch, _EXAMPLE)},
    responses=BODY_PROBLEMS,
)
async def post_day_events(day: Day, body: Body, shared: Shared, caller: CurrentCaller) -> Response:
    """Tell what happened. Safe to repeat, in any order. One rejected event costs no other its place."""
    pool = shared.days.quick if len(body) <= SMALL_BYTES else shared.days.whole
    return Response(
        await on_day(pool, service.report, body, day, caller.vehicle), media_type="application/json"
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
    """List the day's events, void ones included, a page at a time."""
    if not days.read_day(engine, day_id):
        refuse_unknown_day(day_id)
    found = day_events.list_events(
        engine, day_id, vehicle=vehicle, order=order, latest=latest, after=int(cursor or 0), limit=limit + 1
    )
    events = [from_json(document) for _, document in found[:limit]]
    return EventPage(events=events, next_cursor=str(found[limit - 1][0]) if len(found) > limit else None)
