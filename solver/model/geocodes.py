"""Where an address was found."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

Match = Literal["exact", "interpolated", "street", "ambiguous", "none"]

OSM_CREDIT = "Map data © OpenStreetMap contributors"

_CANDIDATES_NAMED = 5


class Candidate(BaseModel):
    label: str
    lat: float
    lon: float


class Geocode(BaseModel):
    """Where an address is."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    match: Match
    """`exact`: that house. `interpolated`: between or beside its neighbours. `street`: the street alone."""
    lat: float | None = None
    """Null, like `lon` and `label`, if the match is `ambiguous` or `none`."""
    lon: float | None = None
    label: str | None = None
    """The address as the map has it."""
    candidates: list[Candidate] = Field(default_factory=list)
    """What an address that was not placed may mean."""

    def describe_doubt(self, address: str) -> str:
        labels = "; ".join(each.label for each in self.candidates[:_CANDIDATES_NAMED])
        if self.match == "ambiguous":
            return f"{address!r} fits several places: {labels}. Add its town or postcode, or pin it."
        near = f" Did you mean {labels}?" if labels else ""
        return f"{address!r} was not found.{near} Correct it, pin it, or give `lat` and `lon`."
