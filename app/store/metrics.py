"""The figures behind /metrics. They are kept in Postgres, so every replica of the API gives the same."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import Engine, exists, func, select
from sqlalchemy.dialects.postgresql import insert

from app.store.database import autocommit
from app.store.day_tables import day_events, days
from app.store.outages import UNAVAILABLE
from app.store.status import CallbackStatus, Status
from app.store.tables import jobs, tallies
from app.store.workers import count_alive

SOLVE_BUCKETS_S = ("1.0", "5.0", "15.0", "60.0", "180.0", "600.0", "1800.0", "3600.0", "+Inf")

_LIVE_FOR = timedelta(hours=2)
_RETRIES = "retries"
_SOLVE_SECONDS = "solve_seconds"


@dataclass(frozen=True)
class Figures:
    jobs: dict[Status, int]
    oldest_wait_s: float
    callbacks_owed: int
    workers: int
    days_live: int
    days_planning: int
    retries: float
    solve_seconds: float
    solves_within: dict[str, float]


def count_retry(engine: Engine) -> None:
    _add(engine, {_RETRIES: 1})


def count_solve(engine: Engine, seconds: float) -> None:
    buckets = {_bucket(bound): 1 for bound in SOLVE_BUCKETS_S if seconds <= float(bound)}
    _add(engine, {_SOLVE_SECONDS: seconds, **buckets})


def read_figures(engine: Engine) -> Figures:
    oldest = select(func.now(), func.min(jobs.c.queued_at)).where(jobs.c.status == Status.QUEUED)
    owed = jobs.c.callback_status == CallbackStatus.PENDING, jobs.c.finished_at.is_not(None)
    with autocommit(engine) as connection:
        counts = dict(connection.execute(select(jobs.c.status, func.count()).group_by(jobs.c.status)).all())
        totals = dict(connection.execute(select(tallies.c.name, tallies.c.total)).all())
        now, oldest_queued_at = connection.execute(oldest).one()
        callbacks_owed = connection.execute(select(func.count()).where(*owed)).scalar_one()
        is_live = exists().where(day_events.c.day_id == days.c.id, day_events.c.at > func.now() - _LIVE_FOR)
        recent = days.c.delivery_date >= func.current_date() - 2
        days_live = connection.execute(select(func.count()).where(recent, is_live)).scalar_one()
        days_planning = connection.execute(select(func.count()).where(days.c.is_planning)).scalar_one()
    return Figures(
        days_live=days_live,
        days_planning=days_planning,
        jobs={status: counts.get(status, 0) for status in Status},
        oldest_wait_s=(now - (oldest_queued_at or now)).total_seconds(),
        callbacks_owed=callbacks_owed,
        workers=count_alive(engine),
        retries=totals.get(_RETRIES, 0),
        solve_seconds=totals.get(_SOLVE_SECONDS, 0),
        solves_within={bound: totals.get(_bucket(bound), 0) for bound in SOLVE_BUCKETS_S},
    )


def _bucket(bound: str) -> str:
    return f"solves_within_{bound}"


def _add(engine: Engine, amounts: Mapping[str, float]) -> None:
    """Apart from the job's own transaction: a count may be missed, but no job ever waits on these rows."""
    # Sorted, so that two writers lock the rows in one order.
    added = insert(tallies).values(sorted(amounts.items()))
    summed = added.on_conflict_do_update(
        index_elements=["name"], set_={"total": tallies.c.total + added.excluded.total}
    )
    with suppress(*UNAVAILABLE), autocommit(engine) as connection:
        connection.execute(summed)
