"""POST /jobs/{job_id}/replan."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from sqlalchemy import Engine

from app.admission import Admitted
from app.api.bodies import BODY_PROBLEMS, Body
from app.api.offload import ANSWERING, QUEUEING, in_subprocess
from app.api.openapi import body_of
from app.api.problems import CHECKING_PROBLEMS, RETRY_SOON, documented
from app.api.resources import Resources, Shared
from app.api.routes.jobs import refuse_unknown
from app.api.routes.submissions import SUBMIT_RESPONSES, IdempotencyKey, queue_once
from app.api.work.replans import bundle, preview, revise
from app.store import jobs, roads
from app.store.status import UNFINISHED, JobStatus
from solver.model.evaluation import Evaluation
from solver.model.replan import Replan

router = APIRouter(prefix="/jobs", tags=["jobs"])

_NO_PARENT = documented({404: "No job has this id.", 409: "The job has not ended."})
_EXAMPLE = {
    "add_orders": [
        {"id": "A-4", "location": {"lat": 31.18, "lon": 121.41}, "demand_kg": {"C1": 5}, "service_s": 240}
    ],
    "change_orders": [{"id": "A-2", "demand_kg": {"C2": 11}}],
    "remove_orders": ["A-3"],
    "move_cost": 5,
}


@router.post(
    "/{job_id}/replan",
    status_code=202,
    openapi_extra={"requestBody": body_of(Replan, _EXAMPLE) | {"required": False}},
    responses=SUBMIT_RESPONSES | _NO_PARENT,
)
async def replan_job(
    job_id: UUID, body: Body, request: Request, response: Response, shared: Shared, key: IdempotencyKey = None
) -> JobStatus:
    """Queue a new job that starts from this one's plan, with these changes. This one stays as it is."""

    async def prepare() -> tuple[Admitted, str]:
        parts = await run_in_threadpool(_with_parent, shared.engine, job_id, body)
        return await in_subprocess(request, QUEUEING, revise, parts, shared.policy, _roads_of(shared, job_id))

    return await queue_once(shared, request, response, key, job_id.bytes + body, prepare, parent_id=job_id)


@router.post(
    "/{job_id}/replan/preview",
    response_model=Evaluation,
    openapi_extra={"requestBody": body_of(Replan, _EXAMPLE) | {"required": False}},
    responses=BODY_PROBLEMS | CHECKING_PROBLEMS | _NO_PARENT,
)
async def preview_replan(
    job_id: UUID,
    body: Body,
    request: Request,
    shared: Shared,
    route: Annotated[
        list[int] | None,
        Query(
            description="A route's position. Repeat it for each one that is wanted, or leave it out for all."
        ),
    ] = None,
) -> Response:
    """Price some routes as a replan's changes leave them, with no search. Nothing is stored."""
    parts = await run_in_threadpool(_with_parent, shared.engine, job_id, body)
    numbers, read_roads = set(route) if route else None, _roads_of(shared, job_id)
    evaluation = await in_subprocess(request, ANSWERING, preview, parts, numbers, shared.policy, read_roads)
    return Response(evaluation, media_type="application/json")


def _roads_of(shared: Resources, job_id: UUID) -> Callable[[], Iterable[bytes]]:
    return partial(roads.read_blocks_at, shared.settings.required_database_url(), job_id)


def _with_parent(engine: Engine, job_id: UUID, changes: bytes) -> bytes:
    parent = jobs.read_status(engine, job_id) or refuse_unknown(job_id)
    # While it runs, its routes and their numbers change from one moment to the next.
    if parent.status in UNFINISHED:
        detail = f"The job is {parent.status}. Wait for it, or cancel it to replan from its best plan so far."
        raise HTTPException(409, detail, RETRY_SOON)
    plan = jobs.read_best_plan(engine, job_id)
    return bundle(jobs.read_request(engine, job_id) or refuse_unknown(job_id), plan, changes)
