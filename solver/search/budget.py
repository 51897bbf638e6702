"""How much search is left, and the record of the best plan over time."""

import math
import threading
import time
from collections.abc import Callable

from solver.model import Job, Progress
from solver.model.fields import MAX_TIME_LIMIT_S
from solver.model.result import HistoryPoint
from solver.search.tours import Solution

_MOST_HISTORY_POINTS = 200


def default_time_limit(orders: int) -> float:
    """A second for a handful of orders, 10 for 100, a minute for 1,000 and six for 10,000."""
    return max(10 * math.pow(orders / 100, 0.78), 1)


class Budget:
    """Any thread may read it. Only the thread that made it calls `record` and `report`."""

    def __init__(
        self,
        job: Job,
        on_progress: Callable[[Progress], None] | None = None,
        should_stop: Callable[[], bool] | None = None,
    ) -> None:
        self.max_iterations = job.search.max_iterations
        unstated = default_time_limit(len(job.orders)) if self.max_iterations is None else MAX_TIME_LIMIT_S
        self.time_limit = job.search.time_limit_s or unstated
        self.iterations = 0.0
        self.best: Solution | None = None
        self._history: list[HistoryPoint] = []
        self._on_progress, self._should_stop = on_progress, should_stop
        self._stopped = threading.Event()
        self._started = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def interrupted(self) -> bool:
        return self._stopped.is_set() or self.seconds >= self.time_limit

    @property
    def fraction(self) -> float:
        """How far the search has come, from 0 to 1."""
        by_time = self.seconds / self.time_limit
        if self.max_iterations is None:
            return min(by_time, 1)
        # The clock would make the plan unrepeatable, so it counts only when the iterations lag far behind.
        return min(
            max(self.iterations / self.max_iterations if self.max_iterations else 1, 2 * by_time - 1), 1
        )

    @property
    def spent(self) -> bool:
        return self.interrupted or self.fraction >= 1

    def reserve(self, seconds: float) -> None:
        """Keep time back for the work that follows the search."""
        self.time_limit = max(self.time_limit - seconds, self.time_limit / 10)

    def stop(self) -> None:
        self._stopped.set()

    def record(self, solution: Solution) -> None:
        if self.best is None or solution.fitness < self.best.fitness:
            self.best = solution
            self._history.append(self._point(solution.cost, len(solution.unassigned)))

    def report(self) -> None:
        if self._should_stop and self._should_stop():
            self.stop()
        if self._on_progress:
            point = self._history[-1] if self._history else None
            self._on_progress(
                Progress(
                    fraction=self.fraction,
                    seconds=self.seconds,
                    iterations=int(self.iterations),
                    best_cost=point.cost if point else None,
                    unassigned=point.unassigned if point else 0,
                )
            )

    def history(self, final_cost: float, unassigned: int) -> list[HistoryPoint]:
        stride = len(self._history) // _MOST_HISTORY_POINTS + 1
        return [*self._history[::stride], self._point(final_cost, unassigned)]

    def _point(self, cost: float, unassigned: int) -> HistoryPoint:
        seconds, iterations = round(self.seconds, 3), int(self.iterations)
        return HistoryPoint(
            seconds=seconds, iterations=iterations, cost=round(cost, 4), unassigned=unassigned
        )
