"""Reading studies, and erasing them."""

from datetime import timedelta
from typing import Any
from uuid import UUID

from sqlalchemy import ColumnElement, Connection, Engine, Row, Text, case, cast, delete, exists, func, select
from sqlalchemy.dialects.postgresql import JSONB

from app.store.database import autocommit, transaction
from app.store.status import Status
from app.store.study_tables import studies, study_jobs
from app.store.tables import jobs, solutions
from solver.model.study import Comparison, Study, StudyState
from solver.studies.comparing import Figures, Run, compare

IS_MEMBER = (study_jobs.c.study_id == studies.c.id) & (study_jobs.c.job_id == jobs.c.id)

_HAS_STARTED = exists().where(IS_MEMBER, jobs.c.started_at.is_not(None))
_STATUS = func.coalesce(studies.c.final_status, case((_HAS_STARTED, Status.RUNNING), else_=Status.QUEUED))
_STATES = select(
    *(studies.c[name] for name in StudyState.model_fields if name != "status"), _STATUS.label("status")
)
_SHARE_DONE = case((jobs.c.finished_at.is_(None), jobs.c.progress), else_=1.0)
_PROGRESS = select(func.avg(_SHARE_DONE)).where(IS_MEMBER, study_jobs.c.round == 1).scalar_subquery()
# Postgres drops the routes, which are nearly all of a result, so a poll need not read them.
_FIGURES = cast(cast(solutions.c.document, JSONB).op("-")(cast("routes", Text)), Text)
_ERASED_AT_ONCE = 5


def read_state(engine: Engine, study_id: UUID) -> StudyState | None:
    with autocommit(engine) as connection:
        row = connection.execute(_STATES.where(studies.c.id == study_id)).one_or_none()
    return _state(row) if row else None


def read_study(engine: Engine, study_id: UUID) -> Study | None:
    query = _STATES.add_columns(studies.c.document, _PROGRESS.label("progress")).where(
        studies.c.id == study_id
    )
    with autocommit(engine) as connection:
        if (row := connection.execute(query).one_or_none()) is None:
            return None
        comparison, progress = Comparison.model_validate_json(row.document), 1.0
        if row.finished_at is None:
            comparison, progress = compare(comparison, read_runs(connection, study_id)), row.progress or 0
    return Study(**dict(comparison) | dict(_state(row)), progress=progress)


def list_states(engine: Engine, *, limit: int, before: int | None) -> tuple[list[StudyState], int | None]:
    """A page of studies, newest first, and the `before` of the next page if there is one."""
    query = _STATES.add_columns(studies.c.number).order_by(studies.c.number.desc()).limit(limit + 1)
    with autocommit(engine) as connection:
        rows = connection.execute(query if before is None else query.where(studies.c.number < before)).all()
    return [*map(_state, rows[:limit])], rows[limit - 1].number if len(rows) > limit else None


def read_runs(connection: Connection, study_id: UUID) -> list[Run]:
    query = (
        select(study_jobs, jobs.c.status, jobs.c.error_detail, _FIGURES.label("figures"))
        .select_from(study_jobs.outerjoin(jobs).outerjoin(solutions, solutions.c.job_id == jobs.c.id))
        .where(study_jobs.c.study_id == study_id)
        .order_by(study_jobs.c.round, study_jobs.c.scenario)
    )
    return [
        Run(
            scenario=row.scenario,
            status=row.status or "deleted",
            figures=Figures.model_validate_json(row.figures) if row.figures else None,
            plan_from=row.plan_from,
            job_id=row.job_id,
            error=row.error_detail,
        )
        for row in connection.execute(query)
    ]


def erase(engine: Engine, study_id: UUID) -> bool:
    """Delete a study with its jobs."""
    return bool(_erase(engine, studies.c.id == study_id))


def erase_old(engine: Engine, retention: timedelta) -> list[UUID]:
    """Delete a batch of the studies that ended that long ago, with their jobs."""
    return _erase(engine, studies.c.finished_at < func.now() - retention)


def _erase(engine: Engine, condition: ColumnElement[bool]) -> list[UUID]:
    # Locked first, so that no round can add a job that would outlive its study.
    chosen = select(studies.c.id).where(condition).order_by(studies.c.number).limit(_ERASED_AT_ONCE)
    with transaction(engine) as connection:
        if ids := list(connection.scalars(chosen.with_for_update())):
            connection.execute(delete(jobs).where(IS_MEMBER, studies.c.id.in_(ids)))
            connection.execute(delete(studies).where(studies.c.id.in_(ids)))
    return ids


def _state(row: Row[*tuple[Any, ...]]) -> StudyState:
    return StudyState.model_validate(row._asdict())
