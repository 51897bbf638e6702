"""A search with helpers in this process, good and bad."""

import json
from concurrent.futures import Future

import pytest

from solver.evaluating import evaluate
from solver.helping import Helper
from solver.model import parse_job
from solver.model.plan import Plan
from solver.planning import solve
from solver.search.hybrid import rounds
from tests.solver.jobs import town
from tests.solver.working_days import random_day


class HelperPool:
    """One helper, whose every answer passes through `meddle`. None is an answer that never comes."""

    def __init__(self, job, meddle=lambda answer: answer):
        self._helper, self._meddle, self.assignments = Helper(job, 1, lambda: False), meddle, 0

    def free_helpers(self, fingerprint):
        return {0: 1} if fingerprint == self._helper.fingerprint else {}

    def assign(self, helper, assignment, seconds):
        self.assignments += 1
        future = Future()
        # On a busy machine, the helper itself may run out of time.
        if (answer := self._helper.answer(assignment, 0)) and (answer := self._meddle(answer)) is not None:
            future.set_result(answer)
        return future


def with_tours(change):
    def meddle(answer):
        return json.dumps([[change(last), change(best), *rest] for last, best, *rest in json.loads(answer)])

    return meddle


FAULTS = {
    "silent": lambda answer: None,
    "cut short": lambda answer: answer[:-9],
    "a task short": lambda answer: json.dumps(json.loads(answer)[1:]),
    "an order twice": with_tours(lambda tours: [[0, tours[0][1] * 2, [], 0, 0]]),
    "an order that is not its own": with_tours(lambda tours: [[0, [10**6], [], 0, 0]]),
    "too many vehicles": with_tours(lambda tours: [[0, [at], [], 0, 0] for tour in tours for at in tour[1]]),
}


def day(**search):
    document = town(150) | {"search": {"workers": 2} | search}
    document["fleet"][0]["count"] = 25
    return parse_job(document)


def routes_of(result):
    return result.model_dump(include={"routes", "unassigned", "cost"})


@pytest.mark.parametrize("seed", range(12))
def test_counted_steps_give_the_same_plan_with_a_helper_as_without(seed):
    job = parse_job(random_day(seed) | {"search": {"max_iterations": 12, "workers": 2}})
    helper_pool = HelperPool(job)
    helped, alone = solve(job, helper_pool=helper_pool), solve(job)
    assert routes_of(helped) == routes_of(alone)
    assert (helped.search.workers, alone.search.workers) == (1 + bool(helper_pool.assignments), 1)


@pytest.mark.parametrize("fault", FAULTS)
def test_the_owner_makes_the_counted_steps_that_a_helper_spoils(fault):
    job = day(max_iterations=30)
    helper_pool = HelperPool(job, FAULTS[fault])
    assert routes_of(solve(job, helper_pool=helper_pool)) == routes_of(solve(job))
    assert helper_pool.assignments > 2


@pytest.mark.parametrize("fault", FAULTS)
def test_a_helper_that_fails_against_the_clock_costs_only_its_tasks(fault, monkeypatch):
    monkeypatch.setattr(rounds, "_SHORTEST_SHARED_ROUND_S", 0)
    job = day(time_limit_s=0.4)
    helper_pool = HelperPool(job, FAULTS[fault])
    result = solve(job, helper_pool=helper_pool, cores=1)
    assert helper_pool.assignments
    assert evaluate(job, Plan.model_validate(routes_of(result))).valid
    assert not result.unassigned
    assert result.cost.total <= result.search.history[0].cost + 1e-3


def test_a_helper_that_read_another_job_gets_no_work():
    job, other = day(max_iterations=10), day(max_iterations=10)
    other.orders[7].service_s += 1
    helper_pool = HelperPool(other)
    assert (solve(job, helper_pool=helper_pool).search.workers, helper_pool.assignments) == (1, 0)


def test_a_stopped_helper_gives_no_half_answer():
    job, stops, assignments = day(max_iterations=10), [], []

    class Listener(HelperPool):
        def assign(self, helper, assignment, seconds):
            assignments.append(assignment)
            return Future()

    solve(job, helper_pool=Listener(job))
    with Helper(job, 1, lambda: bool(stops)) as helper:
        assert helper.answer(assignments[0], 0)
        stops.append(True)
        assert helper.answer(assignments[0], 0) is None
