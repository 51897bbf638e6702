"""POST /jobs/validate."""

from fastapi import APIRouter, Request, Response

from app.api.bodies import BODY_PROBLEMS, Body
from app.api.offload import ANSWERING, in_subprocess
from app.api.openapi import JOB_BODY
from app.api.problems import CHECKING_PROBLEMS
from app.api.resources import Rules
from app.api.work.validations import Review, review

router = APIRouter(prefix="/jobs", tags=["jobs"])


@router.post(
    "/validate",
    response_model=Review,
    openapi_extra={"requestBody": JOB_BODY},
    responses=BODY_PROBLEMS | CHECKING_PROBLEMS,
)
async def validate_job(body: Body, request: Request, policy: Rules) -> Response:
    """Check a job as `POST /jobs` would, and find the orders that no plan can serve. Nothing is stored."""
    found = await in_subprocess(request, ANSWERING, review, body, policy)
    return Response(found, media_type="application/json")
