"""Work on a request's body, in a subprocess that ends with the request."""

import asyncio
from collections.abc import Awaitable, Callable

from anyio import CancelScope, CapacityLimiter
from fastapi import HTTPException, Request

from app.api.problems import RETRY_SOON
from app.subprocesses import Arguments, EndedError, Outcome, run_bounded

# A parsed job takes many times its size in memory, so few run at once. No question holds up a job.
QUEUEING, ANSWERING = CapacityLimiter(2), CapacityLimiter(2)


async def in_subprocess(
    request: Request,
    turns: CapacityLimiter,
    function: Callable[[bytes, *Arguments], Outcome],
    body: bytes,
    *arguments: *Arguments,
) -> Outcome:
    """Call a module's function on the body. It is killed at the deadline, or if the client leaves."""
    settings = request.app.state.resources.settings
    try:
        return await _while_connected(request, run_bounded(settings, turns, function, body, *arguments))
    except EndedError as error:
        raise HTTPException(503, str(error), RETRY_SOON) from None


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
