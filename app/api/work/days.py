"""What a day's routes have subprocesses do."""

from collections.abc import Iterable
from dataclasses import replace
from uuid import UUID

from pydantic_core import from_json

from app.admission import Admitted, Policy, admit
from app.days import Setting, estimates_of, names_of, new_version, read_change, unpack, with_changes
from app.store.days import CheckedDay, Name, name_of_zone
from solver.day.changing import Basis, changed
from solver.day.overview import overview_of
from solver.day.pieces import no_plan
from solver.day.state import stand_in, zone_in
from solver.formats.exports.drivers import Printing
from solver.formats.exports.exporting import ExportTable, export_result
from solver.model import JobError, Result, decode_json, parse_job
from solver.model.day import Adoption, DayChange
from solver.model.encoding import encode_json
from solver.model.faults import refuse
from solver.model.reading.decoding import decode_stored, unicode_text
from solver.model.reading.parsing import parse_part, parse_stored_job
from solver.replanning.documents import Document, id_of
from solver.replanning.revision import locate


def read_day(body: bytes, policy: Policy) -> CheckedDay | UUID:
    """Or the job that it is to adopt. Raises `JobError`."""
    job = decode_json(body, leave_matrices=True)
    if isinstance(job, dict) and "from_job" in job:
        return parse_part(Adoption, job).from_job
    if not isinstance(job, dict) or job.get("orders") not in (None, []):
        return _checked(admit(body, policy), unicode_text(body), job)
    try:
        orders = [stand_in(job)]
    except (LookupError, TypeError):
        raise refuse("Give at least one depot, with its `location`.", "depots") from None
    admitted, job["orders"] = admit(encode_json(job | {"orders": orders}), policy), []
    empty = _checked(replace(admitted, order_count=0), encode_json(job).decode(), job)
    return empty._replace(first=new_version(Basis(job, None), Basis(job, no_plan())))


def _checked(admitted: Admitted, text: str, job: Document) -> CheckedDay:
    return CheckedDay(admitted, text, names_of(job, None), name_of_zone(zone_in(job)))


def read_adopted(documents: bytes) -> CheckedDay:
    job, result = documents.split(b"\0")
    plan = from_json(result)
    if not all(route.get("vehicle") for route in plan["routes"]):
        raise refuse("Its plan is older than vehicles' names. Replan it, and adopt the new job.", "from_job")
    basis = Basis(decode_stored(job), plan)
    day = _checked(Admitted.of(parse_stored_job(job)), job.decode(), basis.job)
    return day._replace(first=new_version(Basis(basis.job, None), basis))


def check_change(body: bytes, setting: Setting) -> Iterable[Name]:
    """The day's last change, behind the others that are owed. Raises `JobError`."""
    day = unpack(body)
    search = with_changes(day, setting)
    if error := search.refusals.get(day.changes[-1][0]):
        raise error
    return {*names_of(*search.basis)} - {*names_of(*day.basis)}


def names_in_change(body: bytes) -> set[Name]:
    """Those that it touches. Raises `JobError`."""
    change = parse_part(DayChange, read_change(body))
    orders = [*change.remove_orders, *(each.id for each in change.add_orders)]
    orders += [each.id for each in change.change_orders]
    orders += [stop.order for edit in change.edit_routes for stop in edit.stops]
    vehicles = [*change.lock_routes, *change.unlock_routes, *change.broken_down_routes, *change.mended_routes]
    vehicles += [edit.route for edit in change.edit_routes]
    return {*(("order", each) for each in orders), *(("vehicle", each) for each in vehicles)}


def preview_change(body: bytes, setting: Setting) -> str:
    """The excerpt as its one change leaves it. Raises `JobError`."""
    day = unpack(body)
    (job, result), filler = day.basis, stand_in(day.basis.job)
    # The change may remove every order of the excerpt, and a job needs one.
    is_filled = all(id_of(each) != filler["id"] for each in (*job["orders"], *job["cancelled_orders"]))
    basis = Basis(job | {"orders": job["orders"] + [filler] * is_filled}, result)
    document, replan = changed(basis, day.events, day.changes[0][1] | {"keep_plan": True}, setting.clock)
    try:
        plan = estimates_of(day, setting).price(document)
    except JobError as error:
        raise JobError((locate(fault, replan) for fault in error.faults), error.has_more) from None
    plan.unassigned = [each for each in plan.unassigned if not is_filled or each.order != filler["id"]]
    return plan.model_dump_json(include={"routes", "unassigned", "broken_rules", "outlasting"})


def current_request(body: bytes, setting: Setting) -> bytes:
    return encode_json(with_changes(unpack(body), setting).basis.job)


def current_plan(body: bytes, setting: Setting) -> str:
    return estimates_of(unpack(body), setting).plan()[1].model_dump_json()


def overview(body: bytes, setting: Setting, closed: str | None) -> str:
    estimates = estimates_of(unpack(body), setting)
    plan = Result.model_validate_json(closed) if closed else estimates.plan()[1]
    return overview_of(estimates.state, plan).model_dump_json()


def export_plan(body: bytes, setting: Setting, file_format: str, table: str, printing: Printing) -> bytes:
    estimates = estimates_of(unpack(body), setting)
    document, result = estimates.plan()
    job = parse_job(encode_json(document))
    chain = estimates.cold_chain(job, setting.excursions) if table == ExportTable.COLD else None
    return export_result(job, result, file_format, table, printing=printing, cold_chain=chain)


def order_state(body: bytes, setting: Setting, order: str) -> str | None:
    state = estimates_of(unpack(body), setting).order(order, setting.excursions)
    return state.model_dump_json() if state else None


def vehicle_route(body: bytes, setting: Setting, vehicle: str) -> str | None:
    route = estimates_of(unpack(body), setting).route(vehicle)
    return route.model_dump_json() if route else None
