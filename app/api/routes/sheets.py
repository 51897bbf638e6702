"""A job with its orders in a sheet."""

from typing import Annotated

from anyio import CapacityLimiter
from fastapi import APIRouter, Depends, HTTPException, Request, Response

from app.api.bodies import BODY_PROBLEMS, MAX_BODY_BYTES, MAX_BODY_MIB, AnyBody
from app.api.offload import ANSWERING, QUEUEING, in_subprocess
from app.api.problems import CHECKING_PROBLEMS, documented
from app.api.resources import Rules, Shared
from app.api.routes.submissions import SUBMIT_RESPONSES, IdempotencyKey, queue_body
from app.api.work.sheets import FORM_CURE, PARTS, REQUIRED_PARTS, SheetJob, preview_form, read_form
from app.api.work.validations import Review, review
from app.store.status import JobStatus
from solver.model.sheets import SheetPreview

reading = APIRouter(prefix="/jobs/sheet", tags=["jobs"])
writing = APIRouter(prefix="/jobs/sheet", tags=["jobs"])

_FORM_TYPE = "multipart/form-data"
_FORM_SCHEMA = {
    "type": "object",
    "required": list(REQUIRED_PARTS),
    "additionalProperties": False,
    "properties": {
        name: {"type": "string", "format": "binary", "description": meaning}
        for name, meaning in PARTS.items()
    },
}
_FORM_BODY = {"requestBody": {"required": True, "content": {_FORM_TYPE: {"schema": _FORM_SCHEMA}}}}
_NOT_A_FORM = documented({415: "The body is not a multipart form, or its Content-Encoding is not gzip."})


class SheetStatus(JobStatus):
    """Where a job stands, and how its files were read."""

    warnings: list[str]
    """What was skipped, assumed or kept as metadata. The result repeats them."""


async def _form_type(request: Request) -> str:
    kind, _, parameters = request.headers.get("Content-Type", "").partition(";")
    if kind.strip().lower() != _FORM_TYPE:
        raise HTTPException(415, f"{FORM_CURE} A job that holds its own orders goes to POST /jobs.")
    return f"{_FORM_TYPE};{parameters}"


FormType = Annotated[str, Depends(_form_type)]


async def _sheet_job(request: Request, turns: CapacityLimiter, content_type: str, body: bytes) -> SheetJob:
    # Never on a thread: a workbook is zipped, so a small one may take long.
    job = await in_subprocess(request, turns, read_form, body, content_type)
    if len(job.body) > MAX_BODY_BYTES:
        raise HTTPException(413, f"With its orders, the job is over {MAX_BODY_MIB} MiB. Split it.")
    return job


@writing.post("", status_code=202, openapi_extra=_FORM_BODY, responses=SUBMIT_RESPONSES | _NOT_A_FORM)
async def submit_sheet(
    content_type: FormType,
    body: AnyBody,
    request: Request,
    response: Response,
    shared: Shared,
    key: IdempotencyKey = None,
) -> SheetStatus:
    """Queue a job whose orders are the rows of a CSV or Excel file. Faults name their row and column."""
    job = await _sheet_job(request, QUEUEING, content_type, body)
    status = await queue_body(job.body, request, response, shared, key, job.warnings)
    return SheetStatus(**dict(status), warnings=job.warnings)


@reading.post(
    "/validate",
    openapi_extra=_FORM_BODY,
    responses=BODY_PROBLEMS | _NOT_A_FORM | CHECKING_PROBLEMS,
)
async def validate_sheet(content_type: FormType, body: AnyBody, request: Request, policy: Rules) -> Review:
    """Check the form as `POST /jobs/sheet` would, and find the orders that no plan can serve."""
    job = await _sheet_job(request, ANSWERING, content_type, body)
    found = Review.model_validate_json(await in_subprocess(request, ANSWERING, review, job.body, policy))
    return found.model_copy(update={"warnings": job.warnings + found.warnings, "sheet": job.reading})


@reading.post(
    "/preview",
    response_model=SheetPreview,
    openapi_extra=_FORM_BODY,
    responses=BODY_PROBLEMS | _NOT_A_FORM | CHECKING_PROBLEMS,
)
async def preview_sheet(content_type: FormType, body: AnyBody, request: Request) -> Response:
    """Show a sheet's first rows and what each column is taken for. Its faults are part of the answer."""
    shown = await in_subprocess(request, ANSWERING, preview_form, body, content_type)
    return Response(shown, media_type="application/json")
