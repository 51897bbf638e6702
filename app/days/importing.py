"""A day of release 0.3.0 as a `LiveDay`, from the one part in which its migration has gathered it."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import date, datetime, time
from typing import Any
from uuid import UUID

from pydantic import BaseModel, TypeAdapter

from solver.live.clock import Clock
from solver.live.day import BookingTerms, DayJob, Head, LiveDay, PendingChange, RunningSearch
from solver.live.fleet import with_vehicles
from solver.live.opening import open_day, with_first_plan
from solver.live.reports import with_events
from solver.live.state import DayState
from solver.model import Result, decode_json
from solver.model.day import DayChange, Event
from solver.model.times import stated_times
from solver.travel.roads import Atlas


class StoredDay(BaseModel):
    job: DayJob
    result: Result | None
    closing: Result | None
    bookings: dict[str, BookingTerms]
    pending: dict[str, str]
    first_search: UUID | None
    opens_on: date
    head: dict[str, Any]


def imported(document: str, events: Sequence[Event], real: float, atlas: Atlas) -> LiveDay:
    stored = StoredDay.model_validate_json(document)
    # Its depots stay where its plan has them, whatever the map now says.
    day = open_day(stored.job, Atlas() if stored.result and stored.result.depot_locations else atlas)
    head = TypeAdapter(Head).validate_python(asdict(day.head) | stored.head)
    day = replace(day, head=replace(head, depot_places=day.head.depot_places))
    if not any(stated_times(stored.job)):
        midnight = day.seconds(datetime.combine(stored.opens_on, time()))
        day = replace(day, head=replace(day.head, assumed_opening=midnight))
    day = with_events(_with_former_vehicles(day, stored, events), events)
    if stored.result:
        day = with_first_plan(DayState(day, Clock(real), atlas), stored.job, stored.result)
    orders = {name: replace(each, booking=stored.bookings.get(name)) for name, each in day.orders.items()}
    holds = (each.expires_at for each in stored.bookings.values() if each.expires_at)
    search = RunningSearch(stored.first_search, "first", 0) if stored.first_search else None
    changes: dict[str, Any] = {
        number: decode_json(text) if text.strip() else {} for number, text in stored.pending.items()
    }
    return replace(
        day,
        head=replace(day.head, next_lapse=min(holds, default=None), search=search),
        orders=orders,
        report=day.report and replace(day.report, version=day.head.version),
        closing=stored.closing,
        pending={number: PendingChange(DayChange.model_validate(each)) for number, each in changes.items()},
    )


def _with_former_vehicles(day: LiveDay, stored: StoredDay, events: Sequence[Event]) -> LiveDay:
    """Returns the day with each vehicle that has reported, though the fleet of its job has lost it."""
    planned = {route.vehicle for route in stored.result.routes} if stored.result else set()
    first = day.settings.fleet[0]
    lost = {
        each.vehicle: first.id
        for each in events
        if each.vehicle and each.vehicle not in day.vehicles and each.vehicle not in planned
    }
    day = with_vehicles(day, lost)
    retired = {
        name: replace(day.vehicles[name], retired_type=first) for name in lost if first.count is not None
    }
    return replace(day, vehicles={**day.vehicles, **retired})
