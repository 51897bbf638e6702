"""What a day is told, and what it answers."""

from datetime import date
from typing import Annotated, Any, Literal, TypeVar
from uuid import UUID

from pydantic import AfterValidator, AwareDatetime, Field

from solver.model.cold import ColdRecord
from solver.model.fields import Celsius, Id, JobPart, Metadata, Text, Time
from solver.model.job import Depot, Job, Location, Order, VehicleType
from solver.model.plan import PlannedStop
from solver.model.replan import Changes, JobChanges
from solver.model.result import BrokenRule, Outlasting, Result, ResultPart, Route, Unassigned
from solver.model.times import FIRST_YEAR, LAST_YEAR

MAX_EVENTS_A_BATCH = 10_000

Dated = TypeVar("Dated", bound=date)
EventType = Literal[
    "departed",
    "returned",
    "arrived",
    "delivered",
    "failed",
    "break_started",
    "break_ended",
    "position",
    "delayed",
    "broke_down",
    "mended",
    "temperature",
    "void",
]
VISITS = ("arrived", "delivered", "failed")
FURTHER_FIELDS: dict[EventType, tuple[str, ...]] = {
    "arrived": ("order",),
    "delivered": ("order",),
    "failed": ("order",),
    "position": ("location",),
    "delayed": ("until",),
    "temperature": ("zone", "celsius"),
    "void": ("event",),
}


def within_our_years(time: Dated) -> Dated:
    if not FIRST_YEAR < time.year <= LAST_YEAR:
        raise ValueError(f"Give a time in the years {FIRST_YEAR + 1} to {LAST_YEAR}.")
    return time


Moment = Annotated[Time, AfterValidator(within_our_years)]


class Event(JobPart):
    """Something that happened. Beside `id`, `type`, `vehicle` and `at`, it has the fields of its type."""

    id: Id
    """Of your choosing. A second event with the same id is ignored."""
    type: EventType
    vehicle: Id | None = None
    """Only a `void` may leave it out."""
    at: Moment
    order: Id | None = None
    location: Location | None = None
    until: Moment | None = None
    zone: Id | None = None
    celsius: Celsius | None = None
    event: Id | None = None
    """The id of the event that was a mistake."""
    reason: Text | None = None
    """Free text, such as "nobody home"."""
    metadata: Metadata = None
    """Any JSON of up to 4 kB, such as a link to a signature."""


class EventBatch(JobPart):
    events: list[Event] = Field(max_length=MAX_EVENTS_A_BATCH)


class UnreadEvents(JobPart):
    """Each is read on its own, so that one fault costs no other event."""

    events: list[Any] = Field(max_length=MAX_EVENTS_A_BATCH)


class EventOutcome(ResultPart):
    id: str | None
    outcome: Literal["accepted", "repeated", "rejected"]
    detail: str | None = None
    """Why it was rejected, and the cure."""


class EventOutcomes(ResultPart):
    events: list[EventOutcome]
    """In the order of the request."""


class Adoption(JobPart):
    from_job: UUID
    """A job that has ended with a plan."""


class NewDay(Job):
    """A job, whose `orders` may be empty; or else `from_job` alone. This model only describes the two."""

    depots: list[Depot] = Field(default_factory=list)
    fleet: list[VehicleType] = Field(default_factory=list)
    orders: list[Order] = Field(default_factory=list)
    from_job: UUID | None = None
    """A job that has ended with a plan, which becomes the day's first."""


class VehicleEdit(JobPart):
    """A vehicle's new stops. They leave any other route."""

    route: Id
    """The vehicle's name."""
    stops: Changes[PlannedStop] = Field(default_factory=list)


class DayChange(JobChanges):
    """It is a replan, with vehicles' names in place of positions. Events stand for its `progress`."""

    lock_routes: Changes[Id] = Field(default_factory=list)
    unlock_routes: Changes[Id] = Field(default_factory=list)
    broken_down_routes: Changes[Id] = Field(default_factory=list)
    mended_routes: Changes[Id] = Field(default_factory=list)
    edit_routes: Changes[VehicleEdit] = Field(default_factory=list)
    retry_orders: Changes[Id] = Field(default_factory=list)
    """Failed orders to try again: from the vehicle with their goods, or the depot once they are back."""
    now: Moment | None = None
    """In place of the clock."""


