"""Seeded days in which anything may happen. `make simulate` runs many more."""

from collections import Counter
from dataclasses import replace

import pytest

from solver.live import changes, commands, journeys, reports, to_job, versions
from solver.live.state import DayState
from solver.live.tracking import ColdChain
from solver.model.times import END_OF_TIME
from solver.rules.instance import Order
from tests.simulation.world import BrokenLawError, World


@pytest.mark.parametrize("first_seed", range(0, 200, 100))
def test_no_day_breaks_a_law_and_every_law_is_checked(first_seed):
    checked = Counter()
    for seed in range(first_seed, first_seed + 100):
        try:
            checked += World(seed).run().memory.checked
        except AssertionError as error:
            raise AssertionError(f"Replay it with `make simulate ARGS='1 {seed}'`") from error
    assert sorted(checked) == [*range(1, 13)]


def test_a_seed_replays_exactly():
    first, second = (World(7).run() for _ in range(2))
    assert (first.trace, first.view.plan.routes) == (second.trace, second.view.plan.routes)


def _marking_its_orders(take_change):
    def mutate(state, command):
        for name, record in state.day.orders.items():
            state.day.orders[name] = replace(record, number=record.number + 1)
        return take_change(state, command)

    return mutate


# By law: the object, its attribute, and what makes a wrong one of the right one.
BUGS = {
    1: (changes, "with_fleet", lambda _: lambda state, day: replace(day, settings=state.day.settings)),
    2: (to_job.Snapshot, "_carried_grams", lambda _: lambda *_: 0),
    3: (DayState, "unplaced", lambda right: lambda state: right(state)[1:]),
    4: (versions._Comparison, "_has_another_sheet", lambda _: lambda *_: False),
    5: (journeys.Journey, "_presume", lambda _: lambda *_: None),
    6: (to_job.Snapshot, "free_to_leave", lambda _: lambda *_: 0),
    7: (to_job.Snapshot, "_forgets_times", lambda _: lambda *_: False),
    8: (reports, "_time_fault", lambda _: lambda *_: None),
    9: (Order, "late_by", lambda _: lambda order, start: max(start - order.preferred[1], 0)),
    10: (
        ColdChain,
        "_runs",
        lambda right: lambda chain, goods: [run for run in right(chain, goods) if run.ends_at == END_OF_TIME],
    ),
    11: (commands, "_take_change", _marking_its_orders),
    12: (reports, "_in_turn", lambda _: lambda *as_they_came: as_they_came),
}


@pytest.mark.parametrize("law", BUGS)
def test_each_laws_check_finds_a_bug_that_is_planted_for_it(law, monkeypatch):
    owner, name, spoil = BUGS[law]
    monkeypatch.setattr(owner, name, spoil(getattr(owner, name)))
    for seed in range(400):
        try:
            World(seed, laws=[law]).run()
        except BrokenLawError as error:
            assert error.law == law
            return
    pytest.fail("No day found it")
