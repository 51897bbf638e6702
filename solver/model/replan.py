"""What has changed since a job was planned."""

from typing import Annotated, TypeVar

from pydantic import Field

from solver.model.fields import (
    EMPTY_IF_NULL,
    ByUnit,
    ByZone,
    Celsius,
    Count,
    Flag,
    Id,
    JobPart,
    Kilograms,
    Metadata,
    Money,
    Seconds,
    Text,
    Time,
    Url,
)
from solver.model.job import (
    AllowedWindows,
    Location,
    Order,
    Priority,
    Search,
    ServiceTime,
    Share,
    Travel,
    Uncertainty,
    VehicleType,
    Window,
)
from solver.model.limits import MAX_BREAKS_A_ROUTE, MAX_ORDERS, MAX_SKILLS, MAX_VEHICLE_TYPES
from solver.model.plan import PlannedBreak, PlannedStop

REPLACED_FIELDS = (
    *("name", "fleet", "travel", "not_before", "move_cost", "balance_cost", "service_time", "uncertainty"),
    *("on_time_target", "ambient_c", "auto_replan_s", "cut_off", "callback_url"),
)
"""Those of a job that a change replaces whole."""

Change = TypeVar("Change")
Changes = Annotated[list[Change], Field(max_length=MAX_ORDERS, fail_fast=True), EMPTY_IF_NULL]


class OrderChange(JobPart):
    """Each field given replaces the order's own, whole. Null takes it back to its default."""

    id: Id
    location: Location | None = None
    demand_kg: ByZone | None = None
    units: ByUnit | None = None
    pickup_kg: Kilograms | None = None
    splittable: Flag | None = None
    outsource_cost: Money | None = None
    outsourced: Flag | None = None
    service_s: Seconds | None = None
    preferred_window: Window | None = None
    allowed_window: Window | None = None
    allowed_windows: AllowedWindows | None = None
    """Either of these two replaces the other."""
    ready_at: Time | None = None
    packed_at: Time | None = None
    skills: Annotated[list[Id], Field(max_length=MAX_SKILLS, fail_fast=True)] | None = None
    depot: Id | None = None
    priority: Priority | None = None
    booked: Flag | None = None
    metadata: Metadata = None


class RouteProgress(JobPart):
    """How far a vehicle that has left has come."""

    route: Count
    """Its position in the plan's `routes`, from 0."""
    done: Changes[Id] = Field(default_factory=list)
    """The orders that it has delivered, in turn. Those of an earlier replan may be left out."""
    failed: Changes[Id] = Field(default_factory=list)
    free_at: Time
    """When it goes on from the last of these, or from its depot if there is none."""
    departure: Time | None = None
    """When its current trip really left, if that was not as planned."""
    trip: Count | None = None
    """The trip that it is on, if it has left on one with no stop done yet."""
    breaks: Annotated[list[PlannedBreak], Field(max_length=MAX_BREAKS_A_ROUTE, fail_fast=True)] | None = None
    """Those that it has taken. Left out: the ones planned before its last stop."""


class RouteEdit(JobPart):
    """A route's new stops. They leave any other route; its former ones, if on no route, are left out."""

    route: Count
    """Its position in the plan's `routes`. The positions after the last make new routes."""
    stops: Changes[PlannedStop] = Field(default_factory=list)
    vehicle_type: Id | None = None
    """Required for a new route."""


class JobChanges(JobPart):
    """Those that name no route."""

    add_orders: Changes[Order] = Field(default_factory=list)
    change_orders: Changes[OrderChange] = Field(default_factory=list)
    remove_orders: Changes[Id] = Field(default_factory=list)
    keep_plan: Flag | None = None
    """True: there is no search, and the plan is stored as these changes leave it."""
    name: Text | None = None
    fleet: Annotated[list[VehicleType], Field(max_length=MAX_VEHICLE_TYPES, fail_fast=True)] | None = None
    """Replaces the job's fleet."""
    travel: Travel | None = None
    """Replaces the job's travel, as when its matrices need rows for new addresses."""
    not_before: Time | None = None
    """No route leaves before this, unless it is locked."""
    move_cost: Money | None = None
    """What it is worth to keep an order on its route."""
    balance_cost: Money | None = None
    service_time: ServiceTime | None = None
    uncertainty: Uncertainty | None = None
    on_time_target: Share | None = None
    ambient_c: Celsius | None = None
    auto_replan_s: Seconds | None = None
    cut_off: Time | None = None
    search: Search | None = None
    """Each field given replaces the job's own."""
    callback_url: Url | None = None


class Replan(JobChanges):
    """Changes to a job and its plan. What is left out stays as it was, and null goes back to its default."""

    lock_routes: Changes[Count] = Field(default_factory=list)
    """Positions in the plan's `routes`, from 0. They stay locked in later replans."""
    unlock_routes: Changes[Count] = Field(default_factory=list)
    broken_down_routes: Changes[Count] = Field(default_factory=list)
    """Each one's vehicle leaves the fleet, and its orders need another."""
    mended_routes: Changes[Count] = Field(default_factory=list)
    """Each broke down on its way, and goes on at `not_before` with the orders that no other has taken."""
    progress: Changes[RouteProgress] = Field(default_factory=list)
    edit_routes: Changes[RouteEdit] = Field(default_factory=list)
