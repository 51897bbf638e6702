import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY_OBJECTS = 100_000


@contextmanager
def paused_collector() -> Iterator[None]:
    """For work that makes many objects and no garbage, where looking for that takes much of the time."""
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        if gc.get_count()[0] > _MANY_OBJECTS:
            gc.collect(1)  # One look takes them to the oldest generation, where Python would take two.
        gc.enable()
