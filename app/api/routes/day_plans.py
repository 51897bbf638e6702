"""A day's plan as it stands now: whole, as a file, for one vehicle and for one order."""

from dataclasses import replace
from functools import partial
from typing import Annotated, NoReturn
from uuid import UUID

from fastapi import APIRouter, HTTPException, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from app.api.problems import documented
from app.api.resources import Database, Resources, Shared
from app.api.routes.days import (
    DAY_PROBLEMS,
    DayId,
    on_record,
    planned_record_of,
    record_of,
    refuse_unknown_day,
)
from app.api.routes.exports import FILE_RESPONSE, FileFormat, Table, as_file, export_documents
from app.api.routes.jobs import get_job_request, get_job_result
from app.api.work import days as work
from app.days import LONG_AGO
from app.store import day_events, day_records, day_versions, days, jobs
from app.store.day_records import Record
from app.store.day_versions import DayVersion
from solver.formats.exports.drivers import Printing
from solver.formats.exports.exporting import ExportTable
from solver.model import Result, Route
from solver.model.day import Moment, OrderState, Overview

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
    if version and (
        job_id := await run_in_threadpool(day_versions.job_of_version, shared.engine, day_id, version)
    ):
        return await run_in_threadpool(get_job_result, job_id, shared.engine, True)
    if version:
        record = await record_of(shared, day_id)
        if version != record.day.version:
            _refuse_version(day_id, version)
        return _answer(
            await on_record(request, replace(record, events=[]), LONG_AGO, work.current_plan), record
        )
    record, closed = await planned_record_of(shared, day_id), await _closing(shared, day_id)
    return _answer(closed[1] if closed else await on_record(request, record, now, work.current_plan), record)


@reading.get("/{day_id}/overview", response_model=Overview)
async def get_day_overview(day_id: DayId, request: Request, shared: Shared, now: Now = None) -> Response:
    """The current plan, with where each vehicle stands and what needs a person."""
    record, closed = await planned_record_of(shared, day_id), await _closing(shared, day_id)
    return _answer(
        await on_record(request, record, now, partial(work.overview, closed=closed and closed[1])), record
    )


class VersionPage(BaseModel):
    """A day's plans, the newest first."""

    versions: list[DayVersion]
    next_cursor: str | None = Field(description="The `cursor` of the next page; null on the last.")


@reading.get("/{day_id}/versions")
def list_day_versions(
    day_id: DayId,
    engine: Database,
    limit: Annotated[int, Query(ge=1, le=500)] = 50,
    cursor: Annotated[
        str | None, Query(pattern="^[1-9][0-9]{0,8}$", description="The `next_cursor` of the page before.")
    ] = None,
) -> VersionPage:
    """What each plan changed of the one before."""
    if not days.read_day(engine, day_id):
        refuse_unknown_day(day_id)
    found = day_versions.list_versions(engine, day_id, before=int(cursor) if cursor else None, limit=limit)
    return VersionPage(
        versions=found,
        next_cursor=str(found[-1].version) if len(found) == limit and found[-1].version > 1 else None,
    )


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
    vehicle: Annotated[
        list[str] | None, Query(description="Only this one's driver's sheet. Repeat it for each.")
    ] = None,
) -> Response:
    """The plan as CSV, Excel, GeoJSON or drivers' sheets."""
    printing = Printing(version=version, vehicles=vehicle or ())
    if version:
        job_id = await _job_of(shared, day_id, version)
        if await run_in_threadpool(jobs.successor_of, shared.engine, job_id):
            printing = printing._replace(standing="outdated")
        job = await run_in_threadpool(get_job_request, job_id, shared.engine)
        result = await run_in_threadpool(get_job_result, job_id, shared.engine, True)
        file = await export_documents(
            request, b"\0".join((job.body, result.body)), file_format, table, printing
        )
        return as_file(file, file_format, table, day_id)
    record = await planned_record_of(shared, day_id)
    printing = printing._replace(
        version=record.day.version, standing="provisional" if record.changes else None
    )
    if table != ExportTable.COLD and (closed := await _closing(shared, day_id)):
        file = await export_documents(request, "\0".join(closed).encode(), file_format, table, printing)
    else:
        export = partial(work.export_plan, file_format=file_format, table=table, printing=printing)
        file = await on_record(request, record, now, export)
    return as_file(file, file_format, table, day_id)


@reading.get("/{day_id}/orders/{order:path}", response_model=OrderState)
async def get_day_order(
    day_id: DayId, order: Name, request: Request, shared: Shared, now: Now = None
) -> Response:
    """Where an order stands, and when it is expected."""
    record = await record_of(shared, day_id, [("order", order)])
    state = record.result and await on_record(request, record, now, partial(work.order_state, order=order))
    if not (state or await run_in_threadpool(day_events.knows, shared.engine, day_id, ("order", order))):
        raise HTTPException(404, "The day has never had this order. Check its id.")
    return _answer(state or OrderState(order=order, status="unassigned").model_dump_json(), record)


@driving.get("/{day_id}/vehicles/{vehicle:path}", response_model=Route)
async def get_day_vehicle(
    day_id: DayId, vehicle: Name, request: Request, shared: Shared, now: Now = None
) -> Response:
    """One vehicle's route, as the current plan has it."""
    record = await planned_record_of(shared, day_id, [("vehicle", vehicle)])
    if route := await on_record(request, record, now, partial(work.vehicle_route, vehicle=vehicle)):
        return _answer(route, record)
    raise HTTPException(404, "The current plan has no stop for this vehicle. Check its name.")


async def _closing(shared: Resources, day_id: str) -> tuple[str, str] | None:
    return await run_in_threadpool(day_records.read_closing, shared.engine, day_id)


async def _job_of(shared: Resources, day_id: str, version: int) -> UUID:
    if job_id := await run_in_threadpool(day_versions.job_of_version, shared.engine, day_id, version):
        return job_id
    _refuse_version(day_id, version)


def _refuse_version(day_id: str, version: int) -> NoReturn:
    raise HTTPException(404, f"No day {day_id} has kept a version {version}. Its `/versions` lists them.")


def _answer(document: str, record: Record) -> Response:
    return Response(
        document,
        media_type="application/json",
        headers={"ETag": f'"{record.day.version}"', "Cache-Control": "no-store"},
    )
