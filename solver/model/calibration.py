"""What is asked of a calibration, and what it finds."""

from typing import Annotated, Any

from pydantic import AfterValidator, Field

from solver.model.day import within_our_years
from solver.model.fields import Date, Id, JobPart
from solver.model.result import ResultPart

MAX_CALIBRATED_DAYS = 60


class CalibrationRequest(JobPart):
    """Days that have been driven."""

    days: Annotated[list[Id], Field(min_length=1, max_length=MAX_CALIBRATED_DAYS)]
    delivery_date: Annotated[Date, AfterValidator(within_our_years)] | None = None
    """Of the job that the patch is for. Left out: the day after the latest."""


class FittedFigure(ResultPart):
    path: str
    """Its place in the patch."""
    value: float
    samples: int
    """The drives, stops or routes that it rests on."""


class Calibration(ResultPart):
    """The times that fit what happened."""

    patch: dict[str, Any]
    """Merge it into a job: `travel.traffic`, `service_time` and `uncertainty`, less what had few events."""
    figures: list[FittedFigure]
    discarded: int
    """Drives and stops whose times were too far from the others' to be believed."""
    warnings: list[str]
