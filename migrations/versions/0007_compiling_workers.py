"""Workers that are still compiling the solver."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column(
        "worker_processes", sa.Column("compiling", sa.Boolean, nullable=False, server_default="false")
    )


def downgrade() -> None:
    op.drop_column("worker_processes", "compiling")
