"""A route's times by linear programming, with the seconds of each drive taken as fixed."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from solver.model.limits import MAX_BREAKS_A_ROUTE
from solver.model.times import END_OF_TIME
from solver.model.units import HOUR
from solver.rules.costing import damage
from solver.rules.instance import Order
from solver.timetable.given import rank
from tests.solver.oracle.breaks import Breaks
from tests.solver.oracle.day import Day, Times
from tests.solver.oracle.programme import ZERO, Programme

# Damage is not linear, so it is taken as two straight pieces around the best times so far, ever shorter.
_STRIDES = (4096, 1024, 256, 64, 16, 4, 1)
_MOVES_A_STRIDE = 12
# The square in `balance_cost` is taken as straight between these seconds beyond the shortest day.
_BALANCE_KINKS = (0, *(int(150 * 1.3**power) for power in range(24)))


class Aboard(NamedTuple):
    """The seconds that an order may be aboard, and its damage there as one straight piece or two."""

    shortest: float
    longest: float
    slope: float
    kink: int = 0
    extra_slope: float = 0.0


def cheapest_times(day: Day, drives: list[int], leaves_from: int = 0) -> Times:
    """The times that break the rules by the fewest seconds, and then cost least."""
    timetable = Timetable(day, drives, leaves_from)
    best = timetable.solve(timetable.around(timetable.direct, stride=None))
    assert best, "every rule that a route cannot keep may be broken"
    if day.given.breaks is None and day.vehicle.breaks and day.price(best).breaches:
        rested = Timetable(day, drives, leaves_from, _most_breaks(day, best))
        if found := rested.solve(rested.around(rested.direct, stride=None)):
            timetable, best = rested, found
    zones = {zone for visit in day.visits if visit.order for zone in visit.order.grams}
    may_steepen = any(day.instance.zones[zone].stated.time_sensitivity > 1 for zone in zones)
    for stride in _STRIDES if may_steepen else (None,):
        for _ in range(_MOVES_A_STRIDE):
            better = timetable.solve(timetable.around(timetable.seconds_aboard(best.visits), stride))
            if better is None or rank(day.price(better)) >= rank(day.price(best)):
                break
            best = better
    return best


def _most_breaks(day: Day, without: Times) -> int:
    """As many as the rules could ask for, given the day's length without any."""
    rules, length = day.vehicle.breaks, without.visits[-1] - without.visits[0]
    count = sum(
        (length + sum(other.duration for other in rules if other is not rule)) // rule.after
        if rule.after
        else 1
        for rule in rules
    )
    return min(count, MAX_BREAKS_A_ROUTE)


