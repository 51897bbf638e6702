"""Each stop's share of its route, as ISO 14083 allots it: by mass times the direct distance."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from solver.rules.instance import Instance
from solver.rules.routes import TimedRoute


def activities(instance: Instance, route: TimedRoute) -> list[int]:
    """A pickup counts as a delivery does. If all would be 0, the distance, the mass or the stop counts."""
    depot, orders = instance.vehicles[route.vehicle].depot, [instance.orders[at] for at in route.orders]
    metres = [(instance.travel.leg(depot, order.place) or (0, 0))[0] for order in orders]
    grams = [order.weight + order.pickup for order in orders]
    both = [mass * distance for mass, distance in zip(grams, metres, strict=True)]
    return next(filter(any, (both, metres, grams)), [1] * len(orders))


def allot(total: float, shares: Sequence[int]) -> list[float]:
    """To four decimals, and such that they add up to the total at four decimals."""
    units, whole = round(round(total, 4) * 10_000), sum(shares)
    marks = ((2 * units * part + whole) // (2 * whole) for part in accumulate(shares, initial=0))
    return [(later - earlier) / 10_000 for earlier, later in pairwise(marks)]
