"""Reading a batch of events, and recording those that a day can accept."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from solver.live.clock import Clock
from solver.live.day import MARGIN_S, LiveDay, OrderRecord, Report, Trail
from solver.live.positions import kilometres_between
from solver.model import JobError, decode_json
from solver.model.day import FURTHER_FIELDS, VISITS, Event, EventOutcome, UnreadEvents
from solver.model.encoding import encode_json
from solver.model.faults import printable
from solver.model.job import Location
from solver.model.reading.parsing import parse_part
from solver.model.reading.suggestions import suggestion
from solver.model.units import HOUR

_MOST_AHEAD_S, _MOST_METADATA_BYTES = 300, 4096
_POSITIONS_KEPT = 8
"""Enough to outvote a stray one."""
_YARD_KM, _SIGHTING_S = 0.3, 300
# Of events in the same second, those that end something come first.
_IN_A_SECOND = ("break_ended", "returned", "departed", "arrived", "delivered", "failed")


class Recorded(NamedTuple):
    day: LiveDay
    outcomes: list[EventOutcome]
    accepted: list[Event]


def read_events(body: bytes) -> list[Event | EventOutcome]:
    """Returns each event, or why it is rejected. Raises `JobError` only if the body is no batch."""
    return [_read(each, at) for at, each in enumerate(parse_part(UnreadEvents, decode_json(body)).events)]


def _read(stated: Any, position: int) -> Event | EventOutcome:
    try:
        event = parse_part(Event, stated, ["events", position])
    except JobError as error:
        name = stated.get("id") if isinstance(stated, dict) else None
        return _rejection(
            printable(str(name))[:200] if isinstance(name, str | int) else None, str(error.faults[0])
        )
    for field in (*["vehicle"] * (event.type != "void"), *FURTHER_FIELDS.get(event.type, ())):
        if getattr(event, field) is None:
            return _rejection(
                event.id, f"events[{position}].{field}: The type `{event.type}` needs it. Add it."
            )
    return event


def _rejection(name: str | None, detail: str) -> EventOutcome:
    return EventOutcome(id=name, outcome="rejected", detail=detail)


def receive(
    day: LiveDay,
    batch: Sequence[Event | EventOutcome],
    clock: Clock,
    stored: Mapping[str, str | None],
    sender: str | None = None,
) -> Recorded:
    """Checks and records a batch. `sender` is the vehicle of a token.

    `stored` has the vehicle of each event that the day has had, of those that the batch repeats or voids.
    """
    senders = {each.id: each.vehicle for each in batch if isinstance(each, Event)} | dict(stored)
    outcomes, accepted = list[EventOutcome](), dict[str, Event]()
    for position, event in enumerate(batch):
        if isinstance(event, EventOutcome):
            outcomes.append(event)
        elif event.id in stored or event.id in accepted:
            outcomes.append(EventOutcome(id=event.id, outcome="repeated"))
        elif fault := (sender and _foreign_fault(day, event, sender, senders)) or _fault(day, event, clock):
            outcomes.append(_rejection(event.id, f"events[{position}]{fault}"))
        else:
            accepted[event.id] = event
            outcomes.append(EventOutcome(id=event.id, outcome="accepted"))
    return Recorded(with_events(day, [*accepted.values()]), outcomes, [*accepted.values()])


def _foreign_fault(day: LiveDay, event: Event, sender: str, senders: Mapping[str, str | None]) -> str | None:
    order = day.orders.get(event.order) if event.order else None
    vehicles = {event.vehicle or sender, senders.get(event.event) if event.event else sender}
    is_own = vehicles == {sender} and (not event.order or (order and sender in order.vehicles))
    return None if is_own else f": This token is only for {sender} and its own orders."


def _fault(day: LiveDay, event: Event, clock: Clock) -> str | None:
    zones = [zone.id for zone in day.settings.zones]
    if event.vehicle and event.vehicle not in day.vehicles:
        return f".vehicle: The day has no vehicle {event.vehicle!r}. Check it."
    if event.order and event.order not in day.orders and not _is_pending(day, event.order):
        return f".order: The day has no order {event.order!r}. Check it."
    if event.zone and event.zone not in zones:
        return f".zone: The day has no zone {event.zone!r}. {suggestion(event.zone, zones)}"
    if event.metadata is not None and len(encode_json(event.metadata)) > _MOST_METADATA_BYTES:
        return ".metadata: It is over 4 kB. Send a link to it instead."
    if event.type == "position" and not _is_like_the_depots(day, event.location or Location()):
        return ".location: Give the kind of coordinates that the day's depots have."
    return None if event.type == "void" else _time_fault(day, event, clock)


def _is_pending(day: LiveDay, order: str) -> bool:
    return any(each.id == order for pending in day.pending.values() for each in pending.change.add_orders)


def _is_like_the_depots(day: LiveDay, position: Location) -> bool:
    depot, matrix = day.job.depots[0].location, day.travel.durations_s
    if position.index is not None and matrix:
        return position.index < len(matrix)
    kinds = {
        "globe": None not in (position.lat, position.lon),
        "plane": None not in (position.x_km, position.y_km),
    }
    if depot.lat is None and depot.x_km is None and not depot.needs_finding:
        return sum(kinds.values()) == 1
    return kinds["globe" if depot.x_km is None else "plane"] and not all(kinds.values())


def _time_fault(day: LiveDay, event: Event, clock: Clock) -> str | None:
    at, (opens, closes) = day.seconds(event.at), day.hours
    if not day.is_near(at):
        hours = f"{day.time(opens).isoformat()} to {day.time(closes).isoformat()}"
        return f".at: It lies over six hours outside the day's hours, {hours}. Check the device's clock."
    if day.is_near(clock.real) and at > clock.real + _MOST_AHEAD_S:
        return ".at: It lies over five minutes ahead. Check the device's clock."
    if event.type == "delayed" and event.until and day.seconds(event.until) > closes + 4 * MARGIN_S:
        return ".until: It lies over a day after the day's hours. Correct it, or report `broke_down`."
    return None


def with_events(day: LiveDay, events: Sequence[Event]) -> LiveDay:
    """Returns the day with these events, in any order. It keeps only what bears on its state."""
    logs, trails, excursions = (
        dict[str, tuple[Report, ...]](),
        dict[str, Trail](),
        dict[str, tuple[Report, ...]](),
    )
    voids, orders = dict[str, tuple[str, ...]](), dict[str, OrderRecord]()
    ranges = {zone.id: (zone.min_c, zone.max_c) for zone in day.settings.zones}
    for event in events:
        vehicle, report = event.vehicle or "", _report(day, event)
        if event.type == "void":
            mistake = event.event or ""
            voids[mistake] = tuple(sorted({*(voids.get(mistake) or day.voids.get(mistake, ())), event.id}))
        elif event.type in ("position", "temperature"):
            old = trails.get(vehicle) or day.trails.get(vehicle) or Trail(report.at)
            trail = replace(old, heard_at=max(old.heard_at, report.at))
            trails[vehicle] = _with_position(day, vehicle, trail, report) if report.location else trail
            if event.type == "temperature" and _is_outside(
                event.celsius or 0, *ranges.get(event.zone or "", (None, None))
            ):
                name = f"{report.at // HOUR} {vehicle}"
                excursions[name] = (*(excursions.get(name) or day.excursions.get(name, ())), report)
        else:
            logs[vehicle] = (*(logs.get(vehicle) or day.logs.get(vehicle, ())), report)
        if (
            report.order
            and (record := orders.get(report.order) or day.orders.get(report.order))
            and vehicle not in record.vehicles
        ):
            orders[report.order] = replace(record, vehicles=tuple(sorted({*record.vehicles, vehicle})))
    tables: dict[str, Any] = {
        "logs": {name: _in_turn(*reports) for name, reports in logs.items()},
        "excursions": {name: _in_turn(*reports) for name, reports in excursions.items()},
        "trails": trails,
        "voids": voids,
        "orders": orders,
    }
    changed: dict[str, Any] = {
        name: {**getattr(day, name), **records} for name, records in tables.items() if records
    }
    return replace(day, closing=None if logs or voids else day.closing, **changed) if changed else day


def _with_position(day: LiveDay, vehicle: str, trail: Trail, report: Report) -> Trail:
    left_by, at_depot = trail.left_by, {*trail.at_depot}
    if (km := kilometres_between(day.depot_of(vehicle).location, report.location)) is not None:
        if km > _YARD_KM:
            left_by = min(left_by or report.at, report.at)
        else:
            at_depot.add(report.at - report.at % _SIGHTING_S)
    return replace(
        trail,
        positions=_in_turn(*trail.positions, report)[-_POSITIONS_KEPT:],
        left_by=left_by,
        at_depot=tuple(sorted(each for each in at_depot if not left_by or each < left_by)),
    )


def _report(day: LiveDay, event: Event) -> Report:
    is_visit, is_reading = event.type in VISITS, event.type == "temperature"
    return Report(
        at=day.seconds(event.at),
        id=event.id,
        type=event.type,
        order=event.order if is_visit or is_reading else None,
        until=day.seconds(event.until) if event.until and event.type == "delayed" else None,
        location=event.location if event.type == "position" else None,
        zone=event.zone if is_reading else None,
        celsius=event.celsius if is_reading else None,
        reason=event.reason if is_visit else None,
        metadata=event.metadata if is_visit else None,
    )


def _in_turn(*reports: Report) -> tuple[Report, ...]:
    return tuple(
        sorted(reports, key=lambda each: (each.at, (*_IN_A_SECOND, each.type).index(each.type), each.id))
    )


def _is_outside(celsius: float, least: float | None, most: float | None) -> bool:
    return (least is not None and celsius < least) or (most is not None and celsius > most)
