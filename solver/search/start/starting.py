"""A plan to start from, made of routes that exist already."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from solver.model import Result
from solver.model.plan import Plan
from solver.rules.costing import price_as_given, price_route
from solver.rules.given_routes import GivenRoute, given_routes
from solver.rules.instance import Instance
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Solution, Tour, places_of
from solver.search.start.construction import BATCH, insert_orders, serve_the_rest
from solver.search.workspaces.regions import cut_tours
from solver.search.workspaces.tour_evaluation import repaired_tours
from solver.search.workspaces.workspace import Workspace, draw_seed
from solver.timetable.locks import initial_routes, is_fixed

_MOST_GAPS = 10**8
_ROUTES_A_LOAD = 4


def arrays_for(instance: Instance, deadline: float) -> JobArrays:
    """A given route that is valid with its own times, and for which the timetable finds none, is settled.

    Such a route may have a break that is longer than any rule asks, where it may not wait.
    """
    arrays = JobArrays(instance, deadline)
    used, at_risk, kept = Counter(route.vehicle for route in initial_routes(instance)), [], set[int]()
    for route in arrays.given if arrays.uses.irregular_days else ():
        if (timed := route.as_timed()) and timed.vehicle < len(instance.vehicles):
            count = instance.vehicles[timed.vehicle].count
            if (count is None or used[timed.vehicle] <= count) and not price_route(instance, timed).breaches:
                at_risk.append(route)
    if arrays.uses.docks:
        together = price_as_given(
            instance, [*arrays.locked, *filter(None, (each.as_timed() for each in at_risk))]
        )
        at_risk *= not any(breach.rule == "docks" for each in together for breach in each.breaches)
    for first in range(0, len(at_risk), _ROUTES_A_LOAD):
        tours = {route.number: arrays.tour_of(route) for route in at_risk[first : first + _ROUTES_A_LOAD]}
        workspace = Workspace.holding(arrays, [*tours.values()], [], 0 * arrays.fleet.counts)
        lost = set(workspace.left_out_of(workspace.current()))
        kept.update(number for number, tour in tours.items() if lost.intersection(tour.places))
    return JobArrays(instance, deadline, frozenset(kept)) if kept else arrays


def from_result(arrays: JobArrays, result: Result) -> Solution:
    """The routes that an earlier search of this very job found, as far as they hold on today's legs."""
    plan, tours, wanted = Plan.model_validate(result.model_dump(include={"routes"})), [], []
    for route in given_routes(arrays.instance, plan, as_it_stands=True):
        number = result.routes[route.number].given_route
        if not is_fixed(arrays.instance, route) and (part := arrays.settlement.open_part(route, number)):
            tours.append(arrays.tour_of(part))
            wanted.append((part.vehicle, number))
    return arrays.solution_of(repaired_tours(arrays, _with_vehicles(arrays, tours, wanted)))


def from_initial_plan(arrays: JobArrays, rng: Generator) -> Solution | None:
    """The initial routes that the fleet can drive, made valid, and with the other orders inserted."""
    if not (tours := initial_tours(arrays)):
        return None
    groups = [
        group for group, _ in cut_tours(arrays, tours, [], math.ceil(len(places_of(tours)) / BATCH), rng)
    ]
    spare = arrays.spare_vehicles(tours)
    for number, orders in enumerate(_nearest_to(arrays, groups, arrays.solution_of(tours).unassigned)):
        groups[number], _ = insert_orders(arrays, groups[number], orders[:BATCH], spare, draw_seed(rng))
    return serve_the_rest(arrays, arrays.solution_of([tour for group in groups for tour in group]), rng)


def initial_tours(arrays: JobArrays) -> list[Tour]:
    drafts = [_what_fits(arrays, route) for route in arrays.given]
    return _with_vehicles(arrays, drafts, [(route.vehicle, route.number) for route in arrays.given])


def _with_vehicles(
    arrays: JobArrays, tours: list[Tour], wanted: Sequence[tuple[int | None, int | None]]
) -> list[Tour]:
    pairs = zip(tours, arrays.fleet.assign(wanted), strict=True)
    return [tour._replace(vehicle=vehicle) for tour, vehicle in pairs if vehicle is not None and tour.places]


def _what_fits(arrays: JobArrays, route: GivenRoute) -> Tour:
    """Each trip up to the vehicle's capacity, as repairing a route takes the square of its length."""
    places, excess = np.array(route.orders) + arrays.depot_count, set[int]()
    capacity = -1 if route.vehicle is None else arrays.vehicles["capacity"][route.vehicle]
    for trip in np.split(places, list(route.reloads)):
        weights = arrays.orders["weight"][trip]
        is_light = weights <= capacity
        excess.update(trip[~is_light | ((weights * is_light).cumsum() > capacity)].tolist())
    return Tour(0, tuple(places.tolist()), tuple(route.reloads)).without(excess)


def _nearest_to(arrays: JobArrays, groups: list[list[Tour]], places: tuple[int, ...]) -> list[list[int]]:
    """For each group, the places whose nearest stop is in it, the highest priorities first."""
    stops = [places_of(group) for group in groups]
    # Where many orders are new to a large plan, a sample of its stops shows the way.
    stride = math.ceil(len(places) * sum(map(len, stops)) / _MOST_GAPS) or 1
    served = np.concatenate([group[::stride] for group in stops])
    group_of = np.repeat(range(len(groups)), [len(group[::stride]) for group in stops])
    nearest: list[list[int]] = [[] for _ in groups]
    for place in sorted(places, key=arrays.orders["tier"].__getitem__):
        gaps = arrays.instance.travel.gaps(np.array([place]), served)[0]
        nearest[group_of[gaps.argmin()]].append(place)
    return nearest
