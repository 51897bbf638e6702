"""What runs first in a subprocess. It imports little, so that they start quickly."""

import gc
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

# A large job is millions of objects and hardly any garbage, which Python would seek every few hundred.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_LARGE_BYTES = 8 * 2**20
_GRACE_S = 5


class Allowance(NamedTuple):
    seconds: float
    memory_bytes: int


def call_within(
    allowance: Allowance, function: Callable[..., Any], body: bytes | Path, *others: object
) -> Any:
    if isinstance(path := body, Path):
        body = path.read_bytes()
        # Now, because a parent that is killed would leave the customers' addresses lying there.
        path.unlink()
        if len(body) > _LARGE_BYTES:
            gc.collect()  # An earlier refusal's traceback may still hold its job.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    with _limited_to(allowance):
        return function(body, *others)


@contextmanager
def _limited_to(allowance: Allowance) -> Iterator[None]:
    if sys.platform != "linux":
        yield
        return
    import resource

    usual, most = resource.getrlimit(resource.RLIMIT_DATA)
    cap = allowance.memory_bytes if usual == resource.RLIM_INFINITY else min(allowance.memory_bytes, usual)
    resource.setrlimit(resource.RLIMIT_DATA, (cap, most))
    # The parent keeps the deadline. This ends the process if the parent has been killed.
    signal.setitimer(signal.ITIMER_REAL, allowance.seconds + _GRACE_S)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        resource.setrlimit(resource.RLIMIT_DATA, (usual, most))
