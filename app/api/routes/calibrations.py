"""Learning from days that have been driven."""

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.bodies import BODY_PROBLEMS, Body
from app.api.days import on_day
from app.api.offload import ANSWERING, in_subprocess
from app.api.openapi import body_of
from app.api.problems import documented
from app.api.resources import Shared
from app.api.work import calibrations as work
from app.days import service
from app.days.context import DayRequest
from app.store.days import read_day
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
        status = await run_in_threadpool(read_day, shared.engine, name)
        if not (status and status.version):
            raise refuse(f"No day with a plan has the id {name!r}. GET /days lists them.", f"days[{number}]")
        days[name] = await on_day(shared.days.whole, service.observed, b"", DayRequest(shared.settings, name))
    found = await in_subprocess(request, ANSWERING, work.fit, b"", days, asked.delivery_date)
    return Response(found, media_type="application/json")
