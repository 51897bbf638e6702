import pytest

from benchmarks.sections import scale
from benchmarks.suites import LARGEST, LARGEST_REFERENCE, LARGEST_WITH_RULES, ROUNDS, SHARED, alternatives_to


def verdicts(section):
    return [(verdict.figure, verdict.met) for verdict in section.verdicts]


@pytest.mark.parametrize(
    ("cost", "overhead", "expected"),
    [
        (1001, 0.08, [("0.10% dearer", True), ("0.10% cheaper", True), ("8.00%", True)]),
        (1003, 0.11, [("0.30% dearer", False), ("0.10% dearer", False), ("11.00%", False)]),
    ],
)
def test_two_workers_are_held_against_two_threads_and_a_longer_run(results, note, cost, overhead, expected):
    threaded, longer = alternatives_to(SHARED[0])
    assert (threaded.threads, threaded.seconds, longer.threads, longer.seconds) == (2, 120, 1, 180)
    note(SHARED[0], cost, figures={"helper_overhead": overhead, "in_time": 1})
    note(threaded, 1000)
    note(longer, 1002)
    assert verdicts(scale.workers(results)) == expected


def test_the_largest_job_is_judged_with_and_without_rules(results, note):
    for trial, cost, first_s in (
        (LARGEST, 102, 20),
        (LARGEST_REFERENCE, 100, 20),
        (LARGEST_WITH_RULES, 150, 31),
    ):
        note(trial, cost, setup_seconds=first_s, peak_mb=1500, figures={"accepted_s": 7})
    missed = [(each.target, each.figure) for each in scale.largest(results).verdicts if not each.met]
    assert [figure for _, figure in missed] == ["2.00%", "31.0 s"]
    assert missed[1][0].endswith("with all rules")


def test_the_projection_counts_only_work_that_came_back_in_time(results, note):
    costs = dict.fromkeys(("round_s", "owner_s", "round_mb", "Postgres_cores", "broker_cores"), 1)
    note(ROUNDS[1], None, figures=costs | {"busy": 0.8, "in_time": 0.5})
    (row,) = scale.rounds(results).rows
    assert (row[2], *row[-2:]) == ("16", "40%", "7.0")
