"""Learning from days that have been driven."""

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.bodies import BODY_PROBLEMS, Body
from app.api.offload import ANSWERING, in_subprocess
from app.api.openapi import body_of
from app.api.problems import documented
from app.api.resources import Shared
from app.api.routes.days import on_record
from app.api.work import calibrations as work
from app.store import day_records
from app.subprocesses import SMALL_BYTES
from solver.model import decode_json
from solver.model.calibration import Calibration, CalibrationRequest
from solver.model.faults import refuse
from solver.model.reading.parsing import parse_part

router = APIRouter(prefix="/calibrations", tags=["days"])


@router.post(
    "",
    response_model=Calibration,
    openapi_extra={"requestBody": body_of(CalibrationRequest, {"days": ["munich-2027-03-02"]})},
    responses=BODY_PROBLEMS
    | documented({422: "A field is wrong, or a day is unknown.", 503: "The database is unreachable."}),
)
async def calibrate(body: Body, request: Request, shared: Shared) -> Response:
    """The speeds, service times and spreads that fit these days' events, as a patch for a job."""
    if len(body) > SMALL_BYTES:
        raise HTTPException(413, "The body is too large for a calibration. Send only the days' ids.")
    asked, days = parse_part(CalibrationRequest, decode_json(body) if body.strip() else {}), {}
    for number, name in enumerate(asked.days):
        record = await run_in_threadpool(day_records.read_record, shared.engine, name)
        if not (record and record.result):
            raise refuse(f"No day with a plan has the id {name!r}. GET /days lists them.", f"days[{number}]")
        days[name] = await on_record(request, record, None, work.observe_day)
    found = await in_subprocess(request, ANSWERING, work.fit, b"", days, asked.delivery_date)
    return Response(found, media_type="application/json")
