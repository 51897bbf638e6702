"""What a day stores: its orders, its plan and what its vehicles have reported.

Nothing that follows from these is stored. `state` works out where goods and vehicles are, which is why the
order in which events arrive cannot matter. Times are whole seconds since 1970.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cached_property
from typing import Any, Literal, NamedTuple
from uuid import UUID
from zoneinfo import ZoneInfo

from pydantic import Field

from solver.model import Job, Result
from solver.model.day import DayChange, EventType
from solver.model.geocodes import Geocode
from solver.model.job import Depot, Location, Order, Travel, VehicleType, Window
from solver.model.result import Box, Changes, SearchReport
from solver.model.roads import FoundLocation
from solver.model.rules import Reason
from solver.model.times import END_OF_TIME, to_seconds, to_span, to_time, working_hours
from solver.model.units import HOUR, to_grams
from solver.travel.traffic import Span

MARGIN_S = 6 * HOUR
"""How far outside its working hours a day may be said to be under way."""


class Goods(NamedTuple):
    """What one stop brings: an order, or a part of one."""

    order: str
    part: int = 0


class Stamp(NamedTuple):
    """When a plan changed. The two differ if the request stated a `now`, as in a rehearsal."""

    stated: int
    actual: int


class Figures(NamedTuple):
    cost: float = 0
    spoilage: float = 0
    late_minutes: float = 0


class Leg(NamedTuple):
    """A measured drive between two places, each named as `legs.place_key` does."""

    origin: str
    destination: str
    metres: int
    seconds: int


@dataclass(frozen=True, slots=True)
class Stop:
    goods: Goods
    start: int
    grams: int
    batch: int = 0
    """As `OrderRecord.batches` had it."""
    since: Stamp | None = None
    """When it joined this trip. None if that was long before any vehicle could leave."""
    is_at_risk: bool = False
    """The plan itself has it late, or outlasting its box."""


@dataclass(frozen=True, slots=True)
class Withdrawal:
    """A stop that a trip once had. Its goods are aboard if the trip turns out to have left before then."""

    stop: Stop
    trip: int
    until: Stamp


@dataclass(frozen=True, slots=True)
class Trip:
    departure: int
    finish: int
    stops: tuple[Stop, ...]
    boxes: tuple[Box, ...] = ()
    dock: int | None = None


@dataclass(frozen=True, slots=True)
class VehicleRecord:
    """A vehicle with its part of the current plan."""

    vehicle_type: str
    number: int
    """Its place among the day's vehicles."""
    trips: tuple[Trip, ...] = ()
    breaks: tuple[Span, ...] = ()
    withdrawals: tuple[Withdrawal, ...] = ()
    is_locked: bool = False
    switches: tuple[tuple[Stamp, bool], ...] = ()
    """When changes took it off the road (true) or gave it back."""
    legs: tuple[Leg, ...] = ()
    """Kept so that no later pin, map or erasure changes what it has driven."""
    figures: Figures = field(default_factory=Figures)
    geometry: str | None = None
    given_route: int | None = None
    retired_type: VehicleType | None = None
    """Set once the fleet no longer has it, as a late report may yet show that it had left."""


@dataclass(frozen=True, slots=True)
class BookingTerms:
    """What a booking adds to its order. Its slot is the order's own window, so the two cannot disagree."""

    request_sha256: str
    key_sha256: str | None = None
    expires_at: float | None = None
    has_lapsed: bool = False


class LeftOut(NamedTuple):
    reason: Reason
    detail: str


