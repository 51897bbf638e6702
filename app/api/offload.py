"""Work on a request's body, done where it cannot hold up other requests."""

import logging
from collections.abc import Callable
from typing import TypeVar, TypeVarTuple

from anyio import BrokenWorkerProcess, CapacityLimiter, to_process, to_thread
from fastapi import HTTPException

from app.api.problems import RETRY_SOON

log = logging.getLogger(__name__)

Outcome = TypeVar("Outcome")
Arguments = TypeVarTuple("Arguments")

_LARGEST_FOR_A_THREAD_BYTES = 64 * 2**10
# A parsed job takes many times its size in memory.
_PROCESSES = CapacityLimiter(2)


async def digest(
    function: Callable[[bytes, *Arguments], Outcome], body: bytes, *arguments: *Arguments
) -> Outcome:
    """Call a module's function on the body: in another process if it is large, as parsing holds the GIL."""
    if len(body) <= _LARGEST_FOR_A_THREAD_BYTES:
        return await to_thread.run_sync(function, body, *arguments)
    try:
        return await to_process.run_sync(function, body, *arguments, cancellable=True, limiter=_PROCESSES)
    except (BrokenWorkerProcess, MemoryError):
        log.error("The process that reads large jobs died; check that the API has enough memory")
        detail = "The service could not read the job, perhaps for want of memory. Try again, or split it."
        raise HTTPException(503, detail, RETRY_SOON) from None
