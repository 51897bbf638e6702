"""Work on a request's body, done where it cannot hold up other requests, and can be ended."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import TypeVar, TypeVarTuple

from anyio import BrokenWorkerProcess, CancelScope, CapacityLimiter, fail_after, to_process, to_thread
from fastapi import HTTPException, Request

from app.api.problems import RETRY_SOON
from app.api.work.process import Allowance, call_within
from app.settings import Settings

log = logging.getLogger(__name__)

Outcome = TypeVar("Outcome")
Arguments = TypeVarTuple("Arguments")

SMALL_BYTES = 64 * 2**10
"""Up to this, work that is linear in the body may take a thread instead."""

# A parsed job takes many times its size in memory, so few run at once. No question holds up a job.
QUEUEING, ANSWERING = CapacityLimiter(2), CapacityLimiter(2)

_SECONDS_A_MIB = 10
_MEMORY_A_BYTE = 60


async def in_subprocess(
    request: Request,
    turns: CapacityLimiter,
    function: Callable[[bytes, *Arguments], Outcome],
    body: bytes,
    *arguments: *Arguments,
) -> Outcome:
    """Call a module's function on the body. It is killed at the deadline, or if the client leaves."""
    settings: Settings = request.app.state.resources.settings
    allowance = Allowance(
        seconds=settings.request_time_s + _SECONDS_A_MIB * (len(body) // 2**20),
        memory_bytes=settings.request_memory_mb * 2**20 + _MEMORY_A_BYTE * len(body),
    )
    try:
        with fail_after(allowance.seconds):
            with _handed_over(body) as parcel:
                if isinstance(parcel, Path):
                    await to_thread.run_sync(parcel.write_bytes, body)
                work = to_process.run_sync(
                    call_within, allowance, function, parcel, *arguments, cancellable=True, limiter=turns
                )
                outcome: Outcome = await _while_connected(request, work)
                return outcome
    except TimeoutError:
        log.warning("A request's work was ended after %.0f s", allowance.seconds)
        detail = (
            f"The work on this request was ended after {allowance.seconds:,.0f} s. Try again later, "
            "split the job, or ask the operator to raise COLDROUTE_REQUEST_TIME_S."
        )
    except (BrokenWorkerProcess, MemoryError, OSError):
        log.exception("A large job could not be read; check the API's memory and its temporary folder")
        detail = (
            "The service lacks the memory or the disk to read the job. "
            "Try again, split it, or ask the operator to raise COLDROUTE_REQUEST_MEMORY_MB."
        )
    raise HTTPException(503, detail, RETRY_SOON)


async def _while_connected(request: Request, work: Awaitable[Outcome]) -> Outcome:
    async def leaving() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        scope.cancel()

    with CancelScope() as scope:
        watching = asyncio.create_task(leaving())
        try:
            return await work
        finally:
            watching.cancel()
    raise HTTPException(400, "The connection closed before the answer. Send the request again.")


@contextmanager
def _handed_over(body: bytes) -> Iterator[bytes | Path]:
    """A large body goes by a file: down the pipe it would be copied several times, and on the event loop."""
    if len(body) <= SMALL_BYTES:
        yield body
        return
    with NamedTemporaryFile(prefix="coldroute-body-", delete=False) as file:
        path = Path(file.name)
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)
