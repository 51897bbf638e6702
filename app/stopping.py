"""Ctrl-C and SIGTERM, during work that Python cannot interrupt."""

import os
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def ending_at_once(exit_code: Callable[[int], int] = lambda number: 128 + number) -> Iterator[None]:
    """Either signal ends the process, with no tidying up.

    A handler would wait for the compiler to return, and a container's first process has no default action.
    """
    listening, signalled = socket.socketpair()
    signalled.setblocking(False)

    def watch() -> None:
        while numbers := listening.recv(1):
            if numbers[0] in _STOP_SIGNALS:
                os._exit(exit_code(numbers[0]))

    watcher = threading.Thread(target=watch, name="signals", daemon=True)
    watcher.start()
    usual_socket = signal.set_wakeup_fd(signalled.fileno())
    usual_handlers = {number: signal.signal(number, lambda *_: None) for number in _STOP_SIGNALS}
    try:
        yield
    finally:
        for number, handler in usual_handlers.items():
            signal.signal(number, handler)
        signal.set_wakeup_fd(usual_socket)
        signalled.close()
        watcher.join()
        listening.close()
