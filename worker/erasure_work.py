"""What an erasure has subprocesses do."""

from collections.abc import Collection, Mapping
from datetime import UTC, date, datetime, timedelta

from pydantic_core import from_json

from app.days import Setting, estimates_of, read_change, stored_pieces, unpack
from app.store.erasures import ErasedDay
from solver.day.erasing import Erasing
from solver.model import Result
from solver.model.encoding import encode_json
from solver.model.reading.decoding import decode_stored
from solver.replanning.documents import Document

_NEAR_THE_DOOR = timedelta(minutes=15)
_OVER_AFTER = timedelta(days=2)
"""From its date, by any clock on earth."""


def erase_in_job(
    body: bytes, erasing: Erasing, file_warnings: Collection[str]
) -> tuple[Erasing, str, str | None] | None:
    """None if it has none of the orders."""
    request, plan = body.split(b"\0")
    job, result = decode_stored(request), from_json(plan)
    if not erasing.in_job(job):
        return None
    if result:
        erasing.in_result(result, job, file_warnings)
    return erasing, _text(job), _text(result) if result else None


def erase_in_day(
    body: bytes, erasing: Erasing, setting: Setting, changes: Mapping[int, str], delivery_date: date
) -> tuple[Erasing, ErasedDay] | str:
    """Or else an order whose place the day still needs."""
    put, closed_job, closed_plan, record = body.split(b"\0", 3)
    day, closing, visits = unpack(record), None, list[tuple[str, datetime, datetime]]()
    if day.basis.result:
        job, plan = (
            (decode_stored(closed_job), Result.model_validate_json(closed_plan))
            if closed_plan
            else estimates_of(day, setting).plan()
        )
        stops = [(route.vehicle or "", stop) for route in plan.routes for stop in route.stops]
        own = [(vehicle, stop) for vehicle, stop in stops if stop.order in erasing.orders]
        wanted = [
            *(stop.order for _, stop in own),
            *(each.order for each in plan.unassigned if each.order in erasing.orders),
        ]
        if wanted and not (
            all(stop.status for _, stop in stops) or delivery_date + _OVER_AFTER <= datetime.now(UTC).date()
        ):
            return wanted[0]
        visits = [
            (vehicle, stop.arrival - _NEAR_THE_DOOR, stop.end + _NEAR_THE_DOOR) for vehicle, stop in own
        ]
        if wanted or closed_plan:
            erasing.in_job(job)
            erasing.in_result(result := plan.model_dump(mode="json"), job)
            closing = _text(job), _text(result)
        erasing.in_job(day.basis.job)
        erasing.in_result(day.basis.result, day.basis.job)
    erasing.in_job(request := decode_stored(put))
    read = {number: read_change(text.encode()) for number, text in changes.items()}
    rewritten = {
        number: _text(change) for number, change in read.items() if erasing.in_change(change, request)
    }
    pieces = stored_pieces(day.basis) if day.basis.result else None
    return erasing, ErasedDay(_text(request), rewritten, pieces, closing, visits)


def _text(document: Document) -> str:
    return encode_json(document).decode()
