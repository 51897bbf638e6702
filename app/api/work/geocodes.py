"""From a request's body to the places of its addresses."""

from typing import Annotated

from pydantic import BaseModel, Field

from solver.model import decode_json
from solver.model.faults import refuse
from solver.model.fields import JobPart, Text
from solver.model.geocodes import OSM_CREDIT, Geocode
from solver.model.reading.parsing import parse_part
from solver.travel.roads import Atlas
from solver.travel.roads.atlas import NO_ADDRESSES

MAX_ADDRESSES = 50_000


class GeocodeRequest(JobPart):
    addresses: Annotated[list[Text], Field(max_length=MAX_ADDRESSES, fail_fast=True)]
    """One line of text each."""


class Geocodes(BaseModel):
    results: list[Geocode] = Field(description="In the order of the addresses.")
    attribution: str = OSM_CREDIT


def geocode(body: bytes, atlas: Atlas) -> str:
    """`Geocodes` as JSON, which passes between processes faster."""
    asked = parse_part(GeocodeRequest, decode_json(body) if body.strip() else {})
    if atlas.geocode is None:
        raise refuse(NO_ADDRESSES, "addresses")
    return Geocodes(results=atlas.geocode(asked.addresses)).model_dump_json()
