"""Work on a request's body, done where it cannot hold up other requests."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import TypeVar, TypeVarTuple

from anyio import BrokenWorkerProcess, CapacityLimiter, to_process, to_thread
from fastapi import HTTPException

from app.api.problems import RETRY_SOON
from app.api.work.process import call_on_file
from solver.timetable.given import NeedsCompiledCode, without_compiled_code

log = logging.getLogger(__name__)

Outcome = TypeVar("Outcome")
Arguments = TypeVarTuple("Arguments")

_LARGEST_FOR_A_THREAD_BYTES = 64 * 2**10
# A parsed job takes many times its size in memory.
_PROCESSES = CapacityLimiter(2)


async def digest(
    function: Callable[[bytes, *Arguments], Outcome], body: bytes, *arguments: *Arguments
) -> Outcome:
    """Call a module's function on the body.

    It goes to another process if the body is large, as parsing holds the GIL, or if it has times to choose.
    """
    if len(body) <= _LARGEST_FOR_A_THREAD_BYTES:
        with suppress(NeedsCompiledCode), without_compiled_code():
            return await to_thread.run_sync(function, body, *arguments)
    return await in_subprocess(function, body, *arguments)


async def in_subprocess(
    function: Callable[[bytes, *Arguments], Outcome],
    body: bytes,
    *arguments: *Arguments,
    turns: CapacityLimiter = _PROCESSES,
) -> Outcome:
    """Always in another process, for work that can be long even on a small body."""
    try:
        # By a file: down the pipe, the body would be copied several times, and on the event loop.
        with _scratch_file() as path:
            await to_thread.run_sync(path.write_bytes, body)
            outcome: Outcome = await to_process.run_sync(
                call_on_file, function, path, *arguments, cancellable=True, limiter=turns
            )
    except (BrokenWorkerProcess, MemoryError, OSError):
        log.exception("A large job could not be read; check the API's memory and its temporary folder")
        detail = "The service lacks the memory or the disk to read the job. Try again, or split it."
        raise HTTPException(503, detail, RETRY_SOON) from None
    return outcome


@contextmanager
def _scratch_file() -> Iterator[Path]:
    with NamedTemporaryFile(prefix="coldroute-body-", delete=False) as file:
        path = Path(file.name)
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)
