"""Putting, changing, listing and erasing days."""

import asyncio
import hashlib
import time
from collections.abc import Collection
from datetime import date, datetime
from functools import partial
from typing import Annotated, Any, NoReturn
from uuid import UUID

from anyio import CapacityLimiter
from fastapi import APIRouter, HTTPException, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from app.api.bodies import BODY_PROBLEMS, Body
from app.api.offload import ANSWERING, QUEUEING, in_subprocess
from app.api.openapi import EXAMPLE_JOB, JOB_CONTENT, body_of
from app.api.preconditions import MatchingVersions
from app.api.problems import RETRY_SOON, documented
from app.api.resources import Database, Resources, Shared
from app.api.routes.jobs import MAX_WAIT_S, DeliveryDate
from app.api.routes.submissions import refuse_full_queue
from app.api.work import days as work
from app.days import Setting, pack
from app.store import day_records, days, jobs
from app.store.day_records import Record
from app.store.days import DayStatus, Name, TakenError
from app.store.status import UNFINISHED
from app.store.submissions import QueueFullError
from app.subprocesses import SMALL_BYTES
from solver.model.day import NewDay
from solver.model.faults import refuse

_ID = r"[A-Za-z0-9][A-Za-z0-9._~:@+-]{0,199}"
_TICK_S = 0.25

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
            is_new, search = await run_in_threadpool(add, shared.engine, day_id, sha256, day)
            if not day.job.order_count:
                shared.checkout.warm_up()
            if search:
                shared.announcer.announce(search)
    except TakenError as error:
        raise HTTPException(409, str(error)) from None
    except QueueFullError:
        refuse_full_queue(shared)
    response.status_code = 201 if is_new else 200
    return await status_of(shared, day_id, response)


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
    while (day := await status_of(shared, day_id, response)).planning and time.monotonic() < deadline:
        if shared.statuses.closing or await request.is_disconnected():
            break
        await asyncio.sleep(_TICK_S)
    return day


@reading.get("/{day_id}/request", responses={200: {"content": JOB_CONTENT}})
async def get_day_request(day_id: DayId, request: Request, shared: Shared) -> Response:
    """The day as a job, with its orders as they now stand."""
    record = await record_of(shared, day_id)
    has_more = record.changes or record.sales
    job = await on_record(request, record, None, work.current_request) if has_more else record.job
    return Response(job, media_type="application/json")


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


async def record_of(shared: Resources, day_id: str, near: Collection[Name] | None = None) -> Record:
    """All of it, or the excerpt `near` these."""
    read = day_records.read_record if near is None else partial(day_records.read_excerpt, names=near)
    return await run_in_threadpool(read, shared.engine, day_id) or refuse_unknown_day(day_id)


async def planned_record_of(shared: Resources, day_id: str, near: Collection[Name] | None = None) -> Record:
    if not (record := await record_of(shared, day_id, near)).has_plan:
        cure = record.day.error or "Wait while it is `planning`, or add orders to it."
        raise HTTPException(409, f"The day has no plan yet. {cure}", RETRY_SOON)
    return record


async def on_record(
    request: Request, record: Record, now: datetime | None, function: Any, turns: CapacityLimiter = ANSWERING
) -> Any:
    """Call a function of `work` in a subprocess."""
    shared: Resources = request.app.state.resources
    setting = Setting.of(record, shared.policy, shared.settings.required_database_url(), now)
    body = pack(record) if len(record.job) <= SMALL_BYTES else await run_in_threadpool(pack, record)
    return await in_subprocess(request, turns, function, body, setting)


def refuse_unknown_day(day_id: str) -> NoReturn:
    raise HTTPException(404, f"No day has the id {day_id}. GET /days lists the days.")
