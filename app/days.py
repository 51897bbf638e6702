"""From what a day has stored to the job that it stands for, for the API and the worker alike."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from pydantic_core import from_json

from app.admission import Admitted, Policy, admit
from app.store.day_reviews import Record
from app.store.days import Name
from solver.day.changing import Basis, changed
from solver.day.state import vehicles_of
from solver.model import JobError, decode_json
from solver.model.day import Event
from solver.model.encoding import encode_json
from solver.model.reading.decoding import decode_stored
from solver.replanning.documents import Document, id_of
from solver.replanning.revision import locate


class Day(NamedTuple):
    basis: Basis
    events: list[Event]
    changes: list[tuple[int, Any]]
    """Those that no plan has yet, by number."""


class Search(NamedTuple):
    basis: Basis
    job: tuple[Admitted, str] | None
    """None if no change fits."""
    refusals: dict[int, JobError]


def pack(record: Record) -> bytes:
    """One body, as only one goes to a subprocess cheaply. JSON holds no NUL."""
    changes = (f"{number} {document}" for number, document in record.changes)
    events = f"[{','.join(document for _, document in record.events)}]"
    return "\0".join([record.job, record.result or "null", events, *changes]).encode()


def unpack(body: bytes) -> Day:
    job, result, events, *changes = body.split(b"\0")
    numbered = (each.split(b" ", 1) for each in changes)
    return Day(
        Basis(decode_stored(job), from_json(result)),
        [Event.model_validate(each) for each in from_json(events)],
        [(int(number), read_change(document)) for number, document in numbered],
    )


def read_change(body: bytes) -> Any:
    return decode_json(body, leave_matrices=True) if body.strip() else {}


def with_changes(day: Day, policy: Policy, roads: Sequence[bytes], clock: datetime) -> Search:
    """Each change in its turn. One that does not fit is left out, and the later ones go on without it."""
    basis, job, refusals = day.basis, None, dict[int, JobError]()
    for number, change in day.changes:
        try:
            document, replan = changed(basis, day.events, change, clock)
        except JobError as error:
            refusals[number] = error
            continue
        try:
            job = admit(text := encode_json(document), policy, roads), text.decode()
            basis = Basis(document, None)
        except JobError as error:
            refusals[number] = JobError((locate(fault, replan) for fault in error.faults), error.has_more)
    return Search(basis, job, refusals)


def names_of(job: Document, result: Document | None) -> Iterable[Name]:
    orders = (*job["orders"], *(job.get("cancelled_orders") or ()))
    return [
        *(("order", id_of(each)) for each in orders),
        *(("vehicle", name) for name, _ in vehicles_of(job, result)),
    ]
