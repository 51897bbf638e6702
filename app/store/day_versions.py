"""A day's plans, one after another."""

from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from pydantic_core import from_json
from sqlalchemy import Connection, Engine, delete, exists, func, select, text, update

from app.store.database import autocommit
from app.store.day_tables import day_events, day_jobs, days
from app.store.tables import jobs
from solver.day.risks import Figures
from solver.model.day import PlanNews

_PUT_PIECES = text("""
WITH new AS (SELECT * FROM json_to_recordset(:pieces) AS (kind text, name text, linked text[], piece text)),
emptied AS (
    UPDATE day_names SET linked = NULL, piece = NULL, version = coalesce(:version, version)
    WHERE :is_whole AND day_id = :day AND piece IS NOT NULL AND (kind, name) IN (
        SELECT kind, name FROM day_names WHERE day_id = :day EXCEPT SELECT kind, name FROM new))
INSERT INTO day_names (day_id, kind, name, linked, piece, version)
SELECT :day, *, coalesce(:version, 0) FROM new
ON CONFLICT (day_id, kind, name) DO UPDATE SET linked = excluded.linked, piece = excluded.piece,
    version = CASE WHEN day_names.piece = excluded.piece THEN day_names.version
        ELSE coalesce(:version, day_names.version) END
WHERE (day_names.linked, day_names.piece) IS DISTINCT FROM (excluded.linked, excluded.piece)""")


class NewVersion(NamedTuple):
    pieces: str
    """A JSON list of rows for `day_names`."""
    news: PlanNews | None
    """None for a search between bookings, of which nobody is told."""
    figures: Figures
    clock: str
    cut_off: datetime | None


class DayVersion(PlanNews):
    """One of a day's plans, and what it changed of the one before. The lists hold orders' ids."""

    version: int
    job: UUID
    made_current_at: datetime


def make_current(connection: Connection, day_id: str, job_id: UUID, version: int, new: NewVersion) -> None:
    """The caller holds the day's row."""
    put_pieces(connection, day_id, new.pieces, version)
    noted = {
        "version": version,
        "made_current_at": func.now(),
        "news": new.news and new.news.model_dump_json(),
    }
    connection.execute(update(day_jobs).where(day_jobs.c.job_id == job_id).values(noted))
    values: dict[str, object] = {"version": version, "job_version": version, "job_id": job_id}
    values |= {"clock": new.clock, "cut_off_at": new.cut_off}
    if version == 1 or not connection.scalar(select(exists().where(day_events.c.day_id == day_id))):
        values |= {f"planned_{name}": value for name, value in new.figures._asdict().items()}
        values["planned_version"] = version
    connection.execute(update(days).where(days.c.id == day_id).values(values))
    is_passed = day_jobs.c.version < version, day_jobs.c.version != days.c.planned_version
    untold = days.c.id == day_id, day_jobs.c.day_id == day_id, day_jobs.c.news.is_(None), *is_passed
    connection.execute(delete(jobs).where(jobs.c.id.in_(select(day_jobs.c.job_id).where(*untold))))


def put_pieces(
    connection: Connection, day_id: str, pieces: str, version: int | None, *, is_whole: bool = True
) -> None:
    """With no version, each keeps its own."""
    connection.execute(
        _PUT_PIECES, {"day": day_id, "pieces": pieces, "version": version, "is_whole": is_whole}
    )


def job_of_version(engine: Engine, day_id: str, version: int) -> UUID | None:
    with autocommit(engine) as connection:
        return connection.scalars(
            select(day_jobs.c.job_id).where(day_jobs.c.day_id == day_id, day_jobs.c.version == version)
        ).first()


def list_versions(engine: Engine, day_id: str, *, before: int | None, limit: int) -> list[DayVersion]:
    query = select(day_jobs).where(
        day_jobs.c.day_id == day_id, day_jobs.c.version < (before or 2**31 - 1), day_jobs.c.news.is_not(None)
    )
    with autocommit(engine) as connection:
        rows = connection.execute(query.order_by(day_jobs.c.version.desc()).limit(limit))
        return [
            DayVersion(
                version=row.version,
                job=row.job_id,
                made_current_at=row.made_current_at,
                **from_json(row.news),
            )
            for row in rows
        ]
