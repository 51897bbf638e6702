"""How a salp changes by itself: in the sequence of its stops, or in its fleet."""

import numpy as np
from numpy.random import Generator

from solver.search.hybrid.patches import Region
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Tour, places_of

# Vehicles given up, and vehicles taken on.
_FLEET_CHANGES = ((1, 0), (1, 0), (0, 1), (1, 1), (2, 1))
_DRAWS = 12


def mutate(region: Region, moves: int, rng: Generator) -> Region:
    """Make that many swaps, insertions or reversals, with equal chance."""
    sequences = [list(tour.places) for tour in region.tours]
    for _ in range(moves if sequences else 0):
        one, other = (sequences[number] for number in rng.integers(len(sequences), size=2))
        here, there, move = rng.integers(len(one)), rng.integers(len(other)), rng.integers(3)
        if move == 0:
            one[here], other[there] = other[there], one[here]
        elif move == 1 and len(one) > 1:
            other.insert(there, one.pop(here))
        else:
            first, last = sorted((here, rng.integers(len(one))))
            one[first : last + 1] = reversed(one[first : last + 1])
    pairs = zip(region.tours, sequences, strict=True)
    return region._replace(tours=[tour._replace(places=tuple(places)) for tour, places in pairs])


def vary_fleet(arrays: JobArrays, region: Region, rng: Generator) -> Region | None:
    """The region with a vehicle more, less or of another type, and none spare. None if no draw could work.

    Annealing seldom makes such a change, as it pays only once many orders have moved.
    """
    spare_types = np.flatnonzero(region.spare > 0)
    for _ in range(_DRAWS if region.tours else 0):
        fewer, more = _FLEET_CHANGES[rng.integers(len(_FLEET_CHANGES))]
        if fewer > len(region.tours) or more > len(spare_types):
            continue
        sizes = np.array([len(tour.places) for tour in region.tours])
        tours = [region.tours[number] for number in (sizes * rng.exponential(size=len(sizes))).argsort()]
        dropped, tours = tours[:fewer], tours[fewer:]
        if more:
            vehicle = int(rng.choice(spare_types))
            if fewer == 1 and dropped[0].vehicle == vehicle:
                continue
            tours = [*tours, dropped.pop()._replace(vehicle=vehicle)] if dropped else _split(tours, vehicle)
        if _could_carry(arrays, tours, places_of(region.tours)):
            return Region(tours, [*region.unassigned, *places_of(dropped)], 0 * region.spare, region.seed)
    return None


def _split(tours: list[Tour], vehicle: int) -> list[Tour]:
    """Hand half of the last tour to the vehicle."""
    *others, last = tours
    half = len(last.places) // 2
    parts = (
        last.without(set(last.places[half:])),
        last.without(set(last.places[:half]))._replace(vehicle=vehicle),
    )
    return [*others, *parts] if half else []


def _could_carry(arrays: JobArrays, tours: list[Tour], orders: list[int]) -> bool:
    types, needed = [tour.vehicle for tour in tours], np.array(orders)[~arrays.is_optional[orders]]
    vehicles = arrays.vehicles[types]
    trips = vehicles["max_trips"].astype(np.float64)
    return bool(
        tours
        and arrays.can_carry(needed, types).any(axis=1).all()
        and arrays.orders["weight"][needed].sum() <= trips @ vehicles["capacity"]
        and arrays.cargo["boxes"][needed].min(axis=1).sum() <= trips @ vehicles["max_boxes"]
    )
