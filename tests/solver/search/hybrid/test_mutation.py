from collections import Counter

import numpy as np
import pytest

from benchmarks.recipes import city_of_kind
from solver.search.hybrid.mutation import mutate, vary_fleet
from solver.search.hybrid.patches import cut_patch
from solver.search.problem.tours import places_of
from solver.search.settings.tuning import Tuning
from solver.search.start.construction import construct
from tests.solver.jobs import job_of, order, random_job, town
from tests.solver.search.arrays import arrays_of


def patch_of(job, rng):
    arrays = arrays_of(job)
    plan = construct(arrays, rng)
    return arrays, plan, cut_patch(arrays, plan, [], Tuning(), rng)


def orders_in(region):
    return sorted([*places_of(region.tours), *region.unassigned])


def fleet_of(region):
    return Counter(tour.vehicle for tour in region.tours)


@pytest.mark.parametrize("seed", range(30))
def test_a_changed_patch_keeps_its_orders_and_stays_within_the_fleet(seed):
    rng = np.random.default_rng(seed)
    arrays, _, (region, kept) = patch_of(random_job(seed), rng)
    for changed in filter(None, [mutate(region, 3, rng), vary_fleet(arrays, region, rng)]):
        assert orders_in(changed) == orders_in(region)
        assert (arrays.spare_vehicles([*kept, *changed.tours]) >= changed.spare).all()


def test_a_follower_tries_fewer_more_and_other_vehicles():
    rng = np.random.default_rng(0)
    arrays, _, (region, _) = patch_of(city_of_kind("mixed-fleet"), rng)
    varied = [*filter(None, (vary_fleet(arrays, region, rng) for _ in range(40)))]
    assert {len(each.tours) - len(region.tours) for each in varied} == {-1, 0, 1}
    assert all(fleet_of(each) != fleet_of(region) for each in varied)


def test_no_fleet_is_tried_that_could_not_carry_the_orders():
    rng = np.random.default_rng(0)
    arrays, _, (region, _) = patch_of(
        job_of(order("a", 1, kg=60), order("b", 2, kg=60), van={"count": 2}), rng
    )
    assert vary_fleet(arrays, region, rng) is None


def test_a_patch_holds_the_changed_tours_and_only_part_of_a_large_plan():
    rng = np.random.default_rng(0)
    arrays, plan, _ = patch_of(town(300), rng)
    region, kept = cut_patch(arrays, plan, plan.tours[-2:], Tuning(), rng)
    assert sorted([*region.tours, *kept]) == sorted(plan.tours)
    assert set(plan.tours[-2:]) < set(region.tours)
    assert len(region.tours) < len(kept)
