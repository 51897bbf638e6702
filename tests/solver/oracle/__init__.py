"""A route's best times by mixed-integer programming: slow, and it shares no reasoning with the timetable.

In traffic it only iterates from a few guesses, so it may miss valid times, or the best.
"""

from solver.rules.given_routes import GivenRoute
from tests.solver.oracle.day import Day
from tests.solver.oracle.linear import cheapest_times
from tests.solver.oracle.traffic import times_in_traffic


def best_times(instance, vehicle, orders, reloads=()):
    """The priced route that breaks the rules by the fewest seconds, and then costs least."""
    day = Day(instance, GivenRoute.untimed(vehicle, list(orders), reloads), vehicle)
    return times_in_traffic(day) if instance.traffic.changes else day.price(cheapest_times(day, day.drives))
