"""Looking addresses up, and pinning those that the map lacks."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel

from app.api.bodies import BODY_PROBLEMS, Body
from app.api.offload import ANSWERING, in_subprocess
from app.api.openapi import body_of
from app.api.problems import CHECKING_PROBLEMS, documented
from app.api.resources import Database, Rules
from app.api.work.geocodes import GeocodeRequest, Geocodes, geocode
from app.store import pins
from app.store.pins import Pin
from app.subprocesses import SMALL_BYTES
from solver.model import decode_json
from solver.model.reading.parsing import parse_part

reading = APIRouter(prefix="/geocodes", tags=["maps"])
writing = APIRouter(prefix="/geocodes", tags=["maps"])

_ADDRESS = "Mannerheimintie 5, Helsinki"
_OF_DATABASE = documented({422: "A field or a parameter is wrong.", 503: "The database is unreachable."})


class PinPage(BaseModel):
    """Pins, newest first."""

    pins: list[Pin]


@reading.post(
    "",
    response_model=Geocodes,
    openapi_extra={"requestBody": body_of(GeocodeRequest, {"addresses": [_ADDRESS]})},
    responses=BODY_PROBLEMS | CHECKING_PROBLEMS | documented({422: "A field is wrong, or there is no map."}),
)
async def geocode_addresses(body: Body, request: Request, policy: Rules) -> Response:
    """Find each address, as a job's would be found. Nothing is stored."""
    found = await in_subprocess(request, ANSWERING, geocode, body, policy.atlas)
    return Response(found, media_type="application/json")


@writing.put(
    "/pins",
    openapi_extra={"requestBody": body_of(Pin, {"address": _ADDRESS, "lat": 60.1695, "lon": 24.9405})},
    responses=BODY_PROBLEMS | _OF_DATABASE,
)
async def put_pin(body: Body, engine: Database) -> Pin:
    """Say where an address is. From then on it is found there, whatever its case, accents and punctuation."""
    if len(body) > SMALL_BYTES:
        raise HTTPException(413, "The body is too large for a pin. Send one address, with `lat` and `lon`.")
    pin = parse_part(Pin, decode_json(body) if body.strip() else {})
    await run_in_threadpool(pins.put_pin, engine, pin)
    return pin


@reading.get("/pins", responses=_OF_DATABASE)
def list_pins(
    engine: Database,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
) -> PinPage:
    """The addresses that have been pinned."""
    return PinPage(pins=pins.list_pins(engine, limit, offset))


@writing.delete("/pins", status_code=204, responses=_OF_DATABASE | documented({404: "It has no pin."}))
def delete_pin(address: Annotated[str, Query(max_length=1000)], engine: Database) -> None:
    """Forget a pin, so that the address is looked up again."""
    if not pins.delete_pin(engine, address):
        raise HTTPException(404, "That address has no pin. GET /geocodes/pins lists those that have.")
