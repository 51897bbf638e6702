"""Work on a document, done where it holds up nothing else, and ends at a deadline and a bound on memory."""

import logging
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile
from threading import Lock
from typing import TypeVar, TypeVarTuple

from anyio import BrokenWorkerProcess, CapacityLimiter, fail_after, to_process, to_thread
from anyio.from_thread import BlockingPortal, start_blocking_portal

from app.allowance import Allowance, call_within
from app.settings import Settings

log = logging.getLogger(__name__)

Outcome = TypeVar("Outcome")
Arguments = TypeVarTuple("Arguments")

SMALL_BYTES = 64 * 2**10
"""Up to this, work that is linear in the body may take a thread instead."""

_SECONDS_A_MIB = 10
_MEMORY_A_BYTE = 60


class EndedError(Exception):
    """The work went beyond its allowance. The message gives the cure."""


def prepare_environment() -> None:
    # Subprocesses must not take a file in the working directory for a module.
    os.environ["PYTHONSAFEPATH"] = "1"
    # They have no use for a thread on each core, whose buffers would count against their memory.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"


async def run_bounded(
    settings: Settings,
    turns: CapacityLimiter | None,
    function: Callable[[bytes, *Arguments], Outcome],
    body: bytes,
    *arguments: *Arguments,
) -> Outcome:
    """Call a module's function on the body. Cancelling this kills its process."""
    allowance = Allowance(
        seconds=settings.request_time_s + _SECONDS_A_MIB * (len(body) // 2**20),
        memory_bytes=settings.request_memory_mb * 2**20 + _MEMORY_A_BYTE * len(body),
    )
    try:
        with fail_after(allowance.seconds), _handed_over(body) as parcel:
            if isinstance(parcel, Path):
                await to_thread.run_sync(parcel.write_bytes, body)
            outcome: Outcome = await to_process.run_sync(
                call_within, allowance, function, parcel, *arguments, cancellable=True, limiter=turns
            )
            return outcome
    except TimeoutError:
        log.warning("A request's work was ended after %.0f s", allowance.seconds)
        raise EndedError(
            f"The work on this request was ended after {allowance.seconds:,.0f} s. Try again later, "
            "split the job, or ask the operator to raise COLDROUTE_REQUEST_TIME_S."
        ) from None
    except (BrokenWorkerProcess, MemoryError, OSError):
        log.exception("A large job could not be read; check this host's memory and its temporary folder")
        raise EndedError(
            "The service lacks the memory or the disk to read the job. "
            "Try again, split it, or ask the operator to raise COLDROUTE_REQUEST_MEMORY_MB."
        ) from None


class SubprocessPool:
    """Subprocesses of its own, for threads and event loops alike. The first starts when it is first needed.

    The one that worked last works next, so what it keeps in memory serves again.
    """

    def __init__(self, settings: Settings, size: int, patience_s: float | None = None) -> None:
        """Work that has waited for `patience_s` is not begun."""
        self._settings, self.patience_s = settings, patience_s
        self._turns, self._starting, self._held = CapacityLimiter(size), Lock(), ExitStack()
        self._portal: BlockingPortal | None = None

    def submit(
        self, function: Callable[[bytes, *Arguments], Outcome], body: bytes, *arguments: *Arguments
    ) -> Future[Outcome]:
        async def in_turn() -> Outcome:
            with fail_after(self.patience_s):
                await self._turns.acquire()
            try:
                return await run_bounded(self._settings, CapacityLimiter(1), function, body, *arguments)
            finally:
                self._turns.release()

        with self._starting:
            if self._portal is None:
                prepare_environment()
                # anyio keeps a pool of processes for each event loop.
                self._portal = self._held.enter_context(start_blocking_portal())
        return self._portal.start_task_soon(in_turn)

    def call(
        self, function: Callable[[bytes, *Arguments], Outcome], body: bytes, *arguments: *Arguments
    ) -> Outcome:
        """Raises `EndedError`, and whatever the function does."""
        return self.submit(function, body, *arguments).result()

    def close(self) -> None:
        """Ends its processes."""
        if self._portal:
            self._portal.call(self._portal.stop, True)
        self._held.close()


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
