"""The tables of days. Their searches are ordinary rows of `jobs`."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    UniqueConstraint,
    Uuid,
    func,
    text,
)

from app.store.tables import metadata


def _day() -> Column[str]:
    return Column("day_id", Text, ForeignKey("days.id", ondelete="CASCADE"), primary_key=True)


days = Table(
    "days",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text),
    Column("delivery_date", Date, nullable=False),
    Column("created_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("request_sha256", LargeBinary, nullable=False),
    Column("version", Integer, nullable=False, server_default="0"),
    Column("planned_version", Integer, nullable=False, server_default="0"),
    Column("job_id", Uuid),
    Column("changes", Integer, nullable=False, server_default="0"),
    Column("has_bookings", Boolean, nullable=False, server_default="false"),
    Column("error", Text),
    Column("is_planning", Boolean, nullable=False, server_default="false"),
    Column("last_event", BigInteger, nullable=False, server_default="0"),
    # It rises with every write of parts.
    Column("revision", BigInteger, nullable=False, server_default="1"),
    *(
        Column(f"{when}_{name}", Double)
        for when in ("planned", "actual")
        for name in ("cost", "spoilage", "late_minutes")
    ),
)

# Each record of a `LiveDay`, once for each version in which it changed. The latest `revision` is current.
day_parts = Table(
    "day_parts",
    metadata,
    _day(),
    Column("kind", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("first_version", Integer, primary_key=True, autoincrement=False),
    Column("revision", BigInteger, nullable=False),
    Column("document", Text),
    Index("day_parts_revision_idx", "day_id", "revision"),
)

day_versions = Table(
    "day_versions",
    metadata,
    _day(),
    Column("version", Integer, primary_key=True, autoincrement=False),
    # The first of the versions that are listed as one.
    Column("entry", Integer, nullable=False),
    Column("job_id", Uuid),
    Column("made_current_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("news", Text, nullable=False),
)

# Each change as it was posted.
day_changes = Table(
    "day_changes",
    metadata,
    _day(),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("document", Text, nullable=False),
    Column("idempotency_key", Text),
    Column("refusal", Text),
    UniqueConstraint("day_id", "idempotency_key", name="day_changes_idempotency_key_key"),
)

day_events = Table(
    "day_events",
    metadata,
    _day(),
    Column("id", Text, primary_key=True),
    Column("number", BigInteger, Identity(always=True), nullable=False),
    Column("type", Text, nullable=False),
    Column("vehicle", Text),
    # The order that it visits, or the event that it voids.
    Column("subject", Text),
    Column("at", DateTime(timezone=True), nullable=False),
    Column("document", Text, nullable=False),
    Index("day_events_number_idx", "day_id", "number"),
    # Nearly all are readings, which none of the queries for a day's state may have to pass over.
    Index("day_events_at_idx", "day_id", "at"),
    Index("day_events_vehicle_idx", "day_id", "vehicle", "type", "at"),
    Index("day_events_subject_idx", "day_id", "subject", postgresql_where=text("subject IS NOT NULL")),
    Index(
        "day_events_type_idx",
        "day_id",
        "type",
        postgresql_where=text("type NOT IN ('position', 'temperature')"),
    ),
)

# What a day's callback tells, each thing once. The columns of its delivery are those of `jobs`.
day_notices = Table(
    "day_notices",
    metadata,
    _day(),
    Column("type", Text, primary_key=True),
    Column("subject", Text, primary_key=True),
    Column("id", Uuid, nullable=False, unique=True, server_default=func.gen_random_uuid()),
    Column("created_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("document", Text, nullable=False),
    Column("callback_url", Text, nullable=False),
    Column("callback_status", Text, nullable=False, server_default="pending"),
    Column("callback_attempts", Integer, nullable=False, server_default="0"),
)

vehicle_tokens = Table(
    "vehicle_tokens",
    metadata,
    _day(),
    Column("vehicle", Text, primary_key=True),
    Column("sha256", LargeBinary, nullable=False, unique=True),
    Column("expires_at", DateTime(timezone=True), nullable=False),
)
