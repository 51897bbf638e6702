"""Days as typed parts, and one table for all work that falls due.

Each day's old pieces become one part of the kind `import`, which the service converts when it first reads it.
"""

import hashlib
import json
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"

_NO_NEWS: dict[str, Any] = {
    name: [] for name in ("added", "cancelled", "altered", "moved", "to_pack_again", "new_sheets")
}

# Whatever ends a job, its callback, its study and its day hear of it in the same transaction.
_ON_JOB_ENDED = """
CREATE FUNCTION coldroute_job_ended() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    INSERT INTO tasks (kind, subject, due_at)
    SELECT kind, subject, now() FROM (VALUES
        ('callback', CASE WHEN TG_OP = 'UPDATE' AND OLD.callback_status = 'pending' THEN OLD.id::text END),
        ('day', OLD.day_id),
        ('study', OLD.study_id::text)) AS owed(kind, subject)
    WHERE subject IS NOT NULL
    ON CONFLICT (kind, subject) DO UPDATE SET due_at = least(tasks.due_at, excluded.due_at);
    RETURN NULL;
END $$;
CREATE TRIGGER jobs_ended AFTER UPDATE OF finished_at ON jobs FOR EACH ROW
    WHEN (OLD.finished_at IS NULL AND NEW.finished_at IS NOT NULL) EXECUTE FUNCTION coldroute_job_ended();
CREATE TRIGGER jobs_deleted AFTER DELETE ON jobs FOR EACH ROW
    WHEN (OLD.finished_at IS NULL) EXECUTE FUNCTION coldroute_job_ended()"""

_OWED_TASKS = """
INSERT INTO tasks (kind, subject, due_at)
SELECT 'callback', id::text, callback_due_at FROM jobs
    WHERE callback_status = 'pending' AND finished_at IS NOT NULL
UNION ALL SELECT 'callback', id::text, callback_due_at FROM day_notices WHERE callback_status = 'pending'
UNION ALL SELECT 'study', id::text, now() FROM studies WHERE finished_at IS NULL
UNION ALL SELECT DISTINCT 'erasures', '', now() FROM erasures WHERE finished_at IS NULL
UNION ALL SELECT 'day', id, now() FROM days"""

_OLD_COLUMNS = {
    "days": (
        *("clock", "changes_settled", "search_job", "search_changes", "search_events", "search_version"),
        *("job_version", "needs_improving", "cut_off_at", "is_cut_off", "review_token", "review_attempts"),
        *("review_due_at", "watched_version", "watched_event", "watch_due_at", "auto_replanned_at"),
    ),
    "day_changes": ("is_automatic",),
    "day_notices": ("callback_due_at",),
    "jobs": ("callback_due_at",),
    "studies": ("review_attempts", "review_due_at"),
}


def upgrade() -> None:
    _create_tables()
    op.execute(
        "UPDATE days SET "
        "is_planning = search_job IS NOT NULL OR changes_settled < changes OR needs_improving, "
        "last_event = coalesce((SELECT max(number) FROM day_events WHERE day_id = days.id), 0)"
    )
    for day in _rows("SELECT * FROM days"):
        _run(
            "INSERT INTO day_parts VALUES (:day, 'import', '', 0, 1, :document)",
            day=day.id,
            document=json.dumps(_assembled(day)),
        )
        _copy_versions(day)
    op.execute(_OWED_TASKS)
    op.execute(_ON_JOB_ENDED)
    for table in ("day_requests", "day_jobs", "day_names", "day_bookings", "day_closings"):
        op.drop_table(table)
    for table, columns in _OLD_COLUMNS.items():
        for column in columns:
            op.drop_column(table, column)


def downgrade() -> None:
    raise NotImplementedError("Days cannot be put back into their earlier tables. Restore a backup instead.")


def _day_id() -> sa.Column[str]:
    return sa.Column("day_id", sa.Text, sa.ForeignKey("days.id", ondelete="CASCADE"), primary_key=True)


