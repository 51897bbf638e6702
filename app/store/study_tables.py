"""The tables of studies. Their scenarios are ordinary rows of `jobs`."""

from sqlalchemy import (
    BigInteger,
    Column,
    DateTime,
    ForeignKey,
    Identity,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    Uuid,
    func,
)

from app.store.tables import metadata

studies = Table(
    "studies",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("number", BigInteger, Identity(always=True), nullable=False, unique=True),
    Column("name", Text),
    Column("kind", Text, nullable=False),
    Column("created_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("finished_at", DateTime(timezone=True)),
    Column("final_status", Text),
    # The comparison: its empty rows at first, and its figures once the study has ended.
    Column("document", Text, nullable=False),
    Column("round", Integer, nullable=False, server_default="1"),
    Column("idempotency_key", Text, unique=True),
    Column("request_sha256", LargeBinary),
    Index("studies_finished_at_idx", "finished_at"),
)

study_jobs = Table(
    "study_jobs",
    metadata,
    Column("study_id", Uuid, ForeignKey("studies.id", ondelete="CASCADE"), primary_key=True),
    Column("round", Integer, primary_key=True, autoincrement=False),
    Column("scenario", Integer, primary_key=True, autoincrement=False),
    Column("plan_from", Integer),
    Column("job_id", Uuid, ForeignKey("jobs.id", ondelete="SET NULL"), unique=True),
)
