"""The one table of work that falls due, beside the solver's jobs, and the one query that claims it.

A task is written in the transaction of its cause, so no crash can drop it. It names only its subject: its
handler finds out what there is to do, so doing one twice does no harm.
"""

from collections.abc import Collection, Mapping
from datetime import timedelta
from typing import Literal, NamedTuple

from sqlalchemy import Connection, Engine, delete, func, text, tuple_, update

from app.store.database import autocommit, execute
from app.store.tables import tasks

Kind = Literal["callback", "day", "day_review", "erasures", "study"]

_SCHEDULE = text("""
INSERT INTO tasks (kind, subject, due_at)
SELECT kind, subject, now() + make_interval(secs => pause)
FROM unnest(CAST(:kinds AS text[]), CAST(:subjects AS text[]), CAST(:pauses AS float8[]))
        AS owed(kind, subject, pause)
ORDER BY kind, subject
ON CONFLICT (kind, subject) DO UPDATE SET due_at = excluded.due_at
WHERE tasks.due_at IS NULL OR tasks.due_at > excluded.due_at""")

# First tries go first, so that a backlog of failures delays nothing that can succeed.
_CLAIM = text("""
WITH due AS (
    SELECT chosen.*
        FROM unnest(CAST(:kinds AS text[]), CAST(:rooms AS int[])) AS wanted(kind, room), LATERAL (
        SELECT kind, subject FROM tasks
        WHERE kind = wanted.kind AND greatest(coalesce(held_until, due_at), rests_until) <= now()
        ORDER BY attempts, due_at LIMIT room FOR UPDATE SKIP LOCKED) AS chosen)
UPDATE tasks SET due_at = NULL, held_until = now() + :lease, attempts = attempts + 1
FROM due WHERE (tasks.kind, tasks.subject) = (due.kind, due.subject)
RETURNING tasks.kind, tasks.subject, attempts""")


class Task(NamedTuple):
    kind: Kind
    subject: str
    attempt: int
    """From 1, since it last ran to its end."""


class Next(NamedTuple):
    """What a handler asks for its task."""

    after_s: float | None = None
    """None if there is nothing more to do."""
    rest_s: float = 0
    """It does not run again sooner, whatever happens meanwhile."""
    is_retry: bool = False


def schedule(connection: Connection, pauses_s: Mapping[tuple[Kind, str], float]) -> None:
    """Makes each task due after its pause, unless it is due sooner. One that is running then runs again."""
    if pauses_s:
        kinds, subjects = map(list, zip(*pauses_s, strict=True))
        connection.execute(
            _SCHEDULE, {"kinds": kinds, "subjects": subjects, "pauses": [*map(float, pauses_s.values())]}
        )


def claim(engine: Engine, room: Mapping[Kind, int], lease: timedelta) -> list[Task]:
    """Takes up to so many of each kind. Each falls due again if its lease is not renewed."""
    with autocommit(engine) as connection:
        claimed = connection.execute(_CLAIM, {"kinds": [*room], "rooms": [*room.values()], "lease": lease})
        return [Task(*row) for row in claimed]


def renew(engine: Engine, running: Collection[Task], lease: timedelta) -> None:
    own = (
        tuple_(tasks.c.kind, tasks.c.subject, tasks.c.attempts).in_(running),
        tasks.c.held_until.is_not(None),
    )
    execute(engine, update(tasks).where(*own).values(held_until=func.now() + lease))


def finish(engine: Engine, task: Task, then: Next) -> None:
    """Ends a claim, unless its lease has lapsed and another has taken the task."""
    own = tasks.c.kind == task.kind, tasks.c.subject == task.subject, tasks.c.attempts == task.attempt
    again = None if then.after_s is None else func.now() + timedelta(seconds=max(then.after_s, 0))
    with autocommit(engine) as connection:
        if again is None and connection.execute(delete(tasks).where(*own, tasks.c.due_at.is_(None))).rowcount:
            return
        connection.execute(
            update(tasks)
            .where(*own)
            .values(
                due_at=func.least(tasks.c.due_at, again),
                held_until=None,
                rests_until=func.now() + timedelta(seconds=then.rest_s),
                attempts=task.attempt if then.is_retry else 0,
            )
        )
