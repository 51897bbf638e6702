"""Dividing an initial plan into what is settled, and what the search starts from."""

from collections.abc import Sequence
from dataclasses import replace

from solver.model.time_limits import time_limit_of
from solver.rules.costing import price_as_given
from solver.rules.given_routes import GivenRoute
from solver.rules.instance import Instance
from solver.rules.routes import PricedRoute
from solver.search.under_way.current_trip import plan_current_trip
from solver.search.under_way.later_trips import Comeback, comeback_of
from solver.search.under_way.pickups import with_pickups
from solver.timetable.locks import at_free_docks, check_locks, initial_routes, is_fixed, time_given_route

_SHARE_FOR_SEQUENCES = 0.4


class Settlement:
    """Raises `JobError` if a fixed route breaks a rule that it may not."""

    def __init__(self, instance: Instance, kept: frozenset[int]) -> None:
        check_locks(instance)
        self.instance, self._comebacks = instance, dict[int, Comeback]()
        self.routes: list[PricedRoute] = []
        """The fixed ones, and those under way up to the end of their current trips."""
        given = with_pickups(instance, initial_routes(instance))
        moving = sum(route.history is not None for route in given)
        seconds = _SHARE_FOR_SEQUENCES * time_limit_of(instance.job) / max(moving, 1)
        self.kept = kept
        """The numbers of the routes that are not fixed, but must stay as they are to lose no order."""
        settled = list[GivenRoute]()
        for route in sorted(given, key=lambda route: route.history is None):
            if route.number in self.kept or is_fixed(instance, route):
                settled.append(route)
                self.routes.append(
                    time_given_route(
                        instance,
                        replace(route, retime=route.retime or bool(route.history)),
                        route.vehicle or 0,
                    )
                )
            elif route.history and route.vehicle is not None:
                settled.append(route)
                self.routes.append(plan_current_trip(instance, route, route.vehicle, seconds))
                if comeback := comeback_of(instance, route, self.routes[-1]):
                    self._comebacks[len(instance.vehicles) + len(self._comebacks)] = comeback
        self.routes = at_free_docks(instance, settled, self.routes)
        self.open_routes = [
            part
            for route in given
            if not is_fixed(instance, route) and (part := self.open_part(route, route.number))
        ]
        """For the search to start from."""
        self.to_search = replace(
            instance, vehicles=[*instance.vehicles, *(each.vehicle for each in self._comebacks.values())]
        )
        """With a type for each vehicle that comes back."""

    def open_part(self, route: GivenRoute, number: int | None) -> GivenRoute | None:
        """Of a route that is, or continues, the initial one of this number: its trips that have not begun."""
        if number in self.kept:
            return None
        end = route.end_of_current_trip() if route.history else 0
        if end in (0, len(route.orders)):
            return None if end else route
        vehicle = next((at for at, each in self._comebacks.items() if each.given.number == number), None)
        departure = route.reloads[end]
        return GivenRoute(
            number=route.number,
            vehicle=vehicle,
            orders=route.orders[end:],
            departure=departure,
            starts=route.starts[end:],
            reloads={stop - end: time for stop, time in route.reloads.items() if stop > end},
            breaks=[rest for rest in route.breaks or () if departure and rest[0] >= departure],
        )

    def whole_days(self, priced: Sequence[PricedRoute]) -> list[PricedRoute]:
        """The search's routes, with each vehicle's later trips joined to its day so far."""
        if not self._comebacks:
            return [*priced]
        routes = [each.route for each in priced if each.route.vehicle not in self._comebacks]
        later = {each.route.vehicle: each.route for each in priced}
        for vehicle, comeback in self._comebacks.items():
            whole = (
                comeback.joined(self.instance, later[vehicle])
                if vehicle in later
                else comeback.alone(self.instance)
            )
            routes[routes.index(comeback.so_far)] = whole.route
        return price_as_given(self.instance, routes)
