"""The tables of days. Their logs only grow, and their plans are ordinary rows of `jobs`."""

from sqlalchemy import (
    ARRAY,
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
    # An IANA name, or else seconds east of UTC.
    Column("clock", Text, nullable=False),
    Column("created_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("request_sha256", LargeBinary, nullable=False),
    Column("version", Integer, nullable=False, server_default="0"),
    Column("planned_version", Integer, nullable=False, server_default="0"),
    Column("job_id", Uuid),
    Column("changes", Integer, nullable=False, server_default="0"),
    Column("changes_settled", Integer, nullable=False, server_default="0"),
    # The search under way, the last change that it has, and the last event.
    Column("search_job", Uuid),
    Column("search_changes", Integer, nullable=False, server_default="0"),
    Column("search_events", BigInteger, nullable=False, server_default="0"),
    Column("search_version", Integer, nullable=False, server_default="0"),
    # Bookings raise the version beyond that of the job, and change only the plan's pieces.
    Column("job_version", Integer, nullable=False, server_default="0"),
    Column("has_bookings", Boolean, nullable=False, server_default="false"),
    Column("needs_improving", Boolean, nullable=False, server_default="false"),
    Column("cut_off_at", DateTime(timezone=True)),
    Column("is_cut_off", Boolean, nullable=False, server_default="false"),
    Column("error", Text),
    Column("review_token", Uuid),
    Column("review_attempts", Integer, nullable=False, server_default="0"),
    Column("review_due_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    # What the stored figures and the notices have seen.
    Column("watched_version", Integer, nullable=False, server_default="0"),
    Column("watched_event", BigInteger, nullable=False, server_default="0"),
    Column("watch_due_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("erased_at", DateTime(timezone=True)),
    Column("auto_replanned_at", DateTime(timezone=True)),
    *(
        Column(f"{when}_{name}", Double)
        for when in ("planned", "actual")
        for name in ("cost", "spoilage", "late_minutes")
    ),
    Index(
        "days_planning_idx",
        "id",
        postgresql_where=text("search_job IS NOT NULL OR changes_settled < changes"),
    ),
    Index("days_improving_idx", "id", postgresql_where=text("needs_improving")),
    Index("days_cut_off_idx", "cut_off_at", postgresql_where=text("has_bookings AND NOT is_cut_off")),
)

# The job as it was put, which stands in until there is a plan.
day_requests = Table("day_requests", metadata, _day(), Column("document", Text, nullable=False))

day_jobs = Table(
    "day_jobs",
    metadata,
    _day(),
    Column("job_id", Uuid, ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True, unique=True),
    Column("version", Integer),
    Column("made_current_at", DateTime(timezone=True)),
    # Null for a search between bookings, whose job is kept only while it is current.
    Column("news", Text),
)

day_changes = Table(
    "day_changes",
    metadata,
    _day(),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("document", Text, nullable=False),
    Column("idempotency_key", Text),
    Column("refusal", Text),
    Column("is_automatic", Boolean, nullable=False, server_default="false"),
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

# Every vehicle and order that the day has ever had, so that an event is checked without reading the job.
# Those of the current plan hold their piece of it.
day_names = Table(
    "day_names",
    metadata,
    _day(),
    Column("kind", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("linked", ARRAY(Text)),
    Column("piece", Text),
    # The day's, when the piece last changed.
    Column("version", Integer, nullable=False, server_default="0"),
    Index("day_names_version_idx", "day_id", "version"),
)

# The orders themselves are among the pieces.
day_bookings = Table(
    "day_bookings",
    metadata,
    _day(),
    Column("order_id", Text, primary_key=True),
    Column("status", Text, nullable=False),
    Column("slot_start", DateTime(timezone=True), nullable=False),
    Column("slot_end", DateTime(timezone=True), nullable=False),
    Column("expires_at", DateTime(timezone=True)),
    Column("request_sha256", LargeBinary, nullable=False),
    Column("idempotency_key", Text),
    # All that it has had, so that an erasure finds the pins of the earlier ones.
    Column("addresses", ARRAY(Text), nullable=False, server_default="{}"),
    UniqueConstraint("day_id", "idempotency_key", name="day_bookings_idempotency_key_key"),
    Index("day_bookings_held_idx", "expires_at", postgresql_where=text("status = 'held'")),
)

# The day as it was driven, worked out before an order's place was erased. It stands until the day has news.
day_closings = Table(
    "day_closings",
    metadata,
    _day(),
    Column("version", Integer, nullable=False),
    Column("last_event", BigInteger, nullable=False),
    Column("job", Text, nullable=False),
    Column("result", Text, nullable=False),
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
    Column("callback_due_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Index("day_notices_due_idx", "callback_due_at", postgresql_where=text("callback_status = 'pending'")),
)

vehicle_tokens = Table(
    "vehicle_tokens",
    metadata,
    _day(),
    Column("vehicle", Text, primary_key=True),
    Column("sha256", LargeBinary, nullable=False, unique=True),
    Column("expires_at", DateTime(timezone=True), nullable=False),
)
