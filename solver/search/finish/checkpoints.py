"""Handing out the best plan so far, as often as that is cheap."""

from collections.abc import Callable
from contextlib import suppress

from solver.model import Result
from solver.search.finish.finishing import finish
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Solution
from solver.search.settings.budget import Budget
from solver.travel.roads import RoadsError

_SHORTEST_INTERVAL_S = 2
_MOST_OF_THE_TIME = 0.03


class Checkpoints:
    def __init__(self, arrays: JobArrays, budget: Budget, receive: Callable[[Result], None]) -> None:
        self._arrays, self._budget, self._receive = arrays, budget, receive
        self._handed_out: Solution | None = None
        self._due = self._took = 0.0

    def offer(self) -> None:
        budget, now = self._budget, self._budget.seconds
        result_is_near = budget.interrupted or now + 2 * self._took > budget.time_limit
        if budget.best is self._handed_out or now < self._due or result_is_near:
            return
        self._handed_out = budget.best
        # The road server may be back by the end.
        with suppress(RoadsError):
            self._receive(finish(self._arrays, budget, is_final=False))
        self._took = budget.seconds - now
        self._due = now + max(_SHORTEST_INTERVAL_S, self._took / _MOST_OF_THE_TIME)
