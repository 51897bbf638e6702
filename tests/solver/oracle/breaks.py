"""A route's breaks in its programme. Each that it might take is a choice of a length and of a leg."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from solver.rules.instance import BreakRule
from tests.solver.oracle.day import Day, Rest
from tests.solver.oracle.programme import ZERO, Programme


class _Slot(NamedTuple):
    start: int
    end: int
    choices: dict[tuple[int, int], int]
    """By the visit that it comes before, and its duration. With none chosen, it is not taken."""

    def at_least(self, duration: int) -> list[int]:
        return [choice for (_, length), choice in self.choices.items() if length >= duration]


class Breaks:
    def __init__(self, programme: Programme, day: Day, columns: Sequence[int], most: int) -> None:
        """The given breaks, or else up to `most`. `columns` are the visits' times."""
        # The day ends on arrival, so its last leg can hold a break only by pausing the drive.
        self._legs = range(1, len(day.visits) - (day.visits[-1].leg == 0))
        self._programme, self._day, self._columns = programme, day, columns
        given, durations = day.given.breaks, sorted({rule.duration for rule in day.vehicle.breaks})
        if given is None:
            self._slots = [self._add_slot(None, durations) for _ in range(most)]
        else:
            self._slots = [self._add_slot(start, [end - start]) for start, end in given]
        for earlier, later in pairwise(self._slots) if given is None else ():
            programme.limit(earlier.end, later.start, 0)
            taken_first = [(each, 1) for each in later.at_least(0)] + [
                (each, -1) for each in earlier.at_least(0)
            ]
            programme.require(taken_first, 0)
        for rule in day.vehicle.breaks if most or given is not None else ():
            if rule.window:
                self._owe_in_window(rule, *rule.window)
            elif rule.after:
                self._owe_after(rule, rule.after)

    def seconds_before(self, visit: int) -> list[tuple[int, int]]:
        """The terms that add up to the breaks on the way to this visit."""
        return [
            (choice, length)
            for slot in self._slots
            for (at, length), choice in slot.choices.items()
            if at == visit
        ]

    def taken(self) -> list[Rest]:
        return [
            Rest(visit, self._programme.time_of(slot.start), duration)
            for slot in self._slots
            for (visit, duration), choice in slot.choices.items()
            if self._programme.is_chosen(choice)
        ]

    def _add_slot(self, given: int | None, durations: Sequence[int]) -> _Slot:
        programme, visits, finish = self._programme, self._day.visits, len(self._day.visits) - 1
        legs = self._legs
        choices = {(visit, duration): programme.choice() for visit in legs for duration in durations}
        slot, is_given = _Slot(programme.time(given), programme.time(), choices), given is not None
        programme.require([(choice, 1) for choice in choices.values()], 1)
        if is_given and choices:
            programme.require_any(choices.values())
        lengths = [(choice, duration) for (_, duration), choice in choices.items()]
        programme.limit(slot.start, slot.end, 0, plus=lengths)
        programme.limit(slot.end, slot.start, 0, plus=[(choice, -duration) for choice, duration in lengths])
        for visit in legs:
            from_here = [choice for (at, _), choice in choices.items() if at >= visit]
            until_here = [choice for (at, _), choice in choices.items() if at <= visit]
            left, reached = self._columns[visit - 1], self._columns[visit]
            programme.limit(
                left, slot.start, -visits[visit - 1].service, breakable=is_given, if_any=from_here
            )
            programme.limit(slot.end, reached, -(visit == finish), breakable=is_given, if_any=until_here)
        return slot

    def _owe_in_window(self, rule: BreakRule, opens: int, closes: int) -> None:
        programme, departure, finish = self._programme, self._columns[0], self._columns[-1]
        taken = [programme.choice(breach=rule.duration)]
        for slot in self._slots:
            taken.append(serves := programme.choice())
            programme.require([(serves, 1), *((choice, -1) for choice in slot.at_least(rule.duration))], 0)
            programme.limit(ZERO, slot.start, -opens, if_any=[serves])
            programme.limit(slot.start, ZERO, closes, if_any=[serves])

        def excuse(later: int, earlier: int, most: int) -> int:
            programme.limit(later, earlier, most, if_any=[choice := programme.choice()])
            return choice

        programme.require_any([*taken, excuse(ZERO, departure, -opens), excuse(finish, ZERO, closes)])
        is_short = excuse(finish, departure, rule.owed_after)
        programme.require_any(
            [*taken, is_short, excuse(ZERO, departure, -closes), excuse(finish, ZERO, opens)]
        )

    def _owe_after(self, rule: BreakRule, longest: int) -> None:
        programme = self._programme
        rested = self._columns[0]
        for slot in self._slots:
            long_enough = slot.at_least(rule.duration)
            programme.limit(slot.start, rested, longest, breakable=True, if_any=long_enough)
            before, rested = rested, programme.time()
            programme.limit(rested, before, 0, unless=long_enough)
            programme.limit(rested, slot.end, 0, if_any=long_enough)
        programme.limit(self._columns[-1], rested, longest, breakable=True)
