"""Studies, and the jobs of their scenarios."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "studies",
        sa.Column("id", sa.Uuid, primary_key=True),
        sa.Column("number", sa.BigInteger, sa.Identity(always=True), nullable=False, unique=True),
        sa.Column("name", sa.Text),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
        sa.Column("finished_at", sa.DateTime(timezone=True)),
        sa.Column("final_status", sa.Text),
        sa.Column("document", sa.Text, nullable=False),
        sa.Column("round", sa.Integer, nullable=False, server_default="1"),
        sa.Column("review_attempts", sa.Integer, nullable=False, server_default="0"),
        sa.Column("review_due_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
        sa.Column("idempotency_key", sa.Text, unique=True),
        sa.Column("request_sha256", sa.LargeBinary),
    )
    op.create_index("studies_finished_at_idx", "studies", ["finished_at"])
    op.create_table(
        "study_jobs",
        sa.Column("study_id", sa.Uuid, sa.ForeignKey("studies.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("round", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("scenario", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("plan_from", sa.Integer),
        sa.Column("job_id", sa.Uuid, sa.ForeignKey("jobs.id", ondelete="SET NULL"), unique=True),
    )


def downgrade() -> None:
    op.drop_table("study_jobs")
    op.drop_table("studies")