def _create_tables() -> None:
    op.add_column("days", sa.Column("revision", sa.BigInteger, nullable=False, server_default="1"))
    op.add_column("days", sa.Column("is_planning", sa.Boolean, nullable=False, server_default="false"))
    op.add_column("days", sa.Column("last_event", sa.BigInteger, nullable=False, server_default="0"))
    op.create_table(
        "day_parts",
        _day_id(),
        sa.Column("kind", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("first_version", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("revision", sa.BigInteger, nullable=False),
        sa.Column("document", sa.Text),
    )
    op.create_index("day_parts_revision_idx", "day_parts", ["day_id", "revision"])
    op.create_table(
        "day_versions",
        _day_id(),
        sa.Column("version", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("entry", sa.Integer, nullable=False),
        sa.Column("job_id", sa.Uuid),
        sa.Column(
            "made_current_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()
        ),
        sa.Column("news", sa.Text, nullable=False),
    )
    op.create_index("jobs_day_id_idx", "jobs", ["day_id"], postgresql_where=sa.text("day_id IS NOT NULL"))
    op.create_table(
        "tasks",
        sa.Column("kind", sa.Text, primary_key=True),
        sa.Column("subject", sa.Text, primary_key=True),
        sa.Column("due_at", sa.DateTime(timezone=True)),
        sa.Column("held_until", sa.DateTime(timezone=True)),
        sa.Column("rests_until", sa.DateTime(timezone=True)),
        sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
    )


def _rows(query: str, **values: object) -> list[Any]:
    return [*op.get_bind().execute(sa.text(query), values)]


def _run(statement: str, **values: object) -> None:
    op.get_bind().execute(sa.text(statement), values)


def _assembled(day: Any) -> dict[str, Any]:
    """Returns all that the old tables hold of a day, with its bookings worked into its job and result."""
    ((job, result),) = _rows(
        """SELECT coalesce((SELECT document FROM requests WHERE job_id = :job),
                (SELECT document FROM day_requests WHERE day_id = :day)),
            coalesce((SELECT document FROM solutions WHERE job_id = :job),
                (SELECT document FROM checkpoints WHERE job_id = :job))""",
        job=day.job_id,
        day=day.id,
    )
    job, result = json.loads(job.lstrip("\ufeff")), result and json.loads(result)
    if day.has_bookings:
        job, result = _with_bookings(day, job, result)
    owed = "SELECT * FROM day_changes WHERE day_id = :day AND number > :settled AND refusal IS NULL"
    closing = (
        "SELECT result FROM day_closings WHERE day_id = :day AND version = :version AND last_event >= :last"
    )
    bookings = {
        row.order_id: {
            "request_sha256": bytes(row.request_sha256).hex(),
            "key_sha256": row.idempotency_key and hashlib.sha256(row.idempotency_key.encode()).hexdigest(),
            "expires_at": row.expires_at.timestamp() if row.status == "held" else None,
            "has_lapsed": row.status == "lapsed",
        }
        for row in _rows("SELECT * FROM day_bookings WHERE day_id = :day", day=day.id)
    }
    is_first_search = day.search_job and not day.job_id and not day.search_changes and not day.has_bookings
    if day.search_job and not is_first_search:
        # Its changes are still owed, and get a search of their own.
        _run("DELETE FROM jobs WHERE id = :job", job=day.search_job)
    return {
        "job": job,
        "result": result,
        "closing": next(
            (
                json.loads(each)
                for (each,) in _rows(closing, day=day.id, version=day.version, last=day.last_event)
            ),
            None,
        ),
        "bookings": bookings,
        "pending": {row.number: row.document for row in _rows(owed, day=day.id, settled=day.changes_settled)},
        "first_search": str(day.search_job) if is_first_search else None,
        "opens_on": day.delivery_date.isoformat(),
        "head": {
            "zone": day.clock,
            "job": day.job_id and str(day.job_id),
            "planned": day.planned_cost
            and [day.planned_cost, day.planned_spoilage, day.planned_late_minutes],
            "needs_improving": day.needs_improving or bool(day.has_bookings and day.search_job),
            **{
                name: getattr(day, name)
                for name in ("version", "planned_version", "changes", "error", "has_bookings")
            },
            **({"is_cut_off": day.is_cut_off} if day.has_bookings else {}),
        },
    }


def _with_bookings(day: Any, job: dict[str, Any], result: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """Returns the job and its result with the pieces that bookings have changed since."""
    pieces = """SELECT kind, name, piece FROM day_names
        WHERE day_id = :day AND (version > :version OR kind = 'plan') AND kind <> 'job' ORDER BY name"""
    found: dict[str, dict[str, Any]] = {"order": {}, "vehicle": {}, "plan": {}}
    for kind, name, piece in _rows(pieces, day=day.id, version=day.job_version):
        found[kind][name] = json.loads(piece or "{}")
    whole = found["plan"][""]
    job = {name: value for name, value in (job | whole["settings"]).items() if value is not None}
    result = result or whole["totals"] | {"routes": [], "unassigned": [], "warnings": []}

    def with_orders(old: dict[str, Any], key: str, field: str) -> list[Any]:
        kept = [each for each in old.get(key) or () if str(each[field]) not in found["order"]]
        return kept + [each for piece in found["order"].values() for each in piece.get(key, ())]

    routes = [route for route in result["routes"] if route["vehicle"] not in found["vehicle"]]
    for route in filter(None, (piece.get("route") for piece in found["vehicle"].values())):
        # A piece kept only what a plan is made of. The rest of each stop is worked out again.
        unknown = dict.fromkeys(("aboard_s", "early_minutes", "late_minutes", "value_lost", "hold_left_s"), 0)
        stops = [unknown | {"arrival": stop["start"], "end": stop["start"]} | stop for stop in route["stops"]]
        routes.append(route | {"stops": stops})
    return (
        job | {key: with_orders(job, key, "id") for key in ("orders", "cancelled_orders")},
        result | {"routes": routes, "unassigned": with_orders(result, "unassigned", "order")},
    )


def _copy_versions(day: Any) -> None:
    """Copies the history. Versions that bookings made were not listed, and get an entry of their own."""
    told = (
        "SELECT * FROM day_jobs "
        "WHERE day_id = :day AND version IS NOT NULL AND news IS NOT NULL ORDER BY version"
    )
    rows = [
        (row.version, row.version, row.job_id, row.made_current_at, row.news)
        for row in _rows(told, day=day.id)
    ]
    last, when, cost = 0, day.created_at, 0
    for version, _, _, made_at, news in [*rows, (day.version + 1, 0, None, None, None)]:
        if version > last + 1:
            shared = _NO_NEWS | {"cost": json.loads(news)["cost"] if news else day.actual_cost or cost}
            rows.append((version - 1, last + 1, None, when, json.dumps(shared)))
        last, when, cost = version, made_at, json.loads(news)["cost"] if news else 0
    for version, entry, job, made_at, news in rows:
        _run(
            "INSERT INTO day_versions VALUES (:day, :version, :entry, :job, :made_at, :news)",
            day=day.id,
            version=version,
            entry=entry,
            job=job,
            made_at=made_at,
            news=news,
        )
