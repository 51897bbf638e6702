"""The chores' heavy work, held to the bounds of a request's."""

from collections.abc import Callable
from contextlib import ExitStack
from threading import Lock

from anyio.from_thread import BlockingPortal, start_blocking_portal

from app.settings import Settings
from app.subprocesses import Arguments, Outcome, prepare_environment, run_bounded


class Subprocesses:
    """One starts when it is first needed, so a worker that sees no day has none."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._starting, self._held = settings, Lock(), ExitStack()
        self._portal: BlockingPortal | None = None

    def call(
        self, function: Callable[[bytes, *Arguments], Outcome], body: bytes, *arguments: *Arguments
    ) -> Outcome:
        """Raises `EndedError`."""
        with self._starting:
            if self._portal is None:
                prepare_environment()
                self._portal = self._held.enter_context(start_blocking_portal())
        return self._portal.call(lambda: run_bounded(self._settings, None, function, body, *arguments))
