"""Adding a job: once for each idempotency key, and only while the queue has room."""

import hashlib
from typing import NamedTuple
from uuid import UUID, uuid4

from sqlalchemy import Connection, Engine, func, select
from sqlalchemy.dialects.postgresql import insert

from app.admission import Admitted
from app.store.database import autocommit, retire_if_large, transaction
from app.store.roads import copy_blocks
from app.store.status import CallbackStatus, JobStatus, Status
from app.store.tables import jobs, requests

_QUEUE_LOCK = int.from_bytes(b"cr-queue")


class QueueFullError(Exception):
    pass


class KeyReusedError(Exception):
    """The idempotency key belongs to a job with another body."""


class Idempotency(NamedTuple):
    key: str
    request_sha256: bytes

    @classmethod
    def of(cls, key: str, body: bytes) -> "Idempotency":
        return cls(key, hashlib.sha256(body).digest())


class Receipt(NamedTuple):
    job: JobStatus
    is_new: bool


def find_repeat(engine: Engine, idempotency: Idempotency) -> JobStatus | None:
    with autocommit(engine) as connection:
        return _holder_of(connection, idempotency)


def add_job(
    engine: Engine,
    job: Admitted,
    document: str,
    *,
    idempotency: Idempotency | None = None,
    max_queued: int | None = None,
    parent_id: UUID | None = None,
) -> Receipt:
    """Queue a job. `document` is the JSON as submitted: which fields it omits shapes the warnings."""
    with transaction(engine) as connection:
        receipt = insert_job(connection, job, document, parent_id, idempotency)
        if receipt.is_new and max_queued is not None:
            check_room(connection, max_queued)
    return receipt


def insert_job(
    connection: Connection,
    job: Admitted,
    document: str,
    parent_id: UUID | None,
    idempotency: Idempotency | None = None,
    job_id: UUID | None = None,
) -> Receipt:
    first_of_parent = select(jobs.c.first_job).where(jobs.c.id == parent_id).scalar_subquery()
    added = insert(jobs).values(
        id=job_id or uuid4(),
        name=job.name,
        order_count=job.order_count,
        delivery_date=job.delivery_date,
        parent_job=parent_id,
        first_job=parent_id and func.coalesce(first_of_parent, parent_id),
        callback_url=job.callback_url,
        callback_status=job.callback_url and CallbackStatus.PENDING,
        idempotency_key=idempotency and idempotency.key,
        request_sha256=idempotency and idempotency.request_sha256,
    )
    unless_repeated = added.on_conflict_do_nothing(index_elements=["idempotency_key"]).returning(jobs)
    # A racing request with the same key makes this wait for its commit. It loops only if the job
    # that held the key is deleted between the two statements.
    while (row := connection.execute(unless_repeated).one_or_none()) is None:
        if idempotency and (earlier := _holder_of(connection, idempotency)):
            return Receipt(earlier, is_new=False)
    # A replan's orders came from its parent's files.
    inherited = select(requests.c.file_warnings).where(requests.c.job_id == parent_id).scalar_subquery()
    warnings = inherited if parent_id else [*job.file_warnings] or None
    connection.execute(insert(requests).values(job_id=row.id, document=document, file_warnings=warnings))
    retire_if_large(connection, document)
    if parent_id:
        copy_blocks(connection, parent_id, row.id)
    return Receipt(JobStatus.of_row(row), is_new=True)


def _holder_of(connection: Connection, idempotency: Idempotency) -> JobStatus | None:
    row = connection.execute(select(jobs).where(jobs.c.idempotency_key == idempotency.key)).one_or_none()
    if row and row.request_sha256 != idempotency.request_sha256:
        raise KeyReusedError(row.id)
    return JobStatus.of_row(row) if row else None


def check_room(connection: Connection, max_queued: int) -> None:
    # Racing requests count in turn. This comes last, so that none waits while another's body is written.
    connection.execute(select(func.pg_advisory_xact_lock(_QUEUE_LOCK)))
    if (
        connection.execute(select(func.count()).where(jobs.c.status == Status.QUEUED)).scalar_one()
        > max_queued
    ):
        raise QueueFullError
