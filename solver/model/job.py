"""The job's fields. The default prices are illustrative, and a result names each one that it assumed."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from solver.model.fields import (
    EMPTY_IF_NULL,
    NO_KEYS_IF_NULL,
    WHOLE,
    ByUnit,
    ByZone,
    Capacity,
    Celsius,
    Count,
    Flag,
    Id,
    JobPart,
    Kilograms,
    Metadata,
    Money,
    Number,
    Rate,
    Seconds,
    Skills,
    SpeedFactor,
    Text,
    Time,
    Url,
)
from solver.model.limits import (
    MAX_ALLOWED_WINDOWS,
    MAX_BREAK_RULES,
    MAX_DEPOTS,
    MAX_ORDERS,
    MAX_SPREAD,
    MAX_THREADS,
    MAX_TIME_LIMIT_S,
    MAX_TRAFFIC_PERIODS,
    MAX_TRIPS,
    MAX_VEHICLE_TYPES,
    MAX_WORKERS,
    MAX_ZONES,
)
from solver.model.matrices import Matrix
from solver.model.plan import Plan, with_boxes
from solver.model.units import whole

Algorithm = Literal["hybrid", "issa", "ssa", "ga", "exact"]
Profile = Literal["van", "truck"]
Priority = Annotated[int, Field(strict=True, ge=-1_000_000_000, le=1_000_000_000), WHOLE]
Spread = Annotated[Number, Field(ge=0, le=MAX_SPREAD)]


def _not_a_percentage(share: Any) -> Any:
    if isinstance(share, int | float) and 1 < share <= 100:
        raise ValueError(f"Give a share from 0 to 1, and not a percentage: {share / 100:g}.")
    return share


Share = Annotated[Number, Field(gt=0, le=1), BeforeValidator(_not_a_percentage)]

_ZONE_FIELDS = ("price_per_kg", "loss_rate_per_hour", "box_capacity_kg", "box_coolant_cost")
_STANDARD_ZONES = {
    "C1": (10.0, 0.004, 30.0, 1.0),
    "C2": (20.0, 0.005, 30.0, 1.5),
    "F1": (35.0, 0.002, 25.0, 2.0),
    "F2": (50.0, 0.001, 25.0, 3.0),
}


class Location(JobPart):
    """A place. A job uses one kind: `lat` and `lon` or an `address`, `x_km` and `y_km`, or `index`."""

    lat: Annotated[Number, Field(ge=-90, le=90)] | None = None
    lon: Annotated[Number, Field(ge=-180, le=180)] | None = None
    x_km: Annotated[Number, Field(ge=-50_000, le=50_000)] | None = None
    y_km: Annotated[Number, Field(ge=-50_000, le=50_000)] | None = None
    index: Count | None = None
    """The row and column in the travel matrices, from 0. Coordinates may stand beside it, for maps."""
    address: Text | None = None
    """One line, looked up in the operator's map. Beside coordinates or an `index`, it is only a label."""

    @property
    def needs_finding(self) -> bool:
        return bool(self.address) and self.lat is None and self.x_km is None and self.index is None


class Window(JobPart):
    """A span of time; both ends count, and either may be left out."""

    start: Time | None = None
    end: Time | None = None


AllowedWindows = Annotated[list[Window], Field(max_length=MAX_ALLOWED_WINDOWS, fail_fast=True)]


class Depot(JobPart):
    id: Id
    location: Location
    window: Window | None = None
    """Routes leave and return inside it."""
    loading_s: Seconds = 0
    """The least time here between two trips, breaks apart."""
    docks: Annotated[Count, Field(ge=1)] | None = None
    """At most so many vehicles load at once. Every trip holds one for the `loading_s` before it leaves."""


class BreakRule(JobPart):
    """A break that drivers are owed. Give either `window` or `after_s`."""

    duration_s: Annotated[Seconds, Field(ge=1)]
    window: Window | None = None
    """A route that leaves before it and finishes after it takes a break that starts in it."""
    owed_after_s: Seconds = 21_600
    """A route that is longer than this also takes that break if it is at work at any time in the `window`."""
    after_s: Annotated[Seconds, Field(ge=60)] | None = None
    """No stretch of the route without such a break is longer."""


