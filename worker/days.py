"""The tasks of days. Their work is done in subprocesses, under the bounds of a request's."""

import logging
import time

from app.broker import Announcer
from app.days import upkeep
from app.days.context import DayRequest
from app.settings import Settings
from app.store.leases import MAX_ATTEMPTS
from app.store.tasks import Next, Task
from app.subprocesses import SubprocessPool
from solver.live.refusals import UnknownError

log = logging.getLogger(__name__)

_KEEPS_FAILING = f"Working on its plan failed {MAX_ATTEMPTS} times. Look in the worker's log."
_REST_FOR_A_SECOND, _LONGEST_REST_S = 10, 60
"""So that a large day's reviews take no more than a tenth of a core."""


class DayTasks:
    def __init__(self, settings: Settings, announcer: Announcer, pool: SubprocessPool) -> None:
        self._settings, self._announcer, self._pool = settings, announcer, pool

    def advance(self, task: Task) -> Next:
        request = DayRequest(self._settings, task.subject)
        try:
            # Like a job, a change that keeps killing its process must not be tried for ever.
            if task.attempt > MAX_ATTEMPTS:
                self._pool.call(upkeep.give_up, b"", request, _KEEPS_FAILING)
            new_jobs, again_after_s = self._pool.call(upkeep.advance, b"", request)
        except UnknownError:
            return Next()
        for job_id in new_jobs:
            self._announcer.announce(job_id)
        return Next(again_after_s)

    def review(self, task: Task) -> Next:
        started = time.monotonic()
        try:
            again_after_s = self._pool.call(upkeep.review_day, b"", DayRequest(self._settings, task.subject))
        except UnknownError:
            return Next()
        return Next(
            again_after_s, rest_s=min(_REST_FOR_A_SECOND * (time.monotonic() - started), _LONGEST_REST_S)
        )
