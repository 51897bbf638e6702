"""Answers its API process, one request at a time, until that is gone or has long asked nothing."""

import os
import pickle
import select
import sys
from contextlib import suppress
from typing import Any

from app.allowance import Allowance, call_within
from app.checkout.frames import HEADER, framed
from app.checkout.refusals import ConflictError, NotNowError, UnknownError
from app.checkout.shelves import KEPT_S
from app.checkout.till import Till
from app.store.database import open_database
from app.store.outages import UNAVAILABLE, why_unavailable
from solver.model import JobError
from solver.planning import prepare
from solver.travel.roads import RoadsError

_IDLE_S = 8 * KEPT_S


def _answer(till: Till, allowance: Allowance, method: str, *arguments: Any) -> Any:
    try:
        return call_within(allowance, getattr(till, method), *arguments)
    except (JobError, RoadsError, UnknownError, ConflictError, NotNowError) as error:
        return error
    except UNAVAILABLE as error:
        return NotNowError(f"{why_unavailable(error)}. Try again shortly.")


def main() -> None:
    """Any other error ends the process, and with it whatever that left half done in memory."""
    requests, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def read() -> Any:
        is_asked = select.select([requests], [], [], _IDLE_S)[0] and (header := requests.read(HEADER.size))
        return pickle.loads(requests.read(*HEADER.unpack(header))) if is_asked else None

    def write(answer: Any) -> None:
        answers.write(framed(answer))
        answers.flush()

    if not (settings := read()):
        return
    till = Till(settings, open_database(settings.required_database_url()))
    allowance = Allowance(settings.request_time_s, settings.request_memory_mb * 2**20)
    prepare()
    write(None)
    while request := read():
        write(_answer(till, allowance, *request))


if __name__ == "__main__":
    with suppress(BrokenPipeError):  # Its API process has gone.
        main()