class VehicleType(JobPart):
    id: Id
    capacity_kg: Capacity
    depot: Id | None = None
    """Where its routes start and end; the first depot if left out."""
    count: Count | None = None
    """How many there are; as many as needed if left out."""
    vehicles: Annotated[list[Id], Field(max_length=MAX_ORDERS, fail_fast=True)] | None = None
    """Their names, such as plates, in place of `count`. Left out or empty: `van-1`, `van-2` and so on."""
    max_boxes: Count | None = None
    fixed_cost: Money = 200
    """Paid for each route."""
    cost_per_km: Money = 1.5
    cost_per_hour: Money = 0
    """Labour, from departure to return."""
    fuel_empty_l_per_km: Rate = 0.165
    fuel_full_l_per_km: Rate = 0.377
    shift: Window | None = None
    max_duration_s: Seconds | None = None
    """The longest time from departure to return."""
    skills: Skills = Field(default_factory=list)
    breaks: Annotated[list[BreakRule], Field(max_length=MAX_BREAK_RULES, fail_fast=True), EMPTY_IF_NULL] = (
        Field(default_factory=list)
    )
    max_trips: Annotated[int, Field(strict=True, ge=1, le=MAX_TRIPS), WHOLE] = 1
    """With more than one, it may return to its depot, reload and leave again."""
    speed_factor: SpeedFactor = 1
    """Its speed over that of the job's travel, in whole hundredths."""
    end_depot: Id | None = None
    """Where its last trip ends; its own depot if left out."""
    returns: Flag = True
    """False: its route ends when its last service does."""
    max_stops: Count | None = None
    """For the whole route."""
    max_distance_km: Annotated[Number, Field(ge=0, le=1e7)] | None = None
    """For the whole route."""
    overtime_after_s: Seconds | None = None
    overtime_per_hour: Money = 0
    """On top of `cost_per_hour`, for the paid time beyond `overtime_after_s`."""
    paid_from_shift: Flag = False
    """True: paid time starts at `shift.start`, and not at the departure."""
    max_units: Annotated[ByUnit, NO_KEYS_IF_NULL] = Field(default_factory=dict)
    """Further capacities by name, such as litres or pallets. A unit that is not listed has no limit."""
    compartments: Annotated[ByZone, NO_KEYS_IF_NULL] = Field(default_factory=dict)
    """Refrigerated room in kilograms, by zone id. Its goods have no box and no hold time; 0 bars them."""
    cooling_per_hour: Money = 0
    """Paid from departure to finish, as part of `refrigeration`."""

    @model_validator(mode="after")
    def _count_the_named(self) -> Self:
        if self.vehicles and self.count is None:
            self.__dict__["count"] = len(self.vehicles)  # Assignment would mark the field as stated.
        return self


class Zone(JobPart):
    """A temperature zone. Omitted fields take the values of the default zone with this id, else of C2."""

    id: Id
    name: Id | None = None
    """What drivers and the page call it. Left out, the default zones are chilled and frozen."""
    # Factories keep these out of the published schema, where a generated client would send them.
    price_per_kg: Money = Field(default_factory=float)
    loss_rate_per_hour: Rate = Field(default_factory=float)
    time_sensitivity: Annotated[Number, Field(ge=0.1, le=10)] = 1
    """The power to which the hours aboard are raised in the damage cost."""
    box_capacity_kg: Capacity | None = None
    """Null for goods that need no box."""
    box_coolant_cost: Money = Field(default_factory=float)
    hold_s: Seconds | None = 43_200
    """How long a box keeps its temperature; null for no limit."""
    temperature_c: Celsius | None = None
    """That of the goods."""
    rated_at_c: Celsius | None = None
    """The outside temperature at which `hold_s` is true. It is shorter if the job's `ambient_c` is higher."""
    min_c: Celsius | None = None
    """With `max_c`, the range outside which a day's cold record marks a reading."""
    max_c: Celsius | None = None

    @model_validator(mode="after")
    def _fill_from_standard_zone(self) -> Self:
        standard = _STANDARD_ZONES.get(self.id, _STANDARD_ZONES["C2"])
        for name, value in zip(_ZONE_FIELDS, standard, strict=True):
            if name not in self.model_fields_set:
                self.__dict__[name] = value  # Assignment would mark the field as stated.
        return self


def _standard_if_empty(zones: Any = None) -> Any:
    return (
        [Zone(id=name) for name in _STANDARD_ZONES]
        if zones is None or (isinstance(zones, list) and not zones)
        else zones
    )


