"""A day's state, from its plan and its events."""

import random
from datetime import datetime

import pytest

from solver.day.changing import Basis, changed, is_overtaken
from solver.day.estimating import Estimates
from solver.model import JobError, parse_job
from solver.model.day import Event
from solver.planning import solve
from tests.solver.jobs import at, job_of, order, window
from tests.solver.rules.test_time_rules import minutes
from tests.solver.working_days import random_day


def moment(minute):
    return datetime.fromisoformat(at(minute))


def event(kind, minute, order=None, vehicle="van-1", **fields):
    stated = {"id": f"{vehicle} {kind} {order} {minute}", "type": kind, "vehicle": vehicle, "at": at(minute)}
    return Event.model_validate(stated | {"order": order} | fields)


def void(mistake):
    return event("void", 0, id=f"not {mistake.id}", event=mistake.id)


def planned(job):
    return Basis(job, solve(parse_job(job)).model_dump(mode="json"))


def along_a_road(van=None, **fields):
    """It leaves at 0, and serves a at 10, b at 25 and c at 40."""
    orders = order("a", 10, allowed_window=window(10, 10)), order("b", 20), order("c", 30)
    return planned(job_of(*orders, van={"count": 2, "cost_per_hour": 60, **(van or {})}, **fields))


def estimates(basis, *events, now=-100):
    return Estimates(basis, events, moment(now), lambda job, _: job)


def stops(basis, *events, now=-100):
    routes = estimates(basis, *events, now=now).plan()[1].routes
    return [(stop.order, *minutes(stop.start), stop.status) for route in routes for stop in route.stops]


def searched(basis, events, **change):
    return planned(changed(basis, events, change, moment(-100))[0])


LEFT, AT_A = event("departed", 0), event("delivered", 15, "a")


def test_with_no_events_the_plan_is_the_jobs():
    basis = along_a_road()
    plan = estimates(basis).plan()[1]
    for stop in plan.routes[0].stops:
        assert stop.start_from <= stop.start < stop.start_by
        stop.start_from = stop.start_by = None
    assert plan.model_dump(mode="json") == basis.result


@pytest.mark.parametrize(
    ("events", "now", "expected"),
    [
        ([], 30, [40, 55, 70]),
        ([event("departed", 20)], 0, [30, 45, 60]),
        ([LEFT, event("delivered", 45, "a")], 0, [40, 55, 70]),
        ([LEFT, AT_A], 100, [10, 100, 115]),
        ([LEFT, event("arrived", 12, "a"), event("delivered", 13, "a")], 0, [12, 25, 40]),
        ([LEFT, event("arrived", 12, "a")], 50, [12, 60, 75]),
        ([LEFT, AT_A, event("delayed", 16, until=at(60))], 0, [10, 70, 85]),
        ([LEFT, AT_A, event("break_started", 15), event("break_ended", 45)], 0, [10, 55, 70]),
        ([LEFT, AT_A, event("position", 50, location={"x_km": 16, "y_km": 0})], 0, [10, 54, 69]),
        ([LEFT, AT_A, event("broke_down", 16), event("mended", 90)], 0, [10, 100, 115]),
        ([LEFT, AT_A, late := event("delivered", 300, "b"), void(late)], 0, [10, 25, 40]),
    ],
)
def test_events_and_the_clock_move_the_estimates(events, now, expected):
    assert [start for _, start, _ in stops(along_a_road(), *events, now=now)] == expected


def test_goods_age_from_the_real_departure_and_a_route_ends_when_it_is_back():
    events = event("departed", 20), *(event("delivered", 200 + 20 * n, name) for n, name in enumerate("abc"))
    _, plan = estimates(
        along_a_road(zones=[{"id": "C1", "hold_s": 12_000}]), *events, event("returned", 300)
    ).plan()
    assert [(each.order, each.over_s / 60) for each in plan.outlasting] == [("c", 15)]
    assert (minutes(plan.routes[0].finish), plan.routes[0].cost.labour) == ([300], 280)


def test_an_orders_states():
    basis = along_a_road()

    def state(*events, basis=basis):
        return estimates(basis, *events).order("b").status

    served = [state(LEFT, event(kind, 30, "b")) for kind in ("arrived", "delivered", "failed")]
    assert [state(), state(LEFT), *served] == ["planned", "aboard", "aboard", "delivered", "failed"]
    assert state(LEFT, event("failed", 30, "b"), event("delivered", 90, "b")) == "delivered"
    assert state(LEFT, AT_A, event("broke_down", 20)) == "unassigned"
    cancelled = searched(basis, [], remove_orders=["b"])
    assert [state(basis=cancelled), state(event("delivered", 30, "b"), basis=cancelled)] == [
        "cancelled",
        "delivered",
    ]


