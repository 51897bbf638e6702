"""The schema. Analysts query `jobs`, `solutions` and `routes`: add columns to them, never change one."""

from decimal import Decimal
from uuid import UUID

from sqlalchemy import (
    ARRAY,
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Date,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Numeric,
    Table,
    Text,
    Uuid,
    func,
    text,
)

from solver.model import Cost

metadata = MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_name)s_key",
        "ck": "%(table_name)s_%(constraint_name)s_check",
    }
)


def _owner(table: str, key: str) -> Column[UUID]:
    return Column("job_id", Uuid, ForeignKey(f"{table}.{key}", ondelete="CASCADE"), primary_key=True)


def _cost_columns() -> list[Column[Decimal]]:
    """Those that a route has too."""
    return [
        Column(f"cost_{name}", Numeric, nullable=False) for name in Cost.model_fields if name != "outsourcing"
    ]


# Narrow on purpose: it is polled and updated all the time, so the documents lie in other tables.
jobs = Table(
    "jobs",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("number", BigInteger, Identity(always=True), nullable=False, unique=True),
    Column("name", Text),
    Column("order_count", Integer, nullable=False),
    # No foreign key: like the stored result, it goes on naming a parent that has been deleted.
    Column("parent_job", Uuid),
    # Of a replan: the job that its chain began with. It outlasts the deletion of any link.
    Column("first_job", Uuid),
    Column("status", Text, nullable=False, server_default="queued"),
    Column("created_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("queued_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("started_at", DateTime(timezone=True)),
    Column("finished_at", DateTime(timezone=True)),
    Column("progress", Double, nullable=False, server_default="0"),
    Column("iterations", BigInteger, nullable=False, server_default="0"),
    Column("searched_s", Double, nullable=False, server_default="0"),
    Column("best_cost", Double),
    Column("orders_unassigned", Integer),
    Column("attempts", Integer, nullable=False, server_default="0"),
    Column("lease_token", Uuid),
    Column("lease_expires_at", DateTime(timezone=True)),
    Column("error_code", Text),
    Column("error_detail", Text),
    Column("idempotency_key", Text, unique=True),
    Column("request_sha256", LargeBinary),
    Column("callback_url", Text),
    Column("callback_status", Text),
    Column("callback_attempts", Integer, nullable=False, server_default="0"),
    Column("helpers", Integer, nullable=False, server_default="0"),
    Column("delivery_date", Date),
    # What it was made for, repeated here so that a poll needs no join.
    Column("day_id", Text),
    Column("study_id", Uuid),
    CheckConstraint("status IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')", name="status"),
    Index("jobs_status_number_idx", "status", "number"),
    Index("jobs_finished_at_idx", "finished_at"),
    Index("jobs_parent_job_idx", "parent_job", postgresql_where=text("parent_job IS NOT NULL")),
    Index("jobs_day_id_idx", "day_id", postgresql_where=text("day_id IS NOT NULL")),
)

# Documents are text: jsonb would reorder keys and respell numbers, and they go back exactly as stored.
requests = Table(
    "requests",
    metadata,
    _owner("jobs", "id"),
    Column("document", Text, nullable=False),
    Column("file_warnings", ARRAY(Text)),
)

# The best plan so far, of each job that has not succeeded.
checkpoints = Table(
    "checkpoints",
    metadata,
    _owner("jobs", "id"),
    Column("document", Text, nullable=False),
)

# The legs of each job on a road server of the operator's own, as `solver.travel.roads.blocks` packs them.
road_blocks = Table(
    "road_blocks",
    metadata,
    _owner("jobs", "id"),
    Column("number", BigInteger, Identity(always=True), primary_key=True),
    Column("legs", LargeBinary, nullable=False),
)

# Where a person has said that an address is. `key` is a hash of the address, with its spelling evened out.
pins = Table(
    "pins",
    metadata,
    Column("key", Text, primary_key=True),
    Column("address", Text, nullable=False),
    Column("lat", Double, nullable=False),
    Column("lon", Double, nullable=False),
    Column("pinned_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
)

# Requests to erase customers. `after_job` is the number of the last job that has been looked into.
erasures = Table(
    "erasures",
    metadata,
    Column("id", Uuid, primary_key=True, server_default=func.gen_random_uuid()),
    Column("orders", ARRAY(Text), nullable=False),
    Column("delivery_date", Date),
    Column("created_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("finished_at", DateTime(timezone=True)),
    Column("due_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("after_job", BigInteger, nullable=False, server_default="0"),
    Column("jobs", ARRAY(Uuid), nullable=False, server_default="{}"),
    Column("days", ARRAY(Text), nullable=False, server_default="{}"),
    Column("waiting_for", Text),
)

# The work that is owed. A trigger adds that which follows from a job's end.
tasks = Table(
    "tasks",
    metadata,
    Column("kind", Text, primary_key=True),
    Column("subject", Text, primary_key=True),
    # Null while it runs, unless more work has come up meanwhile.
    Column("due_at", DateTime(timezone=True)),
    Column("held_until", DateTime(timezone=True)),
    Column("rests_until", DateTime(timezone=True)),
    Column("attempts", Integer, nullable=False, server_default="0"),
)

# Running totals for /metrics, which must not fall when a job is deleted.
tallies = Table(
    "tallies",
    metadata,
    Column("name", Text, primary_key=True),
    Column("total", Double, nullable=False),
)

# Each worker process vouches for itself, for a lease at a time.
worker_processes = Table(
    "worker_processes",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("alive_until", DateTime(timezone=True), nullable=False),
    Column("cores", Text),
    Column("compiling", Boolean, nullable=False, server_default="false"),
)

# Unlogged: a round's traffic is worthless seconds later, so it should cost no write-ahead log.
memberships = Table(
    "memberships",
    metadata,
    Column("lease_token", Uuid, primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("job_id", Uuid, ForeignKey("jobs.id", ondelete="CASCADE"), nullable=False),
    Column("version", Text, nullable=False),
    Column("helper", Uuid),
    Column("taken_at", DateTime(timezone=True)),
    Column("seen_at", DateTime(timezone=True)),
    Column("threads", Integer),
    Column("fingerprint", Text),
    Column("round", Integer, nullable=False, server_default="0"),
    Column("due_at", DateTime(timezone=True)),
    Column("assignment", Text),
    Column("answer", Text),
    prefixes=["UNLOGGED"],
)

solutions = Table(
    "solutions",
    metadata,
    _owner("jobs", "id"),
    Column("currency", Text),
    *_cost_columns(),
    Column("orders_served", Integer, nullable=False),
    Column("orders_unassigned", Integer, nullable=False),
    Column("vehicles", Integer, nullable=False),
    Column("distance_m", BigInteger, nullable=False),
    Column("load_kg", Double, nullable=False),
    Column("boxes", BigInteger, nullable=False),
    Column("co2_kg", Double, nullable=False),
    Column("on_time_share", Double, nullable=False),
    Column("algorithm", Text, nullable=False),
    Column("seed", BigInteger, nullable=False),
    Column("iterations", BigInteger, nullable=False),
    Column("seconds", Double, nullable=False),
    Column("version", Text, nullable=False),
    Column("document", Text, nullable=False),
    Column("cost_outsourcing", Numeric, nullable=False, server_default="0"),
    Column("orders_outsourced", Integer, nullable=False, server_default="0"),
)

routes = Table(
    "routes",
    metadata,
    _owner("solutions", "job_id"),
    Column("route_index", Integer, primary_key=True, autoincrement=False),
    Column("vehicle_type", Text, nullable=False),
    Column("depot", Text, nullable=False),
    Column("departure", DateTime(timezone=True), nullable=False),
    Column("finish", DateTime(timezone=True), nullable=False),
    Column("stops", Integer, nullable=False),
    Column("distance_m", BigInteger, nullable=False),
    Column("load_kg", Double, nullable=False),
    Column("boxes", BigInteger, nullable=False),
    Column("co2_kg", Double, nullable=False),
    *_cost_columns(),
    Column("trips", Integer, nullable=False, server_default="1"),
    Column("break_s", BigInteger, nullable=False, server_default="0"),
    Column("pickup_kg", Double, nullable=False, server_default="0"),
    Column("vehicle", Text),
)
