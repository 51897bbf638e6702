"""The times and breaks that a given route leaves out. A route that gives them all needs no compiled code."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from solver.model.rules import RULES
from solver.rules.costing import price_route, vehicle_driving
from solver.rules.given_routes import GivenRoute
from solver.rules.instance import Instance, Vehicle
from solver.rules.routes import PricedRoute

if TYPE_CHECKING:
    from solver.timetable.days import Timetable


def timetable_for(instance: Instance, vehicle: Vehicle, orders: Sequence[int]) -> "Timetable":
    from solver.timetable.days import Timetable

    return Timetable(instance, vehicle, orders)


def choose_times(instance: Instance, given: GivenRoute, vehicle: int) -> PricedRoute:
    """The route with the times that break the rules by the fewest seconds, and then cost least."""
    if timed := given.as_timed():
        priced = price_route(instance, timed)
        if given.breaks is not None or not instance.vehicles[vehicle].breaks or not priced.breaches:
            return priced
    driving = vehicle_driving(instance, vehicle, given.orders, given.reloads, given.history)
    return price_route(instance, timetable_for(instance, driving, given.orders).time(given, vehicle))


def fit_times(instance: Instance, given: GivenRoute, vehicle: int) -> PricedRoute:
    """As `choose_times`, but given times give way where they do not fit: the latest first."""
    timed = given.as_timed()
    best = price_route(instance, timed) if timed else choose_times(instance, given, vehicle)
    misfits = [breach.stop for breach in best.breaches if RULES[breach.rule].is_about_time]
    now = instance.vehicles[vehicle].leaves_from
    past = sum(start is not None and start < now for start in given.starts)
    first = min((past if stop is None else stop for stop in misfits), default=0)
    tried = [given] * (not timed)
    for stop in (first, min(first, past), 0) if misfits else ():
        if (loosened := given.untimed_from(stop)) not in tried and any(misfit(best)):
            tried.append(loosened)
            best = min(best, choose_times(instance, loosened, vehicle), key=misfit)
    return best


def rank(priced: PricedRoute) -> tuple[float, float]:
    """Lower is better: the seconds by which rules are broken, and then the cost."""
    seconds = sum(breach.size for breach in priced.breaches if RULES[breach.rule].is_about_time)
    return seconds, round(priced.objective, 9)


def misfit(priced: PricedRoute) -> tuple[float, float]:
    """The seconds that no driver could keep to, and then all those by which rules are broken."""
    impossible = (
        breach.size
        for breach in priced.breaches
        if RULES[breach.rule].kind == "too_soon" or (breach.rule == "break" and breach.stop is not None)
    )
    return sum(impossible), rank(priced)[0]
