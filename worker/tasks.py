"""Runs the tasks that fall due, on threads beside the solver, so that none waits for a search to end."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Mapping
from datetime import timedelta
from typing import NamedTuple

from sqlalchemy import Engine

from app.chores import logging_errors
from app.store import tasks
from app.store.tasks import Kind, Next, Task

log = logging.getLogger(__name__)

POLL_INTERVAL_S = 0.1
_LONGEST_PAUSE_S = 300


class Handler(NamedTuple):
    run: Callable[[Task], Next]
    at_once: int = 1
    """Each kind has room of its own, so that a backlog of one holds up no other."""


class TaskRunner:
    """Safe to run in any number of processes at once."""

    def __init__(self, engine: Engine, handlers: Mapping[Kind, Handler], lease_s: float) -> None:
        self._engine, self._handlers, self._lease = engine, handlers, timedelta(seconds=lease_s)
        self._running, self._renewed_at = dict[Task, threading.Thread](), time.monotonic()

    def start_due_tasks(self) -> list[threading.Thread]:
        """Renews the leases of those that run, and starts as many more as there is room for."""
        self._running = {task: thread for task, thread in self._running.items() if thread.is_alive()}
        if self._running and time.monotonic() - self._renewed_at > self._lease.total_seconds() / 4:
            tasks.renew(self._engine, [*self._running], self._lease)
            self._renewed_at = time.monotonic()
        busy = Counter(task.kind for task in self._running)
        room = {kind: max(handler.at_once - busy[kind], 0) for kind, handler in self._handlers.items()}
        started = {
            task: threading.Thread(target=self._run, args=(task,), daemon=True)
            for task in tasks.claim(self._engine, room, self._lease)
        }
        for thread in started.values():
            thread.start()
        self._running |= started
        return [*started.values()]

    def _run(self, task: Task) -> None:
        """One that fails is tried again after a pause that grows, and holds up no other."""
        pause_s = min(2 ** min(task.attempt - 1, 10), _LONGEST_PAUSE_S)
        then = Next(pause_s, rest_s=pause_s, is_retry=True)
        with logging_errors(f"The {task.kind} task of {task.subject!r}"):
            then = self._handlers[task.kind].run(task)
        with logging_errors("Ending a task"):
            tasks.finish(self._engine, task, then)
