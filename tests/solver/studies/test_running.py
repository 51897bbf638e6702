import csv
import statistics
from itertools import pairwise
from xml.etree import ElementTree

import pytest

from solver.evaluating import evaluate
from solver.model import parse_job
from solver.model.plan import Plan
from solver.planning import solve
from solver.studies.chart import draw_chart
from solver.studies.export import table_csv
from solver.studies.offers import find_offers
from solver.studies.running import run_study
from solver.studies.scenarios import prepare_study
from tests.solver.jobs import job_of, order, plan_of, town, window
from tests.solver.working_days import random_day

# So weak a search that its luck is far greater than any effect.
NOISY = town(25, search={"algorithm": "ga", "max_iterations": 3}, van={"capacity_kg": 100, "max_boxes": 9})
SIZES = [2, 1.5, 1.4, 1.3, 1.2, 1.1, 1, 0.98, 0.96, 0.94, 0.92, 0.9, 0.3]


def studied(kind, job, should_stop=lambda: False, **fields):
    return run_study(prepare_study({"kind": kind, "job": job, **fields}, parse_job), should_stop=should_stop)


def texts_in(comparison):
    return [*ElementTree.fromstring(draw_chart(comparison, "svg")).itertext()]


def test_joint_delivery_saves_a_van_and_a_trip():
    apart, joint = studied("delivery_mode", job_of(order("a", 10, demand_kg={"C1": 5, "F1": 5}))).scenarios
    assert (apart.summary.vehicles, joint.summary.vehicles) == (2, 1)
    assert (joint.change.fixed, joint.change.transport, joint.change.refrigeration) == (-0.5, -0.5, 0)
    assert joint.change.labour is None


def test_luck_cannot_bend_the_carbon_curve():
    study = studied("carbon_price", NOISY, values=[0, 1, 2, 3, 4, 5])
    rises = [b.cost.total - a.cost.total for a, b in pairwise(study.scenarios)]
    assert all(0 < later <= earlier + 0.02 for earlier, later in pairwise(rises))
    assert any(row.plan_from for row in study.scenarios)
    assert "By component" in texts_in(study)


def test_luck_cannot_make_a_smaller_van_cheaper():
    rows = studied("capacity", NOISY, values=SIZES).scenarios
    assert all(larger.cost.total <= smaller.cost.total + 0.01 for larger, smaller in pairwise(rows))
    assert any(row.plan_from for row in rows)


def test_each_target_is_met_and_none_is_cheaper_than_a_lower_one():
    orders = [order(f"o{n}", 4 * n, n % 3, allowed_window=window(70 + 9 * n, 78 + 9 * n)) for n in range(12)]
    job = job_of(*orders, van={"cost_per_hour": 30}, search={"max_iterations": 200})
    rows = (study := studied("on_time", job, values=[0.95, 0.995])).scenarios
    assert [row.name for row in rows] == ["no target", "95% on time", "99.5% on time"]
    assert all(row.summary.expected_on_time_share >= row.value - 0.001 for row in rows[1:])
    assert rows[0].cost.total <= rows[1].cost.total + 0.01 <= rows[2].cost.total + 0.02
    assert rows[0].cost.total < rows[2].cost.total
    assert "Stops expected on time, %" in texts_in(study)


@pytest.mark.parametrize(("kind", "values"), [("carbon_price", None), ("capacity", SIZES)])
def test_the_offer_is_the_plan_that_the_costing_finds_cheapest(kind, values):
    study = prepare_study({"kind": kind, "job": NOISY, "values": values}, parse_job)
    plans = dict(enumerate(map(solve, study.checked)))
    offers = {offer.scenario: offer for offer in find_offers(dict(enumerate(study.documents)), plans)}
    assert offers
    for scenario, job in enumerate(study.checked):
        priced = [evaluate(job, Plan.model_validate(plan.model_dump())) for plan in plans.values()]
        taken = solve(parse_job(offers[scenario].document)) if scenario in offers else plans[scenario]
        assert taken.cost.total == pytest.approx(min(p.cost.total for p in priced if p.valid), abs=0.01)


def test_a_plan_that_is_cheap_for_leaving_orders_out_is_not_taken():
    study = studied("capacity", job_of(order("a", 5, kg=80), order("b", 6)), values=[1, 0.5])
    assert [(row.summary.orders_unassigned, row.plan_from) for row in study.scenarios] == [
        (0, None),
        (1, None),
    ]
    assert "costs nothing" in study.warnings[0]


