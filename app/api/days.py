"""How routes have a day worked on: in subprocesses that keep it in memory from one request to the next."""

import asyncio
from collections.abc import Callable

from fastapi import HTTPException

from app.api.problems import RETRY_SOON
from app.settings import Settings
from app.subprocesses import Arguments, EndedError, Outcome, SubprocessPool
from solver.live import refusals

_CHECKOUT_PATIENCE_S = 5
_STATUSES: dict[type[Exception], int] = {
    refusals.NotAllowedError: 403,
    refusals.UnknownError: 404,
    refusals.ConflictError: 409,
    refusals.NoPlanError: 409,
    refusals.StaleError: 412,
    refusals.BacklogError: 429,
    refusals.NotNowError: 503,
    EndedError: 503,
}
_PASSING = (refusals.NoPlanError, refusals.BacklogError, refusals.NotNowError, EndedError)
_SLOTS_UNAVAILABLE = "Slots are unavailable for a moment. Send the same request again: it books only once."


class DayPools:
    """Three pools, so that no event or shopper waits for work on a whole day."""

    def __init__(self, settings: Settings) -> None:
        self.quick, self.whole = SubprocessPool(settings, 2), SubprocessPool(settings, 2)
        self.checkout = SubprocessPool(settings, 1, patience_s=_CHECKOUT_PATIENCE_S)

    def close(self) -> None:
        for pool in (self.quick, self.whole, self.checkout):
            pool.close()


async def on_day(
    pool: SubprocessPool,
    function: Callable[[bytes, *Arguments], Outcome],
    body: bytes,
    *arguments: *Arguments,
) -> Outcome:
    """Calls a function of `app.days`. It runs to its end even if the caller leaves or times out."""
    try:
        work = asyncio.wrap_future(pool.submit(function, body, *arguments))
        work.add_done_callback(lambda done: done.cancelled() or done.exception())
        return await asyncio.wait_for(asyncio.shield(work), pool.patience_s)
    except TimeoutError:
        raise HTTPException(503, _SLOTS_UNAVAILABLE, {"Retry-After": "1"}) from None
    except tuple(_STATUSES) as error:
        headers = RETRY_SOON if isinstance(error, _PASSING) else None
        raise HTTPException(_STATUSES[type(error)], str(error), headers) from None
