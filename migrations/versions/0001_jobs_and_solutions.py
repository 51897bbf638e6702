"""Jobs, their requests, roads and saved plans, and their solutions with costs by job and by route."""

from decimal import Decimal

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _cost_columns() -> list[sa.Column[Decimal]]:
    components = ("fixed", "transport", "refrigeration", "damage", "penalty", "carbon", "labour", "total")
    return [sa.Column(f"cost_{component}", sa.Numeric, nullable=False) for component in components]


def upgrade() -> None:
    op.create_table(
        "jobs",
        sa.Column("id", sa.Uuid, primary_key=True),
        sa.Column("number", sa.BigInteger, sa.Identity(always=True), nullable=False, unique=True),
        sa.Column("name", sa.Text),
        sa.Column("order_count", sa.Integer, nullable=False),
        sa.Column("parent_job", sa.Uuid),
        sa.Column("status", sa.Text, nullable=False, server_default="queued"),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
        sa.Column("queued_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
        sa.Column("started_at", sa.DateTime(timezone=True)),
        sa.Column("finished_at", sa.DateTime(timezone=True)),
        sa.Column("progress", sa.Double, nullable=False, server_default="0"),
        sa.Column("iterations", sa.BigInteger, nullable=False, server_default="0"),
        sa.Column("searched_s", sa.Double, nullable=False, server_default="0"),
        sa.Column("best_cost", sa.Double),
        sa.Column("orders_unassigned", sa.Integer),
        sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
        sa.Column("lease_token", sa.Uuid),
        sa.Column("lease_expires_at", sa.DateTime(timezone=True)),
        sa.Column("error_code", sa.Text),
        sa.Column("error_detail", sa.Text),
        sa.Column("idempotency_key", sa.Text, unique=True),
        sa.Column("request_sha256", sa.LargeBinary),
        sa.Column("callback_url", sa.Text),
        sa.Column("callback_status", sa.Text),
        sa.Column("callback_attempts", sa.Integer, nullable=False, server_default="0"),
        sa.Column(
            "callback_due_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()
        ),
        sa.CheckConstraint(
            "status IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')", name="status"
        ),
    )
    op.create_index("jobs_status_number_idx", "jobs", ["status", "number"])
    op.create_index("jobs_finished_at_idx", "jobs", ["finished_at"])
    op.create_index(
        "jobs_callback_due_at_idx",
        "jobs",
        ["callback_due_at"],
        postgresql_where=sa.text("callback_status = 'pending' AND finished_at IS NOT NULL"),
    )
    for table in ("requests", "checkpoints"):
        op.create_table(
            table,
            sa.Column("job_id", sa.Uuid, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
            sa.Column("document", sa.Text, nullable=False),
        )
    op.create_table(
        "road_blocks",
        sa.Column("job_id", sa.Uuid, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("number", sa.BigInteger, sa.Identity(always=True), primary_key=True),
        sa.Column("legs", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "tallies",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("total", sa.Double, nullable=False),
    )
    op.create_table(
        "solutions",
        sa.Column("job_id", sa.Uuid, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("currency", sa.Text),
        *_cost_columns(),
        sa.Column("orders_served", sa.Integer, nullable=False),
        sa.Column("orders_unassigned", sa.Integer, nullable=False),
        sa.Column("vehicles", sa.Integer, nullable=False),
        sa.Column("distance_m", sa.BigInteger, nullable=False),
        sa.Column("load_kg", sa.Double, nullable=False),
        sa.Column("boxes", sa.BigInteger, nullable=False),
        sa.Column("co2_kg", sa.Double, nullable=False),
        sa.Column("on_time_share", sa.Double, nullable=False),
        sa.Column("algorithm", sa.Text, nullable=False),
        sa.Column("seed", sa.BigInteger, nullable=False),
        sa.Column("iterations", sa.BigInteger, nullable=False),
        sa.Column("seconds", sa.Double, nullable=False),
        sa.Column("version", sa.Text, nullable=False),
        sa.Column("document", sa.Text, nullable=False),
    )
    op.create_table(
        "routes",
        sa.Column("job_id", sa.Uuid, sa.ForeignKey("solutions.job_id", ondelete="CASCADE"), primary_key=True),
        sa.Column("route_index", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("vehicle_type", sa.Text, nullable=False),
        sa.Column("depot", sa.Text, nullable=False),
        sa.Column("departure", sa.DateTime(timezone=True), nullable=False),
        sa.Column("finish", sa.DateTime(timezone=True), nullable=False),
        sa.Column("stops", sa.Integer, nullable=False),
        sa.Column("distance_m", sa.BigInteger, nullable=False),
        sa.Column("load_kg", sa.Double, nullable=False),
        sa.Column("boxes", sa.BigInteger, nullable=False),
        sa.Column("co2_kg", sa.Double, nullable=False),
        *_cost_columns(),
    )


def downgrade() -> None:
    for table in ("routes", "solutions", "tallies", "road_blocks", "checkpoints", "requests", "jobs"):
        op.drop_table(table)
