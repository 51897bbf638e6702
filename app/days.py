"""From what a day has stored to its jobs and estimates, for the subprocesses of the API and the worker."""

import json
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from pydantic_core import from_json

from app.admission import Admitted, Policy, admit
from app.store.day_records import Record, read_excursions_at
from app.store.day_versions import NewVersion
from app.store.days import Name, name_of_zone, zone_named
from app.store.roads import read_blocks_at
from solver.day.changing import Basis, changed
from solver.day.pieces import Piece, joined, pieces_of, with_sales
from solver.day.risks import figures_of
from solver.day.state import vehicles_of, zone_in
from solver.day.versions import news_of
from solver.model import Job, JobError, Result, decode_json
from solver.model.cold import Ranges
from solver.model.day import Event
from solver.model.encoding import encode_json
from solver.model.reading.decoding import decode_stored
from solver.model.reading.parsing import parse_part
from solver.model.replan import JobChanges
from solver.model.times import local_time
from solver.replanning.documents import Document, id_of
from solver.replanning.revision import locate
from solver.travel.roads import with_roads

if TYPE_CHECKING:
    from solver.day.estimating import Estimates

LONG_AGO = datetime(1971, 1, 1, tzinfo=UTC)
"""With this clock a day stands as of its latest event, whenever it is worked out."""


class Setting(NamedTuple):
    policy: Policy
    read_roads: Callable[[], Iterable[bytes]]
    clock: datetime
    read_readings: Callable[[Ranges, str | None], list[str]]

    @classmethod
    def of(cls, record: Record, policy: Policy, database_url: str, now: datetime | None = None) -> Self:
        now = now or datetime.now(UTC)
        now = now if now.tzinfo else now.replace(tzinfo=zone_named(record.day.clock))
        return cls(
            policy,
            partial(read_blocks_at, database_url, record.day.job_id),
            max(now, record.latest or now),
            partial(read_excursions_at, database_url, record.day.id),
        )

    def excursions(self, ranges: Ranges, vehicle: str | None) -> list[Event]:
        return [Event.model_validate(from_json(each)) for each in self.read_readings(ranges, vehicle)]

    def with_roads(self, job: Job, routes: list[list[str]]) -> Job:
        return with_roads(job, self.policy.atlas, routes=routes, known=self.read_roads())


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
    return "\0".join([record.job, record.result or "null", record.sales or "", events, *changes]).encode()


def unpack(body: bytes) -> Day:
    job, result, sales, events, *changes = body.split(b"\0")
    numbered = (each.split(b" ", 1) for each in changes)
    head, plan = decode_stored(job), from_json(result)
    basis = joined(head, plan) if isinstance(plan, list) else Basis(head, plan)
    return Day(
        with_sales(basis, from_json(sales)) if sales else basis,
        [Event.model_validate(each) for each in from_json(events)],
        [(int(number), read_change(document)) for number, document in numbered],
    )


def read_change(body: bytes) -> Any:
    return decode_json(body, leave_matrices=True) if body.strip() else {}


def with_changes(day: Day, setting: Setting) -> Search:
    """Each change in its turn. One that does not fit is left out, and the later ones go on without it."""
    basis, job, refusals = day.basis, None, dict[int, JobError]()
    policy, roads, clock = setting.policy, [*setting.read_roads()], setting.clock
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
        *(("vehicle", name) for name in vehicles_of(job, result)),
    ]


def estimates_of(day: Day, setting: Setting) -> "Estimates":
    # Here, so that only the subprocesses pay for loading scipy.
    from solver.day.estimating import Estimates

    return Estimates(day.basis, day.events, setting.clock, setting.with_roads)


def new_version(old: Basis, new: Basis) -> NewVersion:
    figures, zone = figures_of(Result.model_validate(new.result)), zone_in(new.job)
    cut_off = parse_part(JobChanges, {"cut_off": new.job.get("cut_off")}).cut_off
    cut_off = cut_off and local_time(cut_off, zone)
    return NewVersion(stored_pieces(new), news_of(old, new), figures, name_of_zone(zone), cut_off)


def stored_pieces(basis: Basis) -> str:
    return as_rows(pieces_of(basis.job, basis.result or {}))


def as_rows(pieces: Iterable[Piece]) -> str:
    return json.dumps(
        [
            {"kind": kind, "name": name, "linked": linked, "piece": encode_json(document).decode()}
            for kind, name, linked, document in pieces
        ]
    )
