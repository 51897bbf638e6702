"""The name of each route's vehicle."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("routes", sa.Column("vehicle", sa.Text))


def downgrade() -> None:
    op.drop_column("routes", "vehicle")
