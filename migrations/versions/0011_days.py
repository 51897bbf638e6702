"""Days, with their plans, changes and events."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"

_FIGURES = [
    f"{when}_{name}" for when in ("planned", "actual") for name in ("cost", "spoilage", "late_minutes")
]


def _day() -> sa.Column[str]:
    return sa.Column("day_id", sa.Text, sa.ForeignKey("days.id", ondelete="CASCADE"), primary_key=True)


def _counter(name: str) -> sa.Column[int]:
    return sa.Column(name, sa.Integer, nullable=False, server_default="0")


def upgrade() -> None:
    op.create_table(
        "days",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("name", sa.Text),
        sa.Column("delivery_date", sa.Date, nullable=False),
        sa.Column("clock", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
        sa.Column("request_sha256", sa.LargeBinary, nullable=False),
        _counter("version"),
        _counter("planned_version"),
        sa.Column("job_id", sa.Uuid),
        _counter("changes"),
        _counter("changes_settled"),
        sa.Column("search_job", sa.Uuid),
        _counter("search_changes"),
        sa.Column("search_events", sa.BigInteger, nullable=False, server_default="0"),
        sa.Column("error", sa.Text),
        sa.Column("review_token", sa.Uuid),
        _counter("review_attempts"),
        sa.Column("review_due_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
        _counter("watched_version"),
        sa.Column("watched_event", sa.BigInteger, nullable=False, server_default="0"),
        sa.Column("watch_due_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
        sa.Column("auto_replanned_at", sa.DateTime(timezone=True)),
        *(sa.Column(name, sa.Double) for name in _FIGURES),
    )
    op.execute(
        "CREATE VIEW day_costs AS SELECT id AS day_id, name, delivery_date, version, "
        f"{', '.join(_FIGURES)} FROM days"
    )
    op.create_table(
        "day_notices",
        _day(),
        sa.Column("type", sa.Text, primary_key=True),
        sa.Column("subject", sa.Text, primary_key=True),
        sa.Column("id", sa.Uuid, nullable=False, unique=True, server_default=sa.func.gen_random_uuid()),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
        sa.Column("document", sa.Text, nullable=False),
        sa.Column("callback_url", sa.Text, nullable=False),
        sa.Column("callback_status", sa.Text, nullable=False, server_default="pending"),
        _counter("callback_attempts"),
        sa.Column(
            "callback_due_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()
        ),
    )
    is_owed = sa.text("callback_status = 'pending'")
    op.create_index("day_notices_due_idx", "day_notices", ["callback_due_at"], postgresql_where=is_owed)
    is_planning = sa.text("search_job IS NOT NULL OR changes_settled < changes")
    op.create_index("days_planning_idx", "days", ["id"], postgresql_where=is_planning)
    op.create_table("day_requests", _day(), sa.Column("document", sa.Text, nullable=False))
    op.create_table(
        "day_jobs",
        _day(),
        sa.Column(
            "job_id", sa.Uuid, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True, unique=True
        ),
        sa.Column("version", sa.Integer),
        sa.Column("made_current_at", sa.DateTime(timezone=True)),
        sa.Column("news", sa.Text),
    )
    op.create_table(
        "day_changes",
        _day(),
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("document", sa.Text, nullable=False),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("refusal", sa.Text),
        sa.Column("is_automatic", sa.Boolean, nullable=False, server_default="false"),
        sa.UniqueConstraint("day_id", "idempotency_key", name="day_changes_idempotency_key_key"),
    )
    op.create_table(
        "day_events",
        _day(),
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("number", sa.BigInteger, sa.Identity(always=True), nullable=False),
        sa.Column("type", sa.Text, nullable=False),
        sa.Column("vehicle", sa.Text),
        sa.Column("subject", sa.Text),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("document", sa.Text, nullable=False),
    )
    op.create_index("day_events_number_idx", "day_events", ["day_id", "number"])
    op.create_index("day_events_at_idx", "day_events", ["day_id", "at"])
    op.create_index("day_events_vehicle_idx", "day_events", ["day_id", "vehicle", "type", "at"])
    for column, condition in (
        ("subject", "subject IS NOT NULL"),
        ("type", "type NOT IN ('position', 'temperature')"),
    ):
        op.create_index(
            f"day_events_{column}_idx", "day_events", ["day_id", column], postgresql_where=sa.text(condition)
        )
    op.create_table(
        "day_names",
        _day(),
        sa.Column("kind", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("linked", sa.ARRAY(sa.Text)),
        sa.Column("piece", sa.Text),
    )
    op.add_column("jobs", sa.Column("day_id", sa.Text))
    op.add_column("jobs", sa.Column("study_id", sa.Uuid))
    op.execute("UPDATE jobs SET study_id = study_jobs.study_id FROM study_jobs WHERE job_id = jobs.id")
    op.create_index(
        "jobs_parent_job_idx", "jobs", ["parent_job"], postgresql_where=sa.text("parent_job IS NOT NULL")
    )


def downgrade() -> None:
    op.drop_index("jobs_parent_job_idx")
    op.drop_column("jobs", "study_id")
    op.drop_column("jobs", "day_id")
    op.execute("DROP VIEW day_costs")
    for table in (
        "day_notices",
        "day_names",
        "day_events",
        "day_changes",
        "day_jobs",
        "day_requests",
        "days",
    ):
        op.drop_table(table)
