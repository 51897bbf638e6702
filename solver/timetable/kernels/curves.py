"""A label's line of points. Every coordinate is taken as straight between two of them."""

import numpy as np

from solver.arrays.layout import Record
from solver.compiling import inlined, kernel
from solver.timetable.kernels.layout import (
    COORDINATES,
    COST,
    DEPARTED,
    FREE,
    MOST_POINTS,
    ROUNDING,
    T,
    U,
)


@inlined
def copy_point(source: Record, row: int, target: Record, to: int) -> None:
    for coordinate in range(COORDINATES):
        target.points[to, coordinate] = source.points[row, coordinate]


@inlined
def interpolate(label: Record, row: int, share: float, to: int) -> None:
    """Write the point that lies this share of the way from `row` to the next."""
    points = label.points
    for coordinate in range(COORDINATES):
        value = points[row, coordinate] + share * (points[row + 1, coordinate] - points[row, coordinate])
        is_whole = coordinate != COST and abs(value - np.rint(value)) < ROUNDING
        points[to, coordinate] = np.rint(value) if is_whole else value


@kernel
def split(label: Record, later: int, earlier: int, at: float, grain: float) -> None:
    """Add a point wherever the difference of two coordinates passes `at`, unless one lies within `grain`."""
    points = label.points
    for row in range(label.count - 2, -1, -1):
        before = points[row, later] - points[row, earlier] - at
        after = points[row + 1, later] - points[row + 1, earlier] - at
        if min(before, after) < -grain and max(before, after) > grain and label.count < MOST_POINTS:
            for moved in range(label.count, row + 1, -1):
                copy_point(label, moved - 1, label, moved)
            interpolate(label, row, before / (before - after), row + 1)
            label.count += 1


@inlined
def exceeds(label: Record, later: int, earlier: int, most: float) -> bool:
    points, found = label.points, False
    for row in range(label.count):
        found |= points[row, later] - points[row, earlier] > most + ROUNDING
    return found


@inlined
def charge(label: Record, later: int, earlier: int, most: float, rate: float) -> None:
    """For each second by which one coordinate lies more than `most` after the other."""
    if rate > 0 and exceeds(label, later, earlier, most):
        _charge(label, later, earlier, most, rate, False)


@inlined
def limit(run: Record, label: Record, later: int, earlier: int, most: float, is_hard: bool) -> None:
    """The same for a broken rule. If it `is_hard`, such points go, and the label may be left with none."""
    if exceeds(label, later, earlier, most):
        _charge(label, later, earlier, most, run.breach_rate, is_hard)


@kernel
def _charge(label: Record, later: int, earlier: int, most: float, rate: float, trims: bool) -> None:
    split(label, later, earlier, most, ROUNDING)
    points, kept, end = label.points, 0, 0
    for row in range(label.count):
        excess = points[row, later] - points[row, earlier] - most
        if excess > ROUNDING:
            points[row, COST] += rate * excess
        # In traffic a rule can be broken in the middle of a line. Those points stay, at their price.
        if not trims or excess <= ROUNDING or kept > 0:
            if kept < row:
                copy_point(label, row, label, kept)
            kept += 1
            end = kept if not trims or excess <= ROUNDING else end
    label.count = end


@inlined
def cheapest_row(label: Record, tolerance: float) -> int:
    """The last of equals, as that has left and rested latest."""
    points, best, least = label.points, 0, label.points[0, COST]
    for row in range(1, label.count):
        if points[row, COST] <= least + tolerance:
            best, least = row, min(least, points[row, COST])
    return best


@inlined
def wait(label: Record, until: float) -> None:
    """Go on from the last point by standing still."""
    last, points = label.count - 1, label.points
    seconds = until - points[last, T]
    if seconds > 0 and label.count < MOST_POINTS:
        label.step.pin, label.step.pinned_at = points[last, U], points[last, T]
        copy_point(label, last, label, last + 1)
        points[last + 1, U] += seconds
        points[last + 1, T] = until
        label.count += 1


@kernel
def thin(label: Record, most: int, coordinates: int, any_rate: float) -> None:
    """Drop the points that lie closest to the line between their neighbours."""
    points = label.points
    while label.count > most:
        flattest, least = 1, np.inf
        for row in range(1, label.count - 1):
            share = (points[row, U] - points[row - 1, U]) / max(points[row + 1, U] - points[row - 1, U], 1e-9)
            off = 0.0
            for coordinate in range(T, coordinates):
                if coordinate < FREE or coordinate >= DEPARTED:
                    low, high = points[row - 1, coordinate], points[row + 1, coordinate]
                    miss = abs(low + share * (high - low) - points[row, coordinate])
                    off += miss / any_rate if coordinate == COST else miss
            if off < least:
                flattest, least = row, off
        label.count -= 1
        for row in range(flattest, label.count):
            copy_point(label, row + 1, label, row)
