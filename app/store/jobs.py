"""Adding jobs and reading them."""

from typing import Any
from uuid import UUID, uuid4

from sqlalchemy import Engine, Row, Table, insert, select

from app.store.database import autocommit
from app.store.status import Failure, JobStatus, Status
from app.store.tables import jobs, requests, solutions
from solver.model import Job


def add_job(engine: Engine, job: Job, document: str) -> JobStatus:
    """Queue a job. `document` is the JSON as submitted: which fields it omits shapes the warnings."""
    job_id = uuid4()
    with engine.begin() as connection:
        added = insert(jobs).values(id=job_id, name=job.name, order_count=len(job.orders)).returning(jobs)
        row = connection.execute(added).one()
        connection.execute(insert(requests), {"job_id": job_id, "document": document})
    return _status(row)


def read_status(engine: Engine, job_id: UUID) -> JobStatus | None:
    with autocommit(engine) as connection:
        row = connection.execute(select(jobs).where(jobs.c.id == job_id)).one_or_none()
    return _status(row) if row else None


def list_statuses(
    engine: Engine, *, limit: int, status: Status | None, before: int | None
) -> tuple[list[JobStatus], int | None]:
    """A page of jobs, newest first, and the `before` of the next page if there is one."""
    query = select(jobs).order_by(jobs.c.number.desc()).limit(limit + 1)
    if status is not None:
        query = query.where(jobs.c.status == status)
    if before is not None:
        query = query.where(jobs.c.number < before)
    with autocommit(engine) as connection:
        rows = connection.execute(query).all()
    page = rows[:limit]
    return [_status(row) for row in page], page[-1].number if len(rows) > limit else None


def read_request(engine: Engine, job_id: UUID) -> str | None:
    return _read_document(engine, requests, job_id)


def read_result(engine: Engine, job_id: UUID) -> str | None:
    """The result's JSON. It is never parsed again, so what any release stored can be served."""
    return _read_document(engine, solutions, job_id)


def _read_document(engine: Engine, table: Table, job_id: UUID) -> str | None:
    with autocommit(engine) as connection:
        document: str | None = connection.scalar(select(table.c.document).where(table.c.job_id == job_id))
    return document


def _status(row: Row[*tuple[Any, ...]]) -> JobStatus:
    error = Failure(code=row.error_code, detail=row.error_detail) if row.error_code else None
    return JobStatus.model_validate({**row._asdict(), "error": error})
