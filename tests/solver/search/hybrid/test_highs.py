import subprocess
import sys

import highspy
import pytest

from solver.search.hybrid.highs import HighsError, highs_for
from tests.harness import ROOT

BESIDE_ANOTHER_USER = """
import json, warnings, highspy, scipy.optimize
from solver.model import parse_job
from solver.planning import solve
from tests.harness import GROCERY_DAY, small_job

def theirs():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 3)
    highs.minimize(highs.addVariable(1, 2))
    assert highs.getObjectiveValue() == 1
    with warnings.catch_warnings(action="ignore"):
        assert scipy.optimize.linprog([1], bounds=(1, 2), options={"threads": 3}).fun == 1

def ours():
    day = json.loads(GROCERY_DAY.read_text()) | {"search": {"max_iterations": 300, "threads": 1}}
    proven = solve(parse_job(small_job(search={"algorithm": "exact"})))
    print(solve(parse_job(day)).cost.total, proven.cost.total, proven.search.proof.detail)

warnings.simplefilter("error", UserWarning)
"""


@pytest.mark.slow
def test_a_program_may_use_highs_with_its_own_threads_before_or_after_us(compiled):
    def output_of(steps):
        return subprocess.check_output([sys.executable, "-c", BESIDE_ANOTHER_USER + steps], cwd=ROOT)

    assert output_of("theirs(); ours()") == output_of("ours(); theirs()")


def test_a_refused_option_is_an_error():
    with pytest.raises(HighsError, match="no_such_option"):
        highs_for(highspy.HighsLp(), {"no_such_option": 1})
