"""Changing a day, and pricing a change before it is made."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.api.bodies import BODY_PROBLEMS, Body
from app.api.days import on_day
from app.api.openapi import body_of
from app.api.preconditions import MatchingVersions
from app.api.problems import documented
from app.api.resources import Shared
from app.api.routes.days import DAY_PROBLEMS, Day, status_of
from app.api.routes.submissions import IdempotencyKey
from app.days import service
from app.store.days import DayStatus
from solver.model.day import DayChange, Preview

_CHANGE = {"requestBody": body_of(DayChange, {"remove_orders": ["A-3"]}) | {"required": False}}

writing = APIRouter(prefix="/days", tags=["days"], responses=DAY_PROBLEMS)


@writing.post(
    "/{day_id}/changes",
    status_code=202,
    openapi_extra=_CHANGE,
    responses=BODY_PROBLEMS
    | documented({412: "The day has another version, or other changes.", 429: "Too many changes wait."}),
)
async def change_day(
    day: Day,
    body: Body,
    response: Response,
    shared: Shared,
    versions: MatchingVersions,
    key: IdempotencyKey = None,
    after: Annotated[
        int | None,
        Query(
            ge=0,
            le=10**9,
            description="The day's `changes` as you know them. One that is not planned yet counts.",
        ),
    ] = None,
) -> DayStatus:
    """Change the day, and have it planned again. Even an empty change asks for a search."""
    await on_day(shared.days.whole, service.change, body, day, shared.policy, versions, after, key)
    return await status_of(shared, day.day_id, response)


@writing.post(
    "/{day_id}/changes/preview",
    response_model=Preview,
    openapi_extra=_CHANGE,
    responses=BODY_PROBLEMS
    | documented({409: "The day has no plan yet.", 412: "The day has another version."}),
)
async def preview_day_change(day: Day, body: Body, shared: Shared, versions: MatchingVersions) -> Response:
    """Price the routes that a change touches, with no search. Nothing is stored."""
    return Response(
        await on_day(shared.days.whole, service.preview, body, day, versions), media_type="application/json"
    )
