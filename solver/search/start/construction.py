"""The first plan, and the promise that no order stays out if it fits somewhere."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from solver.arrays.layout import Integers
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Solution, Tour, places_of
from solver.search.workspaces.regions import cut_tours
from solver.search.workspaces.workspace import Workspace, draw_seed

BATCH = 1000
# Offering every order to every route takes their product, so a very large job does it only for a few.
_MOST_ORDERS_OFFERED_ALL, _FEW_ORDERS = 20_000, 200


def construct(arrays: JobArrays, rng: Generator, threads: int = 1) -> Solution:
    """It serves optional orders too, as it is easier to find those that do not pay than groups that do."""
    tours: list[Tour] = []
    spare = arrays.spare_vehicles([])
    batches = [(batch, draw_seed(rng)) for batch in _batches(arrays, arrays.order_places, rng)]

    def build(seeded: tuple[list[int], int]) -> list[Tour]:
        return insert_orders(arrays, [], seeded[0], spare.copy(), seeded[1], at_any_price=True)[0]

    with ThreadPoolExecutor(threads) as pool:
        for first in range(0, len(batches), threads):
            wave = batches[first : first + threads]
            for batch, built in zip(wave, [*pool.map(build, wave)], strict=True):
                # An earlier batch of the wave may have taken the last of a type.
                added = built if (arrays.vehicles_used(built) <= spare).all() else build(batch)
                tours += added
                spare -= arrays.vehicles_used(added)
    return serve_the_rest(arrays, arrays.solution_of(tours), rng)


def complete(arrays: JobArrays, solution: Solution, rng: Generator) -> Solution:
    """As `serve_the_rest`, once each region's optional orders are with the cheaper of fleet and courier."""
    if arrays.uses.outsourcing:
        solution = _offer_by_region(arrays, solution, solution.unassigned, rng, True, at_any_price=False)
    return serve_the_rest(arrays, solution, rng)


def serve_the_rest(
    arrays: JobArrays, solution: Solution, rng: Generator, usable: NDArray[np.bool_] | bool = True
) -> Solution:
    """Offer the orders that must be served and are out to every route, until none takes any.

    Spare vehicles get them only if their type is `usable`.
    """
    missed = [place for place in solution.unassigned if not arrays.is_optional[place]]
    if not missed:
        return solution
    if len(arrays.order_places) > _MOST_ORDERS_OFFERED_ALL and len(missed) > _FEW_ORDERS:
        return _offer_by_region(arrays, solution, missed, rng, usable, at_any_price=True)
    # A table of legs takes the square of its orders, so groups as large as the batches cost least.
    served, size = len(places_of(solution.tours)), min(max(len(missed), _FEW_ORDERS), BATCH)
    groups = [tours for tours, _ in cut_tours(arrays, solution.tours, [], math.ceil(served / size), rng)]
    spare, changed = arrays.spare_vehicles(solution.tours) * usable, set(range(len(groups)))
    while missed and changed:
        batches, to_try, missed, changed = [*_batches(arrays, missed, rng)], sorted(changed), [], set()
        for batch in batches:
            for number in to_try:
                groups[number], rest = insert_orders(
                    arrays, groups[number], batch, spare, draw_seed(rng), at_any_price=True
                )
                if len(rest) != len(batch):
                    changed.add(number)
                if not (batch := rest):
                    break
            missed += batch
    return arrays.solution_of([tour for group in groups for tour in group])


def _offer_by_region(
    arrays: JobArrays,
    solution: Solution,
    orders: Sequence[int],
    rng: Generator,
    usable: NDArray[np.bool_] | bool,
    *,
    at_any_price: bool,
) -> Solution:
    parts = math.ceil(len(arrays.order_places) / BATCH)
    spare, filled = arrays.spare_vehicles(solution.tours) * usable, []
    for tours, waiting in cut_tours(arrays, solution.tours, orders, parts, rng):
        for batch in [*_batches(arrays, waiting, rng)] or [[]]:
            if batch or (tours and not at_any_price):
                tours, _ = insert_orders(
                    arrays, tours, batch, spare, draw_seed(rng), at_any_price=at_any_price
                )
        filled += tours
    return arrays.solution_of(filled)


def _batches(arrays: JobArrays, places: Sequence[int], rng: Generator) -> Iterator[list[int]]:
    """The orders in batches that lie close together, the highest priorities first."""
    tier_of = arrays.orders["tier"].tolist().__getitem__
    small_tiers: list[int] = []
    for _, members in groupby(sorted(places, key=tier_of), key=tier_of):
        tier = list(members)
        if small_tiers and len(small_tiers) + len(tier) > BATCH:
            yield small_tiers
            small_tiers = []
        if len(tier) <= BATCH:
            small_tiers += tier
        else:
            yield from (batch for _, batch in cut_tours(arrays, [], tier, math.ceil(len(tier) / BATCH), rng))
    if small_tiers:
        yield small_tiers


def insert_orders(
    arrays: JobArrays,
    tours: list[Tour],
    orders: list[int],
    spare: Integers,
    seed: int,
    *,
    at_any_price: bool = False,
) -> tuple[list[Tour], list[int]]:
    """The tours made valid and with the orders added, and the orders that did not fit. It updates `spare`."""
    workspace = Workspace.holding(arrays, tours, orders, spare, seed)
    if not tours:
        workspace.draft(at_any_price=at_any_price)
    workspace.fill(at_any_price=at_any_price)
    filled = workspace.current()
    # A vehicle that has a dock keeps it, so it is not spare for a route that has none.
    before, after = ([tour for tour in each if not tour.docks] for each in (tours, filled))
    spare += arrays.vehicles_used(before) - arrays.vehicles_used(after)
    return filled, workspace.left_out_of(filled)
