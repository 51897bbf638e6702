"""How the hybrid's salps mix. They do it by whole routes, which keeps what annealing built."""

import math
from collections import Counter

import numpy as np
from numpy.random import Generator

from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Solution, Tour, places_of
from solver.search.start.construction import insert_orders
from solver.search.workspaces.workspace import draw_seed

_MOST_EXCHANGED_ORDERS = 200


def exchange_routes(arrays: JobArrays, leader: Solution, food: Solution, rng: Generator) -> Solution:
    """The leader with a patch of the food's routes in place of its own (after Nagata and Kobayashi, 2010)."""
    own = {tour[:3] for tour in leader.tours}
    foreign = [tour for tour in food.tours if tour[:3] not in own]
    if not foreign:
        return leader
    patch = _nearby(arrays, foreign, rng)
    taken = set(places_of(patch))
    by_overlap = sorted(
        leader.tours, key=lambda tour: -len(taken.intersection(tour.places)) / len(tour.places)
    )
    spare = arrays.spare_vehicles([*leader.tours, *patch])
    dropped: list[int] = []
    kept: list[Tour] = []
    trimmed: list[Tour] = []
    for rank, tour in enumerate(by_overlap):
        rest = tour.without(taken)
        overlaps = len(rest.places) < len(tour.places)
        if not rest.places or (overlaps and rank < len(patch)) or spare[tour.vehicle] < 0:
            dropped += rest.places
            spare[tour.vehicle] += 1
        else:
            (trimmed if overlaps else kept).append(rest)
    repaired, _ = insert_orders(arrays, patch + trimmed, dropped, spare, draw_seed(rng))
    return arrays.solution_of(kept + repaired)


def _nearby(arrays: JobArrays, tours: list[Tour], rng: Generator) -> list[Tour]:
    """Up to half of the tours, from around a random order."""
    places, sizes = np.array(places_of(tours)), np.array([len(tour.places) for tour in tours])
    gaps = arrays.instance.travel.gaps(rng.choice(places, 1), places)[0]
    nearest = (np.add.reduceat(gaps, sizes.cumsum() - sizes) / sizes).argsort(kind="stable")
    most = min(math.ceil(len(tours) / 2), max(int(_MOST_EXCHANGED_ORDERS / sizes.mean()), 1))
    return [tours[number] for number in nearest[: rng.integers(1, most + 1)]]


def partition_crossover(arrays: JobArrays, plan: Solution, other: Solution) -> Solution:
    """Wherever the two serve one set of orders with a set of routes each, take the better set.

    After Whitley, Hains and Howe (2009), on routes. It is never worse than `plan`.
    """
    tours: list[Tour] = []
    spare = arrays.spare_vehicles(plan.tours)
    for own, foreign in _blocks(plan, other):
        freed = Counter(tour.vehicle for tour in own)
        freed.subtract(tour.vehicle for tour in foreign)
        fits = all(spare[vehicle] + count >= 0 for vehicle, count in freed.items())
        if fits and _worth(arrays, foreign) < _worth(arrays, own):
            for vehicle, count in freed.items():
                spare[vehicle] += count
            own = foreign
        tours += own
    return arrays.solution_of(tours)


def _worth(arrays: JobArrays, tours: list[Tour]) -> tuple[list[int], float]:
    served = places_of(tours)
    cost = math.fsum(tour.cost for tour in tours) - (arrays.uses.outsourcing and arrays.couriers_bill(served))
    return (-arrays.count_by_tier(served)).tolist(), cost


def _blocks(plan: Solution, other: Solution) -> list[tuple[list[Tour], list[Tour]]]:
    """The two plans' tours in the smallest groups that share no order with any other group."""
    tours = [*plan.tours, *other.tours]
    parent = list(range(len(tours)))

    def root(number: int) -> int:
        while parent[number] != number:
            number = parent[number]
        return number

    owner = {place: number for number, tour in enumerate(plan.tours) for place in tour.places}
    for number, tour in enumerate(other.tours, start=len(plan.tours)):
        for partner in {owner[place] for place in tour.places if place in owner}:
            parent[root(partner)] = root(number)
    blocks: dict[int, tuple[list[Tour], list[Tour]]] = {}
    for number, tour in enumerate(tours):
        blocks.setdefault(root(number), ([], []))[number >= len(plan.tours)].append(tour)
    return list(blocks.values())
