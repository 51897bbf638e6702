"""The data folder, and the short-lived folder for the servers' sockets."""

import fcntl
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from app.errors import ServiceError

_RUN_PREFIX = "coldroute-run-"


@dataclass(frozen=True)
class Folders:
    data: Path
    run: Path


@contextmanager
def open_folders(data: Path) -> Iterator[Folders]:
    """Take the data folder for this process. `data/run` links to the sockets, for psql and the like."""
    data = data.expanduser().absolute()
    try:
        data.mkdir(mode=0o700, parents=True, exist_ok=True)
        (data / "serve.lock").touch()
    except OSError as error:
        raise ServiceError(
            f"Cannot keep data in {data}: {error.strerror}. Give another --data-dir."
        ) from None
    busy = f"Another `coldroute serve` is using {data}. Stop it, or give another --data-dir."
    with locked(data / "serve.lock", wait_s=1, refusal=busy):
        link = data / "run"
        _remove_run_folder(link)
        # A socket's path may be only about 100 bytes long, which rules out most data folders and TMPDIRs.
        run = Path(tempfile.mkdtemp(prefix=_RUN_PREFIX, dir="/tmp" if os.access("/tmp", os.W_OK) else None))
        link.symlink_to(run)
        try:
            # systemd's cleaning of old temporary files passes over a locked folder.
            with locked(run, wait_s=1, refusal=busy):
                yield Folders(data, run)
        finally:
            _remove_run_folder(link)


def is_in_use(data: Path) -> bool:
    try:
        with locked(data / "serve.lock", wait_s=0, refusal=""):
            return False
    except FileNotFoundError:
        return False
    except ServiceError:
        return True


@contextmanager
def locked(path: Path, *, wait_s: float, refusal: str) -> Iterator[int]:
    """Lock a file or folder. The lock lasts until each process that has this descriptor is gone."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        deadline = time.monotonic() + wait_s
        while not _try_lock(descriptor):
            if time.monotonic() > deadline:
                raise ServiceError(refusal)
            time.sleep(0.05)
        yield descriptor
    finally:
        os.close(descriptor)


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _remove_run_folder(link: Path) -> None:
    """Also clears what a killed run left behind."""
    if not link.is_symlink():
        if link.exists():
            raise ServiceError(f"{link} is not coldroute's. Move it, or give another --data-dir.")
        return
    run = link.readlink()
    if run.name.startswith(_RUN_PREFIX) and run.is_dir():
        # A copy of a data folder links to the sockets of the original, which may be running.
        descriptor = os.open(run, os.O_RDONLY)
        if _try_lock(descriptor):
            shutil.rmtree(run, ignore_errors=True)
        os.close(descriptor)
    link.unlink()
