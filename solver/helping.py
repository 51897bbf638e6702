"""The front door for a worker that helps with another's job."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Self

from solver.model import Job
from solver.model.collector import paused_collector
from solver.rules.instance import build_instance
from solver.search.hybrid.assignments import as_text, carry_out, read_assignment
from solver.search.hybrid.threads import Threads
from solver.search.problem.fingerprint import fingerprint_of
from solver.search.settings.budget import Budget
from solver.search.settings.cores import threads_for
from solver.search.settings.tuning import Tuning
from solver.search.start.starting import arrays_for


class Helper:
    """Holds a checked job, and nothing of its search between one assignment and the next."""

    def __init__(self, job: Job, cores: int, should_stop: Callable[[], bool]) -> None:
        self._budget = Budget(job, should_stop=should_stop)
        with paused_collector():
            self._arrays = arrays_for(build_instance(job), self._budget.deadline)
        self._tuning = Tuning().for_size(len(self._arrays.order_places))
        self.fingerprint, self.threads = fingerprint_of(self._arrays), threads_for(job, cores)
        self.searched_s = 0.0
        """The mean time that its threads have spent on steps."""
        self._pool = ThreadPoolExecutor(self.threads)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._budget.stop()
        self._pool.shutdown()

    @property
    def is_spent(self) -> bool:
        """It was stopped, or has been here for the job's whole time limit."""
        return self._budget.interrupted

    def answer(self, assignment: str, seconds: float) -> str | None:
        """None if it was stopped, as half a task would make counted steps unrepeatable."""
        threads = Threads(self._pool, self.threads, self._budget)
        outcomes = carry_out(self._arrays, self._tuning, threads, read_assignment(assignment), seconds)
        self.searched_s += sum(outcome.seconds for outcome in outcomes if outcome) / self.threads
        return None if self._budget.interrupted else as_text(outcomes)
