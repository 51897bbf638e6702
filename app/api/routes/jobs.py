"""The routes of stored jobs."""

import logging
from typing import Annotated, NoReturn
from uuid import UUID

from fastapi import APIRouter, HTTPException, Query, Request, Response
from pydantic import BaseModel, Field
from sqlalchemy import Engine

from app.api.openapi import JOB_CONTENT
from app.api.problems import RETRY_SOON, documented
from app.api.resources import Database, Shared
from app.logs import about
from app.store import jobs, leases
from app.store.status import UNFINISHED, JobStatus, Status
from solver.model import Result
from solver.model.fields import Date

log = logging.getLogger(__name__)

MAX_WAIT_S = 3600

_DATABASE_DOWN = documented({503: "The database is unreachable."})
_UNKNOWN_JOB = documented({404: "No job has this id."})
_BAD_PARAMETER = documented({422: "A parameter is wrong."})

reading = APIRouter(prefix="/jobs", tags=["jobs"], responses=_DATABASE_DOWN)
writing = APIRouter(prefix="/jobs", tags=["jobs"], responses=_DATABASE_DOWN | _UNKNOWN_JOB)


DeliveryDate = Annotated[Date | None, Query(description="Only those with this `delivery_date`.")]


class JobPage(BaseModel):
    """Jobs, newest first."""

    jobs: list[JobStatus]
    next_cursor: str | None = Field(description="The `cursor` of the next page; null on the last.")


@reading.get("", responses=_BAD_PARAMETER)
def list_jobs(
    engine: Database,
    status: Annotated[Status | None, Query(description="Only jobs with this status.")] = None,
    limit: Annotated[int, Query(ge=1, le=500)] = 50,
    cursor: Annotated[
        str | None, Query(pattern="^[0-9]{1,18}$", description="The `next_cursor` of the page before.")
    ] = None,
    name: Annotated[
        str | None, Query(pattern=r"^[^\x00]*$", description="Only jobs with exactly this name.")
    ] = None,
    day: DeliveryDate = None,
    scenarios: Annotated[bool, Query(description="False leaves out the jobs of studies.")] = True,
) -> JobPage:
    """Jobs, newest first, a page at a time."""
    page, before = jobs.list_statuses(
        engine,
        limit=limit,
        status=status,
        before=int(cursor) if cursor else None,
        name=name,
        day=day,
        with_scenarios=scenarios,
    )
    return JobPage(jobs=page, next_cursor=None if before is None else str(before))


@reading.get("/{job_id}", responses=_UNKNOWN_JOB | _BAD_PARAMETER)
async def get_job(
    job_id: UUID,
    request: Request,
    shared: Shared,
    wait: Annotated[
        float,
        Query(ge=0, le=MAX_WAIT_S, description="Hold the answer until the job ends, up to these seconds."),
    ] = 0,
) -> JobStatus:
    """A job's status, progress and best cost so far."""
    return await shared.statuses.wait(job_id, wait, request.is_disconnected) or refuse_unknown(job_id)


@reading.get(
    "/{job_id}/result",
    response_model=Result,
    responses=_UNKNOWN_JOB | _BAD_PARAMETER | documented({409: "The job has no such plan, or none yet."}),
)
def get_job_result(
    job_id: UUID,
    engine: Database,
    partial: Annotated[
        bool, Query(description="Give the best plan so far of a job that is unfinished or failed.")
    ] = False,
) -> Response:
    """The plan and its costs. A cancelled job's is the best that it had."""
    # The status is read first: had the job ended between the two reads, its result is found.
    job = _stored(engine, job_id)
    read = jobs.read_best_plan if partial or job.status == Status.CANCELLED else jobs.read_result
    if document := read(engine, job_id):
        return Response(document, media_type="application/json")
    offer = "" if partial or job.best_cost is None else " `?partial=true` gives its best plan so far."
    if job.status in UNFINISHED:
        awaited = "its `best_cost` is set" if partial else "it has succeeded"
        raise HTTPException(409, f"The job is {job.status}. Ask again once {awaited}.{offer}", RETRY_SOON)
    reason = f" {job.error.detail}" if job.error else ""
    raise HTTPException(409, f"The job's status is {job.status}, and it has no result.{reason}{offer}")


@reading.get("/{job_id}/request", responses={200: {"content": JOB_CONTENT}} | _UNKNOWN_JOB)
def get_job_request(job_id: UUID, engine: Database) -> Response:
    """The job as it was submitted, in UTF-8."""
    document = jobs.read_request(engine, job_id) or refuse_unknown(job_id)
    return Response(document, media_type="application/json")


class Successor(BaseModel):
    job: UUID | None = Field(description="Null while no later job has replaced the plan.")
    outdated: bool = Field(False, description="Also true if an edit or a booking has changed its day's plan.")


@reading.get("/{job_id}/successor", responses=_UNKNOWN_JOB)
def get_job_successor(job_id: UUID, engine: Database) -> Successor:
    """What has outdated its plan: its day's current plan, or else its newest replan that has succeeded."""
    _stored(engine, job_id)
    return Successor(job=jobs.successor_of(engine, job_id), outdated=jobs.is_outdated(engine, job_id))


@writing.post("/{job_id}/cancel", responses=documented({409: "The job has already succeeded or failed."}))
def cancel_job(job_id: UUID, engine: Database) -> JobStatus:
    """End a job now. Its best plan so far, if it has one, becomes its result. Safe to repeat."""
    if leases.cancel(engine, job_id):
        log.info("Cancelled", extra=about(job_id))
    job = _stored(engine, job_id)
    if job.status != Status.CANCELLED:
        raise HTTPException(409, f"The job has already {job.status}. To erase it, use DELETE.")
    return job


@writing.delete(
    "/{job_id}",
    status_code=204,
    response_class=Response,
    responses=documented({409: "The job belongs to a day."}),
)
def delete_job(job_id: UUID, engine: Database) -> None:
    """Erase a job with its request and its plans, stopping it if it is running."""
    if day_id := _stored(engine, job_id).day_id:
        raise HTTPException(409, f"The job is a plan of the day {day_id}. Delete that day, and it goes too.")
    if not jobs.erase(engine, job_id):
        refuse_unknown(job_id)
    log.info("Deleted", extra=about(job_id))


def _stored(engine: Engine, job_id: UUID) -> JobStatus:
    return jobs.read_status(engine, job_id) or refuse_unknown(job_id)


def refuse_unknown(job_id: UUID) -> NoReturn:
    raise HTTPException(404, f"No job has the id {job_id}. GET /jobs lists the jobs.")
