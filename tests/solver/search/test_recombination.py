import numpy as np
import pytest

from solver.instance import build_instance
from solver.model import parse_job
from solver.search.construction import construct
from solver.search.recombination import best_of_both, graft, mutate
from solver.search.regions import cut_tours
from solver.search.scheduling import schedule
from solver.search.tables import Tables
from solver.search.tours import Tour, places_of
from tests.solver.jobs import job_of, order, random_job, town


def tables_of(document):
    return Tables(build_instance(parse_job(document)))


@pytest.mark.parametrize("seed", range(40))
def test_offspring_keep_the_rules_and_the_fleet(seed):
    tables, rng = tables_of(random_job(seed)), np.random.default_rng(seed)
    one, other = construct(tables, rng), construct(tables, rng)
    for child in (
        graft(tables, one, other, rng),
        mutate(tables, one, 3, rng),
        best_of_both(tables, one, other),
    ):
        assert sorted([*places_of(child.tours), *child.unassigned]) == list(tables.order_places)
        assert (tables.spare_vehicles(child.tours) >= 0).all()
        assert len(schedule(tables, child.tours)) == len(child.tours)
    assert best_of_both(tables, one, other).fitness <= one.fitness


def test_a_graft_brings_over_some_of_the_foods_routes():
    tables, rng = tables_of(town(100)), np.random.default_rng(0)
    leader, food = construct(tables, rng), construct(tables, rng)
    child = graft(tables, leader, food, rng)
    inherited = [
        tour for tour in food.tours if any(set(tour.places) <= set(own.places) for own in child.tours)
    ]
    assert 0 < len(inherited) < len(food.tours)


def test_the_best_of_both_takes_each_block_from_the_cheaper_plan():
    tables = tables_of(job_of(*(order(name, 1) for name in "abcd")))
    one = tables.solution_of([Tour(0, (1, 2), 10), Tour(0, (3, 4), 30)])
    other = tables.solution_of([Tour(0, (2, 1), 15), Tour(0, (3,), 10), Tour(0, (4,), 10)])
    assert [tour.places for tour in best_of_both(tables, one, other).tours] == [(1, 2), (3,), (4,)]


def test_regions_share_out_every_tour_and_order_evenly():
    tables, rng = tables_of(town(400, van={"capacity_kg": 100, "count": 40})), np.random.default_rng(0)
    plan = construct(tables, rng)
    regions = cut_tours(tables, plan.tours, plan.unassigned, 5, rng)
    assert sorted(tour for tours, _ in regions for tour in tours) == sorted(plan.tours)
    assert sorted(place for _, waiting in regions for place in waiting) == sorted(plan.unassigned)
    assert all(5 <= len(tours) <= 11 and waiting for tours, waiting in regions)
