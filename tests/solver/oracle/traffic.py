"""A route's times in traffic, where each drive's seconds depend on when it is made.

The linear programme is solved for the drives of a guess, the route is then driven, and the programme solved
again. At last each trip is moved for as long as that pays. No better times lie near by, but some may
elsewhere.
"""

from typing import NamedTuple

from solver.rules.routes import PricedRoute
from solver.timetable.given import rank
from solver.travel.traffic import Span, resting
from tests.solver.oracle.day import Day, Rest, Times
from tests.solver.oracle.linear import cheapest_times

_MOST_GUESSES = 4
_MOST_ROUNDS = 4
_SETTLED_S = 30
_FIRST_STRIDE = 4096


class _Driven(NamedTuple):
    rank: tuple[float, float]
    times: Times
    drives: list[int]


def times_in_traffic(day: Day) -> PricedRoute:
    best = _drive(day, Times([0] * len(day.visits), []))
    for leaves_from in _departures(day, best):
        driven = _drive(day, Times([leaves_from] * len(day.visits), []))
        for _ in range(_MOST_ROUNDS):
            guess, driven = driven.drives, _drive(day, cheapest_times(day, driven.drives, leaves_from))
            best = min(best, driven)
            if sum(abs(new - old) for new, old in zip(driven.drives, guess, strict=True)) <= _SETTLED_S:
                break
    return day.price(_move_trips(day, best).times)


def _departures(day: Day, earliest: _Driven) -> list[int]:
    """The earliest, and the next few at which the traffic eases, unless they are too late for the route."""
    traffic, first = day.instance.traffic, earliest.times.visits[0]
    easing = [
        time
        for time, before, after in zip(traffic.changes, traffic.factors, traffic.factors[1:], strict=False)
        if after > before and first < time < day.vehicle.closes and day.visits[0].given is None
    ]
    last = min((visit.order.allowed[1] for visit in day.visits if visit.order), default=0)
    return [0, *(time for time in easing if time < last)][:_MOST_GUESSES]


def _move_trips(day: Day, best: _Driven) -> _Driven:
    """Move a departure, alone or with all that follows it, and halve the stride when no move gains."""
    free = [at for at, visit in enumerate(day.visits) if visit.trip == at and visit.given is None]
    stride = _FIRST_STRIDE
    while stride > 0 and free:
        moves = [
            (at, end, by) for at in free for end in (at + 1, len(day.visits)) for by in (-stride, stride)
        ]
        moved = min(_drive(day, _moved(best.times, *move)) for move in moves)
        best, stride = (moved, stride) if moved.rank < best.rank else (best, stride // 2)
    return best


def _moved(times: Times, first: int, end: int, by: int) -> Times:
    visits = [time + by * (first <= at < end) for at, time in enumerate(times.visits)]
    rests = [rest._replace(start=rest.start + by * (first < rest.visit < end)) for rest in times.rests]
    return Times(visits, rests)


def _drive(day: Day, wished: Times) -> _Driven:
    """Keep as near to the wished times as the traffic lets the vehicle, and wait only for a window."""
    first = day.visits[0]
    times = [max(wished.visits[0], day.leaves_from, first.ready) if first.given is None else first.given]
    rests, drives = list[Rest](), [0]
    for at, visit in enumerate(day.visits[1:], 1):
        left, wish = times[-1] + day.visits[at - 1].service, wished.visits[at]
        breaks = _breaks_on_the_way(day, at, left, wished.rests)
        arrival = day.instance.traffic.arrival(left, visit.leg, day.vehicle.speed, breaks)
        time = arrival + visit.loading
        for start, end in breaks:
            time = max(time + (end - start) * (arrival <= start < time), end)
        if visit.order is None:
            time = max(time, wish, visit.ready) if visit.may_wait else arrival
        elif visit.may_wait:
            windows = visit.order.windows
            opens, closes = next((span for span in windows if max(wish, time) <= span[1]), windows[-1])
            time = max(time, opens, min(wish, visit.order.preferred[0], closes))
        times.append(time if visit.given is None else visit.given)
        rests += [Rest(at, start, end - start) for start, end in breaks]
        drives.append(arrival - left - resting(breaks, left, arrival))
    return _Driven(rank(day.price(Times(times, rests))), Times(times, rests), drives)


def _breaks_on_the_way(day: Day, at: int, left: int, wished: list[Rest]) -> list[Span]:
    if day.given.breaks is not None:
        ours = [number for number, rest in enumerate(wished) if rest.visit == at]
        return [day.given.breaks[number] for number in ours]
    visit, breaks, free = day.visits[at], list[Span](), left
    for rest in (rest for rest in wished if rest.visit == at):
        start = rest.start
        if not visit.may_wait:
            arrival = day.instance.traffic.arrival(left, visit.leg, day.vehicle.speed, breaks)
            start = min(start, arrival - (visit.order is None))
        breaks.append((max(start, free), max(start, free) + rest.duration))
        free = breaks[-1][1]
    return breaks
