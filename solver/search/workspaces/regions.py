"""Cutting a plan into regions that can be worked on apart.

A region's legs fit the processor's cache, threads need no locks, and memory grows only as the job does.
"""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from numpy.random import Generator

from solver.arrays.layout import Floats, Integers
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Tour, places_of


def cut_tours(
    arrays: JobArrays, tours: Sequence[Tour], unassigned: Sequence[int], parts: int, rng: Generator
) -> list[tuple[list[Tour], list[int]]]:
    """Halve the tours and the unassigned orders along random directions, into about that many parts."""
    if parts <= 1 or len(tours) == 1 or len(tours) + len(unassigned) < 2:
        return [(list(tours), list(unassigned))]
    served = places_of(tours)
    along = _random_axis(arrays, np.array([*served, *unassigned]), rng)
    near_parts = parts // 2

    near_tours: list[Tour] = []
    far_tours: list[Tour] = []
    if tours:
        sizes = np.array([len(tour.places) for tour in tours])
        centres = np.add.reduceat(along[: len(served)], sizes.cumsum() - sizes) / sizes
        ranked = [tours[number] for number in centres.argsort(kind="stable")]
        totals = np.array([*accumulate(len(tour.places) for tour in ranked[:-1])])
        cut = 1 + int(np.abs(totals - len(served) * near_parts / parts).argmin())
        near_tours, far_tours = ranked[:cut], ranked[cut:]

    # Cut apart from the tours, so that every region has some of both.
    waiting = [unassigned[number] for number in along[len(served) :].argsort(kind="stable")]
    cut = int(len(waiting) * near_parts / parts + rng.random())
    near = cut_tours(arrays, near_tours, waiting[:cut], near_parts, rng)
    return near + cut_tours(arrays, far_tours, waiting[cut:], parts - near_parts, rng)


def _random_axis(arrays: JobArrays, places: Integers, rng: Generator) -> Floats:
    """Each place's position between two random ones. It needs no coordinates, which a matrix may lack."""
    gaps = arrays.instance.travel.gaps(rng.choice(places, 2, replace=False), places).astype(np.float64)
    along: Floats = gaps[0] ** 2 - gaps[1] ** 2
    return along