class Boxes(JobPart):
    fixed_cost: Money = 1
    """Paid for each box, on top of its zone's coolant."""
    packing: Literal["shared", "per_order"] = "shared"
    """`shared`: a vehicle's orders share boxes. `per_order`: each order has its own."""
    packed_before_s: Seconds = 0
    """The hold time of an order with no `packed_at` runs from so long before its trip leaves."""


class Penalties(JobPart):
    """The price of starting a service outside its preferred window."""

    early_per_hour: Money = 20
    late_per_hour: Money = 30


class Carbon(JobPart):
    price_per_kg: Money = 0.1
    kg_per_litre: Rate = 2.63


class TrafficPeriod(JobPart):
    window: Window
    speed_factor: SpeedFactor
    """Every vehicle's speed is multiplied by it, in whole hundredths."""


class Travel(JobPart):
    mode: Literal["straight_line", "matrix", "osrm", "roads"] = "straight_line"
    """`roads`: those of the operator's map or road server. `osrm` is another name for it."""
    profile: Profile = "van"
    """For `roads`. A `truck` keeps off roads barred to heavy vehicles, and from under low bridges."""
    speed_kmh: Annotated[Number, Field(ge=1, le=1_000)] = 28
    """For `straight_line`."""
    detour_factor: Annotated[Number, Field(ge=1, le=10)] = 1.35
    """For `straight_line`: road distance over straight distance."""
    distances_m: Matrix | None = None
    """For `matrix`. Row = from; null = no road."""
    durations_s: Matrix | None = None
    """For `matrix`. Row = from; null = no road."""
    parking_s: Seconds = 0
    """Added to each leg that ends at an order and is longer than 0 m."""
    traffic: Annotated[
        list[TrafficPeriod], Field(max_length=MAX_TRAFFIC_PERIODS, fail_fast=True), EMPTY_IF_NULL
    ] = Field(default_factory=list)
    """Periods that do not overlap. Outside them the factor is 1."""

    @property
    def is_on_roads(self) -> bool:
        return self.mode in ("roads", "osrm")


class Order(JobPart):
    id: Id
    location: Location
    demand_kg: Annotated[ByZone, NO_KEYS_IF_NULL] = Field(default_factory=dict)
    """Weight by zone id."""
    units: Annotated[ByUnit, NO_KEYS_IF_NULL] = Field(default_factory=dict)
    """What it takes of the vehicles' `max_units`, in whole thousandths."""
    pickup_kg: Kilograms = 0
    """Returns or empties, taken on after the delivery and carried to the depot at which the trip ends."""
    splittable: Flag = False
    """True: if no vehicle can carry it whole, it is served in parts."""
    outsource_cost: Money | None = None
    """What a courier would take it for. It is then served only if that is cheaper, whatever its priority."""
    outsourced: Flag = False
    """True: it has gone to its courier, for its `outsource_cost`, and no route takes it."""
    service_s: Seconds = 0
    preferred_window: Window | None = None
    """Starting outside it is penalised."""
    allowed_window: Window | None = None
    """Service must start inside it."""
    allowed_windows: Annotated[AllowedWindows, EMPTY_IF_NULL] = Field(default_factory=list)
    """In place of `allowed_window`: service starts in any one of them."""
    ready_at: Time | None = None
    """Its trip leaves no earlier."""
    packed_at: Time | None = None
    """When its boxes were closed, or will be. Its hold time runs from then."""
    skills: Skills = Field(default_factory=list)
    """The vehicle must have them all."""
    depot: Id | None = None
    """Its goods lie there, so only that depot's vehicles take it."""
    priority: Priority = 0
    """When not all can be served, one order outweighs any number of a lower priority."""
    booked: Flag = False
    """True: it was promised at checkout, and outweighs any number of others, whatever their priority."""
    metadata: Metadata = None
    """Any JSON; returned untouched."""


class ServiceTime(JobPart):
    """A stop takes `factor` times its order's `service_s`, plus `base_s`, plus `per_kg_s` for each kg."""

    factor: Annotated[Number, Field(ge=0, le=100)] = 1
    base_s: Annotated[Number, Field(ge=0, le=86_400)] = 0
    per_kg_s: Annotated[Number, Field(ge=0, le=3_600)] = 0

    def seconds(self, service_s: float, delivered_kg: float) -> int:
        return whole(self.factor * service_s + self.base_s + self.per_kg_s * delivered_kg)


