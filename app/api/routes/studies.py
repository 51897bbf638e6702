"""The routes of studies."""

import asyncio
import logging
import time
from contextlib import suppress
from typing import Annotated, Any, NoReturn
from uuid import UUID

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from sqlalchemy import Engine

from app.api.bodies import BODY_PROBLEMS, Body
from app.api.offload import ANSWERING, QUEUEING, in_subprocess
from app.api.openapi import EXAMPLE_JOB, body_of
from app.api.problems import RETRY_SOON, documented
from app.api.resources import Database, Resources, Shared
from app.api.routes.jobs import MAX_WAIT_S
from app.api.routes.submissions import IdempotencyKey
from app.api.work.studies import StudySize, admit_study, size_of_study
from app.store import studies, study_rounds
from app.store.outages import UNAVAILABLE
from app.store.submissions import Idempotency, KeyReusedError, QueueFullError
from solver.model.study import Study, StudyRequest, StudyState
from solver.studies.chart import ChartFormat, draw_chart
from solver.studies.export import table_csv

log = logging.getLogger(__name__)

_POLL_INTERVAL_S = 0.5
_DATABASE_DOWN = documented({503: "The database is unreachable."})
_UNKNOWN_STUDY = documented({404: "No study has this id."})
_BAD_PARAMETER = documented({422: "A parameter is wrong."})
_NOTHING_TO_DRAW = documented({409: "No scenario has a plan, or none yet."})
_LOCATION = {"Location": {"description": "The study.", "schema": {"type": "string"}}}
_NOT_QUEUED = {
    422: "The study has faults, or its Idempotency-Key was used with another body.",
    429: "The queue has no room for all of its jobs.",
    503: "The database is unreachable, or the service lacks the memory or disk to read the study.",
}

reading = APIRouter(prefix="/studies", tags=["studies"], responses=_DATABASE_DOWN)
writing = APIRouter(prefix="/studies", tags=["studies"], responses=_DATABASE_DOWN)


class StudyPage(BaseModel):
    """Studies, newest first."""

    studies: list[StudyState]
    next_cursor: str | None = Field(description="The `cursor` of the next page; null on the last.")


def _file_of(media_type: str) -> dict[int | str, dict[str, Any]]:
    # A generated client keeps the bytes only of the first of these types.
    content = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}, media_type: {}}
    return {200: {"description": "The file.", "content": content}} | _UNKNOWN_STUDY


@writing.post(
    "",
    status_code=202,
    openapi_extra={"requestBody": body_of(StudyRequest, {"kind": "delivery_mode", "job": EXAMPLE_JOB})},
    responses={202: {"description": "The study is stored, and its jobs are queued.", "headers": _LOCATION}}
    | BODY_PROBLEMS
    | documented(_NOT_QUEUED),
)
async def submit_study(
    body: Body, request: Request, response: Response, shared: Shared, key: IdempotencyKey = None
) -> Study:
    """Solve one job under several scenarios, each as a job of its own, and compare them."""
    try:
        study_id = await _find_or_queue(shared, request, body, key)
    except QueueFullError:
        detail = (
            "The queue has no room for all the study's jobs. Try again later, or ask for fewer scenarios."
        )
        raise HTTPException(429, detail, {"Retry-After": "30"}) from None
    except KeyReusedError as holder:
        message = f"Study {holder} was posted with this key and another body. Give a new study a new key"
        raise RequestValidationError([{"loc": ("header", "Idempotency-Key"), "msg": message}]) from None
    response.headers["Location"] = f"{request.scope.get('root_path', '')}{writing.prefix}/{study_id}"
    return await run_in_threadpool(_stored, shared.engine, study_id)


@writing.post(
    "/preview",
    openapi_extra={"requestBody": body_of(StudyRequest, {"kind": "delivery_mode", "job": EXAMPLE_JOB})},
    responses=BODY_PROBLEMS | documented({code: _NOT_QUEUED[code] for code in (422, 503)}),
)
async def preview_study(body: Body, request: Request, shared: Shared) -> StudySize:
    """Check a study, and tell how much work it is. Nothing is stored."""
    return await in_subprocess(
        request, ANSWERING, size_of_study, body, shared.policy, shared.settings.max_queued_jobs
    )


async def _find_or_queue(shared: Resources, request: Request, body: bytes, key: str | None) -> UUID:
    engine, max_queued = shared.engine, shared.settings.max_queued_jobs
    idempotency = await run_in_threadpool(Idempotency.of, key, body) if key else None
    if idempotency and (earlier := await run_in_threadpool(study_rounds.find_repeat, engine, idempotency)):
        return earlier
    study = await in_subprocess(request, QUEUEING, admit_study, body, shared.policy, max_queued)
    study_id, job_ids = await run_in_threadpool(
        study_rounds.add_study, engine, study, idempotency, max_queued
    )
    if job_ids:
        log.info("Study %s is queued, with %d scenarios", study_id, len(job_ids))
    for job_id in job_ids:
        shared.announcer.announce(job_id)
    return study_id