def test_another_vehicle_may_have_delivered_it():
    told = estimates(along_a_road(), LEFT, event("delivered", 30, "b", vehicle="van-2")).order("b")
    assert (told.status, told.vehicle) == ("delivered", "van-2")


def test_an_event_that_a_later_plan_rests_on_can_still_be_void():
    mistake = event("delivered", 30, "b")
    later = searched(along_a_road(), [LEFT, AT_A, mistake])
    assert [status for *_, status in stops(later, LEFT, AT_A, mistake, void(mistake))] == ["done", None, None]


def test_a_mistyped_time_that_is_taken_back_leaves_the_clock_where_it_was():
    mistake = event("delivered", 735, "a")
    later = searched(along_a_road(), [LEFT, mistake])
    assert [start for _, start, _ in stops(later, LEFT, mistake, void(mistake), AT_A)] == [10, 25, 40]


def test_after_a_breakdown_another_vehicle_takes_over_until_it_is_mended():
    events = [LEFT, AT_A, event("broke_down", 20)]
    later = searched(along_a_road(), events)
    assert {estimates(later, *events).order(name).vehicle for name in "bc"} == {"van-2"}
    assert later.result["changes"]["to_pack_again"] == ["b", "c"]
    alone = searched(searched(along_a_road({"count": 1}), events), events)
    assert estimates(alone, *events, event("mended", 60)).order("c").status == "aboard"


def test_a_change_names_vehicles_and_is_hurried_once_they_are_out():
    basis = along_a_road(search={"time_limit_s": 600, "max_iterations": 5})
    job, _ = changed(basis, [LEFT], {"lock_routes": ["van-1"]}, moment(0))
    assert (job["search"]["time_limit_s"], job["initial_plan"]["routes"][0]["locked"]) == (3, True)
    with pytest.raises(JobError, match=r"lock_routes\[0].*no vehicle 'van-9'"):
        changed(basis, [], {"lock_routes": ["van-9"]}, moment(0))


def test_a_plan_is_overtaken_if_a_vehicle_has_left_without_its_new_order():
    old = along_a_road()
    for change, expected in (({"add_orders": [order("n", 21)]}, True), ({"remove_orders": ["b"]}, False)):
        assert is_overtaken(old, searched(old, [], **change), [LEFT], {"van-1"}, moment(0)) == expected


def random_events(seed, job, vehicles):
    rng = random.Random(seed)
    orders = [each["id"] for each in job["orders"]]
    kinds = ["departed", "returned", "break_started", "break_ended", "broke_down", "mended", "delayed"]
    events = [
        event(
            kind,
            rng.randrange(400),
            rng.choice(orders),
            rng.choice(vehicles),
            id=f"e{seed}-{n}",
            until=at(200),
        )
        for n in range(12 if vehicles else 0)
        for kind in [rng.choice([*kinds, *["arrived", "delivered", "delivered", "failed"] * 2])]
    ]
    mistakes = [
        event("delivered", 500, name, vehicle) for name, vehicle in zip(orders[:1], vehicles, strict=False)
    ]
    return [*events, *mistakes, *map(void, mistakes)]


@pytest.mark.parametrize("seed", range(20))
def test_any_events_in_any_order_give_one_state_that_can_be_planned_on(seed):
    rng = random.Random(seed)
    basis = planned(random_day(seed) | {"search": {"max_iterations": 2}})
    vehicles = [route["vehicle"] for route in basis.result["routes"]]
    events = random_events(seed, basis.job, vehicles)
    _, plan = estimates(basis, *events).plan()
    assert plan == estimates(basis, *rng.sample(events, len(events))).plan()[1]
    now = max((each.at for each in events[:12]), default=moment(0))
    assert all(stop.end >= now for route in plan.routes for stop in route.stops if not stop.status)

    def visited(result):
        return {
            (route.vehicle, stop.order, stop.status)
            for route in result.routes
            for stop in route.stops
            if stop.status
        }

    assert visited(estimates(searched(basis, events), *events).plan()[1]) == visited(plan)
