"""Putting, changing, listing and erasing days."""

import asyncio
import hashlib
import json
import time
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime
from functools import partial
from typing import Annotated, Any, NoReturn
from uuid import UUID

from anyio import CapacityLimiter
from fastapi import APIRouter, Header, HTTPException, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field

from app.api.bodies import BODY_PROBLEMS, Body
from app.api.offload import ANSWERING, QUEUEING, in_subprocess
from app.api.openapi import EXAMPLE_JOB, JOB_CONTENT, body_of
from app.api.problems import RETRY_SOON, documented
from app.api.resources import Database, Resources, Shared
from app.api.routes.jobs import MAX_WAIT_S, DeliveryDate
from app.api.routes.submissions import IdempotencyKey, refuse_full_queue
from app.api.work import days as work
from app.days import pack
from app.store import day_reviews, days, jobs, roads
from app.store.day_reviews import Record
from app.store.days import DayStatus, StaleError, TakenError
from app.store.status import UNFINISHED
from app.store.submissions import QueueFullError
from solver.model.day import DayChange, NewDay
from solver.model.faults import refuse

_ID = r"[A-Za-z0-9][A-Za-z0-9._~:@+-]{0,199}"
_TICK_S = 0.25
_MOST_OWED_CHANGES = 100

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
async def put_day(
    day_id: DayId, body: Body, request: Request, response: Response, shared: Shared
) -> DayStatus:
    """Start a day from a job, whose `orders` may be empty, or adopt an ended job and its plan."""
    sha256, is_new = (await run_in_threadpool(hashlib.sha256, body)).digest(), False
    try:
        if not await run_in_threadpool(days.has_day, shared.engine, day_id, sha256):
            day, adopted = await in_subprocess(request, QUEUEING, work.read_day, body, shared.policy), None
            if isinstance(day, UUID):
                adopted, documents = day, await run_in_threadpool(_documents_of, shared, day)
                day = await in_subprocess(request, QUEUEING, work.read_adopted, documents)
            add = partial(days.add_day, adopted=adopted, max_queued=shared.settings.max_queued_jobs)
            is_new, search = await run_in_threadpool(add, shared.engine, day_id, sha256, *day)
            if search:
                shared.announcer.announce(search)
    except TakenError as error:
        raise HTTPException(409, str(error)) from None
    except QueueFullError:
        refuse_full_queue(shared)
    response.status_code = 201 if is_new else 200
    return await _status(shared, day_id, response)


def _documents_of(shared: Resources, job_id: UUID) -> bytes:
    if (job := jobs.read_status(shared.engine, job_id)) is None:
        raise refuse("No job has this id. GET /jobs lists the jobs.", "from_job")
    if job.status in UNFINISHED:
        raise HTTPException(409, f"That job is {job.status}. Wait for it, or cancel it.", RETRY_SOON)
    request, plan = jobs.read_request(shared.engine, job_id), jobs.read_best_plan(shared.engine, job_id)
    if not (request and plan):
        raise HTTPException(409, "That job has no plan. Put the day with the job itself.")
    return f"{request}\0{plan}".encode()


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
    while (day := await _status(shared, day_id, response)).planning and time.monotonic() < deadline:
        if shared.statuses.closing or await request.is_disconnected():
            break
        await asyncio.sleep(_TICK_S)
    return day


@reading.get("/{day_id}/request", responses={200: {"content": JOB_CONTENT}})
async def get_day_request(day_id: DayId, request: Request, shared: Shared) -> Response:
    """The day as a job, with its orders as they now stand."""
    record = await record_of(shared, day_id)
    job = await on_record(request, record, None, work.current_request) if record.changes else record.job
    return Response(job, media_type="application/json")


@writing.post(
    "/{day_id}/changes",
    status_code=202,
    openapi_extra={"requestBody": body_of(DayChange, {"remove_orders": ["A-3"]}) | {"required": False}},
    responses=BODY_PROBLEMS
    | documented({412: "The day has another version.", 429: "Too many changes wait."}),
)
async def change_day(
    day_id: DayId,
    body: Body,
    request: Request,
    response: Response,
    shared: Shared,
    key: IdempotencyKey = None,
    if_match: Annotated[
        str | None,
        Header(pattern=r'^(\*|(W/)?"?[0-9]{1,9}"?)$', description="The version that it is meant for."),
    ] = None,
) -> DayStatus:
    """Change the day, and have it planned again. Even an empty change asks for a search."""
    text = await run_in_threadpool(_as_text, body)
    if key and (earlier := await run_in_threadpool(days.find_change, shared.engine, day_id, key)) is not None:
        if earlier != text:
            message = "This day has a change with this key and another body. Give a new change a new key"
            raise RequestValidationError([{"loc": ("header", "Idempotency-Key"), "msg": message}])
        return await _status(shared, day_id, response)
    version = None if if_match in (None, "*") else int((if_match or "").strip('W/"'))
    record = await record_of(shared, day_id)
    if len(record.changes) >= _MOST_OWED_CHANGES:
        raise HTTPException(
            429, "Too many changes wait for a search. Try again, with several in one.", RETRY_SOON
        )
    try:
        if version not in (None, record.day.version):
            raise StaleError(record.day.version)
        asked = replace(record, changes=[*record.changes, (0, text)])
        names = await on_record(request, asked, None, work.check_change, QUEUEING)
        await run_in_threadpool(days.add_change, shared.engine, day_id, text, names, key=key, version=version)
    except StaleError as current:
        raise HTTPException(
            412, f"The day is at version {current}. Read that plan, and decide again."
        ) from None
    return await _status(shared, day_id, response)


def _as_text(body: bytes) -> str:
    with suppress(UnicodeDecodeError):
        if "\0" not in (text := body.decode(json.detect_encoding(body))):
            return text
    raise refuse("The body is not JSON text. Send it in UTF-8.")


@writing.delete("/{day_id}", status_code=204, response_class=Response)
def delete_day(day_id: DayId, engine: Database) -> None:
    """Erase a day with its events and its jobs."""
    if not days.erase(engine, day_id):
        refuse_unknown_day(day_id)


async def _status(shared: Resources, day_id: str, response: Response) -> DayStatus:
    day = await run_in_threadpool(days.read_day, shared.engine, day_id) or refuse_unknown_day(day_id)
    response.headers["ETag"] = f'"{day.version}"'
    return day


async def record_of(shared: Resources, day_id: str) -> Record:
    return await run_in_threadpool(day_reviews.read_record, shared.engine, day_id) or refuse_unknown_day(
        day_id
    )


async def on_record(
    request: Request, record: Record, now: datetime | None, function: Any, turns: CapacityLimiter = ANSWERING
) -> Any:
    """Call a function of `work` in a subprocess."""
    shared: Resources = request.app.state.resources
    read_roads = partial(roads.read_blocks_at, shared.settings.required_database_url(), record.day.job_id)
    setting = work.Setting(shared.policy, read_roads, now or datetime.now(UTC))
    return await in_subprocess(request, turns, function, await run_in_threadpool(pack, record), setting)


def refuse_unknown_day(day_id: str) -> NoReturn:
    raise HTTPException(404, f"No day has the id {day_id}. GET /days lists the days.")
