"""The result's fields."""

from functools import cache
from itertools import groupby
from typing import Any, Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from solver.model.geocodes import Geocode
from solver.model.rules import Reason, Rule, Unit

Outcome = Literal["done", "failed"]


class ResultPart(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    def model_post_init(self, context: Any, /) -> None:
        # Pydantic gives each part its own set of the fields that were given: half of a large result's memory.
        # A set of them all can be shared, as assigning to a field adds nothing to it.
        if len(self.__pydantic_fields_set__) == len(self.__dict__):
            object.__setattr__(self, "__pydantic_fields_set__", _all_fields(type(self)))


@cache
def _all_fields(part: type[BaseModel]) -> set[str]:
    return set(part.model_fields)


class Cost(ResultPart):
    """Money, by component, to four decimals."""

    fixed: float
    transport: float
    refrigeration: float
    damage: float
    penalty: float
    carbon: float
    labour: float
    total: float
    outsourcing: float = 0
    """What couriers take for the orders left to them. It is part of a plan's total, and of no route's."""

    def components(self) -> dict[str, float]:
        """What adds up to the total, with `outsourcing` only if there is any."""
        return self.model_dump(exclude={"total"} if self.outsourcing else {"total", "outsourcing"})


class Stop(ResultPart):
    order: str
    arrival: AwareDatetime
    start: AwareDatetime
    end: AwareDatetime
    aboard_s: int
    """From its trip's departure to `start`."""
    early_minutes: float
    """Before the preferred window."""
    late_minutes: float
    """After the promise: the end of the preferred window, or else of the allowed one."""
    value_lost: float
    """The order's share of the damage cost."""
    hold_left_s: int | None
    """The least hold time left among its goods at `start`; null if none has a limit."""
    metadata: Any = None
    """The order's own, untouched."""
    trip: int = 0
    """Counted from 0."""
    demand_kg: dict[str, float] | None = None
    """Null unless the stop brings only a part of its order."""
    part: str | None = None
    """Which part that is, such as `2 of 3`."""
    status: Outcome | None = None
    """Null unless the vehicle has been there. A failed order is also among the unassigned."""
    loaded_at: AwareDatetime | None = None
    """Null unless its goods have been aboard since an earlier trip. They age from then."""
    location: Geocode | None = None
    """Where it was placed. Null unless its order gives only an address."""
    on_time_chance: float | None = None
    """That it starts by the end of its preferred window, or else of its allowed one. Null if it failed."""
    cold_chance: float | None = None
    """That it starts within the hold time. Null if there is none, or it failed."""
    start_from: AwareDatetime | None = None
    """In a day's estimates, a stop to come starts between this and `start_by` nine times in ten."""
    start_by: AwareDatetime | None = None
    allotted_cost: float | None = None
    """Its share of its route's, by its weight times its direct distance from the depot, as in ISO 14083."""
    allotted_co2_kg: float | None = None
    presumed: bool = False
    """In a day: nobody has reported its `status`, and its vehicle is taken to have kept to the plan."""


class BoxContent(ResultPart):
    order: str
    kg: float


class Box(ResultPart):
    box: str
    """Its id, which lasts while its contents stay."""
    zone: str
    contents: list[BoxContent]


class Trip(ResultPart):
    """From leaving the depot with a load to the next depot, or to the end of an open route."""

    departure: AwareDatetime
    finish: AwareDatetime
    load_kg: float
    boxes: dict[str, int]
    """Boxes by zone id."""
    compartments: dict[str, float] = Field(default_factory=dict)
    """The kilograms that ride in refrigerated compartments, by zone id."""
    units: dict[str, float] = Field(default_factory=dict)
    pickup_kg: float = 0
    """What it brings back."""
    carried_kg: float = 0
    """The part of `load_kg` that is for none of its stops, such as goods that were cancelled on the way."""
    packing: list[Box] = Field(default_factory=list)
    """Zone by zone, in loading order: the box for the last stops first."""
    packed_by: AwareDatetime | None = None
    """When its loading begins."""
    pack_from: AwareDatetime | None = None
    """Boxes that are closed sooner would not hold to the door. Null if any time will do."""
    dock: int | None = None
    """Counted from 1. Null unless its depot's docks are limited, and the whole plan is given."""


# Not `Break`: generators rename a schema that is called like a keyword.
class RouteBreak(ResultPart):
    start: AwareDatetime
    end: AwareDatetime


class Route(ResultPart):
    vehicle_type: str
    depot: str
    departure: AwareDatetime
    finish: AwareDatetime
    distance_m: int
    load_kg: float
    boxes: dict[str, int]
    """Boxes by zone id."""
    co2_kg: float
    cost: Cost
    stops: list[Stop]
    vehicle: str | None = None
    """Its name, which lasts through replans. Null in a plan of release 0.2.0 or before."""
    locked: bool = False
    given_route: int | None = None
    """Which route of the given plan this is, counted from 0; null for a new one."""
    geometry: str | None = None
    """The roads driven, as an encoded polyline with five decimals. Only travel on roads has it."""
    trips: list[Trip] = Field(default_factory=list)
    """The route's own `load_kg` and `boxes` are sums over them. Empty in a plan of release 0.1.0."""
    breaks: list[RouteBreak] = Field(default_factory=list)
    end_depot: str | None = None
    """Where it ends, if that is another depot."""
    returns: bool = True
    """False if it ends with its last service."""
    free_at: AwareDatetime | None = None
    """If it is under way: when it goes on from its last stop with a `status`."""
    current_trip: int | None = None
    """The trip that it is then on."""
    broken_down: bool = False
    """It ends at `free_at`, and its other orders have left it."""

    def way(self) -> list[Stop | str]:
        """The stops in turn, with the id of each depot that it leaves or reaches among them."""
        way: list[Stop | str] = []
        for _, stops in groupby(self.stops, lambda stop: stop.trip):
            way += [self.depot, *stops]
        return [*way, self.end_depot or self.depot] if self.returns else way


class Unassigned(ResultPart):
    order: str
    reason: Reason
    detail: str
    metadata: Any = None
    """The order's own, untouched."""
    demand_kg: dict[str, float] | None = None
    """Null unless this is only a part of its order."""
    part: str | None = None
    """Which part that is, such as `2 of 3`."""
    location: Geocode | None = None
    """As a stop's. For `unknown_address`, it has the candidates."""


class Summary(ResultPart):
    """The day's totals."""

    orders_served: int
    orders_unassigned: int
    """Those of which any part is on no route, the outsourced included."""
    vehicles: int
    distance_km: float
    load_kg: float
    boxes: dict[str, int]
    """Boxes by zone id."""
    co2_kg: float
    on_time_share: float
    """The share of served orders that start inside their preferred and allowed windows, from 0 to 1."""
    fill: float
    """The weight carried over the capacity of the trips made, from 0 to 1."""
    binding_fill: float | None = None
    """How full the trips are on average, each by whichever of its capacities is fullest, from 0 to 1."""
    binding_capacity: str | None = None
    """The capacity that is fullest on most of them: `weight`, `boxes`, a unit, or a zone's compartment."""
    orders_outsourced: int = 0
    expected_on_time_share: float | None = None
    """The mean `on_time_chance`. Null with no stops, and in a plan of release 0.2.0 or before."""

    @property
    def orders_missed(self) -> int:
        """Those that neither the fleet nor a courier takes."""
        return self.orders_unassigned - self.orders_outsourced

    @property
    def on_time_outlook(self) -> float:
        """The expected share, or in a plan that has none, the one on paper."""
        return self.on_time_share if self.expected_on_time_share is None else self.expected_on_time_share

    def describe_fill(self) -> str:
        """Says how full the trips are, and by which capacity."""
        return f"{self.binding_fill or self.fill:.0%} full by {self.binding_capacity or 'weight'}"


class HistoryPoint(ResultPart):
    """The best plan at one moment of the search."""

    seconds: float
    iterations: int
    cost: float
    unassigned: int


class Proof(ResultPart):
    """What the algorithm `exact` has shown."""

    proven: bool
    """No plan serves more by priority, and none that serves as many is cheaper by more than 0.01."""
    lower_bound: float | None
    """No plan that serves as many costs less, with any `move_cost` counted. Null if it was cut short."""
    detail: str
    """In words, with whatever limits the proof."""


class SearchReport(ResultPart):
    algorithm: str
    seed: int
    threads: int
    iterations: int
    seconds: float
    version: str
    """The version of coldroute that made the plan."""
    history: list[HistoryPoint]
    """The best cost over time."""
    proof: Proof | None = None
    """Null unless the algorithm is `exact`."""
    workers: int = 1
    """The most that searched at once. `threads` are those of the job's owner."""


class Move(ResultPart):
    order: str
    from_route: int
    """Its route in the initial plan, counted from 0."""
    to_route: int | None
    """Its route in this plan; null if it is now unassigned."""


class BrokenRule(ResultPart):
    rule: Rule
    route: int
    """Counted from 0: in the given plan of an evaluation, or in the `routes` of a result."""
    stop: int | None
    """The stop on that route, counted from 0; null if the whole route is at fault."""
    order: str | None
    size: float
    """By how much the rule is broken."""
    unit: Unit
    detail: str


class Retimed(ResultPart):
    order: str
    was: AwareDatetime
    start: AwareDatetime
    later_s: int
    """Negative if it is now earlier."""


class Outlasting(ResultPart):
    """Goods that were, or will be, aboard for longer than their box holds."""

    order: str
    route: int
    zones: list[str]
    holds_until: AwareDatetime
    """When the first of its boxes gives out."""
    over_s: int
    """From then to its service; for a failed order, to the end of the trip."""


class Changes(ResultPart):
    """How a plan differs from the job's `initial_plan`."""

    moved: list[Move]
    added: list[str]
    """Orders that are served, and were on no route."""
    removed: list[str]
    """Orders that were on a route, and are no longer in the job."""
    retimed: list[Retimed] = Field(default_factory=list)
    """The stops yet to be made whose start has moved."""
    to_pack_again: list[str] = Field(default_factory=list)
    """Orders whose goods are in a vehicle that broke down, or in a closed box that the plan no longer has."""


class Result(ResultPart):
    """A plan and its costs."""

    name: str | None = None
    currency: str | None = None
    cost: Cost
    routes: list[Route]
    unassigned: list[Unassigned]
    warnings: list[str]
    summary: Summary
    search: SearchReport
    changes: Changes | None = None
    """Null unless the job has an `initial_plan`."""
    parent_job: str | None = None
    """The id of the job that this one replans."""
    broken_rules: list[BrokenRule] = Field(default_factory=list)
    """Only a route that is under way, locked by a replan or kept as it stands can break one."""
    outlasting: list[Outlasting] = Field(default_factory=list)
    zone_names: dict[str, str] = Field(default_factory=dict)
    """What people call each zone, by its id."""
    depot_locations: dict[str, Geocode] = Field(default_factory=dict)
    """Where each depot that gives only an address was placed, by its id."""
    attribution: str | None = None
    """The credit to show with the plan, if it rests on a map."""


class Progress(ResultPart):
    """How far a search has come."""

    fraction: float
    """From 0 to 1."""
    seconds: float
    iterations: int
    best_cost: float | None
    """Null until there is a plan."""
    unassigned: int
