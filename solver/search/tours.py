"""Plans as the swarm holds them: immutable, without times, and cheap to share between salps and threads."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple


class Tour(NamedTuple):
    vehicle: int
    places: tuple[int, ...]
    cost: float = 0.0


@dataclass(frozen=True)
class Solution:
    tours: tuple[Tour, ...]
    unassigned: tuple[int, ...]
    """Places."""
    fitness: tuple[tuple[int, ...], float]
    """Lower is better: the orders left out by tier of priority, and then the cost."""

    @property
    def cost(self) -> float:
        return self.fitness[1]


def places_of(tours: Iterable[Tour]) -> list[int]:
    return [place for tour in tours for place in tour.places]
