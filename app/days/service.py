"""What the API's routes ask of a day. Each function takes the request's body first."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple
from uuid import UUID

from app.admission import Policy
from app.days.access import holding, read_state, repository_for
from app.days.context import DayRequest
from app.store import day_events, days
from app.store.database import autocommit
from app.store.day_versions import find_version
from solver.calibration.observing import Observed, observe
from solver.formats.exports.drivers import Printing
from solver.formats.exports.exporting import ExportTable, export_result
from solver.live import searches
from solver.live.alerts import overview_of
from solver.live.changes import changed
from solver.live.clock import Clock
from solver.live.commands import Change, Report
from solver.live.day import LiveDay
from solver.live.estimates import Estimates, as_job, job_of_plan
from solver.live.refusals import NoPlanError, StaleError, UnknownError
from solver.live.reports import read_events
from solver.live.state import DayState
from solver.live.tracking import ColdChain, order_state
from solver.live.versions import differing
from solver.model import decode_json
from solver.model.day import DayChange, Event, EventOutcomes, OrderState, Preview
from solver.model.faults import refuse
from solver.model.reading.decoding import unicode_text
from solver.model.reading.parsing import parse_part


class Answer(NamedTuple):
    body: str | bytes
    version: int


def _planned(request: DayRequest) -> DayState:
    state, _ = read_state(request)
    if not state.day.head.version:
        cure = state.day.head.error or "Wait while it is `planning`, or add orders to it."
        raise NoPlanError(f"The day has no plan yet. {cure}")
    return state


def _as_made(request: DayRequest, version: int) -> DayState | UUID:
    """Returns the day as it was when that version was made, or else the job that release 0.3.0 made it by."""
    repository, (current, _) = repository_for(request), read_state(request)
    with autocommit(repository.engine) as connection:
        row = find_version(connection, request.day_id, version)
    if row and (day := repository.read_as_of(request.day_id, row.version)):
        return DayState(
            day, Clock(row.made_current_at.timestamp(), day.time(day.head.made_at)), current.atlas
        )
    if row and row.job_id:
        job: UUID = row.job_id
        return job
    if row and row.version == current.day.head.version:
        return DayState(replace(current.day, logs={}, trails={}), Clock(0), current.atlas)
    raise UnknownError(f"The day {request.day_id} has kept no version {version}. Its `/versions` lists them.")


def plan(_: bytes, request: DayRequest, version: int | None) -> Answer | UUID:
    state = _as_made(request, version) if version else _planned(request)
    return (
        state
        if isinstance(state, UUID)
        else Answer(Estimates(state).plan().model_dump_json(), state.day.head.version)
    )


def export(
    _: bytes,
    request: DayRequest,
    file_format: str,
    table: str,
    version: int | None,
    vehicles: Collection[str],
) -> bytes | UUID:
    current = _planned(request) if not version else read_state(request)[0]
    if isinstance(state := _as_made(request, version) if version else current, UUID):
        return state
    printing = Printing(version=state.day.head.version, vehicles=vehicles)
    if state.day.head.version < current.day.head.version:
        printing = printing._replace(standing="outdated")
    elif state.day.pending:
        printing = printing._replace(standing="provisional")
    estimates = Estimates(state)
    rows = [*ColdChain(state).rows(estimates)] if table == ExportTable.COLD else None
    result = estimates.plan()
    return export_result(
        job_of_plan(state.day, result),
        result,
        file_format,
        table,
        printing=printing,
        cold_rows=rows,
    )


def overview(_: bytes, request: DayRequest) -> Answer:
    state = _planned(request)
    return Answer(overview_of(state).model_dump_json(), state.day.head.version)


def order(_: bytes, request: DayRequest, name: str) -> Answer:
    state, _index = read_state(request)
    if name in state.day.orders:
        return Answer(order_state(state, name).model_dump_json(), state.day.head.version)
    if any(each.id == name for pending in state.day.pending.values() for each in pending.change.add_orders):
        return Answer(OrderState(order=name, status="unassigned").model_dump_json(), state.day.head.version)
    raise UnknownError("The day has never had this order. Check its id.")


def vehicle(_: bytes, request: DayRequest, name: str) -> Answer:
    state = _planned(request)
    if name not in state.day.vehicles:
        raise UnknownError("The day has no such vehicle. Check its name.")
    if not (routes := Estimates(state, [name]).routes):
        raise UnknownError("The current plan has no stop for this vehicle. If it is out, it can come back.")
    return Answer(routes[0].model_dump_json(), state.day.head.version)


def has_vehicle(_: bytes, request: DayRequest, name: str) -> bool:
    return name in read_state(request)[0].day.vehicles


def _with_pending_changes(state: DayState) -> LiveDay:
    return searches.with_changes(state, searches.pending_numbers(state.day)).state.day


def as_request(_: bytes, request: DayRequest) -> str:
    return as_job(_with_pending_changes(read_state(request)[0])).model_dump_json(exclude_unset=True)


def observed(_: bytes, request: DayRequest) -> Observed:
    return observe(_planned(request))


def report(body: bytes, request: DayRequest, sender: str | None) -> str:
    batch = read_events(body)
    named = {name for each in batch if isinstance(each, Event) for name in (each.id, each.event) if name}
    with holding(request) as held:
        stored = day_events.find_events(held.change.connection, request.day_id, named)
        return EventOutcomes(
            events=held.apply(Report(batch, stored, sender)).event_outcomes
        ).model_dump_json()


def _read_change(body: bytes) -> DayChange:
    return parse_part(DayChange, decode_json(body, leave_matrices=True) if body.strip() else {})


def change(
    body: bytes,
    request: DayRequest,
    policy: Policy,
    versions: Collection[int] | None,
    after: int | None,
    key: str | None,
) -> None:
    asked, text = _read_change(body), unicode_text(body)
    with holding(request) as held:
        connection = held.change.connection
        if key and (earlier := days.find_change(connection, request.day_id, key)) is not None:
            if earlier != text:
                raise refuse(
                    "This day has a change with this key and another body. Give a new change a new key.",
                    "Idempotency-Key",
                )
            return
        number = held.apply(Change(asked, policy.faults, versions, after)).day.head.changes
        days.add_change(connection, request.day_id, number, text, key)


def preview(body: bytes, request: DayRequest, versions: Collection[int] | None) -> str:
    """Prices the vehicles and orders that a change touches, as it would leave them with no search."""
    asked = _read_change(body)
    state = _planned(request._replace(now=asked.now))
    if versions is not None and state.day.head.version not in versions:
        raise StaleError(f"The day is at version {state.day.head.version}. Read its plan, and decide again.")
    after = state.of(changed(state, asked).day)
    vehicles = differing(state.day.vehicles, after.day.vehicles)
    had = (
        call.goods.order
        for name in vehicles
        if name in state.day.vehicles
        for call in state.start_of(name).to_come()
    )
    orders = dict.fromkeys([*differing(state.day.orders, after.day.orders), *had])
    goods = (each for name in orders for each in after.day.orders[name].goods())
    unplaced = [each for each in goods if after.where(each).state == "open" and not after.vehicle_for(each)]
    estimates = Estimates(after, vehicles)
    return Preview(
        routes=estimates.routes,
        unassigned=[*estimates.unassigned(unplaced)],
        broken_rules=estimates.broken_rules(),
        outlasting=estimates.outlasting(),
    ).model_dump_json()
