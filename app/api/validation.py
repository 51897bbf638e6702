"""POST /jobs/validate."""

from fastapi import APIRouter, Response

from app.api.bodies import BODY_PROBLEMS, Body
from app.api.offload import digest
from app.api.openapi import JOB_BODY
from app.api.problems import documented
from app.api.resources import Rules
from app.api.review import Review, review

router = APIRouter(prefix="/jobs", tags=["jobs"])


@router.post(
    "/validate",
    response_model=Review,
    openapi_extra={"requestBody": JOB_BODY},
    responses=BODY_PROBLEMS | documented({503: "The service lacks the memory or disk to read the job."}),
)
async def validate_job(body: Body, policy: Rules) -> Response:
    """Check a job as `POST /jobs` would, and find the orders that no plan can serve. Nothing is stored."""
    return Response(await digest(review, body, policy), media_type="application/json")