@dataclass(frozen=True, slots=True)
class OrderRecord:
    stated: Order
    number: int
    """Its place among the day's orders."""
    is_cancelled: bool = False
    geocode: Geocode | None = None
    parts: Mapping[int, Mapping[str, float]] | None = None
    """The kilograms of each by zone, under a number that no other part has had. None if it is whole."""
    batches: Mapping[int, int] | None = None
    """By part, how often fresh goods have replaced some that were stranded."""
    vehicles: tuple[str, ...] = ()
    """All whose plans or reports may name it, so that a question about it reads no others."""
    left_out: Mapping[int, LeftOut] | None = None
    """By part, why the last search found it no place."""
    retried_until: int = 0
    """A failed visit up to this time does not settle it."""
    booking: BookingTerms | None = None
    former_addresses: tuple[str, ...] = ()
    """So that an erasure finds their pins."""
    changed_in: int = 0
    """The first version that has it as it is stated."""

    def goods(self) -> list[Goods]:
        return [Goods(self.stated.id, part) for part in self.parts or (0,)]

    def demand_of(self, part: int) -> Mapping[str, float]:
        return self.parts[part] if self.parts else self.stated.demand_kg

    def grams_of(self, part: int) -> int:
        return sum(map(to_grams, self.demand_of(part).values()))

    def batch_of(self, part: int) -> int:
        return self.batches.get(part, 0) if self.batches else 0

    def label_of(self, part: int) -> str | None:
        """Returns words such as `2 of 3`, or None for a whole order."""
        return f"{[*self.parts].index(part) + 1} of {len(self.parts)}" if self.parts else None

    @property
    def only_collects(self) -> bool:
        """Whether it needs nothing from a depot, and so may join or leave a trip under way."""
        stated = self.stated
        return stated.pickup_kg > 0 and not (any(stated.demand_kg.values()) or stated.units)


@dataclass(frozen=True, slots=True)
class Report:
    """An event, on the day's clock and without what its vehicle's log implies."""

    at: int
    id: str
    type: EventType
    order: str | None = None
    until: int | None = None
    location: Location | None = None
    zone: str | None = None
    celsius: float | None = None
    reason: str | None = None
    metadata: Any = None


@dataclass(frozen=True, slots=True)
class Trail:
    """What is kept of a vehicle's many positions and readings."""

    heard_at: int
    positions: tuple[Report, ...] = ()
    left_by: int | None = None
    """When it was first seen away from its depot."""
    at_depot: tuple[int, ...] = ()
    """When it was seen there before that, rounded down to five minutes."""


@dataclass(frozen=True, slots=True)
class PendingChange:
    change: DayChange
    is_automatic: bool = False
    is_free: bool = False
    """Nobody relies on the plan yet, so its search need not keep orders on their vehicles."""


@dataclass(frozen=True, slots=True)
class RunningSearch:
    job: UUID
    purpose: Literal["first", "changes", "improving"]
    version: int
    """The one that it started from."""
    last_change: int = 0
    aliases: Mapping[str, Goods | None] = field(default_factory=dict)
    """What each id that is no order's own stands for. None for an earlier attempt."""


@dataclass(frozen=True, slots=True)
class JobReport:
    """What the last search said beside its routes."""

    version: int
    search: SearchReport
    warnings: tuple[str, ...] = ()
    parent_job: str | None = None
    changes: Changes | None = None
    vehicles: tuple[str | None, ...] = ()
    """In the order of its routes."""


@dataclass(frozen=True, slots=True)
class Head:
    """Where the day stands as a whole."""

    zone: str
    """An IANA name, or else seconds east of UTC."""
    assumed_opening: int
    depot_places: Mapping[str, Geocode] = field(default_factory=dict)
    version: int = 0
    made_at: int = 0
    """The day's now when that version was made."""
    shared_since: int | None = None
    """The first of the versions that share the latest entry of the history, if it is shared."""
    job: UUID | None = None
    planned_version: int = 0
    planned: Figures | None = None
    changes: int = 0
    search: RunningSearch | None = None
    restarts: int = 0
    """How often events have overtaken the search for the same changes."""
    error: str | None = None
    has_bookings: bool = False
    has_packed: bool = False
    is_cut_off: bool = False
    needs_improving: bool = False
    next_lapse: float | None = None
    auto_replanned_at: float = 0


class DayJob(Job):
    """A job that may have no orders."""

    orders: list[Order] = Field(default_factory=list)