class Timetable:
    """It chooses among windows and breaks at its first `solve`, and keeps those choices in later ones."""

    def __init__(
        self,
        day: Day,
        drives: list[int],
        leaves_from: int = 0,
        most_breaks: int = 0,
    ) -> None:
        self._day, self._gaps, self._most_breaks = day, day.gaps(drives), most_breaks
        self._leaves_from = max(day.leaves_from, leaves_from)
        self._stops = [(at, visit.order) for at, visit in enumerate(day.visits) if visit.order]
        self._choices: list[int] | None = None
        self.direct = self.seconds_aboard([*accumulate(self._gaps)])
        """Each order's seconds aboard if the vehicle never stands."""
        self.shortest_duration = sum(self._gaps)

    def seconds_aboard(self, times: Sequence[int]) -> list[int]:
        return [times[at] - times[self._day.visits[at].trip] for at, _ in self._stops]

    def around(self, aboard: Sequence[int], stride: int | None) -> list[Aboard]:
        """Damage as it grows around these seconds aboard, which may change by `stride`."""
        pieces, step, reach = [], stride or 1, stride or math.inf
        for (_, order), seconds in zip(self._stops, aboard, strict=True):
            before, now, after = (
                damage(self._day.instance, order, max(seconds + change, 0)) for change in (-step, 0, step)
            )
            down, up = (now - before) / step, (after - now) / step
            slope = down if stride and up > down else up
            pieces.append(Aboard(seconds - reach, seconds + reach, slope, seconds, up - slope))
        return pieces

    def solve(self, aboard: Sequence[Aboard]) -> Times | None:
        """The best times if damage is as these pieces say, or None if no times lie within them."""
        programme = Programme(*self._horizon())
        columns = [programme.time(visit.given) for visit in self._day.visits]
        breaks = Breaks(programme, self._day, columns, self._most_breaks)
        self._add_rules(programme, columns, breaks)
        self._add_stop_costs(programme, columns, aboard)
        self._add_hourly_costs(programme, columns[0], columns[-1])
        if not programme.solve(self._choices):
            return None
        self._choices = programme.choices
        return Times([programme.time_of(column) for column in columns], breaks.taken())

    def _horizon(self) -> tuple[int, int]:
        """No time need lie over a day's work away from all those that the route names."""
        day, rules = self._day, self._day.vehicle.breaks
        given = [visit.given for visit in day.visits if visit.given is not None]
        given += [time for span in day.given.breaks or () for time in span]
        awaited = [
            time
            for _, order in self._stops
            for time in (order.windows[-1][0], order.preferred[0], order.ready)
        ]
        awaited += [rule.window[1] for rule in rules if rule.window]
        work = self.shortest_duration + self._most_breaks * max((rule.duration for rule in rules), default=0)
        work += sum(end - start for start, end in day.given.breaks or ())
        return min([self._leaves_from, *given]), max([self._leaves_from, *given, *awaited]) + work + 1

    def _add_rules(self, programme: Programme, columns: Sequence[int], breaks: Breaks) -> None:
        """What a driver can always do by waiting is required; the rest may be broken."""
        vehicle, visits = self._day.vehicle, self._day.visits
        if visits[0].given is None:
            programme.limit(ZERO, columns[0], -self._leaves_from)
        for at, (visit, column, gap) in enumerate(zip(visits, columns, self._gaps, strict=True)):
            is_given = visit.given is not None
            if at > 0:
                rests, before = breaks.seconds_before(at), columns[at - 1]
                programme.limit(before, column, -gap, plus=rests, breakable=is_given)
                if not visit.may_wait:
                    less_rests = [(choice, -seconds) for choice, seconds in rests]
                    programme.limit(column, before, gap, plus=less_rests, breakable=is_given)
            if visit.order:
                _keep_window(programme, column, visit.order, can_wait=visit.may_wait and not is_given)
                if visit.order.hold is not None:
                    programme.limit(column, columns[visit.trip], visit.order.hold, breakable=True)
            elif visit.trip == at:
                programme.limit(ZERO, column, -visit.ready, breakable=is_given)
                if vehicle.last_departure < vehicle.closes:
                    programme.limit(column, ZERO, vehicle.last_departure, breakable=True)
        programme.limit(columns[-1], ZERO, vehicle.closes, breakable=True)
        if vehicle.max_duration is not None:
            programme.limit(columns[-1], columns[0], vehicle.max_duration, breakable=True)

    def _add_stop_costs(self, programme: Programme, columns: Sequence[int], aboard: Sequence[Aboard]) -> None:
        penalties = self._day.instance.job.penalties
        for (at, order), piece in zip(self._stops, aboard, strict=True):
            start, departure = columns[at], columns[self._day.visits[at].trip]
            programme.charge_beyond(ZERO, start, -order.preferred[0], penalties.early_per_hour / HOUR)
            programme.charge_beyond(start, ZERO, order.preferred[1], penalties.late_per_hour / HOUR)
            programme.charge(start, departure, piece.slope)
            if piece.extra_slope:
                programme.charge_beyond(start, departure, piece.kink, piece.extra_slope)
            if math.isfinite(piece.longest):
                programme.limit(start, departure, int(piece.longest))
                programme.limit(departure, start, -int(piece.shortest))

    def _add_hourly_costs(self, programme: Programme, departure: int, finish: int) -> None:
        vehicle, balance = self._day.vehicle, self._day.instance.job.balance_cost / HOUR**2
        paid_from, since = (departure, 0) if vehicle.paid_from is None else (ZERO, vehicle.paid_from)
        programme.charge(finish, paid_from, vehicle.stated.cost_per_hour / HOUR)
        programme.charge(finish, departure, vehicle.stated.cooling_per_hour / HOUR)
        if vehicle.overtime_after is not None:
            overtime_rate = vehicle.stated.overtime_per_hour / HOUR
            programme.charge_beyond(finish, paid_from, since + vehicle.overtime_after, overtime_rate)
        kinks, slope = [self.shortest_duration + extra for extra in _BALANCE_KINKS], 0.0
        for kink, following in pairwise(kinks) if balance else ():
            programme.charge_beyond(finish, departure, kink, balance * (kink + following) - slope)
            slope = balance * (kink + following)


def _keep_window(programme: Programme, start: int, order: Order, *, can_wait: bool) -> None:
    chosen = [[programme.choice()] for _ in order.windows] if len(order.windows) > 1 else None
    if chosen:
        programme.require_any(choice for (choice,) in chosen)
    for number, (opens, closes) in enumerate(order.windows):
        if_any = chosen[number] if chosen else None
        programme.limit(ZERO, start, -opens, breakable=not can_wait, if_any=if_any)
        if closes < END_OF_TIME:
            programme.limit(start, ZERO, closes, breakable=True, if_any=if_any)
