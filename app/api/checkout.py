"""This API process's checkout process, which is started when it is first needed and again if it ends."""

import asyncio
import logging
import pickle
import sys
from asyncio.subprocess import PIPE, Process
from contextlib import suppress
from typing import Any

from fastapi import HTTPException

from app.checkout.frames import HEADER, framed
from app.checkout.refusals import ConflictError, NotNowError, UnknownError
from app.settings import Settings

log = logging.getLogger(__name__)

_PATIENCE_S, _MOST_WAITING = 5, 200
_STATUSES: dict[type[Exception], int] = {UnknownError: 404, ConflictError: 409, NotNowError: 503}
_AT_ONCE = {"Retry-After": "1"}
_UNAVAILABLE = "Slots are unavailable for a moment. Send the same request again: it books only once."


class Checkout:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._turn = settings, asyncio.Lock()
        self._process: Process | None = None
        self._tasks = set[asyncio.Task[Any]]()

    def warm_up(self) -> None:
        self._begin(None, asyncio.Event())

    async def call(self, method: str, body: bytes, *arguments: object) -> Any:
        """A method of its `Till`. If that takes too long it goes on, as it may be reading a large day."""
        given_up = asyncio.Event()
        try:
            if len(self._tasks) >= _MOST_WAITING:
                raise TimeoutError
            answer = await asyncio.wait_for(
                asyncio.shield(self._begin((method, body, *arguments), given_up)), _PATIENCE_S
            )
        except TimeoutError:
            answer = NotNowError(_UNAVAILABLE)
        finally:
            given_up.set()
        if status := _STATUSES.get(type(answer)):
            raise HTTPException(status, str(answer), _AT_ONCE if status == 503 else None)
        if isinstance(answer, Exception):
            raise answer
        return answer

    def stop(self) -> None:
        if self._process:
            with suppress(ProcessLookupError):
                self._process.kill()
        self._process = None

    def _begin(self, request: object, given_up: asyncio.Event) -> asyncio.Task[Any]:
        self._tasks.add(task := asyncio.create_task(self._in_turn(request, given_up)))
        task.add_done_callback(self._tasks.discard)
        return task

    async def _in_turn(self, request: object, given_up: asyncio.Event) -> Any:
        async with self._turn:
            try:
                if self._process is None or self._process.returncode is not None:
                    command = sys.executable, "-P", "-m", "app.checkout"
                    self._process = await asyncio.create_subprocess_exec(
                        *command, stdin=PIPE, stdout=PIPE, start_new_session=True
                    )
                    await _exchange(self._process, self._settings)
                if request and not given_up.is_set():
                    return await asyncio.wait_for(
                        _exchange(self._process, request), self._settings.request_time_s
                    )
            except (OSError, EOFError):
                log.warning("The checkout process has ended or hangs, and starts again with the next request")
                self.stop()
        return NotNowError(_UNAVAILABLE)


async def _exchange(process: Process, message: object) -> Any:
    assert process.stdin and process.stdout, "both are pipes"
    process.stdin.write(framed(message))
    (size,) = HEADER.unpack(await process.stdout.readexactly(HEADER.size))
    return pickle.loads(await process.stdout.readexactly(size))
