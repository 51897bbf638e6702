"""Ends a process whose solver hangs. Nothing less can: compiled code cannot be interrupted."""

import signal
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

Watchdog = Callable[[float], AbstractContextManager[object]]

SIGNAL = signal.SIGALRM

_LEAST_GRACE_S = 10
_GRACE_SHARE = 0.1
# The first plan and the last timetable are made however short the limit, and take far less than this.
_GRACE_S_AN_ORDER = 0.02


def longest_search_s(time_limit_s: float, orders: int) -> float:
    return time_limit_s * (1 + _GRACE_SHARE) + _LEAST_GRACE_S + _GRACE_S_AN_ORDER * orders


@contextmanager
def ending_process_after(seconds: float) -> Iterator[None]:
    """By the signal's default action, which needs neither the GIL nor a thread that still runs."""
    signal.signal(SIGNAL, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
