"""Statuses for any number of pollers and waiters, on one thread and one connection at most."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from uuid import UUID

from sqlalchemy.exc import DBAPIError

from app.store import jobs
from app.store.connections import BRIEF_PATIENCE_S, SilentServerError
from app.store.database import open_database
from app.store.outages import UNAVAILABLE
from app.store.status import UNFINISHED, JobStatus

_TICK_S = 0.25


class StatusReader:
    """Requests that arrive during one query share the next, so no answer is older than its request."""

    def __init__(self, database_url: str) -> None:
        # A ping would double each poll's trips to Postgres, and a read is safe to repeat.
        self._engine = open_database(database_url, pre_ping=False, patience_s=BRIEF_PATIENCE_S)
        self._turn = asyncio.Lock()
        self._wanted: set[UUID] = set()
        self._next_query: asyncio.Task[dict[UUID, JobStatus]] | None = None
        self._next_tick: asyncio.Task[None] | None = None
        self.closing = False

    async def read(self, job_id: UUID) -> JobStatus | None:
        self._wanted.add(job_id)
        self._next_query = self._next_query or asyncio.create_task(self._query())
        return (await asyncio.shield(self._next_query)).get(job_id)

    async def wait(
        self, job_id: UUID, seconds: float, client_left: Callable[[], Awaitable[bool]]
    ) -> JobStatus | None:
        """The status once the job has ended or the time is up. An outage of the database is waited out."""
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and not self.closing and not await client_left():
            try:
                job = await self.read(job_id)
                if job is None or job.status not in UNFINISHED:
                    return job
            except UNAVAILABLE:
                pass
            await self._tick()
        return await self.read(job_id)

    def end_waits(self) -> None:
        """At a shutdown, so that each waiter gets a status rather than a broken connection."""
        self.closing = True

    async def _query(self) -> dict[UUID, JobStatus]:
        async with self._turn:
            wanted, self._wanted, self._next_query = self._wanted, set(), None
            try:
                return await asyncio.to_thread(jobs.read_statuses, self._engine, wanted)
            except DBAPIError as error:
                if not error.connection_invalidated or isinstance(error.orig, SilentServerError):
                    raise
                return await asyncio.to_thread(jobs.read_statuses, self._engine, wanted)

    async def _tick(self) -> None:
        """All waiters wake together, and so share a query."""
        if self._next_tick is None or self._next_tick.done():
            self._next_tick = asyncio.create_task(asyncio.sleep(_TICK_S))
        await asyncio.shield(self._next_tick)
