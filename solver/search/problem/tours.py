"""Plans as the swarm holds them: immutable, without times, and cheap to share between salps and threads."""

from collections.abc import Container, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from solver.travel.traffic import Span


class Tour(NamedTuple):
    vehicle: int
    places: tuple[int, ...]
    reloads: tuple[int, ...] = ()
    """The positions in `places` at which a later trip starts."""
    cost: float = 0.0
    surcharge: float = 0.0
    """The part of `cost` that only steers the search: `move_cost`, `balance_cost` and the risk."""
    docks: tuple[Span, ...] = ()
    """For each trip that it may make, when it may leave. A tour with no places then keeps a dock free."""

    def without(self, taken: Container[int]) -> "Tour":
        """It keeps its old cost."""
        reloads = (sum(place not in taken for place in self.places[:position]) for position in self.reloads)
        return self._replace(
            places=tuple(place for place in self.places if place not in taken), reloads=tuple(reloads)
        )


@dataclass(frozen=True)
class Solution:
    tours: tuple[Tour, ...]
    unassigned: tuple[int, ...]
    """Places."""
    fitness: tuple[tuple[int, ...], float]
    """Lower is better: the orders left out by tier of priority, and then the cost."""
    surcharge: float = 0.0
    """The part of the cost that only steers the search."""

    @property
    def cost(self) -> float:
        return self.fitness[1]

    @property
    def money(self) -> float:
        """The cost as a result would state it."""
        return self.cost - self.surcharge


def places_of(tours: Iterable[Tour]) -> list[int]:
    return [place for tour in tours for place in tour.places]


def is_docked(tours: Iterable[Tour]) -> bool:
    return any(tour.docks for tour in tours)
