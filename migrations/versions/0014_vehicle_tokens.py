"""Vehicles' tokens, the view of the plans to be driven, and the table of memberships under its own name."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"

_FIRST_JOBS = """
WITH RECURSIVE families(id, first) AS (
    SELECT id, parent_job FROM jobs
    WHERE NOT EXISTS (SELECT FROM jobs AS parent WHERE parent.id = jobs.parent_job)
    UNION ALL SELECT jobs.id, coalesce(first, families.id)
    FROM jobs JOIN families ON jobs.parent_job = families.id)
UPDATE jobs SET first_job = first FROM families WHERE families.id = jobs.id AND first IS NOT NULL"""

# A job and all the replans that stem from it are one family, named by the first, which may have been deleted.
_CURRENT_PLANS = """
CREATE VIEW current_plans AS
WITH members AS (SELECT id, number, name, delivery_date, status, study_id, day_id,
    coalesce(first_job, id) AS first FROM jobs)
SELECT job_id, name, delivery_date, id AS day_id FROM days WHERE job_id IS NOT NULL
UNION ALL (
    SELECT DISTINCT ON (first) id, name, delivery_date, NULL FROM members
    WHERE status = 'succeeded' AND study_id IS NULL
        AND first NOT IN (SELECT first FROM members WHERE day_id IS NOT NULL)
    ORDER BY first, number DESC)"""


def upgrade() -> None:
    op.add_column("jobs", sa.Column("first_job", sa.Uuid))
    op.execute(_FIRST_JOBS)
    op.execute(_CURRENT_PLANS)
    op.create_table(
        "vehicle_tokens",
        sa.Column("day_id", sa.Text, sa.ForeignKey("days.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("vehicle", sa.Text, primary_key=True),
        sa.Column("sha256", sa.LargeBinary, nullable=False, unique=True),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
    )
    _rename("seats", "memberships")


def downgrade() -> None:
    op.execute("DROP VIEW current_plans")
    op.drop_column("jobs", "first_job")
    _rename("memberships", "seats")
    op.drop_table("vehicle_tokens")


def _rename(old: str, new: str) -> None:
    op.rename_table(old, new)
    for name in (
        op.get_bind()
        .scalars(sa.text(f"SELECT conname FROM pg_constraint WHERE conrelid = '{new}'::regclass"))
        .all()
    ):
        op.execute(f"ALTER TABLE {new} RENAME CONSTRAINT {name} TO {name.replace(old, new)}")
