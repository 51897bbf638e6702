"""Requests to erase customers, and what keeps a day's totals through one."""

from datetime import datetime

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def _starting_now(name: str) -> sa.Column[datetime]:
    return sa.Column(name, sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now())


def upgrade() -> None:
    op.create_table(
        "erasures",
        sa.Column("id", sa.Uuid, primary_key=True, server_default=sa.func.gen_random_uuid()),
        sa.Column("orders", sa.ARRAY(sa.Text), nullable=False),
        sa.Column("delivery_date", sa.Date),
        _starting_now("created_at"),
        sa.Column("finished_at", sa.DateTime(timezone=True)),
        _starting_now("due_at"),
        sa.Column("after_job", sa.BigInteger, nullable=False, server_default="0"),
        sa.Column("jobs", sa.ARRAY(sa.Uuid), nullable=False, server_default="{}"),
        sa.Column("days", sa.ARRAY(sa.Text), nullable=False, server_default="{}"),
        sa.Column("waiting_for", sa.Text),
    )
    op.create_table(
        "day_closings",
        sa.Column("day_id", sa.Text, sa.ForeignKey("days.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("last_event", sa.BigInteger, nullable=False),
        sa.Column("job", sa.Text, nullable=False),
        sa.Column("result", sa.Text, nullable=False),
    )


def downgrade() -> None:
    op.drop_table("day_closings")
    op.drop_table("erasures")
