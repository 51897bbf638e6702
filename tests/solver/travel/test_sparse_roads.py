"""Jobs too large for a matrix, and legs that are kept by map."""

import random
from functools import partial

import numpy as np
import pytest

from solver.evaluating import evaluate_checked
from solver.model import parse_job
from solver.model.plan import Plan
from solver.planning import Resume, solve
from solver.travel import build_travel
from solver.travel.roads import Atlas, fetching, neighbourhoods, with_roads
from solver.travel.roads.atlas import Network
from solver.travel.roads.osrm import Osrm
from tests.osrm import AT_SEA, helsinki_job
from tests.solver.travel.test_roads import legs_of, server


@pytest.fixture
def make_sparse(monkeypatch):
    def make_sparse():
        monkeypatch.setattr(fetching, "MOST_POINTS_IN_A_MATRIX", 10)
        monkeypatch.setattr(neighbourhoods, "_POINTS_A_CELL", 6)
        monkeypatch.setattr(neighbourhoods, "_CELLS_AROUND", 2)

    return make_sparse


def tight_day(seed, **changes):
    """Windows of two minutes, so that a wrong leg breaks one."""
    document, chance = (
        helsinki_job(90, fleet=[{"id": "van", "capacity_kg": 400}], **changes),
        random.Random(seed),
    )
    for order in document["orders"]:
        minute = chance.randrange(10, 58)
        order["allowed_window"] = {
            "start": f"2027-03-02T07:{minute}:00",
            "end": f"2027-03-02T07:{minute + 2}:00",
        }
    document["orders"][7]["location"] = AT_SEA
    document["orders"][8]["location"] = document["orders"][9]["location"]
    return document


def test_few_legs_are_fetched_and_the_estimates_are_drives(osrm, make_sparse):
    job, places = parse_job(tight_day(0)), np.arange(91)
    whole = build_travel(with_roads(job, server(osrm.url))).table(places)
    osrm.reset()
    make_sparse()
    travel = build_travel(with_roads(job, server(osrm.url)))
    assert len(osrm.legs) < 91 * 91 / 3
    excess = travel.table(places)["seconds"].astype(int) - whole["seconds"]
    assert np.mean(excess == 0) > 0.15 and np.percentile(excess, 5) > -25 and excess.max() < 900
    assert all(travel.leg(80, place) == whole[80, place].item() for place in range(20, 30))


@pytest.mark.parametrize("allow_waiting", [True, False])
@pytest.mark.parametrize("seed", [1, 2])
def test_every_leg_of_a_result_is_the_servers_own(osrm_url, make_sparse, compiled, seed, allow_waiting):
    document = tight_day(seed, allow_waiting=allow_waiting)
    whole, saved = with_roads(parse_job(document), server(osrm_url)), []
    make_sparse()
    job = with_roads(parse_job(document), server(osrm_url))
    result = solve(job, on_checkpoint=saved.append)
    resumed = solve(with_roads(parse_job(document), server(osrm_url)), resume=Resume(result, 0, 0))
    document["initial_plan"] = result.model_dump(mode="json")
    replanned = solve(with_roads(parse_job(document), server(osrm_url)))
    assert len(job.travel.roads.legs.learnt.keys)
    assert replanned.cost.total <= result.cost.total + 0.01
    for plan in (*saved, result, resumed, replanned):
        evaluation = evaluate_checked(whole, Plan.model_validate(plan.model_dump()))
        assert (evaluation.valid, evaluation.cost) == (True, plan.cost)
        assert [(left.order, left.reason) for left in plan.unassigned] == [("H7", "far_from_road")]


def test_a_maps_legs_are_kept_for_the_next_job_and_a_broken_store_costs_only_requests(osrm, tmp_path):
    connect, file = (
        partial(Osrm, osrm.url, tile_size=100, max_snap_m=500, timeout_s=30),
        tmp_path / "legs.sqlite",
    )
    atlas, tomorrow = Atlas({"van": Network(connect, file)}), helsinki_job(32)
    legs_of(helsinki_job(30), atlas)
    tomorrow["orders"].reverse()
    osrm.reset()
    legs = legs_of(tomorrow, atlas)
    assert len(osrm.legs) == 33 * 33 - 31 * 31
    osrm.trouble = lambda _: (404, b"")
    assert np.array_equal(legs, legs_of(tomorrow, atlas))
    osrm.reset()
    file.write_bytes(b"no database" * 1000)
    assert np.array_equal(legs, legs_of(tomorrow, atlas))
