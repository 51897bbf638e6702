"""Child processes that are restarted when they exit, and that never outlive their parent."""

import ctypes
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from app.errors import ServiceError
from app.store.outages import is_full

log = logging.getLogger(__name__)

Process = subprocess.Popen[bytes]

# -P keeps the files in the user's working directory from being taken for modules.
COLDROUTE = (sys.executable, "-P", "-m", "coldroute")

_PR_SET_PDEATHSIG = 1
_START_TIMEOUT_S = 120
_STOP_TIMEOUT_S = 15
_STEADY_AFTER_S = 10
_LONGEST_PAUSE_S = 10


def spawn(command: Sequence[str | Path], *, on_parent_death: signal.Signals, **options: Any) -> Process:
    """Call from the main thread: Linux sends the signal when the thread that forked ends."""
    parent = os.getpid()
    prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None

    # Runs after any change of user, which would clear the setting.
    def tie_to_parent() -> None:
        if prctl is not None:
            prctl(_PR_SET_PDEATHSIG, int(on_parent_death))
        if os.getppid() != parent:
            os._exit(1)

    # A session of its own keeps Ctrl-C from reaching the child, so the parts can be stopped in order.
    return subprocess.Popen(
        command, stdin=subprocess.DEVNULL, start_new_session=True, preexec_fn=tie_to_parent, **options
    )


class Supervised:
    """One part of the service, started when this is made."""

    def __init__(self, name: str, launch: Callable[[], Process], stop_signal: signal.Signals) -> None:
        self.name = name
        self._launch = launch
        self._stop_signal = stop_signal
        self._pause_s = 0.0
        self._restart_at: float | None = None
        self._start()

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def exit_code(self) -> int | None:
        return self._process.poll()

    def wait_until(self, is_ready: Callable[[], bool], log_file: Path) -> None:
        """If the wait fails or is interrupted, the process is stopped."""
        deadline = time.monotonic() + _START_TIMEOUT_S
        try:
            while not is_ready():
                if self._process.poll() is not None or time.monotonic() > deadline:
                    raise ServiceError(f"The {self.name} did not start. {last_words(log_file)}")
                time.sleep(0.05)
        except BaseException:
            self.stop()
            raise

    def keep_alive(self) -> None:
        """Restart the process if it has exited, after a pause that grows while it keeps exiting."""
        now = time.monotonic()
        if self._restart_at is None and (code := self._process.poll()) is not None:
            was_steady = now - self._started_at > _STEADY_AFTER_S
            self._pause_s = 0.5 if was_steady else min(self._pause_s * 2 + 0.5, _LONGEST_PAUSE_S)
            self._restart_at = now + self._pause_s
            log.warning("The %s exited with code %d; restarting it in %.1f s", self.name, code, self._pause_s)
        if self._restart_at is not None and now >= self._restart_at:
            try:
                self._start()
            except (ServiceError, OSError) as error:
                self._restart_at = time.monotonic() + _LONGEST_PAUSE_S
                log.error("The %s could not be restarted, and will be tried again: %s", self.name, error)

    def stop(self) -> None:
        self._process.send_signal(self._stop_signal)
        try:
            self._process.wait(_STOP_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            log.warning("The %s did not stop in %d s, and is being killed", self.name, _STOP_TIMEOUT_S)
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()

    def _start(self) -> None:
        self._process = self._launch()
        self._started_at = time.monotonic()
        self._restart_at = None


def last_words(log_file: Path) -> str:
    if is_full(log_file.parent):
        return f"The disk that holds {log_file.parent} is full. Free some space on it."
    return "\n".join([f"{log_file} ends with:", *log_file.read_text(errors="replace").splitlines()[-8:]])
