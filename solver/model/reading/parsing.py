"""From a document to a checked job."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from solver.model.collector import paused_collector
from solver.model.faults import Fault, JobError, Steps, fault_in
from solver.model.job import Depot, Job, Order, VehicleType, Zone
from solver.model.limits import MAX_DEPOTS, MAX_ORDERS, MAX_VEHICLE_TYPES, MAX_ZONES
from solver.model.matrices import MatrixError
from solver.model.reading.checks import check_job
from solver.model.reading.decoding import decode_json, decode_stored
from solver.model.reading.messages import refuse_other_formats, reword
from solver.model.sheets import LoadedJob

Part = TypeVar("Part", bound=BaseModel)

# The job's model stops at the first faulty member of each of these lists, or it could pile up millions of
# errors. The later members are then checked one by one, for as long as more faults are wanted.
_LISTS: dict[str | int, tuple[type[BaseModel], int]] = {
    "depots": (Depot, MAX_DEPOTS),
    "fleet": (VehicleType, MAX_VEHICLE_TYPES),
    "zones": (Zone, MAX_ZONES),
    "orders": (Order, MAX_ORDERS),
}


def parse_job(data: bytes | str | Mapping[str, Any]) -> Job:
    """The job in JSON text or a decoded document. Raises `JobError` with the faults that it has."""
    with paused_collector():
        document = decode_json(data, leave_matrices=True) if isinstance(data, bytes | str) else data
        refuse_other_formats(document)
        try:
            job = Job.model_validate(document)
        except ValidationError as error:
            raise JobError(_faults(error, document)) from None
        check_job(job)
    if isinstance(data, LoadedJob):
        job.keep_file_warnings(data.warnings)
    return job


@paused_collector()
def parse_stored_job(data: bytes) -> Job:
    """As `parse_job`, but quicker, for JSON that it has read before."""
    return parse_job(decode_stored(data))


def parse_part(model: type[Part], document: Any, path: Steps = ()) -> Part:
    """Any other document, such as a plan, with its faults worded like a job's and put under `path`."""
    try:
        return model.model_validate(document)
    except ValidationError as error:
        found = _reworded(model, error, ())
        raise JobError(fault_in(document, [*path, *steps], message) for steps, message in found) from None


def _faults(error: ValidationError, document: Any) -> Iterator[Fault]:
    stopped_at: dict[str | int, int] = {}
    for steps, message in _reworded(Job, error, ()):
        if len(steps) > 1 and steps[0] in _LISTS:
            stopped_at[steps[0]] = int(steps[1])
        yield fault_in(document, steps, message)
    for name, last in stopped_at.items():
        model, most = _LISTS[name]
        for number, member in enumerate(document[name][last + 1 : most], start=last + 1):
            try:
                model.model_validate(member)
            except ValidationError as later:
                yield from (fault_in(document, *found) for found in _reworded(Job, later, (name, number)))


def _reworded(root: type[BaseModel], error: ValidationError, prefix: Steps) -> Iterator[tuple[Steps, str]]:
    # A misspelt field explains a missing one, so it goes first.
    for detail in sorted(error.errors(include_url=False), key=lambda detail: detail["type"] == "missing"):
        steps = [*prefix, *detail["loc"]]
        if len(steps) > 2 and steps[-1] == "[key]" and steps[-3] == "demand_kg":
            steps.pop()
        cause = detail.get("ctx", {}).get("error")
        if isinstance(cause, MatrixError):
            yield [*steps, *cause.steps], str(cause)
        else:
            yield steps, reword(root, steps, detail)
