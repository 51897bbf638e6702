"""A study's life: queued, reviewed after each round of jobs, and ended exactly once.

Each step is one transaction that names the round which it follows. So a review may be cut off at any point,
or be made twice at once, and still leaves one next round or one end.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple
from uuid import UUID, uuid4

from sqlalchemy import ColumnElement, Connection, Engine, exists, func, select, update
from sqlalchemy.dialects.postgresql import insert

from app.admission import Admitted
from app.store import tasks
from app.store.database import autocommit, retire_if_large, transaction
from app.store.roads import copy_blocks
from app.store.status import UNFINISHED, Status
from app.store.studies import IS_MEMBER, read_runs
from app.store.study_tables import studies, study_jobs
from app.store.submissions import Idempotency, KeyReusedError, check_room
from app.store.tables import jobs, requests
from solver.model.study import Comparison, Kind
from solver.studies.comparing import compare
from solver.studies.offers import Offer
from solver.studies.scenarios import Prepared

_IS_OPEN = studies.c.finished_at.is_(None)
_IS_BUSY = exists().where(IS_MEMBER, jobs.c.status.in_(UNFINISHED))


class Review(NamedTuple):
    """The task of deciding what follows a round whose jobs have all ended."""

    study_id: UUID
    kind: Kind
    round: int


def find_repeat(engine: Engine, idempotency: Idempotency) -> UUID | None:
    with autocommit(engine) as connection:
        return _holder_of(connection, idempotency)


def add_study(
    engine: Engine, study: Prepared[Admitted], idempotency: Idempotency | None, max_queued: int
) -> tuple[UUID, list[UUID]]:
    """Queue all of its jobs or none. Returns its id and theirs, of which a repeat has none."""
    added = insert(studies).values(
        id=uuid4(),
        name=study.outline.name,
        kind=study.outline.kind,
        document=study.outline.model_dump_json(),
        idempotency_key=idempotency and idempotency.key,
        request_sha256=idempotency and idempotency.request_sha256,
    )
    unless_repeated = added.on_conflict_do_nothing(index_elements=["idempotency_key"]).returning(studies.c.id)
    with transaction(engine) as connection:
        while (study_id := connection.scalar(unless_repeated)) is None:
            if idempotency and (earlier := _holder_of(connection, idempotency)):
                return earlier, []
        job_ids = [
            _add_job(connection, job, document, study_id=study_id, round=1, scenario=at)
            for at, (job, document) in enumerate(zip(study.checked, study.documents, strict=True))
        ]
        check_room(connection, max_queued)
    return study_id, job_ids


def find_review(engine: Engine, study_id: UUID) -> Review | None:
    """Returns it if the study is open, and its round's jobs have all ended."""
    due = select(studies.c.id, studies.c.kind, studies.c.round).where(
        studies.c.id == study_id, _IS_OPEN, ~_IS_BUSY
    )
    with autocommit(engine) as connection:
        return Review(*row) if (row := connection.execute(due).one_or_none()) else None


def best_jobs(engine: Engine, study_id: UUID) -> dict[int, UUID]:
    """By scenario, its last job that has succeeded."""
    query = select(study_jobs.c.scenario, jobs.c.id).where(IS_MEMBER, studies.c.id == study_id)
    with autocommit(engine) as connection:
        rows = connection.execute(query.where(jobs.c.status == Status.SUCCEEDED).order_by(study_jobs.c.round))
        return {row.scenario: row.id for row in rows}


def add_round(engine: Engine, review: Review, offers: Sequence[Offer]) -> list[UUID]:
    """Queue a job for each offer, full queue or not. None if another review or a cancel came first."""
    study_id, job_ids = review.study_id, []
    advanced = update(studies).where(_is_at(review))
    advanced = advanced.values(round=review.round + 1)
    members = select(
        study_jobs.c.scenario, jobs.c.id, jobs.c.name, jobs.c.order_count, jobs.c.delivery_date
    ).where(IS_MEMBER)
    with transaction(engine) as connection:
        if not connection.execute(advanced).rowcount:
            return []
        earlier = {row.scenario: row for row in connection.execute(members.where(studies.c.id == study_id))}
        for scenario, plan_from, document in offers:
            if job := earlier.get(scenario):
                link = {"study_id": study_id, "round": review.round + 1, "scenario": scenario}
                job_ids.append(_add_job(connection, job, document, **link, plan_from=plan_from))
                copy_blocks(connection, job.id, job_ids[-1])
        if not job_ids:  # No job's end will bring the next review.
            tasks.schedule(connection, {("study", str(study_id)): 0})
    return job_ids


def end(engine: Engine, review: Review, warnings: Sequence[str] = ()) -> Status | None:
    """Store the comparison. None if another review or a cancel came first."""
    with transaction(engine) as connection:
        if (outline := _locked_outline(connection, _is_at(review))) is None:
            return None
        outline.warnings[:0] = warnings
        return _store_end(connection, review.study_id, outline, is_cancelled=False)


def cancel(engine: Engine, study_id: UUID) -> bool:
    """End an unfinished study and its jobs. The scenarios that have succeeded are compared."""
    unfinished = update(jobs).where(IS_MEMBER, studies.c.id == study_id, jobs.c.status.in_(UNFINISHED))
    with transaction(engine) as connection:
        if (outline := _locked_outline(connection, (studies.c.id == study_id) & _IS_OPEN)) is None:
            return False
        connection.execute(
            unfinished.values(
                status=Status.CANCELLED, finished_at=func.now(), lease_token=None, lease_expires_at=None
            )
        )
        _store_end(connection, study_id, outline, is_cancelled=True)
    return True


def _is_at(review: Review) -> ColumnElement[bool]:
    # Asked again here: a review that races with a new round's commit may see the round, but not its jobs.
    return (studies.c.id == review.study_id) & (studies.c.round == review.round) & _IS_OPEN & ~_IS_BUSY


def _locked_outline(connection: Connection, condition: ColumnElement[bool]) -> Comparison | None:
    document = connection.scalar(select(studies.c.document).where(condition).with_for_update())
    return Comparison.model_validate_json(document) if document else None


def _store_end(connection: Connection, study_id: UUID, outline: Comparison, *, is_cancelled: bool) -> Status:
    comparison = compare(outline, read_runs(connection, study_id))
    status = Status.SUCCEEDED if all(row.cost for row in comparison.scenarios) else Status.FAILED
    status = Status.CANCELLED if is_cancelled else status
    ended = {"final_status": status, "finished_at": func.now(), "document": comparison.model_dump_json()}
    connection.execute(update(studies).where(studies.c.id == study_id).values(ended))
    return status


def _add_job(connection: Connection, job: Any, request: bytes, **link: object) -> UUID:
    job_id, document = uuid4(), request.decode()
    connection.execute(
        insert(jobs),
        {
            "id": job_id,
            "study_id": link["study_id"],
            **{name: getattr(job, name) for name in ("name", "order_count", "delivery_date")},
        },
    )
    connection.execute(insert(requests), {"job_id": job_id, "document": document})
    connection.execute(insert(study_jobs), {"job_id": job_id, **link})
    retire_if_large(connection, document)
    return job_id


def _holder_of(connection: Connection, idempotency: Idempotency) -> UUID | None:
    holder = select(studies.c.id, studies.c.request_sha256).where(
        studies.c.idempotency_key == idempotency.key
    )
    row = connection.execute(holder).one_or_none()
    if row and row.request_sha256 != idempotency.request_sha256:
        raise KeyReusedError(row.id)
    return row.id if row else None
