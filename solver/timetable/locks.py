"""The routes of an initial plan that no search may change."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from solver.chances.target import Misses
from solver.model import Fault, JobError
from solver.model.result import BrokenRule
from solver.model.rules import RULES
from solver.rules.broken_rules import broken_rules
from solver.rules.costing import price_as_given
from solver.rules.docks import calendars_for
from solver.rules.given_routes import GivenRoute, given_routes
from solver.rules.instance import Instance
from solver.rules.routes import NO_HISTORY, PricedRoute, Reload, TimedRoute
from solver.timetable.departures import leave_in_time
from solver.timetable.given import choose_times, fit_times, misfit

# A fresh matrix can lengthen a route as it can delay one.
_ALWAYS_REFUSED = ("load", "plan")


def initial_routes(instance: Instance) -> list[GivenRoute]:
    routes = given_routes(instance, instance.job.initial_plan)
    return [replace(route, retime=True) for route in routes] if instance.job.keep_plan else routes


def is_fixed(instance: Instance, route: GivenRoute) -> bool:
    return route.vehicle is not None and (route.locked or instance.job.keep_plan)


def time_given_route(instance: Instance, route: GivenRoute, vehicle: int) -> PricedRoute:
    """One that states no time keeps any `on_time_target` by itself, as far as its departures can."""
    priced = (fit_times if route.retime else choose_times)(instance, route, vehicle)
    if instance.job.on_time_target and route.states_no_time:
        [priced] = leave_in_time(instance, [priced], Misses())
    return priced


def at_free_docks(
    instance: Instance,
    given: Sequence[GivenRoute],
    priced: Sequence[PricedRoute],
    others: Mapping[int, Sequence[int]] = {},
) -> list[PricedRoute]:
    """A trip that states no departure gives way to those that do, and to those that would leave before it.

    The `others` are the departures of routes that the job leaves out, by depot.
    """
    calendars, routes, unstated = calendars_for(instance), [*priced], list[tuple[int, int, int]]()
    for depot in calendars.keys() & others.keys():
        calendars[depot].departures = sorted(others[depot])
    for number, (route, timed) in enumerate(zip(given, priced, strict=True) if calendars else ()):
        stated, calendar = (
            {0: route.departure, **route.reloads},
            calendars.get(instance.vehicles[timed.route.vehicle].depot),
        )
        for at, trip in enumerate(timed.trips if calendar else ()):
            if (
                stated.get(trip.stops.start) is None
                and trip.stops.start > (route.history or NO_HISTORY).trip_start
            ):
                unstated.append((trip.departure, number, at))
            elif calendar:
                calendar.add(trip.departure)
    pinned = [*given]
    for _, number, at in sorted(unstated):
        vehicle, trip = routes[number].route.vehicle, routes[number].trips[at]
        calendar = calendars[instance.vehicles[vehicle].depot]
        times = calendar.free_times(trip.departure)
        if times[0] != trip.departure:
            nearest = {max((each for each in times if each < trip.departure), default=times[0])}
            nearest.add(min(each for each in times if each > trip.departure))
            tries = (_leaving_at(pinned[number], trip.stops.start, time) for time in sorted(nearest))
            timed_tries = (choose_times(instance, each, vehicle) for each in tries)
            routes[number] = min(timed_tries, key=lambda each: (misfit(each), each.objective))
        calendar.add(departure := routes[number].trips[at].departure)
        pinned[number] = _leaving_at(pinned[number], trip.stops.start, departure)
    return routes


def _leaving_at(route: GivenRoute, stop: int, time: int) -> GivenRoute:
    return replace(route, reloads=route.reloads | {stop: time}) if stop else replace(route, departure=time)


def check_locks(instance: Instance) -> None:
    """Raises `JobError` if a fixed route breaks a rule that it may not. One under way may break any."""
    routes = [route for route in initial_routes(instance) if route.history or is_fixed(instance, route)]
    routes.sort(key=lambda route: route.history is None)
    timed = [_for_checking(instance, route, route.vehicle or 0) for route in routes]
    if calendars_for(instance):
        timed = [
            each.route
            for each in at_free_docks(
                instance, [*map(_as_checked, routes, timed)], price_as_given(instance, timed)
            )
        ]
    faults = [
        _refusal(instance, route, broken)
        for route, priced in zip(routes, price_as_given(instance, timed), strict=True)
        for broken in broken_rules(instance, [(route.number, priced)])
        if not route.history and (RULES[broken.rule].kind in _ALWAYS_REFUSED or not route.retime)
    ]
    if faults:
        raise JobError(faults)


def _for_checking(instance: Instance, route: GivenRoute, vehicle: int) -> TimedRoute:
    """Where times are never refused, any will do."""
    if not (route.retime or route.history):
        return choose_times(instance, route, vehicle).route
    reloads: Sequence[Reload] = [Reload(stop, 0) for stop in route.reloads]
    return TimedRoute(vehicle, route.orders, 0, [0] * len(route.orders), reloads=reloads)


def _as_checked(route: GivenRoute, timed: TimedRoute) -> GivenRoute:
    is_made_up = route.retime or route.history
    return replace(route, departure=timed.departure, reloads=dict(timed.reloads)) if is_made_up else route


def _refusal(instance: Instance, route: GivenRoute, broken: BrokenRule) -> Fault:
    path = f"initial_plan.routes[{broken.route}]" + ("" if broken.stop is None else f".stops[{broken.stop}]")
    cure = f"Correct the route or the job, or {'unlock it' if route.locked else 'let the search mend it'}."
    if broken.unit == "s":
        cure += " If it has left already, state its `departure`." * bool(instance.job.not_before)
        cure += " To let it run late, set its `retime`."
    plan = instance.job.initial_plan
    owner = f" of {name}" if (name := plan and plan.routes[broken.route].vehicle) else ""
    message = f"This {'locked ' * route.locked}route{owner} breaks the rule `{broken.rule}`: {broken.detail}."
    return Fault(path=path, message=f"{message} {cure}", order=broken.order)
