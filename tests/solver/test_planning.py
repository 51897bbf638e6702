from datetime import timedelta

import pytest

from solver.model import parse_job
from solver.model.plan import Plan
from solver.planning import price_routes
from solver.rules.costing import BrokenPlan
from tests.solver.jobs import DAWN, at, job_of, matrix_job, order, plan_of, sequences, solved, town, window


def test_a_result_tells_the_whole_route():
    metadata = {"door": ["3F", None, 1.5]}
    first = order("冷-1", 10, preferred_window=window(60, 60), metadata=metadata)
    result = solved(job_of(first, name="north", currency="EUR"))

    (route,) = result.routes
    assert (route.departure.isoformat(), route.finish.isoformat()) == (at(50), at(75))
    assert route.stops[0].model_dump(mode="json") == {
        "order": "冷-1",
        "arrival": at(60),
        "start": at(60),
        "end": at(65),
        "aboard_s": 600,
        "early_minutes": 0,
        "late_minutes": 0,
        "value_lost": 0.0666,
        "hold_left_s": 42_600,
        "metadata": metadata,
        "trip": 0,
        "demand_kg": None,
        "part": None,
        "status": None,
        "loaded_at": None,
        "location": None,
        "on_time_chance": pytest.approx(0.55, abs=0.03),
        "cold_chance": 1,
        "presumed": False,
        "start_from": None,
        "start_by": None,
        "allotted_cost": route.cost.total,
        "allotted_co2_kg": route.co2_kg,
    }
    assert (route.depot, route.distance_m, route.load_kg, route.boxes) == ("dc", 20_000, 10, {"C1": 1})
    assert (result.name, result.currency, result.cost) == ("north", "EUR", route.cost)
    assert (result.summary.vehicles, result.summary.on_time_share, result.summary.fill) == (1, 1, 0.1)
    assert result.search.history[-1].cost == result.cost.total


@pytest.mark.parametrize(
    ("reason", "job"),
    [
        ("skills", job_of(order("a", 5, skills=["lift"]))),
        ("too_heavy", job_of(order("a", 5, kg=101))),
        ("too_many_boxes", job_of(order("a", 5, kg=61), van={"max_boxes": 2})),
        ("no_road", matrix_job([[0, None], [5, 0]])),
        ("window_out_of_reach", job_of(order("a", 50, allowed_window=window(0, 49)))),
        ("window_out_of_reach", job_of(order("a", 5, allowed_window=window(595, 700)))),
        ("window_out_of_reach", job_of(order("a", 50), van={"max_duration_s": 3600})),
        ("hold_time", job_of(order("a", 50), zones=[{"id": "C1", "hold_s": 2000}])),
        ("fleet_used_up", job_of(order("a", 5), van={"count": 0})),
    ],
)
def test_an_order_that_cannot_be_served_gets_its_reason(reason, job):
    result = solved(job)
    assert [entry.reason for entry in result.unassigned] == [reason]
    assert (result.routes, result.cost.total) == ([], 0)


def test_the_reason_comes_from_the_vehicle_that_comes_closest():
    fleet = [{"id": "lorry", "capacity_kg": 900}, {"id": "bike", "capacity_kg": 20, "skills": ["alley"]}]
    (entry,) = solved(job_of(order("a", 5, kg=50, skills=["alley"]), fleet=fleet)).unassigned
    assert entry.reason == "too_heavy"
    assert "bike" in entry.detail


def test_one_order_outweighs_any_number_of_a_lower_priority():
    small = [order(f"s{number}", 1, kg=20) for number in range(5)]
    assert sequences(solved(job_of(*small, order("big", 90, kg=95, priority=1), van={"count": 1}))) == [
        ["big"]
    ]


def test_within_a_priority_more_orders_beat_a_lower_cost():
    small = [order(f"s{number}", 90, kg=30) for number in range(3)]
    result = solved(job_of(order("big", 1, kg=95), *small, van={"count": 1}))
    assert [entry.order for entry in result.unassigned] == ["big"]


@pytest.mark.parametrize(("allow_waiting", "routes"), [(True, 1), (False, 2)])
def test_waiting(allow_waiting, routes):
    orders = order("a", 5, allowed_window=window(10, 20)), order("b", 6, allowed_window=window(200, 210))
    assert len(solved(job_of(*orders, allow_waiting=allow_waiting)).routes) == routes


def test_each_order_is_served_from_its_nearer_depot():
    job = job_of(order("west", 5), order("east", 195))
    job["depots"].append({"id": "far", "location": {"x_km": 200, "y_km": 0}, "window": window(0, 600)})
    job["fleet"].append({"id": "other", "capacity_kg": 100, "depot": "far"})
    assert {route.stops[0].order: route.depot for route in solved(job).routes} == {
        "west": "dc",
        "east": "far",
    }


def test_one_lorry_replaces_several_vans_when_it_is_cheaper():
    fleet = [
        {"id": "van", "capacity_kg": 20, "fixed_cost": 100},
        {"id": "lorry", "capacity_kg": 200, "fixed_cost": 300},
    ]
    result = solved(
        job_of(*(order(str(x), x) for x in range(12)), fleet=fleet, search={"max_iterations": 50})
    )
    assert [route.vehicle_type for route in result.routes] == ["lorry"]


