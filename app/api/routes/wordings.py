"""POST /wordings."""

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.bodies import BODY_PROBLEMS, Body
from app.api.offload import ANSWERING, in_subprocess
from app.api.openapi import body_of
from app.api.problems import CHECKING_PROBLEMS, documented
from app.api.work.wordings import WordingRequest, Wordings, reword
from app.subprocesses import SMALL_BYTES

router = APIRouter(prefix="/wordings", tags=["jobs"])

_EXAMPLE = {"warnings": ["zones[0].hold_s: not given, so 43200 was assumed for C1."]}


@router.post(
    "",
    response_model=Wordings,
    openapi_extra={"requestBody": body_of(WordingRequest, _EXAMPLE)},
    responses=BODY_PROBLEMS | CHECKING_PROBLEMS | documented({422: "A field is wrong."}),
)
async def reword_messages(body: Body, request: Request) -> Response:
    """Put this service's warnings and faults in people's words and units. Nothing is stored."""
    if len(body) <= SMALL_BYTES:
        return Response(await run_in_threadpool(reword, body), media_type="application/json")
    return Response(await in_subprocess(request, ANSWERING, reword, body), media_type="application/json")
