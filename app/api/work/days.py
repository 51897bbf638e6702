"""What a day's routes have subprocesses do."""

import json
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple
from uuid import UUID

from pydantic_core import from_json

from app.admission import Admitted, Policy, admit
from app.days import names_of, unpack, with_changes
from app.store.days import Name
from solver.day.state import stand_in
from solver.formats.exports.exporting import export_result
from solver.model import decode_json, parse_job
from solver.model.day import Adoption
from solver.model.encoding import encode_json
from solver.model.faults import refuse
from solver.model.reading.decoding import decode_stored
from solver.model.reading.parsing import parse_part, parse_stored_job
from solver.travel.roads import with_roads

if TYPE_CHECKING:
    from solver.day.estimating import Estimates


class Setting(NamedTuple):
    policy: Policy
    read_roads: Callable[[], Iterable[bytes]]
    clock: datetime


class CheckedDay(NamedTuple):
    job: Admitted
    document: str
    names: Iterable[Name]


def read_day(body: bytes, policy: Policy) -> CheckedDay | UUID:
    """Or the job that it is to adopt. Raises `JobError`."""
    job = decode_json(body, leave_matrices=True)
    if isinstance(job, dict) and "from_job" in job:
        return parse_part(Adoption, job).from_job
    if not isinstance(job, dict) or job.get("orders") not in (None, []):
        return CheckedDay(admit(body, policy), body.decode(json.detect_encoding(body)), names_of(job, None))
    try:
        orders = [stand_in(job)]
    except (LookupError, TypeError):
        raise refuse("Give at least one depot, with its `location`.", "depots") from None
    admitted, job["orders"] = admit(encode_json(job | {"orders": orders}), policy), []
    return CheckedDay(replace(admitted, order_count=0), encode_json(job).decode(), names_of(job, None))


def read_adopted(documents: bytes) -> CheckedDay:
    job, result = documents.split(b"\0")
    plan = from_json(result)
    if not all(route.get("vehicle") for route in plan["routes"]):
        raise refuse("Its plan is older than vehicles' names. Replan it, and adopt the new job.", "from_job")
    return CheckedDay(Admitted.of(parse_stored_job(job)), job.decode(), names_of(decode_stored(job), plan))


def check_change(body: bytes, setting: Setting) -> Iterable[Name]:
    """The day's last change, behind the others that are owed. Raises `JobError`."""
    day = unpack(body)
    search = with_changes(day, setting.policy, [*setting.read_roads()], setting.clock)
    if error := search.refusals.get(day.changes[-1][0]):
        raise error
    return {*names_of(*search.basis)} - {*names_of(*day.basis)}


def current_request(body: bytes, setting: Setting) -> bytes:
    return encode_json(
        with_changes(unpack(body), setting.policy, [*setting.read_roads()], setting.clock).basis.job
    )


def current_plan(body: bytes, setting: Setting) -> str:
    return _estimates(body, setting).plan()[1].model_dump_json()


def export_plan(body: bytes, setting: Setting, file_format: str, table: str) -> bytes:
    job, result = _estimates(body, setting).plan()
    return export_result(parse_job(encode_json(job)), result, file_format, table)


def order_state(body: bytes, setting: Setting, order: str) -> str | None:
    state = _estimates(body, setting).order(order)
    return state.model_dump_json() if state else None


def vehicle_route(body: bytes, setting: Setting, vehicle: str) -> str | None:
    route = _estimates(body, setting).route(vehicle)
    return route.model_dump_json() if route else None


def _estimates(body: bytes, setting: Setting) -> "Estimates":
    # Here, so that only the subprocesses pay for loading scipy.
    from solver.day.estimating import Estimates

    day = unpack(body)
    return Estimates(
        day.basis,
        day.events,
        setting.clock,
        lambda job, routes: with_roads(job, setting.policy.atlas, routes=routes, known=setting.read_roads()),
    )
