"""Roads with no full matrix. A table may hold estimates, but a single leg is always the server's own."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from solver.model import job
from solver.travel.legs import LEG, MISSING, Legs, PackedLegs, Places, Times
from solver.travel.matrix import LookedUpTravel
from solver.travel.roads.neighbourhoods import Neighbourhoods
from solver.travel.straight import StraightTravel


@dataclass(frozen=True, eq=False)
class ListedLegs:
    """Single legs, in the order of their keys: the origin's row times the number of rows, plus the other."""

    keys: Places = field(default_factory=lambda: np.zeros(0, np.int64))
    legs: PackedLegs = field(default_factory=lambda: np.zeros(0, np.uint64))

    def plus(self, keys: Sequence[Places], legs: Sequence[PackedLegs]) -> "ListedLegs":
        merged, first = np.unique(np.concatenate([self.keys, *keys]), return_index=True)
        return ListedLegs(merged, np.concatenate([self.legs, *legs])[first])

    def find(self, keys: Places) -> tuple[PackedLegs, NDArray[np.bool_]]:
        if not len(self.keys):
            return np.zeros(len(keys), np.uint64), np.zeros(len(keys), np.bool_)
        at = self.keys.searchsorted(keys).clip(max=len(self.keys) - 1)
        return self.legs[at], self.keys[at] == keys

    def write_into(self, table: PackedLegs, rows: Places, size: int) -> None:
        """`rows` are the table's, in rising order."""
        starts, ends = self.keys.searchsorted(rows * size), self.keys.searchsorted((rows + 1) * size)
        origins = np.repeat(np.arange(len(rows)), ends - starts)
        at = np.arange(len(origins)) + (ends - (ends - starts).cumsum())[origins]
        destinations = self.keys[at] % size
        columns = rows.searchsorted(destinations).clip(max=len(rows) - 1)
        is_wanted = rows[columns] == destinations
        table[origins[is_wanted], columns[is_wanted]] = self.legs[at[is_wanted]]


@dataclass(eq=False)
class SparseLegs:
    size: int
    depots: Mapping[int, tuple[PackedLegs, PackedLegs]]
    """By row, the legs to every point and back."""
    given: ListedLegs
    """Those within the routes that the job came with."""
    near: Neighbourhoods | None
    measure: Callable[[Places, Places], PackedLegs]
    """Asks the server for the leg from each origin to the destination beside it."""
    learnt: ListedLegs = field(default_factory=ListedLegs)
    """The search does not see these, so that saving a plan does not change its course."""

    def exact(self, origins: Places, destinations: Places) -> PackedLegs:
        keys = origins * self.size + destinations
        legs, is_known = self.near.exact(origins, destinations) if self.near else self.given.find(keys)
        for listed in (self.given, self.learnt):
            its_legs, is_listed = listed.find(keys)
            legs, is_known = np.where(is_listed, its_legs, legs), is_known | is_listed
        legs[origins == destinations], is_known[origins == destinations] = 0, True
        if not is_known.all():
            legs[~is_known] = self.measure(origins[~is_known], destinations[~is_known])
            self.learnt = self.learnt.plus([keys[~is_known]], [legs[~is_known]])
        return legs

    def among(self, rows: Places, *, with_learnt: bool, with_estimates: bool) -> PackedLegs:
        rows, spread = np.unique(rows, return_inverse=True)
        table = np.full((len(rows), len(rows)), MISSING)
        if self.near:
            legs, is_known = self.near.exact(rows[:, np.newaxis], rows)
            table = np.where(is_known, legs, self.near.estimates(rows) if with_estimates else table)
        for listed in (self.given, self.learnt) if with_learnt else (self.given,):
            listed.write_into(table, rows, self.size)
        for at in np.flatnonzero(np.isin(rows, [*self.depots])):
            out, back = self.depots[rows[at]]
            table[at], table[:, at] = out[rows], back[rows]
        np.fill_diagonal(table, 0)
        return table[spread].take(spread, axis=1)


class SparseTravel(LookedUpTravel):
    def __init__(
        self,
        legs: SparseLegs,
        rows: Sequence[int],
        travel: job.Travel,
        locations: Sequence[job.Location],
        depot_count: int,
    ) -> None:
        super().__init__(rows, travel, depot_count)
        self._legs, self._with_learnt, self._with_estimates = legs, False, True
        self.gaps = StraightTravel(travel, locations, depot_count).gaps

    def learn(self, routes: Iterable[Sequence[int]]) -> None:
        """Measure the legs from each of their places to the next."""
        pairs = self._rows[np.array([pair for route in routes for pair in pairwise(route)], np.int64)]
        origins, destinations = pairs.reshape(-1, 2).T
        is_between_orders = ~np.isin(pairs.reshape(-1, 2), [*self._legs.depots]).any(axis=1)
        self._legs.exact(origins[is_between_orders], destinations[is_between_orders])

    def as_learnt(self, *, with_estimates: bool) -> Self:
        """Its tables have all that is measured by then. Without estimates, any other leg has no road."""
        twin = copy(self)
        twin._with_learnt, twin._with_estimates = True, with_estimates
        return twin

    def quickest_trips(self, depot: int, service: Times) -> tuple[Times, Times]:
        return self.direct_trips(depot)

    def _cell(self, origin: int, destination: int) -> tuple[int, int]:
        depots = self._legs.depots
        if origin in depots or destination in depots:
            leg = depots[origin][0][destination] if origin in depots else depots[destination][1][origin]
        else:
            leg = self._legs.exact(np.array([origin]), np.array([destination]))[0]
        seconds, metres = divmod(int(leg), 2**32)
        return metres, seconds

    def _among(self, rows: Places) -> Legs:
        table = self._legs.among(rows, with_learnt=self._with_learnt, with_estimates=self._with_estimates)
        return table.view(LEG)

    def _out_and_back(self, row: int) -> tuple[Legs, Legs]:
        out, back = self._legs.depots.get(row) or np.full((2, self._legs.size), MISSING)
        return out.view(LEG), back.view(LEG)
