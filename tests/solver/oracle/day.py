"""A given route as a row of visits: its departure, its stops and reloads, and its finish."""

from typing import NamedTuple

from solver.rules.costing import price_route
from solver.rules.instance import Order
from solver.rules.routes import PricedRoute, Reload
from solver.travel.traffic import USUAL


class Visit(NamedTuple):
    """Its time is the start of a service, a trip's departure, or the finish."""

    order: Order | None
    given: int | None
    leg: int
    """The seconds of the leg to it, at the usual speed."""
    trip: int
    """The visit at which its trip leaves."""
    may_wait: bool
    loading: int = 0
    ready: int = 0
    """For a departure: when the trip's last order is ready."""

    @property
    def service(self) -> int:
        return self.order.service if self.order else 0


class Rest(NamedTuple):
    """A break on the way to a visit."""

    visit: int
    start: int
    duration: int


class Times(NamedTuple):
    visits: list[int]
    rests: list[Rest]


class Day:
    def __init__(self, instance, given, vehicle):
        self.instance, self.given, self.vehicle = instance, given, instance.vehicles[vehicle]
        self._vehicle_number, self.visits = vehicle, []
        here, departures = self.vehicle.depot, {0: given.departure, **given.reloads}

        def leg_to(place):
            return 0 if place is None or not self.visits else (instance.travel.leg(here, place) or (0, 0))[1]

        for stop, number in enumerate(given.orders):
            if stop in departures:
                trip, loading = len(self.visits), self.vehicle.loading if stop else 0
                self.visits.append(
                    Visit(None, departures[stop], leg_to(self.vehicle.depot), trip, True, loading)
                )
                here = self.vehicle.depot
            order, may_wait = instance.order_in(self.vehicle, number), instance.job.allow_waiting
            self.visits.append(Visit(order, given.starts[stop], leg_to(order.place), trip, may_wait))
            self.visits[trip] = self.visits[trip]._replace(ready=max(self.visits[trip].ready, order.ready))
            here = order.place
        self.visits.append(Visit(None, None, leg_to(self.vehicle.end), trip, may_wait=False))
        self.drives = [-(-visit.leg * USUAL // self.vehicle.speed) for visit in self.visits]
        """To each visit, without traffic."""
        self.leaves_from = self.vehicle.leaves_from

    def gaps(self, drives: list[int]) -> list[int]:
        """The least seconds to each visit from the one before, breaks apart."""
        stays = [0, *(visit.service for visit in self.visits)]
        return [
            stay + drive + visit.loading
            for visit, stay, drive in zip(self.visits, stays, drives, strict=False)
        ]

    def price(self, times: Times) -> PricedRoute:
        given, starts, reloads = self.given, [], []
        for visit, time in zip(self.visits[1:-1], times.visits[1:-1], strict=True):
            if visit.order:
                starts.append(time)
            else:
                reloads.append(Reload(len(starts), time))
        chosen = [(rest.start, rest.start + rest.duration) for rest in times.rests]
        breaks = chosen if given.breaks is None else given.breaks
        route = given.with_times(self._vehicle_number, times.visits[0], starts, reloads, breaks)
        return price_route(self.instance, route)
