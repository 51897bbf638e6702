"""POST /jobs."""

import logging
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace
from typing import Annotated, Any, NoReturn
from uuid import UUID

from fastapi import APIRouter, Header, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError

from app.admission import Admitted, admit, admit_unlocked
from app.api.bodies import BODY_PROBLEMS, Body
from app.api.offload import QUEUEING, in_subprocess
from app.api.openapi import JOB_BODY
from app.api.problems import documented
from app.api.resources import Resources, Shared
from app.logs import about
from app.store import submissions
from app.store.status import JobStatus
from app.store.submissions import Idempotency, KeyReusedError, QueueFullError
from app.subprocesses import SMALL_BYTES
from solver.model.reading.decoding import unicode_text

log = logging.getLogger(__name__)

router = APIRouter(prefix="/jobs", tags=["jobs"])

_KEY_HEADER = "Idempotency-Key"

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias=_KEY_HEADER,
        min_length=1,
        max_length=255,
        description="Makes the request safe to repeat: the same key and body give the same job.",
    ),
]


SUBMIT_RESPONSES: dict[int | str, dict[str, Any]] = {
    202: {
        "description": "The job is stored, and will be planned.",
        "headers": {"Location": {"description": "The job's status.", "schema": {"type": "string"}}},
    },
    **BODY_PROBLEMS,
    **documented(
        {
            422: "The job has faults, or its Idempotency-Key was used with another body.",
            429: "The queue is full.",
            503: "The database is unreachable, or the service lacks the memory or disk to read the job.",
        }
    ),
}


@router.post("", status_code=202, openapi_extra={"requestBody": JOB_BODY}, responses=SUBMIT_RESPONSES)
async def submit_job(
    body: Body, request: Request, response: Response, shared: Shared, key: IdempotencyKey = None
) -> JobStatus:
    """Queue a job for planning. The body may be gzipped, with `Content-Encoding: gzip`."""
    return await queue_body(body, request, response, shared, key)


async def queue_body(
    body: bytes,
    request: Request,
    response: Response,
    shared: Resources,
    key: str | None,
    file_warnings: Sequence[str] = (),
) -> JobStatus:
    async def prepare() -> tuple[Admitted, str]:
        is_small = len(body) <= SMALL_BYTES
        admitted = await run_in_threadpool(admit_unlocked, body, shared.policy) if is_small else None
        if admitted is None:
            admitted = await in_subprocess(request, QUEUEING, admit, body, shared.policy)
        document = await run_in_threadpool(unicode_text, body)
        return replace(admitted, file_warnings=tuple(file_warnings)), document

    return await queue_once(shared, request, response, key, body, prepare)


async def queue_once(
    shared: Resources,
    request: Request,
    response: Response,
    key: str | None,
    asked: bytes,
    prepare: Callable[[], Awaitable[tuple[Admitted, str]]],
    parent_id: UUID | None = None,
) -> JobStatus:
    """Queue the job and the JSON that `prepare` gives, unless the same was `asked` with this key before."""
    idempotency = await run_in_threadpool(Idempotency.of, key, asked) if key else None
    job: JobStatus | None = None
    try:
        # Looked up first, so that a repeat finds its job even if the operator's limits have changed since.
        if idempotency:
            job = await run_in_threadpool(submissions.find_repeat, shared.engine, idempotency)
        if job is None:
            admitted, document = await prepare()
            job = await run_in_threadpool(_queue, shared, admitted, document, idempotency, parent_id)
    except KeyReusedError as holder:
        message = f"Job {holder} was posted with this key and another body. Give a new job a new key"
        raise RequestValidationError([{"loc": ("header", _KEY_HEADER), "msg": message}]) from None
    except QueueFullError:
        refuse_full_queue(shared)
    response.headers["Location"] = f"{request.scope.get('root_path', '')}{router.prefix}/{job.id}"
    return job


def _queue(
    shared: Resources,
    admitted: Admitted,
    document: str,
    idempotency: Idempotency | None,
    parent_id: UUID | None,
) -> JobStatus:
    job, is_new = submissions.add_job(
        shared.engine,
        admitted,
        document,
        idempotency=idempotency,
        max_queued=shared.settings.max_queued_jobs,
        parent_id=parent_id,
    )
    if is_new:
        log.info("Queued, with %d orders", job.order_count, extra=about(job.id))
        # The stored row is the promise, so the answer does not wait for the broker.
        shared.announcer.announce(job.id)
    return job


def refuse_full_queue(shared: Resources) -> NoReturn:
    detail = (
        f"The queue is full, at {shared.settings.max_queued_jobs:,} jobs. Try again later, "
        "or ask the operator to add workers or to raise COLDROUTE_MAX_QUEUED_JOBS."
    )
    raise HTTPException(429, detail, {"Retry-After": "30"}) from None
