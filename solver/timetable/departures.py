"""Leaving earlier than is cheapest, where that buys the most punctuality."""

import heapq
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from solver.chances.target import Misses, allowance
from solver.rules.costing import price_route
from solver.rules.given_routes import GivenRoute
from solver.rules.instance import Instance
from solver.rules.routes import PricedRoute
from solver.timetable.given import misfit, timetable_for
from solver.travel.traffic import Span, resting

_FIRST_STEP_S, _GROWTH = 180, 0.25
_MOST_STEPS, _OUTLIER_WEIGHT = 24, 10
_LEAST_GAIN = 0.001
"""In stops. Less is within the simulation's noise."""


class _Rung(NamedTuple):
    priced: PricedRoute
    misses: Misses


def _weight_of(misses: Misses) -> float:
    return misses.late + misses.warm + _OUTLIER_WEIGHT * misses.outlying


def leave_in_time(
    instance: Instance,
    routes: Sequence[PricedRoute],
    settled: Misses,
    until: float = math.inf,
    docks: Sequence[Sequence[Span]] = (),
) -> list[PricedRoute]:
    """Until the target is met, nothing more helps, or `time.monotonic` has come that far.

    The `docks` give, for each route, the windows in which its trips must leave.
    """
    ladders = [_Ladder(instance, route, docks[at] if docks else ()) for at, route in enumerate(routes)]
    for ladder in ladders:
        while time.monotonic() < until and ladder.helps_an_outlier():
            ladder.climb()
    misses = Misses.total(ladder.rung.misses for ladder in ladders)
    excess, offers = misses.late - allowance(instance.job, misses.stops, settled), list[tuple[float, int]]()
    for number, ladder in enumerate(ladders):
        if excess > 0 and time.monotonic() < until:
            heapq.heappush(offers, (ladder.price(), number))
    while excess > 0 and offers and offers[0][0] < math.inf and time.monotonic() < until:
        ladder = ladders[number := offers[0][1]]
        excess -= ladder.climb()
        heapq.heapreplace(offers, (ladder.price(), number))
    return [ladder.rung.priced for ladder in ladders]


def misses_at_price(instance: Instance, route: PricedRoute, price: float) -> Misses:
    """With the departures that pay if a missed promise costs that much."""
    ladder = _Ladder(instance, route)
    while ladder.helps_an_outlier() or ladder.price() <= price:
        ladder.climb()
    return ladder.rung.misses


class _Ladder:
    """One route at ever earlier departures. The timetable chooses all its other times."""

    def __init__(self, instance: Instance, priced: PricedRoute, docks: Sequence[Span] = ()) -> None:
        self._instance, self._vehicle, self._docks = instance, instance.vehicles[priced.route.vehicle], docks
        self.rung = _Rung(priced, Misses.of(instance, priced))
        self._steps, self._next, self._has_looked = 0, self.rung, False

    def helps_an_outlier(self) -> bool:
        outlying = self.rung.misses.outlying
        return outlying > 0 and self._look().misses.outlying < outlying

    def price(self) -> float:
        """Of a promise kept by the next step."""
        return self._price_of(self._look())

    def climb(self) -> float:
        """Returns how many fewer stops are then late."""
        before, self.rung = self.rung, self._look()
        self._steps, self._has_looked = self._steps + 1, False
        return before.misses.late - self.rung.misses.late

    def _price_of(self, rung: _Rung) -> float:
        now = self.rung
        gain = _weight_of(now.misses) - _weight_of(rung.misses)
        return (rung.priced.objective - now.priced.objective) / gain if gain >= _LEAST_GAIN else math.inf

    def _look(self) -> _Rung:
        if not self._has_looked:
            self._next, self._has_looked = self.rung, True
            if self._steps < _MOST_STEPS and self.rung.misses.late >= _LEAST_GAIN:
                rungs = (_Rung(each, Misses.of(self._instance, each)) for each in self._earlier_routes())
                self._next = min(rungs, key=self._price_of, default=self.rung)
        return self._next

    def _earlier_routes(self) -> Iterator[PricedRoute]:
        """The first trip leaves earlier, or the later ones, or all."""
        priced, step = self.rung.priced, round(_FIRST_STEP_S * (1 + _GROWTH) ** self._steps)
        later = range(1, len(priced.trips))
        first = self._earlier(priced, range(1), step)
        yield from filter(None, [first, self._earlier(priced, later, step)])
        if first and (both := self._earlier(first, later, step)):
            yield both

    def _earlier(self, priced: PricedRoute, trips: range, step: int) -> PricedRoute | None:
        """By a part of the step, if the whole would break a rule."""
        route, timetable = priced.route, None
        for seconds in (step, step // 2, step // 4):
            departures = {
                trip.stops.start: trip.departure - min(seconds, self._slack(priced, at)) * (at in trips)
                for at, trip in enumerate(priced.trips)
            }
            if [*departures.values()] == [trip.departure for trip in priced.trips]:
                return None
            given = GivenRoute.untimed(route.vehicle, [*route.orders])
            given = replace(given, departure=departures.pop(0), reloads=dict(departures))
            timetable = timetable or timetable_for(self._instance, self._vehicle, route.orders)
            timed = timetable.time(given, route.vehicle)
            timed = replace(timed, locked=route.locked, may_break_rules=route.may_break_rules)
            earlier = price_route(self._instance, timed)
            if len(earlier.breaches) <= len(priced.breaches) and misfit(earlier) <= misfit(priced):
                return earlier
        return None

    def _slack(self, priced: PricedRoute, number: int) -> int:
        """How long the vehicle, the goods and the dock stand ready before this trip."""
        route, trip, free = priced.route, priced.trips[number], self._vehicle.leaves_from
        if number:
            back = priced.trips[number - 1].finish
            free = back + self._vehicle.loading + resting(route.breaks, back, trip.departure)
        ready = max(self._instance.orders[route.orders[stop]].ready for stop in trip.stops)
        return max(trip.departure - max(free, ready, self._docks[number][0] if self._docks else 0), 0)
