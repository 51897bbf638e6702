"""Workers that help with another's job, and the cores that each worker runs on."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("helpers", sa.Integer, nullable=False, server_default="0"))
    op.add_column("worker_processes", sa.Column("cores", sa.Text))
    op.create_table(
        "seats",
        sa.Column("lease_token", sa.Uuid, primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("job_id", sa.Uuid, sa.ForeignKey("jobs.id", ondelete="CASCADE"), nullable=False),
        sa.Column("version", sa.Text, nullable=False),
        sa.Column("helper", sa.Uuid),
        sa.Column("taken_at", sa.DateTime(timezone=True)),
        sa.Column("seen_at", sa.DateTime(timezone=True)),
        sa.Column("threads", sa.Integer),
        sa.Column("fingerprint", sa.Text),
        sa.Column("round", sa.Integer, nullable=False, server_default="0"),
        sa.Column("due_at", sa.DateTime(timezone=True)),
        sa.Column("assignment", sa.Text),
        sa.Column("answer", sa.Text),
        prefixes=["UNLOGGED"],
    )
    # They are read once, moments later, and compressing them would take longer than the way there.
    op.execute("ALTER TABLE seats ALTER assignment SET STORAGE EXTERNAL, ALTER answer SET STORAGE EXTERNAL")


def downgrade() -> None:
    op.drop_table("seats")
    op.drop_column("worker_processes", "cores")
    op.drop_column("jobs", "helpers")
