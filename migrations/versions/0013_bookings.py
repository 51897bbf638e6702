"""Bookings, and the versions of a plan's pieces."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"

_COUNTS = (("days", "search_version"), ("days", "job_version"), ("day_names", "version"))
_FLAGS = ("has_bookings", "needs_improving", "is_cut_off")


def upgrade() -> None:
    for table, name in _COUNTS:
        op.add_column(table, sa.Column(name, sa.Integer, nullable=False, server_default="0"))
    for name in _FLAGS:
        op.add_column("days", sa.Column(name, sa.Boolean, nullable=False, server_default="false"))
    op.add_column("days", sa.Column("cut_off_at", sa.DateTime(timezone=True)))
    op.execute("UPDATE days SET job_version = version")
    op.create_index("days_improving_idx", "days", ["id"], postgresql_where=sa.text("needs_improving"))
    op.create_index(
        "days_cut_off_idx",
        "days",
        ["cut_off_at"],
        postgresql_where=sa.text("has_bookings AND NOT is_cut_off"),
    )
    op.create_index("day_names_version_idx", "day_names", ["day_id", "version"])
    op.create_table(
        "day_bookings",
        sa.Column("day_id", sa.Text, sa.ForeignKey("days.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("order_id", sa.Text, primary_key=True),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("slot_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("slot_end", sa.DateTime(timezone=True), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True)),
        sa.Column("request_sha256", sa.LargeBinary, nullable=False),
        sa.Column("idempotency_key", sa.Text),
        sa.UniqueConstraint("day_id", "idempotency_key", name="day_bookings_idempotency_key_key"),
    )
    op.create_index(
        "day_bookings_held_idx", "day_bookings", ["expires_at"], postgresql_where=sa.text("status = 'held'")
    )


def downgrade() -> None:
    op.drop_table("day_bookings")
    for table, name in (*_COUNTS, *(("days", name) for name in (*_FLAGS, "cut_off_at"))):
        op.drop_column(table, name)
