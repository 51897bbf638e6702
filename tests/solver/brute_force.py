"""The best plan of a tiny job, by trying every sequence and every place to reload."""

from itertools import combinations, permutations, product

from solver.model.rules import RULES
from solver.rules.costing import price_route
from solver.rules.routes import Reload, TimedRoute
from tests.solver.oracle import best_times


def valid_route(instance, vehicle, orders, reloads=()):
    """With its best times, or None."""
    probe = TimedRoute(vehicle, orders, 0, [0] * len(orders), reloads=[Reload(stop, 0) for stop in reloads])
    if any(not RULES[breach.rule].is_about_time for breach in price_route(instance, probe).breaches):
        return None
    priced = best_times(instance, vehicle, orders, reloads)
    return None if priced.breaches else priced


def subsets(members):
    return [subset for size in range(len(members) + 1) for subset in combinations(members, size)]


def best_plan(instance):
    """The orders left out, from the highest priority down, and the cost with that of any imbalance."""
    everyone, cheapest = range(len(instance.orders)), {}
    for vehicle, served in product(range(len(instance.vehicles)), subsets(everyone)[1:]):
        ways = product(permutations(served), subsets(range(1, len(served))))
        routes = [
            valid_route(instance, vehicle, *way) for way in ways if instance.vehicles[vehicle].count != 0
        ]
        if costs := [route.objective for route in routes if route]:
            cheapest[vehicle, frozenset(served)] = min(costs)

    def plans(waiting, used):
        if not waiting:
            yield [], 0.0
            return
        first = min(waiting)
        yield from (([first, *out], cost) for out, cost in plans(waiting - {first}, used))
        for (vehicle, served), price in cheapest.items():
            if (
                first in served
                and served <= waiting
                and used.count(vehicle) != instance.vehicles[vehicle].count
            ):
                yield from ((out, cost + price) for out, cost in plans(waiting - served, [*used, vehicle]))

    return min(
        fitness(instance, [instance.orders[at].stated for at in out], cost)
        for out, cost in plans({*everyone}, [])
    )


def fitness(instance, left_out, cost):
    tiers = sorted({order.priority for order in instance.job.orders}, reverse=True)
    missed = [order.priority for order in left_out if order.outsource_cost is None]
    return [missed.count(tier) for tier in tiers], cost + sum(order.outsource_cost or 0 for order in left_out)


def fitness_of(instance, result):
    orders = {order.id: order for order in instance.job.orders}
    hours = [(route.finish - route.departure).total_seconds() / 3600 for route in result.routes]
    cost = (
        result.cost.total
        - result.cost.outsourcing
        + instance.job.balance_cost * sum(each**2 for each in hours)
    )
    return fitness(instance, [orders[entry.order] for entry in result.unassigned], cost)
