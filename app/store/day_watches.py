"""What follows from a day's news: its figures for analysts, its notices, and a replan of its own."""

from datetime import timedelta

from sqlalchemy import Engine, func, select, update

from app.store.database import autocommit, changes_a_row, execute, transaction
from app.store.day_notices import Notice, add_notices
from app.store.day_records import Record
from app.store.day_tables import days
from app.store.days import IS_PLANNING, LAST_EVENT
from solver.day.risks import Figures


def claim(engine: Engine, patience: timedelta) -> tuple[str, int] | None:
    """A day with a new plan or new events, and its last event. It falls due again if this process dies."""
    has_news = (days.c.watched_version < days.c.job_version) | (days.c.watched_event < LAST_EVENT)
    due = select(days.c.id).where(days.c.version > 0, days.c.watch_due_at <= func.now(), has_news)
    chosen = due.order_by(days.c.watch_due_at).limit(1).with_for_update(key_share=True).cte()
    taken = update(days).where(days.c.id == chosen.c.id).values(watch_due_at=func.now() + patience)
    with autocommit(engine) as connection:
        return connection.execute(taken.returning(days.c.id, LAST_EVENT)).tuples().one_or_none()


def record_watch(
    engine: Engine,
    record: Record,
    last_event: int,
    actual: Figures,
    url: str | None,
    notices: list[Notice],
) -> None:
    figures = {f"actual_{name}": value for name, value in actual._asdict().items()}
    seen = (
        update(days)
        .where(days.c.id == record.day.id)
        .values(watched_version=record.day.version, watched_event=last_event, **figures)
    )
    with transaction(engine) as connection:
        if connection.execute(seen).rowcount:
            add_notices(connection, record.day.id, url, notices)


def rest(engine: Engine, day_id: str, pause: timedelta) -> None:
    execute(engine, update(days).where(days.c.id == day_id).values(watch_due_at=func.now() + pause))


def may_replan(engine: Engine, day_id: str, every: timedelta) -> bool:
    """True at most once in that time, and never while it is being planned."""
    is_due = days.c.auto_replanned_at.is_(None) | (days.c.auto_replanned_at <= func.now() - every)
    return changes_a_row(
        engine,
        update(days).where(days.c.id == day_id, is_due, ~IS_PLANNING).values(auto_replanned_at=func.now()),
    )
