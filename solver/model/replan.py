"""What has changed since a job was planned."""

from typing import Annotated, Any

from pydantic import Field

from solver.model.fields import Count, Id, JobPart, Kilograms, Metadata, Money, Seconds, Text, Time, Url
from solver.model.job import Location, Order, Priority, Search, Travel, VehicleType, Window
from solver.model.limits import MAX_ORDERS, MAX_SKILLS, MAX_VEHICLE_TYPES, MAX_ZONES


def _list_of_changes() -> Any:
    return Field(default_factory=list, max_length=MAX_ORDERS, fail_fast=True)


class OrderChange(JobPart):
    """Each field given replaces the order's own, whole. Null takes it back to its default."""

    id: Id
    location: Location | None = None
    demand_kg: Annotated[dict[Id, Kilograms], Field(max_length=MAX_ZONES)] | None = None
    service_s: Seconds | None = None
    preferred_window: Window | None = None
    allowed_window: Window | None = None
    skills: Annotated[list[Id], Field(max_length=MAX_SKILLS, fail_fast=True)] | None = None
    priority: Priority | None = None
    metadata: Metadata = None


class Replan(JobPart):
    """Changes to a job and its plan. What is left out stays as it was, and null goes back to its default."""

    add_orders: list[Order] = _list_of_changes()
    change_orders: list[OrderChange] = _list_of_changes()
    remove_orders: list[Id] = _list_of_changes()
    lock_routes: list[Count] = _list_of_changes()
    """Positions in the plan's `routes`, from 0. They stay locked in later replans."""
    unlock_routes: list[Count] = _list_of_changes()
    broken_down_routes: list[Count] = _list_of_changes()
    """Each one's vehicle leaves the fleet, and its orders need another."""
    name: Text | None = None
    fleet: Annotated[list[VehicleType], Field(max_length=MAX_VEHICLE_TYPES, fail_fast=True)] | None = None
    """Replaces the job's fleet."""
    travel: Travel | None = None
    """Replaces the job's travel, as when its matrices need rows for new addresses."""
    not_before: Time | None = None
    """No route leaves before this, unless it is locked."""
    move_cost: Money | None = None
    """What it is worth to keep an order on its route."""
    search: Search | None = None
    """Each field given replaces the job's own."""
    callback_url: Url | None = None
