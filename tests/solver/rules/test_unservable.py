import pytest

from solver.model import parse_job
from solver.results.unassigned import unservable
from solver.rules.costing import price_route
from solver.rules.instance import build_instance
from solver.rules.routes import TimedRoute
from tests.solver.jobs import job_of, matrix_job, order, random_job, solved, window


def reasons(job):
    return {entry.order: entry.reason for entry in unservable(build_instance(parse_job(job)))}


def can_go_alone(instance, number):
    served = instance.orders[number]
    for type_number, vehicle in enumerate(instance.vehicles):
        _, seconds = instance.travel.leg(vehicle.depot, served.place) or (0, 0)
        start = max(vehicle.opens + seconds, served.allowed[0])
        trip = price_route(instance, TimedRoute(type_number, [number], start - seconds, [start]))
        if vehicle.stated.count != 0 and not trip.breaches:
            return True
    return False


@pytest.mark.parametrize("seed", range(60))
def test_it_agrees_with_the_costing_and_with_the_search(seed):
    job = random_job(seed)
    instance, found = build_instance(parse_job(job)), reasons(job)
    stuck = {each.stated.id for n, each in enumerate(instance.orders) if not can_go_alone(instance, n)}
    assert set(found) <= stuck if job["travel"]["mode"] == "matrix" else set(found) == stuck
    assert found.items() <= {entry.order: entry.reason for entry in solved(job).unassigned}.items()


def test_an_order_that_is_reached_by_way_of_others_is_not_listed():
    ring = [[0, 5, None, None], [None, 0, 5, None], [5, None, 0, None], [5, 5, 5, 0]]
    assert reasons(matrix_job(ring)) == {"3": "no_road"}


@pytest.mark.parametrize(("minutes", "expected"), [(15, {}), (14, {"2": "window_out_of_reach"})])
def test_the_way_past_another_order_includes_its_service(minutes, expected):
    job = matrix_job([[0, 5, 60], [5, 0, 5], [5, 5, 0]])
    job["orders"][1]["allowed_window"] = window(0, minutes)
    assert reasons(job) == expected


def test_a_small_fleet_makes_no_order_unservable_but_an_absent_one_does():
    orders = order("a", 1, kg=90), order("b", 1, kg=90)
    assert reasons(job_of(*orders, van={"count": 1})) == {}
    assert reasons(job_of(*orders, van={"count": 0})) == {"a": "fleet_used_up", "b": "fleet_used_up"}
