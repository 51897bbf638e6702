"""Changing a day, and pricing a change before it is made."""

from contextlib import suppress
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError

from app.api.bodies import BODY_PROBLEMS, Body
from app.api.offload import ANSWERING, QUEUEING, in_subprocess
from app.api.openapi import body_of
from app.api.preconditions import MatchingVersions
from app.api.problems import RETRY_SOON, documented
from app.api.resources import Shared
from app.api.routes.days import DAY_PROBLEMS, DayId, on_record, planned_record_of, record_of, status_of
from app.api.routes.submissions import IdempotencyKey
from app.api.work import days as work
from app.store import days
from app.store.days import DayStatus, Known, StaleError
from app.subprocesses import SMALL_BYTES
from solver.model.day import DayChange, Preview
from solver.model.faults import refuse
from solver.model.reading.decoding import unicode_text

_MOST_OWED_CHANGES = 100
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
    day_id: DayId,
    body: Body,
    request: Request,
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
    text = await run_in_threadpool(_as_text, body)
    if key and (earlier := await run_in_threadpool(days.find_change, shared.engine, day_id, key)) is not None:
        if earlier != text:
            message = "This day has a change with this key and another body. Give a new change a new key"
            raise RequestValidationError([{"loc": ("header", "Idempotency-Key"), "msg": message}])
        return await status_of(shared, day_id, response)
    known = Known(versions, after)
    record = await record_of(shared, day_id)
    if len(record.changes) >= _MOST_OWED_CHANGES:
        raise HTTPException(
            429, "Too many changes wait for a search. Try again, with several in one.", RETRY_SOON
        )
    try:
        known.check(record.day.version, record.day.changes)
        asked = replace(record, changes=[*record.changes, (0, text)])
        names = await on_record(request, asked, None, work.check_change, QUEUEING)
        await run_in_threadpool(days.add_change, shared.engine, day_id, text, names, known, key=key)
    except StaleError as current:
        raise HTTPException(412, f"{current} Read its plan, and decide again.") from None
    return await status_of(shared, day_id, response)


@writing.post(
    "/{day_id}/changes/preview",
    response_model=Preview,
    openapi_extra=_CHANGE,
    responses=BODY_PROBLEMS
    | documented({409: "The day has no plan yet.", 412: "The day has another version."}),
)
async def preview_day_change(
    day_id: DayId, body: Body, request: Request, shared: Shared, versions: MatchingVersions
) -> Response:
    """Price the routes that a change touches, with no search. Nothing is stored."""
    if len(body) <= SMALL_BYTES:
        names = await run_in_threadpool(work.names_in_change, body)
    else:
        names = await in_subprocess(request, ANSWERING, work.names_in_change, body)
    asked = replace(await planned_record_of(shared, day_id, names), changes=[(0, _as_text(body))])
    if versions is not None and asked.day.version not in versions:
        raise HTTPException(
            412, f"The day is at version {asked.day.version}. Read its plan, and decide again."
        )
    return Response(await on_record(request, asked, None, work.preview_change), media_type="application/json")


def _as_text(body: bytes) -> str:
    with suppress(UnicodeDecodeError):
        if "\0" not in (text := unicode_text(body, errors="strict")):
            return text
    raise refuse("The body is not JSON text. Send it in UTF-8.")
