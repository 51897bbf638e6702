from dataclasses import replace

import pytest

from benchmarks.runner import run_trials
from benchmarks.scores import Results
from benchmarks.sections import scale
from benchmarks.suites import (
    CORES,
    LARGEST,
    LARGEST_REFERENCE,
    LARGEST_WITH_RULES,
    ROUNDS,
    SHARED,
    alternatives_to,
    on_both_cores,
)


def test_a_second_core_is_judged_on_the_seeds_that_both_runs_have(results, note):
    note(CORES[0], 100)
    note(CORES[0], 200, seed=2)
    note(on_both_cores(CORES[0]), 99)
    assert "saves 1.00%" in scale.cores(results).answer


def test_two_workers_are_held_against_two_threads_and_a_longer_run(results, note):
    threaded, longer = alternatives_to(SHARED[0])
    assert (threaded.threads, threaded.seconds, longer.threads, longer.seconds) == (2, 120, 1, 180)
    note(SHARED[0], 1001, figures={"helper_overhead": 0.08, "in_time": 1})
    note(threaded, 1000)
    note(longer, 1002)
    answer = scale.workers(results).answer
    assert "0.10% dearer than that of two threads, and 0.10% cheaper than that of one thread" in answer
    assert answer.endswith("overhead is 8%.")


def test_the_largest_job_is_reported_with_and_without_rules(results, note):
    for trial, cost, first_s, peak_mb in (
        (LARGEST, 102, 20, 1500),
        (LARGEST_REFERENCE, 100, 20, 1700),
        (LARGEST_WITH_RULES, 150, 31, 1600),
    ):
        note(trial, cost, setup_seconds=first_s, peak_mb=peak_mb, figures={"accepted_s": 7})
    section = scale.largest(results)
    assert [(row[0], row[4]) for row in section.rows] == [("None", "20.0"), ("None", "20.0"), ("All", "31.0")]
    assert "2.00% dearer than after forty" in section.answer
    assert "No process passes 1,700 MB." in section.answer


def test_the_projection_counts_only_work_that_came_back_in_time(results, note):
    costs = dict.fromkeys(("round_s", "owner_s", "round_mb", "Postgres_cores", "broker_cores"), 1)
    note(ROUNDS[1], None, figures=costs | {"busy": 0.8, "in_time": 0.5})
    (row,) = scale.rounds(results).rows
    assert (row[2], *row[-2:]) == ("16", "40%", "7.0")


@pytest.mark.slow
def test_a_stand_in_answers_a_real_owner(results):
    trial, briefly = replace(ROUNDS[0], job="city-1000", seconds=600), Results(results.store, scale=0.2)
    assert run_trials([trial], briefly, seeds=1, parallel=1) == []
    score = briefly.score(trial)
    assert min(score.figure(name) for name in ("round_mb", "busy", "in_time")) > 0