@dataclass(frozen=True)
class LiveDay:
    head: Head
    settings: DayJob
    """As stated, without the orders, the plan and the travel."""
    travel: Travel
    """Apart from the settings, as its matrices may be large and seldom change."""
    report: JobReport | None = None
    closing: Result | None = None
    """The day as driven, if release 0.3.0 erased a place in it before legs were kept. Any news ends it."""
    orders: Mapping[str, OrderRecord] = field(default_factory=dict)
    vehicles: Mapping[str, VehicleRecord] = field(default_factory=dict)
    logs: Mapping[str, tuple[Report, ...]] = field(default_factory=dict)
    """By vehicle and in turn, its events but for positions and readings."""
    trails: Mapping[str, Trail] = field(default_factory=dict)
    excursions: Mapping[str, tuple[Report, ...]] = field(default_factory=dict)
    """The readings outside their zone's range, under an hour since 1970, a space and a vehicle."""
    voids: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By an event's id, those of the events that call it a mistake."""
    pending: Mapping[str, PendingChange] = field(default_factory=dict)
    """By number, the changes that no plan has yet."""

    @cached_property
    def zone(self) -> tzinfo:
        name = self.head.zone
        return timezone(timedelta(seconds=int(name))) if name[0] in "+-" else ZoneInfo(name)

    @cached_property
    def job(self) -> DayJob:
        """The settings, with all that a job would take from its orders or a map fixed for the day."""
        shifts = (to_span(each.shift, self.zone)[0] for each in self.settings.fleet)
        opens = self.time(min([self.head.assumed_opening, *filter(None, shifts)]))

        def fixed(depot: Depot) -> Depot:
            window = depot.window or Window()
            return depot.model_copy(
                update={
                    "window": Window.model_construct(start=window.start or opens, end=window.end),
                    "location": located(depot.location, self.head.depot_places.get(depot.id)),
                }
            )

        return self.settings.model_copy(
            update={"depots": [*map(fixed, self.settings.depots)], "travel": self.travel}
        )

    @cached_property
    def hours(self) -> Span:
        """From the first opening to the last closing. With none, it lasts 24 hours or as its plan does."""
        spans = working_hours(self.job)
        opens, closes = min(start for start, _ in spans), max(end for _, end in spans)
        if closes == END_OF_TIME:
            finishes = (each.trips[-1].finish for each in self.vehicles.values() if each.trips)
            closes = max([opens + 24 * HOUR, *finishes])
        return opens, closes

    def is_near(self, time: float) -> bool:
        """Whether this time lies in the day's hours, or within the margin round them."""
        return self.hours[0] - MARGIN_S <= time <= self.hours[1] + MARGIN_S

    def is_void(self, event_id: str) -> bool:
        """Whether an event calls this one a mistake, and has not been called one itself."""
        return any(each not in self.voids for each in self.voids.get(event_id, ()))

    @cached_property
    def _types(self) -> dict[str, VehicleType]:
        return {each.id: each for each in self.settings.fleet}

    def type_of(self, vehicle: str) -> VehicleType:
        record = self.vehicles[vehicle]
        return record.retired_type or self._types[record.vehicle_type]

    def depot_of(self, vehicle: str, *, at_end: bool = False) -> Depot:
        """Returns where it loads, or else where its last trip ends."""
        own = self.type_of(vehicle)
        name = (own.end_depot if at_end else None) or own.depot
        return next(depot for depot in self.job.depots if name in (None, depot.id))

    def place_of(self, order: str) -> Location:
        record = self.orders[order]
        return located(record.stated.location, record.geocode, self.job.depots[0].location)

    def time(self, seconds: int) -> datetime:
        return to_time(seconds, self.zone)

    def seconds(self, time: datetime) -> int:
        return to_seconds(time, self.zone)

    @property
    def is_planning(self) -> bool:
        return bool(self.pending or self.head.search or self.head.needs_improving)


def located(stated: Location, geocode: Geocode | None, stand_in: Location | None = None) -> Location:
    """Returns the place where its address was found. One that was not found borrows the `stand_in`."""
    if not stated.needs_finding or (geocode is None and stand_in is None):
        return stated
    geocode = geocode or Geocode(match="none")
    where = stand_in if stand_in and geocode.lat is None else geocode
    return FoundLocation(lat=where.lat, lon=where.lon, address=stated.address, geocode=geocode)


def name_of_zone(zone: tzinfo) -> str:
    if isinstance(zone, ZoneInfo):
        return zone.key
    return f"{(zone.utcoffset(None) or timedelta()).total_seconds():+.0f}"
