"""Which routes are owed the break of a rule with a window, for the labels and the exact drive alike."""

from solver.arrays.layout import NONE, Record
from solver.compiling import inlined
from solver.timetable.kernels.layout import BY_LENGTH, BY_SPANNING, NEVER, Day


@inlined
def long_day_excused_from(rule: Record) -> float:
    """Returns the earliest departure with which no length of the day can bring this break."""
    return 0.0 if rule.owed_after == NONE else float(rule.closes)


@inlined
def excused_by_departure(day: Day, departure: float) -> int:
    """Returns the bits of `served` that leaving at this time sets."""
    served = 0
    for number in range(day.terms.stretches, day.terms.rule_count):
        rule = day.break_rules[number]
        served |= BY_SPANNING * (departure >= rule.excused_from) << number
        served |= BY_LENGTH * (departure >= long_day_excused_from(rule)) << number
    return served


@inlined
def next_excuse(day: Day, departure: float) -> float:
    """Returns the first later departure that sets a further bit, or `NEVER`."""
    found = NEVER
    for number in range(day.terms.stretches, day.terms.rule_count):
        rule = day.break_rules[number]
        for time in (float(rule.excused_from), long_day_excused_from(rule)):
            found = min(found, time) if time > departure else found
    return found


@inlined
def latest_finish(rule: Record, served: int, departure: float) -> float:
    """Returns when the day must end if it takes no such break. `served` is shifted to the rule's bits."""
    latest = NEVER if served & BY_SPANNING else float(rule.owed_beyond)
    return float(latest if served & BY_LENGTH else min(latest, max(rule.opens, departure + rule.owed_after)))