class Uncertainty(JobPart):
    """How real times vary about the planned ones: the standard deviations of their logarithms."""

    drive: Spread = 0.25
    """Of each leg."""
    service: Spread = 0.4
    """Of each stop."""
    route: Spread = 0.1
    """Of a factor that all of a route's legs share for the day."""


class Search(JobPart):
    algorithm: Algorithm = "hybrid"
    time_limit_s: Annotated[Number, Field(gt=0, le=MAX_TIME_LIMIT_S)] | None = None
    """Left out, it suits the job's size."""
    max_iterations: Annotated[int, Field(strict=True, ge=0, le=10**12), WHOLE] | None = None
    """With the same seed, threads and workers, it makes the plan repeatable."""
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**63), WHOLE] = 0
    threads: Annotated[int, Field(strict=True, ge=1, le=MAX_THREADS), WHOLE] | None = None
    """On each worker. Left out: its share of the cores, or one with `max_iterations`."""
    workers: Annotated[int, Field(strict=True, ge=1, le=MAX_WORKERS), WHOLE] = 1
    """How many of the service's workers may search at once. Others join the first as they come free."""


class Job(JobPart):
    """A day's orders, and the vehicles and prices to plan them with."""

    name: Text | None = None
    timezone: Id | None = None
    """An IANA name. Times without an offset are read in it, and the result's times are written in it."""
    currency: Id | None = None
    """A label for the costs; nothing is converted."""
    depots: list[Depot] = Field(min_length=1, max_length=MAX_DEPOTS, fail_fast=True)
    fleet: list[VehicleType] = Field(min_length=1, max_length=MAX_VEHICLE_TYPES, fail_fast=True)
    zones: Annotated[
        list[Zone], Field(max_length=MAX_ZONES, fail_fast=True), BeforeValidator(_standard_if_empty)
    ] = Field(default_factory=lambda: _standard_if_empty())
    """Left out or empty: chilled C1 and C2, frozen F1 and F2."""
    boxes: Boxes = Field(default_factory=Boxes)
    penalties: Penalties = Field(default_factory=Penalties)
    carbon: Carbon = Field(default_factory=Carbon)
    travel: Travel = Field(default_factory=Travel)
    orders: list[Order] = Field(min_length=1, max_length=MAX_ORDERS, fail_fast=True)
    cancelled_orders: Annotated[list[Order], Field(max_length=MAX_ORDERS, fail_fast=True), EMPTY_IF_NULL] = (
        Field(default_factory=list)
    )
    """Those that a replan removed once they had left. They are not planned, but may yet be reported."""
    allow_waiting: Flag = True
    """False: service starts on arrival."""
    initial_plan: Annotated[Plan | None, BeforeValidator(with_boxes)] = None
    """Where the search starts. A result is a valid one."""
    keep_plan: Flag = False
    """True: there is no search, and `initial_plan` is priced and stored as it stands."""
    earlier_plan: Plan | None = None
    """What `initial_plan` was edited from, route by route. The result's `changes` are then against this."""
    not_before: Time | None = None
    """No route leaves before this, unless it is locked and has times of its own."""
    move_cost: Money = 0
    """What it is worth to keep an order on its route of `initial_plan`. It is not part of a plan's cost."""
    balance_cost: Money = 0
    """Times each route's hours squared, it evens out the work. It is not part of a plan's cost."""
    service_time: ServiceTime = Field(default_factory=ServiceTime)
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
    on_time_target: Share | None = None
    """The share of promises to keep over many such days, such as 0.98. No order is left out for it."""
    ambient_c: Celsius | None = None
    """The day's outside temperature, for the zones that have a `rated_at_c`."""
    auto_replan_s: Annotated[Seconds, Field(ge=10)] | None = None
    """For a day: it replans by itself when events put a promise at risk, at most this often."""
    cut_off: Time | None = None
    """For a day that sells slots: it then gets its full search, and later bookings move no other order."""
    search: Search = Field(default_factory=Search)
    callback_url: Url | None = None
    """An http or https URL that the service calls when the job ends. The operator must have allowed it."""

    # No field, so that the same orders make the same document, from whichever file they came.
    _file_warnings: tuple[str, ...] = ()

    @property
    def file_warnings(self) -> tuple[str, ...]:
        """What reading its files warned of."""
        return self._file_warnings

    def keep_file_warnings(self, warnings: Iterable[str]) -> None:
        self._file_warnings = tuple(warnings)
