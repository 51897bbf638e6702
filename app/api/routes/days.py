"""Putting, changing, listing and erasing days."""

import asyncio
import hashlib
import time
from datetime import date
from typing import Annotated, NoReturn

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from app.api.access import CurrentCaller
from app.api.bodies import BODY_PROBLEMS, Body
from app.api.days import on_day
from app.api.openapi import EXAMPLE_JOB, JOB_CONTENT, body_of
from app.api.preconditions import MatchingVersions
from app.api.problems import documented
from app.api.resources import Database, Resources, Shared
from app.api.routes.jobs import MAX_WAIT_S, DeliveryDate
from app.api.routes.submissions import refuse_full_queue
from app.days import checkout, opening, service
from app.days.context import DayRequest
from app.store import days
from app.store.days import DayStatus
from app.store.submissions import QueueFullError
from solver.live.refusals import ConflictError
from solver.model.day import Moment, NewDay

_ID = r"[A-Za-z0-9][A-Za-z0-9._~:@+-]{0,199}"
_TICK_S = 0.1

DayId = Annotated[str, Path(pattern=f"^{_ID}$", description="Of your choosing, such as `munich-2027-03-02`.")]
DAY_PROBLEMS = documented(
    {
        404: "No day has this id.",
        422: "A parameter is wrong.",
        503: "The database is unreachable, or the service is busy.",
    }
)

reading = APIRouter(prefix="/days", tags=["days"], responses=DAY_PROBLEMS)
writing = APIRouter(prefix="/days", tags=["days"], responses=DAY_PROBLEMS)


async def _day(day_id: DayId, shared: Shared, caller: CurrentCaller) -> DayRequest:
    return DayRequest(shared.settings, day_id, may_state_now=caller.role in ("read", "write"))


Day = Annotated[DayRequest, Depends(_day)]


async def _day_at(
    day: Day, now: Annotated[Moment | None, Query(description="In place of the clock.")] = None
) -> DayRequest:
    return day._replace(now=now)


DayAtNow = Annotated[DayRequest, Depends(_day_at)]


class DayPage(BaseModel):
    """Days, the latest delivery date first."""

    days: list[DayStatus]
    next_cursor: str | None = Field(description="The `cursor` of the next page; null on the last.")


@writing.put(
    "/{day_id}",
    status_code=201,
    openapi_extra={"requestBody": body_of(NewDay, EXAMPLE_JOB)},
    responses={200: {"model": DayStatus, "description": "It was put before, with this body."}}
    | BODY_PROBLEMS
    | documented({409: "It was put with another body, or its job has no plan.", 429: "The queue is full."}),
)
async def put_day(day: Day, body: Body, response: Response, shared: Shared) -> DayStatus:
    """Start a day from a job, whose `orders` may be empty, or adopt an ended job and its plan."""
    sha256, is_new = (await run_in_threadpool(hashlib.sha256, body)).digest(), False
    try:
        if not await run_in_threadpool(days.has_day, shared.engine, day.day_id, sha256):
            is_new, search = await on_day(
                shared.days.whole, opening.put_day, body, day, sha256, shared.policy
            )
            if search:
                shared.announcer.announce(search)
            elif is_new:
                shared.days.checkout.submit(checkout.warm_up, b"")
    except ConflictError as error:
        raise HTTPException(409, str(error)) from None
    except QueueFullError:
        refuse_full_queue(shared)
    response.status_code = 201 if is_new else 200
    return await status_of(shared, day.day_id, response)


@reading.get("")
def list_days(
    engine: Database,
    day: DeliveryDate = None,
    limit: Annotated[int, Query(ge=1, le=500)] = 50,
    cursor: Annotated[
        str | None, Query(pattern=f"^7[0-9]{{5}}_{_ID}$", description="The `next_cursor` of the page before.")
    ] = None,
) -> DayPage:
    """Days, the latest delivery date first, a page at a time."""
    after = (date.fromordinal(int(cursor[:6])), cursor[7:]) if cursor else None
    found = days.list_days(engine, day=day, limit=limit + 1, after=after)
    last = found[limit - 1] if len(found) > limit else None
    return DayPage(
        days=found[:limit], next_cursor=f"{last.delivery_date.toordinal()}_{last.id}" if last else None
    )


@reading.get("/{day_id}")
async def get_day(
    day_id: DayId,
    request: Request,
    response: Response,
    shared: Shared,
    wait: Annotated[
        float,
        Query(
            ge=0, le=MAX_WAIT_S, description="Hold the answer while it is `planning`, up to these seconds."
        ),
    ] = 0,
) -> DayStatus:
    """A day's version, which is also its `ETag`, and whether it is being planned."""
    deadline = time.monotonic() + wait
    while (day := await status_of(shared, day_id, response)).planning and time.monotonic() < deadline:
        if shared.statuses.closing or await request.is_disconnected():
            break
        await asyncio.sleep(_TICK_S)
    return day


@reading.get("/{day_id}/request", responses={200: {"content": JOB_CONTENT}})
async def get_day_request(day: Day, shared: Shared) -> Response:
    """The day as a job, with its orders as they now stand."""
    return Response(
        await on_day(shared.days.whole, service.as_request, b"", day), media_type="application/json"
    )


@writing.delete(
    "/{day_id}",
    status_code=204,
    response_class=Response,
    responses=documented({412: "The day has another version."}),
)
def delete_day(day_id: DayId, engine: Database, versions: MatchingVersions) -> None:
    """Erase a day with its events and its jobs."""
    if not days.erase(engine, day_id, versions):
        day = days.read_day(engine, day_id) or refuse_unknown_day(day_id)
        raise HTTPException(412, f"The day is at version {day.version}. Read its plan, and decide again.")


async def status_of(shared: Resources, day_id: str, response: Response) -> DayStatus:
    day = await run_in_threadpool(days.read_day, shared.engine, day_id) or refuse_unknown_day(day_id)
    response.headers["ETag"] = f'"{day.version}"'
    return day


def refuse_unknown_day(day_id: str) -> NoReturn:
    raise HTTPException(404, f"No day has the id {day_id}. GET /days lists the days.")
