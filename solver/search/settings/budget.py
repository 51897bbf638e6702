"""How much search is left, and the record of the best plan over time."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from solver.model import Job, Progress
from solver.model.result import HistoryPoint
from solver.model.time_limits import time_limit_of
from solver.search.problem.tours import Solution

_MOST_HISTORY_POINTS = 200
_GRACE_S = 0.3


class Budget:
    """The limits and the clock of this run. Any thread may read it, and only its maker changes it."""

    def __init__(
        self,
        job: Job,
        on_progress: Callable[[Progress], None] | None = None,
        should_stop: Callable[[], bool] | None = None,
    ) -> None:
        self.max_iterations = job.search.max_iterations
        self.time_limit = time_limit_of(job)
        self.iterations = 0.0
        self.threads = 1
        self.workers = 1
        """The most that have shared a round."""
        self.best: Solution | None = None
        self.start: Solution | None = None
        """The plan that the search was given, if any."""
        self.locked_cost = 0.0
        self.fraction_before = 0.0
        """How much of the job's limits earlier runs have used."""
        self._seconds_before, self._iterations_before, self._held_back = 0.0, 0, 0.0
        self._history: list[HistoryPoint] = []
        self._on_progress, self._should_stop = on_progress, should_stop
        self._stopped = threading.Event()
        self._started = time.monotonic()
        self.deadline = self._started + self.time_limit + _GRACE_S
        """For the work around the search, by `time.monotonic`."""

    def deduct(self, seconds: float, iterations: int, history: Sequence[HistoryPoint]) -> None:
        """Take off the limits what earlier runs have used, and report as if they were part of this one."""
        self._seconds_before, self._iterations_before, self._history = seconds, iterations, list(history)
        self.fraction_before = self._fraction_at(seconds, iterations)
        self.time_limit = max(self.time_limit - seconds, 1e-6)
        self.deadline = self._started + self.time_limit + _GRACE_S
        if self.max_iterations is not None:
            self.max_iterations = max(self.max_iterations - iterations, 0)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def interrupted(self) -> bool:
        return self._stopped.is_set() or self.seconds >= self.time_limit

    @property
    def fraction(self) -> float:
        """How far this run has come, from 0 to 1."""
        return self._fraction_at(self.seconds, self.iterations)

    @property
    def spent(self) -> bool:
        return self.interrupted or self.fraction >= 1

    def reserve(self, seconds: float) -> None:
        """Keep time back for the work that follows the search."""
        self.time_limit = max(self.time_limit - seconds, self.time_limit / 10)

    @contextmanager
    def holding_back(self, share: float) -> Iterator[None]:
        """Meanwhile the limits are smaller by that share."""
        seconds, iterations = share * self.time_limit, int(share * (self.max_iterations or 0))
        self._widen(-seconds, -iterations)
        before, self._held_back = self._held_back, 1 - (1 - self._held_back) * (1 - share)
        try:
            yield
        finally:
            self._widen(seconds, iterations)
            self._held_back = before

    def _widen(self, seconds: float, iterations: int) -> None:
        self.time_limit += seconds
        if self.max_iterations is not None:
            self.max_iterations += iterations

    def stop(self) -> None:
        self._stopped.set()

    def start_from(self, solution: Solution) -> None:
        self.start = solution
        self.record(solution)

    def record(self, solution: Solution) -> None:
        if self.best is None or solution.fitness < self.best.fitness:
            self.best = solution
            self._history.append(self._point(self.locked_cost + solution.money, len(solution.unassigned)))

    def report(self) -> None:
        if self._should_stop and self._should_stop():
            self.stop()
        if self._on_progress and self.best:
            now = self._point(self.locked_cost + self.best.money, len(self.best.unassigned))
            done = self.fraction * (1 - self._held_back)
            self._on_progress(
                Progress(
                    fraction=self.fraction_before + (1 - self.fraction_before) * done,
                    seconds=now.seconds,
                    iterations=now.iterations,
                    best_cost=now.cost,
                    unassigned=now.unassigned,
                )
            )

    def history(self, final_cost: float, unassigned: int) -> list[HistoryPoint]:
        stride = len(self._history) // _MOST_HISTORY_POINTS + 1
        return [*self._history[::stride], self._point(final_cost, unassigned)]

    def _fraction_at(self, seconds: float, iterations: float) -> float:
        by_time = seconds / self.time_limit
        if self.max_iterations is None:
            return min(by_time, 1)
        by_iterations = iterations / self.max_iterations if self.max_iterations else 1
        # The clock would make the plan unrepeatable, so it counts only when the iterations lag far behind.
        return min(max(by_iterations, 2 * by_time - 1), 1)

    def _point(self, cost: float, unassigned: int) -> HistoryPoint:
        return HistoryPoint(
            seconds=round(self._seconds_before + self.seconds, 3),
            iterations=self._iterations_before + int(self.iterations),
            cost=round(cost, 4),
            unassigned=unassigned,
        )
