"""Each job's day of delivery."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("delivery_date", sa.Date))
    # The first route's departure, as the job's own clock shows it, stands near the start of a result.
    op.execute(
        r"""UPDATE jobs SET delivery_date =
            substring(left(document, 8000) FROM '"departure": ?"(\d{4}-\d\d-\d\d)')::date
        FROM solutions WHERE job_id = id"""
    )


def downgrade() -> None:
    op.drop_column("jobs", "delivery_date")
