import pytest

from solver.rules.timetable import programme
from solver.rules.timetable.programme import ZERO, Programme


@pytest.mark.parametrize(
    "plain_branching", [programme._PLAIN_BRANCHING, {"time_limit": 0.0, "presolve": "off"}]
)
def test_the_best_window_is_chosen_even_if_plain_branching_gives_up(monkeypatch, plain_branching):
    monkeypatch.setattr(programme, "_PLAIN_BRANCHING", plain_branching)
    day = Programme(0, 100)
    start, early, late = day.time(), day.choice(), day.choice()
    day.require_any([early, late])
    day.limit(start, ZERO, 10, if_any=[early])
    day.limit(ZERO, start, -60, if_any=[late])
    day.limit(ZERO, start, -30)
    day.charge(start, ZERO, 1)
    assert day.solve()
    assert (day.choices, day.time_of(start)) == ([0, 1], 60)
