"""A job's status document."""

from datetime import date, datetime
from enum import StrEnum
from typing import Any, Self
from uuid import UUID

from pydantic import BaseModel, ConfigDict
from sqlalchemy import Row


class Status(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (Status.QUEUED, Status.RUNNING)


class CallbackStatus(StrEnum):
    PENDING = "pending"
    DELIVERED = "delivered"
    FAILED = "failed"


class Failure(BaseModel):
    """Why a job failed."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    code: str
    """`worker_lost`, `solver_error`, `invalid_job` or `roads_unavailable`. Later releases may add codes."""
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
    """The total cost of the best plan saved so far; null until there is one."""
    order_count: int
    orders_unassigned: int | None
    """How many orders the best plan so far leaves out; null until there is one."""
    iterations: int
    attempts: int
    """How many times a worker has taken the job, less those when the worker handed it back."""
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    error: Failure | None
    """Null unless the status is `failed`."""
    callback_status: CallbackStatus | None
    """Null unless the job has a `callback_url`."""
    parent_job: UUID | None
    """The job that this one replans."""
    workers: int = 0
    """How many are on it now: its owner and any helpers while it is running, and otherwise none."""
    delivery_date: date | None = None
    """By the job's own clock. Null for a job with no route from release 0.2.0 or before."""
    day_id: str | None = None
    """The day that it is a plan of."""
    study_id: UUID | None = None
    """The study that it is a scenario of."""

    @classmethod
    def of_row(cls, row: Row[*tuple[Any, ...]]) -> Self:
        error = Failure(code=row.error_code, detail=row.error_detail) if row.error_code else None
        workers = 1 + row.helpers if row.status == Status.RUNNING else 0
        return cls.model_validate({**row._asdict(), "error": error, "workers": workers})
