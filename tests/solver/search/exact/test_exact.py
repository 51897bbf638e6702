import math
from functools import cache
from itertools import combinations, permutations, product

import pytest

from solver.model import JobError, parse_job
from solver.rules.costing import price_route
from solver.rules.instance import build_instance
from solver.rules.routes import TimedRoute
from solver.search.exact import proof as prover
from solver.search.exact.bounds import Timetables
from solver.search.problem.job_arrays import JobArrays
from tests.solver.brute_force import valid_route
from tests.solver.jobs import job_of, matrix_job, order, plan_of, random_job, sequences, solved, town, window

EXACT = {"algorithm": "exact", "time_limit_s": 3600}


def left_out(document, names):
    """How many, from the highest priority down."""
    priorities = {entry["id"]: entry.get("priority", 0) for entry in document["orders"]}
    return [sum(priorities[name] == tier for name in names) for tier in sorted({*priorities.values()})[::-1]]


def standing(document, result):
    return left_out(document, [entry.order for entry in result.unassigned]), result.cost.total


@cache
def optimum(seed, most_orders):
    document = random_job(seed, most_orders)
    return document, solved(document | {"search": EXACT})


def by_brute_force(document):
    """Every plan, with the times of a linear programme. It shares no code with the search."""
    instance = build_instance(parse_job(document))

    @cache
    def cheapest(vehicle, orders):
        routes = (valid_route(instance, vehicle, sequence) for sequence in permutations(orders))
        return min((route.total for route in routes if route), default=math.inf)

    def plans(orders, spare):
        if not orders:
            yield [], 0
            return
        first, *others = orders
        yield from (([first, *out], cost) for out, cost in plans(others, spare))
        for vehicle, size in product(range(len(spare)), range(len(orders))):
            for company in combinations(others, size) if spare[vehicle] else ():
                fewer = [count - (number == vehicle) for number, count in enumerate(spare)]
                for out, cost in plans([other for other in others if other not in company], fewer):
                    yield out, cost + cheapest(vehicle, (first, *company))

    spare = [99 if vehicle.count is None else vehicle.count for vehicle in instance.vehicles]
    return min(
        (left_out(document, [document["orders"][number]["id"] for number in out]), cost)
        for out, cost in plans(range(len(instance.orders)), spare)
        if cost < math.inf
    )


@pytest.mark.parametrize("seed", range(24))
def test_the_proof_agrees_with_trying_every_plan(seed):
    document, result = optimum(seed, 4)
    fewest, cost = by_brute_force(document)
    assert result.search.proof.proven
    assert standing(document, result) <= (fewest, cost + 0.01)
    assert standing(document, result)[0] == fewest
    assert result.search.proof.lower_bound <= min(cost, result.cost.total) + 1e-4


@pytest.mark.parametrize("seed", range(50))
def test_hybrid_finds_the_optimum_of_a_small_job_within_three_short_runs(seed):
    document, best = optimum(seed, 9)
    assert best.search.proof.proven
    fewest, cost = standing(document, best)
    for run in range(3):
        found = standing(
            document, solved(document | {"search": {"max_iterations": 150 * 3**run, "seed": run}})
        )
        assert found >= (fewest, best.search.proof.lower_bound - 1e-4)
        if found <= (fewest, cost + 0.01):
            break
    assert found == (fewest, pytest.approx(cost, abs=0.01))


@pytest.mark.parametrize("seed", range(20))
def test_the_proof_finds_the_optimum_with_no_plan_to_start_from(seed, monkeypatch):
    document, best = optimum(seed, 9)
    monkeypatch.setattr(prover.Prover, "_find_first_plan", lambda *_: None)
    result = solved(document | {"search": EXACT})
    assert result.search.proof.proven
    assert result.cost.total == pytest.approx(best.cost.total, abs=0.01)


def fast_spoilage(sensitivity, **fields):
    """Waiting for the second order's window saves a penalty, and spoils it."""
    zone = {"id": "C1", "price_per_kg": 10, "loss_rate_per_hour": 0.8, "time_sensitivity": sensitivity}
    orders = order("a", 5, allowed_window=window(5, 5)), order("b", 6, preferred_window=window(240, 300))
    return job_of(*orders, zones=[zone], van={"count": 1}, penalties={"early_per_hour": 30}, **fields)


@pytest.mark.parametrize("sensitivity", [0.5, 1, 2])
def test_the_times_are_the_best_of_all_though_damage_is_not_linear(sensitivity):
    document = fast_spoilage(sensitivity, search=EXACT)
    arrays = JobArrays(build_instance(parse_job(document)))
    opens = arrays.instance.vehicles[0].opens
    routes = (TimedRoute(0, [0, 1], opens, [opens + 300, opens + at]) for at in range(660, 14_401, 10))
    least = min(price_route(arrays.instance, route).total for route in routes)

    route, bound = Timetables(arrays, 0, [1, 2]).best(math.inf, 200)
    assert least - 0.01 < bound <= route.total <= least + 0.001
    assert solved(document).cost.total == pytest.approx(least, abs=0.01)


def test_a_bound_that_stays_loose_is_not_called_a_proof(monkeypatch):
    best = solved(fast_spoilage(2, search=EXACT))
    monkeypatch.setattr(prover, "_PROGRAMMES_A_SEQUENCE", 1)
    proof = solved(fast_spoilage(2, search=EXACT)).search.proof
    assert not proof.proven
    assert proof.lower_bound < best.cost.total - 0.01
    assert "Damage is not linear" in proof.detail


def test_a_stop_gives_a_whole_plan_and_no_proof():
    result = solved(town(12, search=EXACT), should_stop=lambda: True)
    assert result.summary.orders_served == 12
    assert (result.search.proof.proven, result.search.proof.lower_bound) == (False, None)


def test_a_dozen_identical_orders_are_not_tried_in_every_sequence():
    result = solved(job_of(*(order(str(number), 5, kg=1) for number in range(12)), search=EXACT))
    assert result.search.proof.proven
    assert len(result.routes) == 1


def test_a_route_whose_beginnings_have_no_way_home():
    ring = [[5 if to == (origin + 1) % 5 else None for to in range(5)] for origin in range(5)]
    result = solved(matrix_job(ring, search=EXACT))
    assert (sequences(result), result.search.proof.proven) == ([["1", "2", "3", "4"]], True)


@pytest.mark.parametrize("locked", [13, 16])
def test_locked_orders_are_kept_and_do_not_count_towards_the_limit(locked):
    orders, kept = [order(str(x), x, kg=1) for x in range(16)], [str(x) for x in range(locked)]
    result = solved(job_of(*orders, initial_plan=plan_of(kept, locked=True), search=EXACT))
    assert kept in sequences(result)
    assert result.search.proof.proven
    assert result.search.proof.lower_bound == pytest.approx(result.cost.total, abs=0.01)


@pytest.mark.parametrize(("move_cost", "routes", "paid"), [(50, 1, 50), (500, 2, 0)])
def test_the_bound_counts_the_cost_of_moves(move_cost, routes, paid):
    job = job_of(order("a", 5), order("b", 6), initial_plan=plan_of(["a"], ["b"]), move_cost=move_cost)
    result = solved(job | {"search": EXACT})
    assert len(result.routes) == routes
    assert result.search.proof.lower_bound == pytest.approx(result.cost.total + paid, abs=0.01)


def test_a_larger_job_is_refused():
    with pytest.raises(JobError, match=r"search\.algorithm.*at most 12 orders"):
        parse_job(town(13, search=EXACT))
