"""Fixed seeds and iterations, so that a change which makes plans dearer fails on any machine.

Another processor may round differently and take another path, so each bar lies just above the worst of five
seeds. Lower it when the search improves.
"""

from statistics import fmean

import pytest

from benchmarks.recipes import city, city_of_kind
from benchmarks.working_days import with_rules
from tests.solver.jobs import solved, town, untimed


@pytest.mark.parametrize(
    ("job", "most_unassigned", "bar"),
    [
        pytest.param(town(100), 0, 2_960, id="windows"),
        pytest.param(untimed(town(100)), 0, 2_340, id="untimed"),
        pytest.param(city(600), 0, 16_200, id="large"),
        pytest.param(city_of_kind("tight-fleet"), 19, 5_270, id="tight-fleet"),
        pytest.param(city_of_kind("mixed-fleet"), 0, 5_620, id="mixed-fleet"),
        pytest.param(with_rules(city(150), ["lunch", "couriers"]), 0, 4_500, id="breaks"),
        pytest.param(with_rules(city(150), ["traffic", "windows"]), 0, 4_770, id="traffic"),
        pytest.param(with_rules(city(150), ["reloads", "lunch"]), 0, 5_160, id="reloads"),
    ],
)
def test_plans_stay_cheap(job, most_unassigned, bar):
    results = [solved(job | {"search": {"max_iterations": 400, "seed": seed}}) for seed in (0, 1)]
    assert max(len(result.unassigned) for result in results) <= most_unassigned
    assert fmean(result.cost.total for result in results) <= bar
