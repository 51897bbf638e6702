"""The /jobs routes. A function's name is its operation id, which generated clients depend on."""

import json
import logging
from typing import Annotated, NoReturn
from uuid import UUID

from fastapi import APIRouter, BackgroundTasks, HTTPException, Query, Request, Response
from pydantic import BaseModel, Field

from app.api.bodies import MAX_BODY_MIB, Body
from app.api.openapi import JOB_BODY, JOB_CONTENT
from app.api.problems import RETRY_SOON, documented
from app.api.resources import Database, Queue
from app.broker import Broker, BrokerDownError
from app.store import jobs
from app.store.status import UNFINISHED, JobStatus, Status
from solver.model import Result, parse_job

log = logging.getLogger(__name__)

router = APIRouter(prefix="/jobs", tags=["jobs"], responses=documented({503: "The database is unreachable."}))

_UNKNOWN_JOB = documented({404: "No job has this id."})


class JobPage(BaseModel):
    """Jobs, newest first."""

    jobs: list[JobStatus]
    next_cursor: str | None = Field(description="The `cursor` of the next page; null on the last.")


@router.post(
    "",
    status_code=202,
    openapi_extra={"requestBody": JOB_BODY},
    responses={
        202: {
            "description": "The job is stored, and will be planned.",
            "headers": {"Location": {"description": "The job's status.", "schema": {"type": "string"}}},
        },
        **documented(
            {
                400: "The body's gzip is broken or undeclared.",
                413: f"The body is over {MAX_BODY_MIB} MiB.",
                415: "The Content-Encoding is not gzip.",
                422: "The job has faults.",
            }
        ),
    },
)
def submit_job(
    body: Body, request: Request, response: Response, after: BackgroundTasks, engine: Database, broker: Queue
) -> JobStatus:
    """Queue a job for planning. The body may be gzipped, with `Content-Encoding: gzip`."""
    job = parse_job(body)
    status = jobs.add_job(engine, job, body.decode(json.detect_encoding(body)))
    log.info("Job %s queued, with %d orders", status.id, status.order_count)
    # The stored row is the promise, so the answer does not wait for the broker.
    after.add_task(_wake_a_worker, broker, status.id)
    response.headers["Location"] = f"{request.scope.get('root_path', '')}{router.prefix}/{status.id}"
    return status


@router.get("", responses=documented({422: "A parameter is wrong."}))
def list_jobs(
    engine: Database,
    status: Annotated[Status | None, Query(description="Only jobs with this status.")] = None,
    limit: Annotated[int, Query(ge=1, le=500)] = 50,
    cursor: Annotated[
        str | None, Query(pattern="^[0-9]{1,18}$", description="The `next_cursor` of the page before.")
    ] = None,
) -> JobPage:
    """Jobs, newest first, a page at a time."""
    page, before = jobs.list_statuses(
        engine, limit=limit, status=status, before=int(cursor) if cursor else None
    )
    return JobPage(jobs=page, next_cursor=None if before is None else str(before))


@router.get("/{job_id}", responses=_UNKNOWN_JOB)
def get_job(job_id: UUID, engine: Database) -> JobStatus:
    """A job's status, progress and best cost so far."""
    return jobs.read_status(engine, job_id) or _refuse_unknown(job_id)


@router.get(
    "/{job_id}/result",
    response_model=Result,
    responses=_UNKNOWN_JOB | documented({409: "The job has no result: it is unfinished, or it failed."}),
)
def get_job_result(job_id: UUID, engine: Database) -> Response:
    """The plan and its costs."""
    # The status is read first: had the job ended between the two reads, its result is found.
    job = get_job(job_id, engine)
    if document := jobs.read_result(engine, job_id):
        return Response(document, media_type="application/json")
    if job.status in UNFINISHED:
        raise HTTPException(409, f"The job is {job.status}. Ask again once it has succeeded.", RETRY_SOON)
    reason = f" {job.error.detail}" if job.error else ""
    raise HTTPException(409, f"The job's status is {job.status}, and it has no result.{reason}")


@router.get("/{job_id}/request", responses={200: {"content": JOB_CONTENT}} | _UNKNOWN_JOB)
def get_job_request(job_id: UUID, engine: Database) -> Response:
    """The job as it was submitted, in UTF-8."""
    document = jobs.read_request(engine, job_id) or _refuse_unknown(job_id)
    return Response(document, media_type="application/json")


def _wake_a_worker(broker: Broker, job_id: UUID) -> None:
    try:
        broker.publish([job_id])
    except BrokerDownError as error:
        log.warning("Job %s: the broker is unreachable (%s); a worker's sweep will send it", job_id, error)


def _refuse_unknown(job_id: UUID) -> NoReturn:
    raise HTTPException(404, f"No job has the id {job_id}. GET /jobs lists the jobs.")