def test_a_scenario_that_breaks_a_locked_route_fails_alone():
    job = job_of(order("a", 5, kg=80), order("b", 6), initial_plan=plan_of(["a"], locked=True))
    kept, broken = studied("capacity", job, values=[1, 0.5]).scenarios
    assert (kept.status, broken.status, broken.cost) == ("succeeded", "failed", None)
    assert "`capacity`" in broken.error


def test_a_plan_that_is_taken_keeps_the_locks_and_breakdowns():
    given = {
        "routes": [*plan_of(["o1"], locked=True)["routes"], *plan_of(["o2"], broken_down=True)["routes"]]
    }
    study = prepare_study({"kind": "carbon_price", "job": NOISY | {"initial_plan": given}}, parse_job)
    fresh = [solve(job) for job in study.checked]
    fresh[0].cost.total += 1000
    offer = find_offers(dict(enumerate(study.documents)), dict(enumerate(fresh)))[0]
    routes = parse_job(offer.document).initial_plan.routes
    assert [[stop.order for stop in route.stops] for route in routes if route.locked] == [["o1"]]
    assert [route.stops for route in routes if route.broken_down] == [[]]


def test_algorithms_are_summed_up_over_their_seeds():
    study = studied("algorithms", town(15), seeds=3, algorithms=["issa", "ga"])
    for figures in study.algorithms:
        costs = [row.cost.total for row in study.scenarios if row.algorithm == figures.algorithm]
        expected = (3, min(costs), statistics.mean(costs), max(costs), statistics.stdev(costs))
        found = (figures.runs, figures.best, figures.mean, figures.worst, figures.deviation)
        assert found == pytest.approx(expected, abs=1e-3)
        assert [point.iterations for point in figures.curve] == [*range(11)]
        assert figures.curve[0].cost > figures.curve[-1].cost == figures.mean
    assert {"issa", "ga"} <= set(texts_in(study))


def test_a_proof_is_the_yardstick_of_the_others():
    exact, *others = studied("proof", town(6)).scenarios
    assert exact.proof.proven
    assert [row.name for row in others] == ["hybrid", "issa", "ssa", "ga"]
    assert all(row.change.total > -1e-4 for row in others)


def test_a_stop_leaves_the_rest_cancelled():
    study = studied("capacity", town(5), should_stop=lambda: True)
    assert {(row.status, row.cost) for row in study.scenarios} == {("cancelled", None)}
    assert len(table_csv(study).splitlines()) == 1 + len(study.scenarios)


def test_names_reach_the_table_and_the_chart_as_text():
    scenarios = [{"name": name} for name in ("=1+1", "$冷链\x01 <b> \\x$")]
    study = studied("custom", job_of(order("a", 5)), scenarios=scenarios)
    rows = [*csv.DictReader(table_csv(study).decode("utf-8-sig").splitlines())]
    assert [row["scenario"] for row in rows[:2]] == ["as given", '="=1+1"']
    assert (float(rows[0]["cost_total"]), rows[0]["vehicles"]) == (study.scenarios[0].cost.total, "1")
    assert "$冷链  <b> \\x$" in texts_in(study)


def test_both_kinds_of_cooling_together_are_no_dearer_than_either():
    truck = {"id": "truck", "capacity_kg": 150, "compartments": {"F1": 50, "F2": 50}, "cooling_per_hour": 5}
    study = studied("cooling", NOISY | {"fleet": [*NOISY["fleet"], truck]})
    vans, trucks, both = study.scenarios
    assert "F1" in vans.summary.boxes and not trucks.summary.boxes.get("F1")
    assert both.cost.total <= min(vans.cost.total, trucks.cost.total) + 0.01
    assert "refrigerated trucks" in texts_in(study)


@pytest.mark.parametrize("kind", ["delivery_mode", "carbon_price", "capacity"])
@pytest.mark.parametrize("seed", [1, 3, 5])
def test_a_working_day_can_be_studied(kind, seed):
    job = random_day(seed, 10) | {"search": {"max_iterations": 2}, "zones": []}
    for each in job["orders"]:
        each["demand_kg"] = {"C1": sum(each["demand_kg"].values()), "F1": 1}
    job["fleet"] = [vehicle | {"compartments": {"F1": 40}} for vehicle in job["fleet"]]
    study = studied(kind, job, **({} if kind == "delivery_mode" else {"values": [1, 0.5]}))
    assert [row.status for row in study.scenarios] == ["succeeded"] * 2
    assert len(table_csv(study).splitlines()) == 3
