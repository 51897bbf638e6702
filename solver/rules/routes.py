"""A route with its times, and what the costing finds of it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from solver.model.rules import Rule
from solver.travel.traffic import Span

COMPONENTS = ("fixed", "transport", "refrigeration", "damage", "penalty", "carbon", "labour")
PLAN_COMPONENTS = (*COMPONENTS, "outsourcing")


class Reload(NamedTuple):
    stop: int
    """The first of the trip that it starts."""
    departure: int


class History(NamedTuple):
    """What has happened on a route that is under way."""

    stops: int
    """How many it has been to."""
    trip_start: int
    """The first stop of the trip that it is on. If that is yet to come, it goes on from the depot."""
    free_at: int
    failed: frozenset[int] = frozenset()
    """Stops."""
    is_stranded: bool = False
    """It broke down, and goes no further."""
    carried_over: Mapping[int, int] = {}
    """When each order left the depot, if that was on an earlier trip than its stop's."""
    next_leg: tuple[int, int] | None = None
    """The place that it is known to be heading for, and the seconds of driving that are left at `free_at`."""
    carried: Mapping[int, int] = {}
    """By a trip's first stop, the grams aboard that none of its stops takes off."""

    def seconds_to(self, place: int, usual: int) -> int:
        """Returns the driving from `free_at` to this place, whose leg takes the `usual` seconds."""
        return self.next_leg[1] if self.next_leg and self.next_leg[0] == place else usual

    def loaded_at(self, order: int, departure: int) -> int:
        """Of an order on the trip that leaves then."""
        return min(self.carried_over.get(order, departure), departure)


NO_HISTORY = History(stops=0, trip_start=-1, free_at=0)


@dataclass(frozen=True)
class TimedRoute:
    """A vehicle type and its orders, by their numbers in the job, with times in seconds since 1970."""

    vehicle: int
    orders: Sequence[int]
    departure: int
    starts: Sequence[int]
    locked: bool = False
    reloads: Sequence[Reload] = ()
    breaks: Sequence[Span] = ()
    """In rising order."""
    history: History | None = None
    may_break_rules: bool = False

    def failed_orders(self) -> list[int]:
        return [self.orders[stop] for stop in self.history.failed] if self.history else []

    def loaded_at(self, stop: int, departure: int) -> int:
        return (self.history or NO_HISTORY).loaded_at(self.orders[stop], departure)

    def trips(self) -> list[tuple[range, int]]:
        """Each trip's stops and departure."""
        edges = [Reload(0, self.departure), *self.reloads, Reload(len(self.orders), 0)]
        return [(range(trip.stop, following.stop), trip.departure) for trip, following in pairwise(edges)]


@dataclass(frozen=True)
class Breach:
    rule: Rule
    size: float
    detail: str
    stop: int | None = None


@dataclass
class PricedTrip:
    stops: range
    departure: int
    boxes: dict[int, int]
    """By zone number, as are the grams that are `cooled` in compartments."""
    cooled: dict[int, int]
    units: Counter[str]
    loads: list[int]
    """As it leaves the depot, and then each stop. It ends with the pickups, and any failed goods."""
    pickup: int = 0
    finish: int = 0

    @property
    def load(self) -> int:
        return self.loads[0]


@dataclass
class PricedRoute:
    route: TimedRoute
    trips: list[PricedTrip] = field(default_factory=list)
    arrivals: list[int] = field(default_factory=list)
    value_lost: list[float] = field(default_factory=list)
    metres: int = 0
    co2_kg: float = 0.0
    cost: dict[str, float] = field(default_factory=lambda: dict.fromkeys(COMPONENTS, 0.0))
    imbalance: float = 0.0
    """What `balance_cost` adds for the search. It is no part of the cost."""
    breaches: list[Breach] = field(default_factory=list)

    @property
    def finish(self) -> int:
        return self.trips[-1].finish

    @property
    def load(self) -> int:
        return sum(trip.load for trip in self.trips)

    @property
    def boxes(self) -> Counter[int]:
        return sum((Counter(trip.boxes) for trip in self.trips), Counter())

    @property
    def total(self) -> float:
        return sum(self.cost.values())

    @property
    def objective(self) -> float:
        """What its times are chosen by."""
        return self.total + self.imbalance
