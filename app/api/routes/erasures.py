"""Forgetting customers."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, HTTPException, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from app.api.bodies import BODY_PROBLEMS, Body
from app.api.openapi import body_of
from app.api.problems import documented
from app.api.resources import Database
from app.store import erasures
from app.store.erasures import Erasure
from app.subprocesses import SMALL_BYTES
from solver.model import decode_json
from solver.model.fields import Date, Id, JobPart
from solver.model.reading.parsing import parse_part

_PROBLEMS = documented({422: "A field or a parameter is wrong.", 503: "The database is unreachable."})

reading = APIRouter(prefix="/erasures", tags=["erasures"], responses=_PROBLEMS)
writing = APIRouter(prefix="/erasures", tags=["erasures"], responses=_PROBLEMS)


class ErasureRequest(JobPart):
    """The orders of a customer who has asked to be forgotten."""

    orders: Annotated[list[Id], Field(min_length=1, max_length=1000)]
    delivery_date: Date | None = None
    """Only in the jobs and days of this date. Give it if your ids come again on other days."""


@writing.post(
    "",
    status_code=202,
    openapi_extra={"requestBody": body_of(ErasureRequest, {"orders": ["A-3"]})},
    responses=BODY_PROBLEMS,
)
async def erase_orders(body: Body, response: Response, engine: Database) -> Erasure:
    """Have these orders' metadata and places erased from every job, day, export and cache. Totals stay."""
    if len(body) > SMALL_BYTES:
        raise HTTPException(413, "The body is too large for an erasure. Send fewer orders at a time.")
    asked = parse_part(ErasureRequest, decode_json(body) if body.strip() else {})
    erasure = await run_in_threadpool(erasures.add_erasure, engine, asked.orders, asked.delivery_date)
    response.headers["Location"] = f"/erasures/{erasure.id}"
    return erasure


@reading.get("/{erasure_id}", responses=documented({404: "No erasure has this id."}))
def get_erasure(erasure_id: UUID, engine: Database) -> Erasure:
    """Whether it has finished, or what it waits for."""
    if erasure := erasures.read_erasure(engine, erasure_id):
        return erasure
    raise HTTPException(404, f"No erasure has the id {erasure_id}. Take it from the answer to its POST.")
