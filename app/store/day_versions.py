"""A day's history: what each version changed."""

from datetime import datetime
from itertools import groupby
from typing import Any
from uuid import UUID

from sqlalchemy import Connection, Engine, insert, select

from app.store.database import autocommit
from app.store.day_tables import day_versions
from solver.model.day import PlanNews, merged_news


class DayVersion(PlanNews):
    """One of a day's plans, and what it changed of the one before. The lists hold orders' ids."""

    version: int
    first_version: int = 0
    """Less than `version` if it stands for several, which bookings made while the day was on sale."""
    job: UUID | None
    """Null unless a search made it."""
    made_current_at: datetime


def add_version(
    connection: Connection, day_id: str, version: int, entry: int, job: UUID | None, news: PlanNews
) -> None:
    row = {"version": version, "entry": entry, "job_id": job, "news": news.model_dump_json()}
    connection.execute(insert(day_versions).values(day_id=day_id, **row))


def find_version(connection: Connection, day_id: str, version: int) -> Any:
    """Returns the row of the last version in the entry that has this one, or None."""
    own = day_versions.c.day_id == day_id, day_versions.c.entry <= version, day_versions.c.version >= version
    return connection.execute(
        select(day_versions).where(*own).order_by(day_versions.c.version.desc()).limit(1)
    ).first()


def list_versions(engine: Engine, day_id: str, *, before: int | None, limit: int) -> list[DayVersion]:
    own = day_versions.c.day_id == day_id, day_versions.c.version < (before or 2**31 - 1)
    entries = (
        select(day_versions.c.entry).where(*own).distinct().order_by(day_versions.c.entry.desc()).limit(limit)
    )
    query = (
        select(day_versions).where(*own, day_versions.c.entry.in_(entries)).order_by(day_versions.c.version)
    )
    with autocommit(engine) as connection:
        groups = [[*rows] for _, rows in groupby(connection.execute(query), lambda row: row.entry)]
    return [
        DayVersion(
            version=rows[-1].version,
            first_version=rows[-1].entry,
            job=rows[-1].job_id,
            made_current_at=rows[-1].made_current_at,
            **dict(merged_news([PlanNews.model_validate_json(row.news) for row in rows])),
        )
        for rows in reversed(groups)
    ]