@reading.get("", responses=_BAD_PARAMETER)
def list_studies(
    engine: Database,
    limit: Annotated[int, Query(ge=1, le=500)] = 50,
    cursor: Annotated[
        str | None, Query(pattern="^[0-9]{1,18}$", description="The `next_cursor` of the page before.")
    ] = None,
) -> StudyPage:
    """Studies, newest first, a page at a time."""
    page, before = studies.list_states(engine, limit=limit, before=int(cursor) if cursor else None)
    return StudyPage(studies=page, next_cursor=None if before is None else str(before))


@reading.get("/{study_id}", responses=_UNKNOWN_STUDY | _BAD_PARAMETER)
async def get_study(
    study_id: UUID,
    request: Request,
    shared: Shared,
    wait: Annotated[
        float, Query(ge=0, le=MAX_WAIT_S, description="Hold the answer until it ends, up to these seconds.")
    ] = 0,
) -> Study:
    """A study's status, and the comparison of the scenarios that have a plan so far."""
    deadline = time.monotonic() + wait
    while time.monotonic() < deadline and not shared.statuses.closing and not await request.is_disconnected():
        with suppress(*UNAVAILABLE):
            state = await run_in_threadpool(studies.read_state, shared.engine, study_id)
            if state is None or state.finished_at:
                break
        await asyncio.sleep(min(_POLL_INTERVAL_S, wait))
    return await run_in_threadpool(_stored, shared.engine, study_id)


@reading.get("/{study_id}/table.csv", response_class=Response, responses=_file_of("text/csv"))
def get_study_table(study_id: UUID, engine: Database) -> Response:
    """The comparison, with a row for each scenario."""
    headers = {"Content-Disposition": f'attachment; filename="study-{study_id.hex[:8]}.csv"'}
    return Response(table_csv(_stored(engine, study_id)), headers=headers, media_type="text/csv")


@reading.get(
    "/{study_id}/chart.svg", response_class=Response, responses=_file_of("image/svg+xml") | _NOTHING_TO_DRAW
)
def get_study_svg(study_id: UUID, engine: Database) -> Response:
    """The comparison as a chart."""
    return Response(_chart(engine, study_id, "svg"), media_type="image/svg+xml")


@reading.get(
    "/{study_id}/chart.png", response_class=Response, responses=_file_of("image/png") | _NOTHING_TO_DRAW
)
def get_study_png(study_id: UUID, engine: Database) -> Response:
    """The same chart in pixels."""
    return Response(_chart(engine, study_id, "png"), media_type="image/png")


@writing.post(
    "/{study_id}/cancel",
    responses=_UNKNOWN_STUDY | documented({409: "The study has already succeeded or failed."}),
)
def cancel_study(study_id: UUID, engine: Database) -> Study:
    """End a study and its jobs now. The scenarios that have succeeded stay compared. Safe to repeat."""
    if study_rounds.cancel(engine, study_id):
        log.info("Study %s is cancelled", study_id)
    study = _stored(engine, study_id)
    if study.status != "cancelled":
        raise HTTPException(409, f"The study has already {study.status}. To erase it, use DELETE.")
    return study


@writing.delete("/{study_id}", status_code=204, response_class=Response, responses=_UNKNOWN_STUDY)
def delete_study(study_id: UUID, engine: Database) -> None:
    """Erase a study with all its jobs, stopping those that are running."""
    if not studies.erase(engine, study_id):
        _refuse_unknown(study_id)
    log.info("Study %s is deleted", study_id)


def _chart(engine: Engine, study_id: UUID, file_format: ChartFormat) -> bytes:
    study = _stored(engine, study_id)
    if any(row.cost for row in study.scenarios):
        return draw_chart(study, file_format)
    if study.finished_at:
        raise HTTPException(409, f"The study's status is {study.status}, and no scenario has a plan to draw.")
    raise HTTPException(409, "No scenario has a plan yet. Ask again once one has succeeded.", RETRY_SOON)


def _stored(engine: Engine, study_id: UUID) -> Study:
    return studies.read_study(engine, study_id) or _refuse_unknown(study_id)


def _refuse_unknown(study_id: UUID) -> NoReturn:
    raise HTTPException(404, f"No study has the id {study_id}. GET /studies lists the studies.")
