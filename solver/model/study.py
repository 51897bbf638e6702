"""A study: one job under several scenarios, and their comparison."""

from typing import Annotated, Any, Literal
from uuid import UUID

from pydantic import AwareDatetime, BeforeValidator, Field, SkipValidation

from solver.model.fields import WHOLE, Id, JobPart, Money, Seconds, Text
from solver.model.job import Job
from solver.model.result import Cost, Proof, ResultPart, Summary

MAX_SCENARIOS = 25
MAX_SEEDS = 25

Kind = Literal[
    "delivery_mode", "carbon_price", "capacity", "algorithms", "proof", "custom", "cooling", "on_time"
]
Heuristic = Literal["hybrid", "issa", "ssa", "ga"]
StudyStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]
ScenarioStatus = Literal["queued", "running", "succeeded", "failed", "cancelled", "deleted"]


def _an_object(value: Any) -> Any:
    if value is None:
        return {}
    if not isinstance(value, dict):
        raise ValueError('Give a JSON object with fields of the job, such as {"fleet": {"count": 5}}.')
    return value


class CustomScenario(JobPart):
    name: Id
    overrides: Annotated[dict[str, Any], BeforeValidator(_an_object)] = Field(default_factory=dict)
    """Fields of the job. Objects merge and lists replace; an object for a list merges into each member."""
    widen_windows_s: Seconds = 0
    """Moves both ends of every order's windows outwards."""


class StudyRequest(JobPart):
    """A job, and the question to ask of it."""

    job: SkipValidation[Job]  # It is checked as a job is, and stays the document that the user wrote.
    kind: Kind
    name: Text | None = None
    """The job's name if left out."""
    values: Annotated[list[Money], Field(min_length=1, max_length=MAX_SCENARIOS)] | None = None
    """For `carbon_price`, prices a kg; for `capacity`, multiples of each one; for `on_time`, targets."""
    algorithms: Annotated[list[Heuristic], Field(min_length=1, max_length=4)] | None = None
    """For `algorithms` and `proof`; all four if left out."""
    seeds: Annotated[int, Field(strict=True, ge=1, le=MAX_SEEDS), WHOLE] | None = None
    """For `algorithms`: how many runs each gets; ten if left out."""
    scenarios: Annotated[list[CustomScenario], Field(min_length=1, max_length=MAX_SCENARIOS)] | None = None
    """For `custom`. The job as it is comes before them."""


class CostChange(ResultPart):
    """Each cost against that of the first scenario: -0.25 is a quarter less. Null where that one is 0."""

    fixed: float | None
    transport: float | None
    refrigeration: float | None
    damage: float | None
    penalty: float | None
    carbon: float | None
    labour: float | None
    total: float | None
    outsourcing: float | None = None


class Scenario(ResultPart):
    """A row of the comparison. Its figures are null until it has a plan."""

    name: str
    value: float | None = None
    """Its place in a sweep."""
    algorithm: str
    seed: int
    status: ScenarioStatus = "queued"
    """That of its job; `deleted` if that was erased before the study ended."""
    job_id: UUID | None = None
    """The job whose result has the routes; null without a service."""
    plan_from: str | None = None
    """The scenario whose plan it took, as that was better than its own."""
    error: str | None = None
    cost: Cost | None = None
    change: CostChange | None = None
    summary: Summary | None = None
    iterations: int | None = None
    seconds: float | None = None
    proof: Proof | None = None


class CurvePoint(ResultPart):
    iterations: int
    cost: float


class AlgorithmFigures(ResultPart):
    """One algorithm's total cost over its seeds."""

    algorithm: str
    runs: int
    best: float
    """The cheapest of the runs that leave out the fewest orders."""
    mean: float
    worst: float
    deviation: float
    """The sample standard deviation."""
    mean_unassigned: float
    mean_seconds: float
    curve: list[CurvePoint]
    """The mean of the best cost so far."""


class Comparison(ResultPart):
    """The scenarios side by side."""

    name: str | None
    kind: Kind
    currency: str | None
    scenarios: list[Scenario]
    algorithms: list[AlgorithmFigures] = Field(default_factory=list)
    """Empty unless the kind is `algorithms`."""
    warnings: list[str]


class StudyState(ResultPart):
    """Where a study stands."""

    id: UUID
    name: str | None
    kind: Kind
    status: StudyStatus
    """`failed` if any scenario ended with no plan; the others are still compared."""
    created_at: AwareDatetime
    finished_at: AwareDatetime | None


class Study(Comparison, StudyState):
    """A study's state, and the comparison so far."""

    progress: float
    """From 0 to 1."""