class Attempt(ResultPart):
    """A visit to an order's door."""

    at: AwareDatetime
    """When it ended, or began if no end is reported."""
    outcome: Literal["delivered", "failed"]
    vehicle: str
    reason: str | None = None
    metadata: Any = None
    """The event's own, untouched."""
    presumed: bool = False
    """Nobody has reported it, and its vehicle is taken to have kept to the plan."""


class OrderState(ResultPart):
    """It is what a tracking page shows. An order in parts is told by its first part still to come."""

    order: str
    status: Literal["planned", "aboard", "delivered", "failed", "cancelled", "unassigned"]
    vehicle: str | None = None
    eta: AwareDatetime | None = None
    """When its service is expected to start, or did."""
    eta_from: AwareDatetime | None = None
    """Nine times in ten it starts between this and `eta_to`. Null once it has."""
    eta_to: AwareDatetime | None = None
    stops_before: int | None = None
    """How many the vehicle has to make first."""
    cold: ColdRecord | None = None
    """Null unless it is on a route, or its goods have been."""
    attempts: list[Attempt] = Field(default_factory=list)


class Transfer(ResultPart):
    order: str
    from_vehicle: str | None
    to_vehicle: str | None
    """Null for none."""


class BoxNotice(ResultPart):
    box: str
    zone: str
    orders: list[str]


class BoxNews(ResultPart):
    """What a plan asks of the packers. Only boxes with goods that are packed, or have left, are listed."""

    to_open: list[BoxNotice] = Field(default_factory=list)
    to_pack: list[BoxNotice] = Field(default_factory=list)
    to_relabel: list[BoxNotice] = Field(default_factory=list)


class DockMove(ResultPart):
    vehicle: str
    trip: int
    from_dock: int | None
    to_dock: int | None
    loads_from: AwareDatetime


class PlanNews(ResultPart):
    """What a plan changed of the one before. The lists hold orders' ids."""

    cost: float
    added: list[str]
    cancelled: list[str]
    altered: list[str]
    moved: list[Transfer]
    to_pack_again: list[str]
    new_sheets: list[str]
    """The vehicles whose drivers need another sheet."""
    boxes: BoxNews = Field(default_factory=BoxNews)
    docks: list[DockMove] = Field(default_factory=list)
    """The trips that are to load at another dock, or at another time."""


def merged_news(versions: list[PlanNews]) -> PlanNews:
    """Returns the news of some versions that share an entry, the oldest first, as one."""
    fields = ("added", "cancelled", "altered", "to_pack_again", "new_sheets")
    lists = {
        field: [*dict.fromkeys(name for each in versions for name in getattr(each, field))]
        for field in fields
    }
    return versions[-1].model_copy(update=lists)


class Alert(ResultPart):
    """Something that needs a person."""

    kind: Literal["unassigned", "broke_down", "temperature", "outlasting", "failed", "silent", "late"]
    order: str | None = None
    vehicle: str | None = None
    eta: AwareDatetime | None = None
    seconds: int = 0
    """By how much it is late or outlasts its box, or how long it has been silent."""


class VehicleState(ResultPart):
    vehicle: str
    vehicle_type: str
    status: Literal["idle", "at_depot", "out", "finished", "broken_down"]
    heard_at: AwareDatetime | None = None
    """The time of its latest event."""
    held_until: AwareDatetime | None = None
    """By a delay that it has not moved on from."""
    position: Location | None = None
    """As reported since its last stop."""


class Overview(ResultPart):
    """A day at one moment."""

    now: AwareDatetime
    alerts: list[Alert]
    """The worst first."""
    vehicles: list[VehicleState]
    plan: Result


class Preview(ResultPart):
    """The vehicles and orders that a change touches, as it would leave them."""

    routes: list[Route]
    unassigned: list[Unassigned]
    broken_rules: list[BrokenRule]
    outlasting: list[Outlasting]