def test_two_hundred_weightless_orders_at_one_address_share_a_van():
    result = solved(job_of(*(order(str(number), 5, demand_kg={}, service_s=10) for number in range(200))))
    assert [len(route.stops) for route in result.routes] == [200]


def test_a_job_with_nothing_but_places_and_a_capacity():
    here, there = {"lat": 48.1, "lon": 11.5}, {"lat": 48.2, "lon": 11.6}
    job = {
        "depots": [{"id": 1, "location": here}],
        "fleet": [{"id": 1, "capacity_kg": 50}],
        "orders": [{"id": 7, "location": there, "demand_kg": {"F2": 3}}],
        "search": {"time_limit_s": 0.05},
    }
    result = solved(job)
    assert sequences(result) == [["7"]]
    assert any(warning.startswith("depots[0].window.start") for warning in result.warnings)


def test_a_night_shift_across_a_clock_change():
    job = job_of(order("a", 60, allowed_window={"end": "9999-12-31T23:59:59"}), timezone="Europe/Berlin")
    job["depots"][0]["window"] = {"start": "2027-03-28T01:30:00", "end": "2027-03-28T05:00:00"}
    (route,) = solved(job).routes
    assert route.departure.isoformat() == "2027-03-28T01:30:00+01:00"
    assert route.finish.isoformat() == "2027-03-28T04:35:00+02:00"


@pytest.mark.parametrize(
    ("algorithm", "threads", "size"), [("hybrid", 1, 60), ("hybrid", 2, 800), ("issa", 1, 60)]
)
def test_the_same_seed_threads_and_iterations_give_the_same_plan(algorithm, threads, size):
    def routes(seed):
        search = {"algorithm": algorithm, "threads": threads, "max_iterations": 30, "seed": seed}
        return solved(town(size, search=search)).routes

    assert routes(1) == routes(1) != routes(2)


def test_a_tight_fleet_in_a_job_of_several_batches_serves_the_priorities_first():
    job = town(2300, van={"capacity_kg": 200, "count": 20}, search={"max_iterations": 20})
    for entry in job["orders"][::40]:
        entry["priority"] = 1
    result = solved(job)
    assert len(result.routes) == 20
    assert {entry.reason for entry in result.unassigned} == {"fleet_used_up"}
    assert not {entry.order for entry in result.unassigned} & {entry["id"] for entry in job["orders"][::40]}


@pytest.mark.parametrize("algorithm", ["hybrid", "issa"])
def test_a_stop_ends_the_search_with_the_best_plan_so_far(algorithm):
    seen = []
    job = town(40, search={"time_limit_s": 3600, "algorithm": algorithm})
    result = solved(job, on_progress=seen.append, should_stop=lambda: len(seen) >= 3)
    assert result.summary.orders_served == 40
    assert result.cost.total <= seen[-1].best_cost + 1e-3
    assert seen[-1].fraction < 0.5


def test_an_error_in_a_callback_ends_the_search():
    def fail(_):
        raise LookupError

    with pytest.raises(LookupError):
        solved(town(40, search={"time_limit_s": 3600, "threads": 2}), on_progress=fail)


def test_given_routes_wait_only_where_that_is_cheaper_than_the_penalty():
    def wait(cost_per_hour):
        orders = (
            order("a", 10, allowed_window=window(10, 10)),
            order("b", 20, preferred_window=window(85, 99)),
        )
        job = parse_job(job_of(*orders, van={"cost_per_hour": cost_per_hour}))
        stop = price_routes(job, Plan(**plan_of("ab"))).routes[0].stops[1]
        assert stop.arrival == DAWN + timedelta(minutes=25)
        return stop.start - stop.arrival

    assert (wait(10), wait(25)) == (timedelta(hours=1), timedelta(0))


def test_given_routes_that_break_a_rule_are_refused():
    job = parse_job(job_of(order("a", 1, kg=60), order("b", 1, kg=60)))
    with pytest.raises(BrokenPlan):
        price_routes(job, Plan(**plan_of("ab")))


def test_a_place_is_no_distance_from_itself_though_the_diagonal_is_null():
    job = matrix_job([[None, 4], [4, None]], van={"count": 2})
    job["orders"] = [order(name, 0, location={"index": 1}) for name in "abc"]
    job["orders"].append(order("at the depot", 0, location={"index": 0}))
    result = solved(job)
    assert [(len(route.stops), route.distance_m) for route in result.routes] == [(4, 8000)]


def test_a_long_wait_is_warned_of_and_so_is_the_free_labour_behind_it():
    orders = order("a", 5, allowed_window=window(0, 10)), order("b", 6, allowed_window=window(556, 570))
    warnings = solved(job_of(*orders)).warnings
    assert warnings[0].startswith("routes[].stops: a vehicle stands for up to 9.0 hours before b.")
    assert "fleet[0].cost_per_hour: not given, so 0 was assumed." in warnings
    paid = solved(job_of(*orders, van={"cost_per_hour": 40}))
    assert len(paid.routes) == 2
    assert not [warning for warning in paid.warnings if "cost_per_hour" in warning]


@pytest.mark.parametrize(("max_boxes", "words"), [(None, "45% full by weight"), (2, "100% full by boxes")])
def test_the_fill_that_people_see_is_that_of_the_capacity_that_binds(max_boxes, words):
    summary = solved(job_of(order("a", 5, kg=45), van={"max_boxes": max_boxes})).summary
    assert (summary.fill, summary.describe_fill()) == (0.45, words)
