"""A day's plan as it stands now: whole, as a file, for one vehicle and for one order."""

from functools import partial
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, HTTPException, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.problems import RETRY_SOON, documented
from app.api.resources import Resources, Shared
from app.api.routes.days import DAY_PROBLEMS, DayId, on_record, record_of
from app.api.routes.exports import FILE_RESPONSE, FileFormat, Table, as_file, export_job
from app.api.routes.jobs import get_job_result
from app.api.work import days as work
from app.store import day_events, days
from app.store.day_reviews import Record
from solver.formats.exports.exporting import ExportTable
from solver.model import Result, Route
from solver.model.day import Moment, OrderState

_PROBLEMS = DAY_PROBLEMS | documented({409: "The day has no plan yet."})

reading = APIRouter(prefix="/days", tags=["days"], responses=_PROBLEMS)
driving = APIRouter(prefix="/days", tags=["days"], responses=_PROBLEMS)

Now = Annotated[Moment | None, Query(description="In place of the clock.")]
Version = Annotated[int | None, Query(ge=1, le=10**9, description="That plan, as it was made.")]
Name = Annotated[str, Path(max_length=200, pattern=r"^[^\x00]+$")]


@reading.get("/{day_id}/plan", response_model=Result)
async def get_day_plan(
    day_id: DayId, request: Request, shared: Shared, version: Version = None, now: Now = None
) -> Response:
    """The current plan, with actual times for what has happened and estimates for the rest."""
    if version:
        return await run_in_threadpool(
            get_job_result, await _job_of(shared, day_id, version), shared.engine, True
        )
    record = await _planned(shared, day_id)
    return _answer(await on_record(request, record, now, work.current_plan), record)


@reading.get(
    "/{day_id}/plan/export", response_class=Response, responses=FILE_RESPONSE, include_in_schema=False
)
@reading.get("/{day_id}/export", response_class=Response, responses=FILE_RESPONSE)
async def export_day(
    day_id: DayId,
    request: Request,
    shared: Shared,
    file_format: FileFormat,
    table: Table = ExportTable.STOPS,
    version: Version = None,
    now: Now = None,
) -> Response:
    """The plan as CSV, Excel, GeoJSON or drivers' sheets."""
    if version:
        return await export_job(
            await _job_of(shared, day_id, version), request, shared.engine, file_format, table, True
        )
    export = partial(work.export_plan, file_format=file_format, table=table)
    return as_file(
        await on_record(request, await _planned(shared, day_id), now, export), file_format, table, day_id
    )


@reading.get("/{day_id}/orders/{order:path}", response_model=OrderState)
async def get_day_order(
    day_id: DayId, order: Name, request: Request, shared: Shared, now: Now = None
) -> Response:
    """Where an order stands, and when it is expected."""
    record = await record_of(shared, day_id)
    if not await run_in_threadpool(day_events.knows, shared.engine, day_id, ("order", order)):
        raise HTTPException(404, "The day has never had this order. Check its id.")
    state = record.result and await on_record(request, record, now, partial(work.order_state, order=order))
    return _answer(state or OrderState(order=order, status="unassigned").model_dump_json(), record)


@driving.get("/{day_id}/vehicles/{vehicle:path}", response_model=Route)
async def get_day_vehicle(
    day_id: DayId, vehicle: Name, request: Request, shared: Shared, now: Now = None
) -> Response:
    """One vehicle's route, as the current plan has it."""
    record = await _planned(shared, day_id)
    if route := await on_record(request, record, now, partial(work.vehicle_route, vehicle=vehicle)):
        return _answer(route, record)
    raise HTTPException(404, "The current plan has no stop for this vehicle. Check its name.")


async def _planned(shared: Resources, day_id: str) -> Record:
    if (record := await record_of(shared, day_id)).result is None:
        cure = record.day.error or "Wait while it is `planning`, or add orders to it."
        raise HTTPException(409, f"The day has no plan yet. {cure}", RETRY_SOON)
    return record


async def _job_of(shared: Resources, day_id: str, version: int) -> UUID:
    if job_id := await run_in_threadpool(days.job_of_version, shared.engine, day_id, version):
        return job_id
    raise HTTPException(404, f"No day {day_id} has a version {version}. GET /days lists their latest.")


def _answer(document: str, record: Record) -> Response:
    return Response(
        document,
        media_type="application/json",
        headers={"ETag": f'"{record.day.version}"', "Cache-Control": "no-store"},
    )
