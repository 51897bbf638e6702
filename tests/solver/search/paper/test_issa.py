import math
from collections import Counter

import numpy as np
import pytest

from solver.model import parse_job
from solver.rules.instance import build_instance
from solver.search.kernels.layout import CONTROL
from solver.search.paper import algorithm_1 as issa
from solver.search.paper.issa import random_chain
from solver.search.problem.job_arrays import JobArrays
from solver.search.workspaces.workspace import Workspace
from tests.solver.jobs import job_of, order, solved, town


@pytest.fixture
def source():
    return np.zeros(1, CONTROL)[0]


def swarm(document, size=10):
    arrays = JobArrays(build_instance(parse_job(document)))
    workspace = Workspace(arrays, arrays.order_places)
    return workspace, random_chain(workspace, size, np.random.default_rng(0))


def test_the_leader_share_falls_along_a_tangent():
    shares = [issa.leader_share.py_func(progress) for progress in (0, 0.5, 1)]
    assert shares == pytest.approx([0.7, 0.7 - 0.4 * (math.sqrt(2) - 1), 0.3])


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [(2, 4, [7, 5, 2, 3, 4, 1, 6, 0]), (0, 1, [0, 1, 7, 3, 5, 2, 6, 4]), (6, 7, [3, 5, 1, 2, 0, 4, 6, 7])],
)
def test_lox_keeps_the_foods_stretch_and_the_leaders_order(first, last, expected):
    leader, child = np.array([7, 3, 5, 1, 2, 6, 0, 4]), np.zeros(8, np.int64)
    issa.order_crossover(np.arange(8), leader, first, last, child, np.zeros(8, np.int64))
    assert child.tolist() == expected


def test_followers_swap_insert_or_reverse_with_equal_chance(source):
    moves = Counter()
    for _ in range(3000):
        genes = np.arange(60)
        issa.mutate(source, genes)
        changed = np.flatnonzero(genes != np.arange(60))
        before, after = list(range(changed[0], changed[-1] + 1)), genes[changed[0] : changed[-1] + 1].tolist()
        outcomes = {
            "swap": [[before[-1], *before[1:-1], before[0]]],
            "insertion": [before[1:] + before[:1], before[-1:] + before[:-1]],
            "reversal": [before[::-1]],
        }
        matches = [name for name, possible in outcomes.items() if after in possible]
        assert matches
        if len(before) > 3:  # On shorter stretches the moves coincide.
            moves.update(matches)
    assert [count / moves.total() for count in moves.values()] == pytest.approx([1 / 3] * 3, abs=0.03)


def test_the_number_of_reversals_is_gaussian(source):
    counts = Counter(issa.count_reversals(source) for _ in range(10_000))
    assert [counts[number] / 10_000 for number in (0, 1, 2, 3)] == pytest.approx(
        [0, 0.477, 0.363, 0.137], abs=0.02
    )


def test_a_food_source_changes_only_for_the_better():
    workspace, chain = swarm(town(20))
    first_cost = chain.cost[0]
    for _ in range(200):
        genes, cost = chain.salps[0].copy(), chain.cost[0]
        issa.advance(workspace.problem, workspace.slots, chain, 0.3, 0, 1)
        assert chain.cost[0] < cost or (chain.cost[0] == cost and (chain.salps[0] == genes).all())
    assert chain.cost[0] < first_cost


def test_a_generation_keeps_permutations_their_true_costs_and_the_ranking():
    workspace, chain = swarm(town(15))
    issa.advance(workspace.problem, workspace.slots, chain, 0.3, 0, 10)
    issa.rank_salps(chain)
    costs = chain.cost[chain.ranking].tolist()
    assert costs == sorted(costs)
    for salp, cost in zip(chain.ranking.tolist(), costs, strict=True):
        assert sorted(chain.salps[salp]) == list(range(1, 16))
        issa.decode_many(workspace.problem, workspace.slots, chain, salp, salp + 1)
        assert chain.cost[salp] == cost


def test_decoding_fills_a_vehicle_before_it_opens_the_next():
    orders = [order(name, 1, kg=kg) for name, kg in zip("abcde", (60, 30, 50, 500, 70), strict=True)]
    workspace, chain = swarm(job_of(*orders, van={"count": 2}))
    chain.salps[0] = [1, 2, 3, 4, 5]
    issa.decode_many(workspace.problem, workspace.slots, chain, 0, 1)
    assert [tour.places for tour in workspace.read(chain.listing)] == [(1, 2), (3,)]
    assert chain.left_out[0].tolist() == [2]


def test_the_swarm_improves_on_its_random_start():
    result = solved(town(25, search={"algorithm": "issa", "max_iterations": 150}))
    assert (result.search.algorithm, result.search.iterations) == ("issa", 150)
    assert result.cost.total < 0.7 * result.search.history[0].cost
