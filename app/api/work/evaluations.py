"""From a request's body to its evaluation."""

from solver.model import JobError, decode_json, parse_job
from solver.model.evaluation import EvaluationRequest
from solver.model.faults import refuse
from solver.model.reading.parsing import parse_part
from solver.travel.roads import Atlas


def price(body: bytes, atlas: Atlas) -> str:
    """An `Evaluation` as JSON, which passes between processes faster."""
    # Here, so that only the subprocesses pay for loading scipy.
    from solver.evaluating import evaluate_parsed

    request = _request(body)
    try:
        return evaluate_parsed(request.job, request.plan, atlas).model_dump_json()
    except JobError as error:
        raise error if error.faults[0].path.startswith("plan.") else error.within("job") from None


def _request(body: bytes) -> EvaluationRequest:
    document = decode_json(body, leave_matrices=True) if body.strip() else None
    if not isinstance(document, dict) or not document.keys() & EvaluationRequest.model_fields:
        raise refuse('Send the job and the plan in one object: {"job": {...}, "plan": {"routes": [...]}}.')
    if isinstance(document.get("job"), dict):
        try:
            document["job"] = parse_job(document["job"])
        except JobError as error:
            raise error.within("job") from None
    return parse_part(EvaluationRequest, document)
