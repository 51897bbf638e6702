"""The job's threads. The one that made them stays free to report progress, and to hear of a stop."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor, wait
from dataclasses import dataclass
from typing import TypeVar

from solver.search.settings.budget import Budget

Outcome = TypeVar("Outcome")

_REPORT_SECONDS = 0.05


@dataclass(frozen=True)
class Threads:
    pool: Executor
    count: int
    budget: Budget

    def run(self, tasks: Iterable[Callable[[], Outcome]]) -> list[Outcome]:
        futures = [self.pool.submit(task) for task in tasks]
        # Now, and not between rounds: a report may write out a plan, and all helpers would stand idle.
        self.budget.report()
        while wait(futures, _REPORT_SECONDS).not_done:
            self.budget.report()
        return [future.result() for future in futures]
