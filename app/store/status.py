"""A job's status document."""

from datetime import datetime
from enum import StrEnum
from uuid import UUID

from pydantic import BaseModel, ConfigDict


class Status(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (Status.QUEUED, Status.RUNNING)


class Failure(BaseModel):
    """Why a job failed."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    code: str
    """`worker_lost`, `solver_error` or `invalid_job`. Later releases may add codes."""
    detail: str


class JobStatus(BaseModel):
    """Where a job stands."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    id: UUID
    name: str | None
    status: Status
    progress: float
    """From 0 to 1."""
    best_cost: float | None
    """The total cost of the best plan so far; null until there is one."""
    order_count: int
    orders_unassigned: int | None
    """How many orders the best plan so far leaves out; null until there is one."""
    iterations: int
    attempts: int
    """How many times a worker has taken the job, less those that were handed back at a shutdown."""
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    error: Failure | None
    """Null unless the status is `failed`."""
