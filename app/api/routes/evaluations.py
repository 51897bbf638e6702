"""POST /evaluations."""

from fastapi import APIRouter, Request, Response

from app.api.bodies import BODY_PROBLEMS, Body
from app.api.offload import ANSWERING, in_subprocess
from app.api.openapi import EXAMPLE_JOB, body_of
from app.api.problems import CHECKING_PROBLEMS, documented
from app.api.resources import Rules
from app.api.work.evaluations import price
from solver.model.evaluation import Evaluation, EvaluationRequest

router = APIRouter(prefix="/evaluations", tags=["evaluations"])

_EXAMPLE = {
    "job": EXAMPLE_JOB,
    "plan": {
        "routes": [
            {"vehicle_type": "van", "stops": [{"order": "A-2"}, {"order": "A-1"}]},
            {"vehicle_type": "van", "departure": "2027-03-02T07:00:00+08:00", "stops": [{"order": "A-3"}]},
        ]
    },
}


@router.post(
    "",
    response_model=Evaluation,
    openapi_extra={"requestBody": body_of(EvaluationRequest, _EXAMPLE)},
    responses=BODY_PROBLEMS
    | CHECKING_PROBLEMS
    | documented({422: "The job has faults, or the plan names what the job lacks."}),
)
async def evaluate_plan(body: Body, request: Request, policy: Rules) -> Response:
    """Price a given plan, and list each rule that it breaks. Nothing is stored."""
    evaluation = await in_subprocess(request, ANSWERING, price, body, policy.atlas)
    return Response(evaluation, media_type="application/json")
