"""What runs in the API's subprocesses. It imports little, so that they start quickly."""

import gc
from collections.abc import Callable
from pathlib import Path
from typing import Any

# A large job is millions of objects and hardly any garbage, which Python would seek every few hundred.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_LARGE_BYTES = 8 * 2**20


def call_on_file(function: Callable[..., Any], path: Path, *arguments: object) -> Any:
    body = path.read_bytes()
    # Now, because an API that is killed would leave the customers' addresses lying there.
    path.unlink()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if len(body) > _LARGE_BYTES:
        gc.collect()  # An earlier refusal's traceback may still hold its job.
    return function(body, *arguments)
