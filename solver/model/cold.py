"""An order's cold chain, from the packing bench to the door."""

from typing import Literal

from pydantic import AwareDatetime

from solver.model.result import ResultPart

MAX_EXCURSIONS = 100

Measured = Literal["packed_at", "left_at", "arrived_at", "delivered_at"]


class Excursion(ResultPart):
    """A vehicle's own reading, outside its zone's `min_c` and `max_c`."""

    at: AwareDatetime
    zone: str
    celsius: float


class ColdRecord(ResultPart):
    packed_at: AwareDatetime
    left_at: AwareDatetime
    arrived_at: AwareDatetime
    delivered_at: AwareDatetime | None
    """Null if it failed."""
    measured: list[Measured]
    """The times that were stated or reported. The others are planned or estimated."""
    hold_left_s: int | None
    """When its service starts. Always modelled, from the box's rating: nothing measures the goods."""
    excursions: list[Excursion]
    """The first 100 while it was aboard, in its zones. Always measured. None may also mean no readings."""
