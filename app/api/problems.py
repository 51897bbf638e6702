"""Every error as an RFC 9457 problem document."""

import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from psycopg.errors import UndefinedColumn, UndefinedTable
from pydantic import BaseModel, ConfigDict
from sqlalchemy.exc import ProgrammingError
from starlette.exceptions import HTTPException
from starlette.routing import compile_path

from app.store.outages import UNAVAILABLE, why_unavailable
from app.store.schema import NOT_MIGRATED
from solver.model import Fault, JobError
from solver.travel.roads import RoadsError

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
RETRY_SOON = {"Retry-After": "5"}

# What a route's body is called, by the last word of its path, where it is not a job.
_SUBJECTS = {
    "studies": "study",
    "replan": "replan",
    "evaluations": "request",
    "geocodes": "request",
    "wordings": "request",
    "pins": "pin",
    "slots": "request",
    "bookings": "booking",
    "calibrations": "request",
}
_NO_SUCH_ID = {
    "job_id": "That is no job's id. Use the `id` that POST /jobs returned.",
    "study_id": "That is no study's id. Use the `id` that POST /studies returned.",
    "erasure_id": "That is no erasure's id. Use the `id` that POST /erasures returned.",
    "day_id": "A day's id has up to 200 letters, digits and `._~:@+-`, and starts with a letter or a digit.",
}


class Problem(BaseModel):
    """An error, as RFC 9457 describes."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    type: str
    title: str
    status: int
    detail: str
    """What went wrong, and what to do."""
    faults: list[Fault]
    """Each field that is wrong; empty where the error is not about fields."""


def documented(meanings: Mapping[int, str]) -> dict[int | str, dict[str, Any]]:
    """A route's `responses`, for the problems that it can answer with."""
    content = {MEDIA_TYPE: {"schema": {"$ref": f"#/components/schemas/{Problem.__name__}"}}}
    return {status: {"description": meaning, "content": content} for status, meaning in meanings.items()}


CHECKING_PROBLEMS = documented(
    {503: "The road server is unusable, or the service lacks the memory or disk to read the job."}
)


def answer_errors_with_problems(api: FastAPI) -> None:
    @api.exception_handler(HTTPException)
    async def refused(request: Request, error: HTTPException) -> Response:
        _free_frames(error)
        detail = error.detail
        if detail == HTTPStatus(error.status_code).phrase:
            detail = f"There is no route {request.method} {request.url.path}. /docs lists the routes."
        headers = error.headers
        if error.status_code == HTTPStatus.METHOD_NOT_ALLOWED:
            headers = {"Allow": _allowed_methods(api, request) or (headers or {}).get("Allow", "GET, HEAD")}
        return _problem(error.status_code, detail, headers=headers)

    @api.exception_handler(JobError)
    async def invalid_job(request: Request, error: JobError) -> Response:
        _free_frames(error)
        subject = _SUBJECTS.get(request.url.path.rpartition("/")[2], "job")
        return _invalid(subject, error.faults, error.has_more)

    @api.exception_handler(RoadsError)
    async def no_roads(_: Request, error: RoadsError) -> Response:
        _free_frames(error)
        return _problem(503, str(error), headers=RETRY_SOON)

    @api.exception_handler(RequestValidationError)
    async def invalid_parameters(request: Request, error: RequestValidationError) -> Response:
        if in_path := [fault["loc"][-1] for fault in error.errors() if fault["loc"][0] == "path"]:
            return _problem(404, _NO_SUCH_ID.get(in_path[0], f"That is no {in_path[0]}'s id. Check it."))
        faults = [Fault(path=str(fault["loc"][-1]), message=_in_words(fault)) for fault in error.errors()]
        return _invalid("request", faults)

    async def database_down(_: Request, error: Exception) -> Response:
        reason = why_unavailable(error)
        log.warning("%s", reason)
        return _problem(503, f"{reason}. Try again shortly.", headers=RETRY_SOON)

    for kind in UNAVAILABLE:
        api.add_exception_handler(kind, database_down)

    @api.exception_handler(ProgrammingError)
    async def not_migrated(_: Request, error: ProgrammingError) -> Response:
        if not isinstance(error.orig, UndefinedTable | UndefinedColumn):
            raise error
        return _problem(503, NOT_MIGRATED, headers=RETRY_SOON)

    @api.exception_handler(Exception)
    async def unexpected(_: Request, __: Exception) -> Response:
        return _problem(500, "The service met an error of its own. Its log has the details.")


def _in_words(fault: Mapping[str, Any]) -> str:
    """Pydantic would quote a pattern, which tells a caller nothing."""
    if fault.get("type") != "string_pattern_mismatch":
        return f"{fault['msg'].removeprefix('Value error, ').removesuffix('.')}."
    if fault["loc"][-1] == "cursor":
        return "This is no cursor. Give the `next_cursor` of the page before, or leave it out."
    return "It holds a character that is not allowed here. Remove it."


def _allowed_methods(api: FastAPI, request: Request) -> str:
    """Starlette names those of the first route with this path, and each of our routes has one method."""
    paths, asked = api.openapi()["paths"], request.url.path.removeprefix(request.scope.get("root_path", ""))
    fitting = [asked] if asked in paths else [path for path in paths if compile_path(path)[0].match(asked)]
    return ", ".join(sorted(method.upper() for path in fitting for method in paths[path]))


def _free_frames(error: Exception) -> None:
    """Drops an error's frames, which hold the request's body in a cycle that is collected late."""
    error.__traceback__ = error.__context__ = None


def _invalid(subject: str, faults: Sequence[Fault], has_more: bool = False) -> Response:
    count = "a fault" if len(faults) == 1 else f"{len(faults):,} faults, of which the first is"
    return _problem(422, f"The {subject} has {'more than ' if has_more else ''}{count}: {faults[0]}", faults)


def _problem(
    status: int, detail: str, faults: Sequence[Fault] = (), headers: Mapping[str, str] | None = None
) -> Response:
    title = HTTPStatus(status).phrase
    problem = Problem(type="about:blank", title=title, status=status, detail=detail, faults=list(faults))
    return Response(problem.model_dump_json(), status, headers, MEDIA_TYPE)
