"""What a new plan changes in the job's initial one."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, eye_array, hstack
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from solver.model.plan import Plan
from solver.model.result import Changes, Move, Retimed
from solver.model.times import to_time
from solver.results.naming import name_vehicles
from solver.rules.given_routes import GivenRoute, given_routes
from solver.rules.instance import Instance
from solver.rules.routes import NO_HISTORY, TimedRoute


class Comparison(NamedTuple):
    given_routes: list[int | None]
    """Which route of the earlier plan each one continues."""
    vehicles: list[str]
    changes: Changes | None


def compare(instance: Instance, routes: Sequence[TimedRoute]) -> Comparison:
    job, plan = instance.job, instance.job.initial_plan
    if plan is None:
        names = name_vehicles(job, [], [(route.vehicle, None) for route in routes])
        return Comparison([None] * len(routes), names, None)
    given, earlier = given_routes(instance, plan), job.earlier_plan or plan
    matched = _match(routes, {order: route for route in given for order in route.orders}, len(plan.routes))
    names = name_vehicles(job, plan.routes, [*zip((each.vehicle for each in routes), matched, strict=True)])
    continued = [None if number is None or number >= len(earlier.routes) else number for number in matched]
    before = given if earlier is plan else given_routes(instance, earlier)
    was_on = {order: route for route in before for order in route.orders}
    is_on = {order: number for number, route in enumerate(routes) for order in route.orders}
    ids = [order.stated.id for order in instance.orders]
    known = set(ids)
    to_come = {
        ids[order] for route in routes for order in route.orders[(route.history or NO_HISTORY).stops :]
    }
    changes = Changes(
        moved=[
            Move(order=ids[order], from_route=old.number, to_route=is_on.get(order))
            for order, old in was_on.items()
            if order not in is_on or continued[is_on[order]] != old.number
        ],
        added=[*dict.fromkeys(ids[order] for order in sorted(is_on) if order not in was_on)],
        removed=[
            *dict.fromkeys(
                stop.order for route in earlier.routes for stop in route.stops if stop.order not in known
            )
        ],
        retimed=[*_retimed(instance, before, routes)],
        to_pack_again=[order for order in _stranded(plan) if order in to_come],
    )
    return Comparison(continued, names, changes)


def _stranded(plan: Plan) -> Iterable[str]:
    return dict.fromkeys(
        stop.order
        for route in plan.routes
        if route.broken_down and route.free_at
        for stop, trip in zip(route.stops, route.trip_numbers(), strict=True)
        if not stop.status and trip <= (route.current_trip or 0)
    )


def _retimed(
    instance: Instance, before: Sequence[GivenRoute], routes: Sequence[TimedRoute]
) -> Iterator[Retimed]:
    promised = {
        order: start for route in before for order, start in zip(route.orders, route.starts, strict=True)
    }
    for route in routes:
        for order, start in [*zip(route.orders, route.starts, strict=True)][
            (route.history or NO_HISTORY).stops :
        ]:
            if (was := promised.get(order)) and was != start:
                old, new = (to_time(time, instance.timezone) for time in (was, start))
                yield Retimed(order=instance.orders[order].stated.id, was=old, start=new, later_s=start - was)


def _match(routes: Sequence[TimedRoute], was_on: dict[int, GivenRoute], old_count: int) -> list[int | None]:
    """Pair new routes with old ones of their vehicle type, so that the most orders stay where they were."""
    shared = Counter(
        (number, was_on[order].number)
        for number, route in enumerate(routes)
        for order in route.orders
        if order in was_on and was_on[order].vehicle == route.vehicle
    )
    for number, route in enumerate(routes):
        if route.history or route.locked:  # It is the same vehicle, whoever makes its later trips.
            first = next(order for order in route.orders if order in was_on)
            shared[number, was_on[first].number] += len(was_on)
    if not shared:
        return [None] * len(routes)
    # Every new route must be matched, so each also has a partner of its own, which keeps no order.
    overlaps = coo_array((np.array([*shared.values()]) + 1, np.array([*shared]).T), (len(routes), old_count))
    weights = hstack([overlaps, eye_array(len(routes))], format="csr")
    _, partners = min_weight_full_bipartite_matching(weights, maximize=True)
    return [partner if partner < old_count else None for partner in partners.tolist()]
