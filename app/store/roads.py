"""The road legs that were fetched for a job, in blocks, so that no retry or replan asks for them again."""

from collections.abc import Iterator
from uuid import UUID

from sqlalchemy import Connection, Engine, LargeBinary, Uuid, insert, literal, select

from app.store.database import autocommit, execute, open_database
from app.store.leases import Lease
from app.store.tables import jobs, road_blocks

_FILLED = ["job_id", "legs"]


def read_blocks(engine: Engine, job_id: UUID) -> list[bytes]:
    query = select(road_blocks.c.legs).where(road_blocks.c.job_id == job_id).order_by(road_blocks.c.number)
    with autocommit(engine) as connection:
        return list(connection.scalars(query))


def read_blocks_at(database_url: str, job_id: UUID) -> Iterator[bytes]:
    """For a process with no engine. It connects only if the blocks are asked for."""
    engine = open_database(database_url)
    try:
        yield from read_blocks(engine, job_id)
    finally:
        engine.dispose()


def add_block(engine: Engine, lease: Lease, legs: bytes) -> None:
    """Stores nothing if the job is no longer this worker's."""
    held = (
        select(jobs.c.id, literal(legs, LargeBinary))
        .where(jobs.c.id == lease.job_id, jobs.c.lease_token == lease.token)
        .with_for_update(read=True, key_share=True)
    )
    execute(engine, insert(road_blocks).from_select(_FILLED, held))


def copy_blocks(connection: Connection, parent_id: UUID, job_id: UUID) -> None:
    """A copy, as the parent may be deleted first."""
    inherited = select(literal(job_id, Uuid), road_blocks.c.legs).where(road_blocks.c.job_id == parent_id)
    connection.execute(insert(road_blocks).from_select(_FILLED, inherited))
