"""A day's plan as it stands now: whole, as a file, for one vehicle and for one order."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field

from app.api.days import on_day
from app.api.problems import documented
from app.api.resources import Database, Shared
from app.api.routes.days import DAY_PROBLEMS, DayAtNow, DayId, refuse_unknown_day
from app.api.routes.exports import FILE_RESPONSE, FileFormat, Table, as_file, export_documents
from app.api.routes.jobs import get_job_request, get_job_result
from app.days import service
from app.store import day_versions, days
from app.store.day_versions import DayVersion
from solver.formats.exports.drivers import Printing
from solver.formats.exports.exporting import ExportTable
from solver.model import Result, Route
from solver.model.day import OrderState, Overview

_PROBLEMS = DAY_PROBLEMS | documented({409: "The day has no plan yet."})

reading = APIRouter(prefix="/days", tags=["days"], responses=_PROBLEMS)
driving = APIRouter(prefix="/days", tags=["days"], responses=_PROBLEMS)

Version = Annotated[int | None, Query(ge=1, le=10**9, description="That plan, as it was made.")]
Name = Annotated[str, Path(max_length=200, pattern=r"^[^\x00]+$")]


@reading.get("/{day_id}/plan", response_model=Result)
async def get_day_plan(day: DayAtNow, shared: Shared, version: Version = None) -> Response:
    """The current plan, with actual times for what has happened and estimates for the rest."""
    if isinstance(found := await on_day(shared.days.whole, service.plan, b"", day, version), UUID):
        return await run_in_threadpool(get_job_result, found, shared.engine, True)
    return _answer(found)


@reading.get("/{day_id}/overview", response_model=Overview)
async def get_day_overview(day: DayAtNow, shared: Shared) -> Response:
    """The current plan, with where each vehicle stands and what needs a person."""
    return _answer(await on_day(shared.days.whole, service.overview, b"", day))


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
        next_cursor=str(found[-1].first_version)
        if len(found) == limit and found[-1].first_version > 1
        else None,
    )


@reading.get(
    "/{day_id}/plan/export", response_class=Response, responses=FILE_RESPONSE, include_in_schema=False
)
@reading.get("/{day_id}/export", response_class=Response, responses=FILE_RESPONSE)
async def export_day(
    day: DayAtNow,
    request: Request,
    shared: Shared,
    file_format: FileFormat,
    table: Table = ExportTable.STOPS,
    version: Version = None,
    vehicle: Annotated[
        list[str] | None, Query(description="Only this one's driver's sheet. Repeat it for each.")
    ] = None,
) -> Response:
    """The plan as CSV, Excel, GeoJSON or drivers' sheets."""
    file = await on_day(
        shared.days.whole, service.export, b"", day, file_format, table, version, vehicle or ()
    )
    if isinstance(file, UUID):
        job_id = file
        status = await run_in_threadpool(days.read_day, shared.engine, day.day_id)
        is_outdated = status and status.version != version
        printing = Printing("outdated" if is_outdated else None, version=version, vehicles=vehicle or ())
        job = await run_in_threadpool(get_job_request, job_id, shared.engine)
        result = await run_in_threadpool(get_job_result, job_id, shared.engine, True)
        file = await export_documents(
            request, b"\0".join((job.body, result.body)), file_format, table, printing
        )
    return as_file(file, file_format, table, day.day_id)


@reading.get("/{day_id}/orders/{order:path}", response_model=OrderState)
async def get_day_order(day: DayAtNow, order: Name, shared: Shared) -> Response:
    """Get an order's status, and when it is expected."""
    return _answer(await on_day(shared.days.quick, service.order, b"", day, order))


@driving.get("/{day_id}/vehicles/{vehicle:path}", response_model=Route)
async def get_day_vehicle(day: DayAtNow, vehicle: Name, shared: Shared) -> Response:
    """One vehicle's route, as the current plan has it."""
    return _answer(await on_day(shared.days.quick, service.vehicle, b"", day, vehicle))


def _answer(answer: service.Answer) -> Response:
    return Response(answer.body, media_type="application/json", headers={"ETag": f'"{answer.version}"'})
