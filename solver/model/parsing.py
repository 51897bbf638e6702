"""From a document to a checked job, with pydantic's errors reworded to name the cure."""

from collections.abc import Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from solver.model.checks import check_job, suggestion
from solver.model.decoding import decode_json
from solver.model.faults import Fault, JobError, format_path, printable
from solver.model.job import Job


def parse_job(data: bytes | str | Mapping[str, Any]) -> Job:
    """The job in JSON text or a decoded document. Raises `JobError` with the faults that it has."""
    document = decode_json(data) if isinstance(data, bytes | str) else data
    try:
        job = Job.model_validate(document)
    except ValidationError as error:
        details = error.errors(include_url=False, include_input=False)
        raise JobError(_fault(detail, document) for detail in details) from None
    check_job(job)
    return job


def _fault(detail: ErrorDetails, document: Any) -> Fault:
    steps = [step for step in detail["loc"] if step != "[key]"]
    return Fault(path=format_path(steps), message=_message(detail), order=_order_id(steps, document))


def _message(detail: ErrorDetails) -> str:
    kind, steps = detail["type"], detail["loc"]
    if kind == "extra_forbidden":
        return f"Unknown field. {suggestion(str(steps[-1]), _fields_at(steps[:-1]))}"
    if kind == "missing":
        return "This field is required. Add it."
    if kind == "model_type":
        return "Give a JSON object with these fields: " + ", ".join(_fields_at(steps)) + "."
    if kind == "too_short":
        return "This list is empty. Give at least one entry."
    message = printable(detail["msg"].removeprefix("Value error, ").removesuffix(".")) + "."
    if kind == "less_than_equal" and steps[0] == "travel" and isinstance(steps[-1], int):
        return f"{message} Where there is no road, write null."
    if kind in ("less_than_equal", "greater_than_equal") and steps[-1] == "lat":
        return f"{message} Are `lat` and `lon` swapped?"
    return message


def _fields_at(steps: tuple[int | str, ...]) -> list[str]:
    model: type[BaseModel] = Job
    for step in steps:
        if isinstance(step, str):
            annotation = model.model_fields[step].annotation
            candidates = (*get_args(annotation), annotation)
            model = next(
                each for each in candidates if isinstance(each, type) and issubclass(each, BaseModel)
            )
    return list(model.model_fields)


def _order_id(steps: list[int | str], document: Any) -> str | None:
    if len(steps) < 2 or steps[0] != "orders":
        return None
    order = document["orders"][steps[1]]
    name = order.get("id") if isinstance(order, Mapping) else None
    return printable(str(name)) if type(name) in (str, int) else None
