"""What two workers must agree on before one may trust the other's tours and their costs."""

import hashlib
from functools import cache
from pathlib import Path

import numpy as np

from solver.search.problem.job_arrays import JobArrays


def fingerprint_of(arrays: JobArrays) -> str:
    """Of the solver's code, and of the orders and vehicles as it has read them."""
    digest = hashlib.sha256(_code_digest())
    digest.update(np.array([*arrays.order_places, *arrays.fleet.counts], np.int64).tobytes())
    # Field by field, as the padding between fields may hold anything.
    for records in (arrays.orders, arrays.cargo, arrays.vehicles):
        for field in records.dtype.names or ():
            digest.update(records[field].tobytes())
    return digest.hexdigest()


@cache
def _code_digest() -> bytes:
    sources = sorted(Path(__file__).parents[2].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()
