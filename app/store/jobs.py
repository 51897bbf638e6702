"""Reading jobs, and erasing them."""

from collections.abc import Collection
from datetime import date, timedelta
from uuid import UUID

from sqlalchemy import ARRAY, Engine, Table, Uuid, any_, bindparam, delete, exists, func, literal, select

from app.store.database import autocommit, changes_a_row, retire_if_large
from app.store.day_tables import day_versions, days
from app.store.status import CallbackStatus, JobStatus, Status
from app.store.study_tables import study_jobs
from app.store.tables import checkpoints, erasures, jobs, requests, solutions

# Built once, because it runs at every poll.
_SHOWN = [
    *(jobs.c[name] for name in JobStatus.model_fields if name in jobs.c),
    jobs.c.error_code,
    jobs.c.error_detail,
    jobs.c.helpers,
]
_BY_IDS = select(*_SHOWN).where(jobs.c.id == any_(bindparam("ids", type_=ARRAY(Uuid))))
_ERASED_AT_ONCE = 200


def read_status(engine: Engine, job_id: UUID) -> JobStatus | None:
    return read_statuses(engine, [job_id]).get(job_id)


def read_statuses(engine: Engine, job_ids: Collection[UUID]) -> dict[UUID, JobStatus]:
    with autocommit(engine) as connection:
        rows = connection.execute(_BY_IDS, {"ids": list(job_ids)}).all()
    return {row.id: JobStatus.of_row(row) for row in rows}


def list_statuses(
    engine: Engine,
    *,
    limit: int,
    status: Status | None,
    before: int | None,
    name: str | None = None,
    day: date | None = None,
    with_scenarios: bool = True,
) -> tuple[list[JobStatus], int | None]:
    """A page of jobs, newest first, and the `before` of the next page if there is one."""
    query = select(jobs).order_by(jobs.c.number.desc()).limit(limit + 1)
    for column, wanted in ((jobs.c.status, status), (jobs.c.name, name), (jobs.c.delivery_date, day)):
        if wanted is not None:
            query = query.where(column == wanted)
    if not with_scenarios:
        query = query.where(jobs.c.study_id.is_(None))
    if before is not None:
        query = query.where(jobs.c.number < before)
    with autocommit(engine) as connection:
        rows = connection.execute(query).all()
    page = rows[:limit]
    return [JobStatus.of_row(row) for row in page], page[-1].number if len(rows) > limit else None


def successor_of(engine: Engine, job_id: UUID) -> UUID | None:
    """Returns its day's current job, if that is a later one, or else its newest successful replan."""
    own, later = jobs.alias(), jobs.alias()
    of_day = select(later.c.id).where(
        days.c.id == own.c.day_id, later.c.id == days.c.job_id, later.c.number > own.c.number
    )
    replan = select(later.c.id).where(
        later.c.parent_job == own.c.id, later.c.status == Status.SUCCEEDED, own.c.day_id.is_(None)
    )
    found = (query.order_by(later.c.number.desc()).limit(1).scalar_subquery() for query in (of_day, replan))
    with autocommit(engine) as connection:
        return connection.scalars(
            select(func.coalesce(*found)).select_from(own).where(own.c.id == job_id)
        ).first()


def is_outdated(engine: Engine, job_id: UUID) -> bool:
    """Whether it has a successor, or its day has had an edit or a booking since its plan."""
    made, later = day_versions.alias(), day_versions.alias()
    has_later = exists().where(
        jobs.c.id == job_id,
        made.c.day_id == jobs.c.day_id,
        made.c.job_id == job_id,
        later.c.day_id == made.c.day_id,
        later.c.version > made.c.version,
    )
    with autocommit(engine) as connection:
        is_changed = connection.scalar(select(has_later))
    return bool(is_changed or successor_of(engine, job_id))


def read_request(engine: Engine, job_id: UUID) -> str | None:
    return _read_document(engine, job_id, requests)


def read_file_warnings(engine: Engine, job_id: UUID) -> list[str]:
    with autocommit(engine) as connection:
        return connection.scalar(select(requests.c.file_warnings).where(requests.c.job_id == job_id)) or []


def read_result(engine: Engine, job_id: UUID) -> str | None:
    """The result's JSON. It is never parsed again, so what any release stored can be served."""
    return _read_document(engine, job_id, solutions)


def read_best_plan(engine: Engine, job_id: UUID) -> str | None:
    """The result's JSON, or else that of the best plan saved so far."""
    return _read_document(engine, job_id, solutions, checkpoints)


def intact_among(engine: Engine, job_ids: Collection[str]) -> set[str]:
    """Returns those that are still stored, and from which no customer has been erased."""
    wanted = jobs.c.id == any_(literal([*map(UUID, job_ids)], ARRAY(Uuid)))
    query = select(jobs.c.id).where(wanted).except_(select(func.unnest(erasures.c.jobs)))
    with autocommit(engine) as connection:
        return {*map(str, connection.scalars(query))}


def erase(engine: Engine, job_id: UUID) -> bool:
    """Delete a job and all that belongs to it. Its worker, if it has one, stops at its next heartbeat."""
    return changes_a_row(engine, delete(jobs).where(jobs.c.id == job_id))


def erase_old(engine: Engine, retention: timedelta) -> list[UUID]:
    """Delete a batch of the jobs that ended that long ago, and have no callback still to make.

    A study's or a day's jobs go with that.
    """
    old = (
        select(jobs.c.id)
        .where(jobs.c.finished_at < func.now() - retention)
        .where(jobs.c.callback_status.is_distinct_from(CallbackStatus.PENDING))
        .where(~exists().where(study_jobs.c.job_id == jobs.c.id))
        .where(jobs.c.day_id.is_(None))
        .limit(_ERASED_AT_ONCE)
        .with_for_update(skip_locked=True)
        .cte()
    )
    with autocommit(engine) as connection:
        return list(connection.scalars(delete(jobs).where(jobs.c.id == old.c.id).returning(jobs.c.id)))


def _read_document(engine: Engine, job_id: UUID, *tables: Table) -> str | None:
    """Reads from the first table that has it, in one statement lest a job that ends be missed."""
    found = (select(table.c.document).where(table.c.job_id == job_id).scalar_subquery() for table in tables)
    with autocommit(engine) as connection:
        document: str | None = connection.scalar(select(func.coalesce(*found)))
        retire_if_large(connection, document)
    return document
