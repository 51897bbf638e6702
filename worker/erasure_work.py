"""What an erasure has a subprocess do for a job."""

from collections.abc import Collection

from pydantic_core import from_json

from solver.model.encoding import encode_json
from solver.model.reading.decoding import decode_stored
from solver.replanning.erasing import Erasing


def erase_in_job(
    body: bytes, erasing: Erasing, file_warnings: Collection[str]
) -> tuple[Erasing, str, str | None] | None:
    """Returns what was found, and the job and its plan without the orders. None if it has none of them."""
    request, plan = body.split(b"\0")
    job, result = decode_stored(request), from_json(plan)
    if not erasing.in_job(job):
        return None
    if result:
        erasing.in_result(result, job, file_warnings)
    return erasing, encode_json(job).decode(), encode_json(result).decode() if result else None
