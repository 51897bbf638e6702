"""The result's fields."""

from typing import Any, Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict

Reason = Literal[
    "skills", "too_heavy", "too_many_boxes", "no_road", "window_out_of_reach", "hold_time", "fleet_used_up"
]


class ResultPart(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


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


class Stop(ResultPart):
    order: str
    arrival: AwareDatetime
    start: AwareDatetime
    end: AwareDatetime
    metadata: Any = None
    """The order's own, untouched."""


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


class Unassigned(ResultPart):
    order: str
    reason: Reason
    detail: str
    metadata: Any = None
    """The order's own, untouched."""


class Summary(ResultPart):
    """The day's totals."""

    orders_served: int
    orders_unassigned: int
    vehicles: int
    distance_km: float
    load_kg: float
    boxes: dict[str, int]
    """Boxes by zone id."""
    co2_kg: float
    on_time_share: float
    """The share of served orders that start inside their preferred window, from 0 to 1."""
    fill: float
    """The weight carried over the capacity of the vehicles used, from 0 to 1."""


class HistoryPoint(ResultPart):
    """The best plan at one moment of the search."""

    seconds: float
    iterations: int
    cost: float
    unassigned: int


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


class Progress(ResultPart):
    """How far a search has come."""

    fraction: float
    """From 0 to 1."""
    seconds: float
    iterations: int
    best_cost: float | None
    """Null until there is a plan."""
    unassigned: int
