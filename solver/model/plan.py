"""A plan that the user gives: to start from, or to have priced."""

from bisect import bisect_right
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from functools import cache
from itertools import accumulate
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field, model_validator

from solver.model.fields import ByZone, Count, Flag, Id, JobPart, Kilograms, Time
from solver.model.limits import MAX_BREAKS_A_ROUTE, MAX_LISTED_BOXES, MAX_ORDERS
from solver.model.result import Outcome, Result, Route, Stop, Trip


class _LikeResult(JobPart):
    """Takes the matching part of a result as it stands, and still refuses a misspelt field."""

    model_config = ConfigDict(json_schema_extra={"additionalProperties": True})
    result_part: ClassVar[type[BaseModel]]

    @model_validator(mode="before")
    @classmethod
    def _without_derived_fields(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        derived = _derived_fields(cls)
        return {name: member for name, member in value.items() if name not in derived}


@cache
def _derived_fields(model: type[_LikeResult]) -> set[str]:
    return model.result_part.model_fields.keys() - model.model_fields.keys()


class PlannedStop(_LikeResult):
    result_part = Stop

    order: Id
    start: Time | None = None
    """When service starts."""
    trip: Count | None = None
    """Counted from 0. Left out, it is that of the stop before."""
    demand_kg: ByZone | None = None
    """Its part of a `splittable` order. Left out, it is all that other stops do not bring."""
    status: Outcome | None = None
    """The vehicle has been there. Such stops come first, on a route with `free_at`."""
    loaded_at: Time | None = None
    """When its goods left the depot, if an earlier trip of this vehicle took them and did not deliver."""


class PlannedTrip(_LikeResult):
    result_part = Trip

    departure: Time | None = None
    """That of trip 0 is not read: it is the route's own `departure`."""
    carried_kg: Kilograms = 0
    """Of a trip that has left: what is aboard for none of its stops, such as cancelled goods."""


class PlannedBreak(JobPart):
    start: Time
    end: Time


class PlannedRoute(_LikeResult):
    result_part = Route

    vehicle_type: Id
    vehicle: Id | None = None
    """Its name, which the route keeps."""
    stops: list[PlannedStop] = Field(max_length=MAX_ORDERS, fail_fast=True)
    departure: Time | None = None
    trips: Annotated[list[PlannedTrip], Field(max_length=MAX_ORDERS, fail_fast=True)] | None = None
    """By the stops' `trip`."""
    breaks: Annotated[list[PlannedBreak], Field(max_length=MAX_BREAKS_A_ROUTE, fail_fast=True)] | None = None
    """All that it takes. Left out, they are chosen."""
    locked: Flag = False
    """It keeps its stops and any times given, and takes a vehicle of the fleet."""
    broken_down: Flag = False
    """Its vehicle is taken off the fleet's `count`, and its orders need another."""
    retime: Flag = False
    """Its times after the departure give way where they do not fit, and it may break a rule about time."""
    free_at: Time | None = None
    """It is under way, and goes on at this time from its last stop with a `status`."""
    current_trip: Count | None = None
    """Left out, it is that stop's trip. On a later one, the vehicle goes on from its depot."""
    observed: Flag = False
    """The times of what has happened were recorded, and so stand even where a service was cut short."""
    arrives_at: Time | None = None
    """When it reaches its trip's next stop, or else the depot. `free_at` gives way to this."""

    def trip_numbers(self) -> list[int]:
        return [*accumulate((stop.trip or 0 for stop in self.stops), max)]

    def trip_under_way(self) -> int:
        visited = (trip for stop, trip in zip(self.stops, self.trip_numbers(), strict=True) if stop.status)
        return max([self.current_trip or 0, *visited])

    def departure_of(self, trip: int) -> datetime | None:
        trips = self.trips or []
        return self.departure if not trip else trips[trip].departure if trip < len(trips) else None

    def settled_stops(self) -> list[PlannedStop]:
        """The first ones, which no search may take off this vehicle."""
        if self.broken_down:
            return [stop for stop in self.stops if stop.status]
        if self.locked or not self.free_at:
            return self.stops if self.locked else []
        return self.stops[: bisect_right(self.trip_numbers(), self.trip_under_way())]

    @property
    def takes_a_vehicle_off(self) -> bool:
        """Whether its vehicle is lost to the day, with no route in the result to show for it."""
        is_out_empty = self.retime and bool(self.locked or self.free_at)
        return (self.broken_down or is_out_empty) and not self.settled_stops()

    def forget_times(self) -> None:
        """But for what has happened."""
        if self.free_at:
            self.trips = self.trips and self.trips[: self.trip_under_way() + 1]
            self.breaks = [rest for rest in self.breaks or () if is_no_later(rest.end, self.free_at)] or None
        else:
            self.departure = self.trips = self.breaks = None
        for stop in self.stops:
            stop.start = stop.start if stop.status else None


class PlannedContent(JobPart):
    order: Id
    kg: Kilograms


class PlannedBox(JobPart):
    box: Id
    zone: Id
    contents: list[PlannedContent] = Field(max_length=MAX_ORDERS, fail_fast=True)


class Plan(_LikeResult):
    """Routes, with or without their times. The other fields of a result are ignored."""

    result_part = Result

    routes: list[PlannedRoute] = Field(max_length=MAX_ORDERS, fail_fast=True)
    packing: Annotated[list[PlannedBox], Field(max_length=MAX_LISTED_BOXES, fail_fast=True)] | None = None
    """The boxes so far. Those with an order that is packed or has left stay whole if they can. Left out,
    they are those of the trips."""


def boxes_of(plan: Mapping[str, Any]) -> list[Any]:
    """Of a plan or a result, as it was written."""
    if plan.get("packing") is not None:
        return list(plan["packing"])
    return [
        box
        for route in plan["routes"]
        for trip in route.get("trips") or ()
        for box in trip.get("packing") or ()
    ]


def with_boxes(plan: Any) -> Any:
    """One that is malformed is left for its own model to refuse."""
    with suppress(AttributeError, KeyError, TypeError):
        if "packing" not in plan and (boxes := boxes_of(plan)):
            return plan | {"packing": boxes}
    return plan


def is_no_later(time: datetime, other: datetime) -> bool:
    """One that lacks an offset is on the other's clock."""
    time = time.replace(tzinfo=time.tzinfo or other.tzinfo)
    return time <= other.replace(tzinfo=other.tzinfo or time.tzinfo)
