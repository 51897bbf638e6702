"""The timetable beside the oracle on many planted days: `make oracle`. It prints its figures."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks.planted import Shape
from solver.rules.given_routes import GivenRoute
from solver.timetable.given import choose_times
from tests.solver.oracle import best_times
from tests.solver.timetable.test_planted_days import planted_route

DAYS = 100


def compare(seed):
    """Our cost and the oracle's, or None for no valid times. Every fourth day has two stops swapped."""
    # In traffic the oracle solves many programmes, and would take minutes over a long day.
    instance, given = planted_route(seed, Shape.drawn(seed, 12 if Shape.drawn(seed).has_traffic else 40))
    orders, middle = [*given.orders], len(given.orders) // 2
    if seed % 4 == 3:
        orders[middle : middle + 2] = orders[middle + 1], orders[middle]
    routes = choose_times(instance, GivenRoute.untimed(0, orders), 0), best_times(instance, 0, orders)
    return [None if route.breaches else route.total for route in routes]


def test_the_timetable_finds_what_the_oracle_finds_and_as_cheaply(compiled):
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        costs = [*pool.map(compare, range(DAYS))]
    ratios = [ours / oracles for ours, oracles in costs if ours and oracles]
    missed = sum(oracles is not None and ours is None for ours, oracles in costs)
    print(f"\n{DAYS} days. Valid for both: {len(ratios)}; for neither: {costs.count([None, None])}; ", end="")
    print(f"for the oracle alone: {missed}; for the timetable alone: {sum(not b for a, b in costs if a)}.")
    dearer = sum(ratio > 1.001 for ratio in ratios)
    print(f"Over 0.1% dearer: {dearer}, at worst {max(ratios) - 1:.3%}; ", end="")
    print(f"over 0.1% cheaper: {sum(ratio < 0.999 for ratio in ratios)}.")
    assert (missed, dearer <= 0.01 * DAYS) == (0, True)
