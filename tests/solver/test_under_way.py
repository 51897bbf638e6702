"""Replans of a day that has begun."""

import random
from datetime import timedelta

import pytest

from solver.evaluating import evaluate
from solver.formats import export_result
from solver.model import JobError, parse_job
from solver.model.plan import Plan
from solver.planning import Resume, solve
from solver.replanning import Revision
from solver.search.settings.tuning import Tuning
from tests.solver.jobs import at, job_of, order, plan_of, sequences, solved, window
from tests.solver.rules.test_time_rules import minutes
from tests.solver.working_days import RULES, random_day


class Day:
    def __init__(self, document, **options):
        self.document, self.job = document, parse_job(document)
        self.result = solve(self.job, **options)

    def replanned(self, **changes):
        revision = Revision(self.document, self.result.model_dump(mode="json"), changes)
        return Day(revision.document(), tuning=Tuning(debug=True, least_swarm_effort=0))

    @property
    def broken(self):
        return [(each.rule, each.order, each.size) for each in self.result.broken_rules]

    @property
    def reasons(self):
        return {left.order: left.reason for left in self.result.unassigned}


def along_a_road(van=None, b=None, **fields):
    """One van leaves at 0, and serves a at 10, b at 25 and c at 40."""
    orders = order("a", 10, allowed_window=window(10, 10)), order("b", 20, **b or {}), order("c", 30)
    return Day(job_of(*orders, van={"count": 1, "cost_per_hour": 60, **(van or {})}, **fields))


def report(minute, *done, route=0, **fields):
    return [{"route": route, "done": [*done], "free_at": at(minute), **fields}]


def starts(day):
    return minutes(*(stop.start for stop in day.result.routes[0].stops))


@pytest.mark.parametrize(("priority", "served"), [(0, "promised"), (1, "new")])
def test_a_planned_order_gives_way_only_to_a_higher_priority(priority, served):
    orders = order("promised", 10, kg=100), order("new", 9, kg=100, priority=priority)
    assert sequences(solved(job_of(*orders, van={"count": 1}, initial_plan=plan_of(["promised"])))) == [
        [served]
    ]


def test_a_locked_van_with_nothing_left_to_deliver_is_still_out():
    day = Day(job_of(order("far", 60, allowed_window=window(120, 120)), van={"count": 1}))
    changes = {"lock_routes": [0], "remove_orders": ["far"], "add_orders": [order("n", -1)]}
    emptied = day.replanned(**changes, not_before=at(90))
    assert emptied.reasons == emptied.replanned().reasons == {"n": "fleet_used_up"}
    assert day.replanned(**changes, not_before=at(30)).reasons == {}


def test_a_locked_route_keeps_its_times_while_they_fit():
    day = along_a_road()
    assert starts(day.replanned(lock_routes=[0], remove_orders=["b"])) == [10, 40]
    later_slot = day.replanned(
        lock_routes=[0], change_orders=[{"id": "b", "allowed_window": window(100, 120)}]
    )
    assert (starts(later_slot), later_slot.broken) == ([10, 100, 115], [])
    assert [(each.order, each.later_s) for each in later_slot.result.changes.retimed] == [
        ("b", 4500),
        ("c", 4500),
    ]


def test_a_locked_route_says_which_rule_it_must_break_but_is_never_overloaded():
    day = along_a_road()
    slower = day.replanned(lock_routes=[0], travel={"speed_kmh": 50, "detour_factor": 1})
    assert (minutes(slower.result.routes[0].departure), slower.broken) == (
        [0],
        [("allowed_window", "a", 120)],
    )
    with pytest.raises(JobError, match="breaks the rule `capacity`"):
        day.replanned(lock_routes=[0], change_orders=[{"id": "c", "demand_kg": {"C1": 90}}])


def test_a_late_van_goes_on_from_its_last_stop_and_its_goods_age_from_its_departure():
    late = along_a_road().replanned(progress=report(75, "a"))
    (route,) = late.result.routes
    assert (starts(late), late.broken) == ([10, 85, 100], [])
    assert [(stop.status, stop.aboard_s / 60) for stop in route.stops] == [
        ("done", 10),
        (None, 85),
        (None, 100),
    ]
    assert route.cost.labour == 135


def test_the_rest_of_the_trip_takes_the_sequence_that_breaks_the_least():
    day = along_a_road(b={"preferred_window": window(0, 30)})
    urgent = [{"id": "c", "allowed_window": window(0, 90)}]
    late = day.replanned(progress=report(75, "a"), change_orders=urgent)
    assert (sequences(late.result), late.broken) == ([["a", "c", "b"]], [("allowed_window", "c", 300)])
    locked = day.replanned(progress=report(75, "a"), change_orders=urgent, lock_routes=[0])
    assert (sequences(locked.result), locked.broken) == ([["a", "b", "c"]], [("allowed_window", "c", 600)])


def test_a_long_trip_is_turned_round_to_meet_its_deadlines():
    stops = [order(str(km), km, kg=1, service_s=0, preferred_window=window(km, km)) for km in range(1, 21)]
    day = Day(job_of(*stops, van={"count": 1}))
    tight = [
        {"id": str(km), "allowed_window": window(0, 140 - km), "preferred_window": None}
        for km in range(2, 20)
    ]
    late = day.replanned(
        progress=report(101, "1"), change_orders=[*tight, {"id": "20", "allowed_window": window(0, 120)}]
    )
    assert late.broken == []


def test_a_failed_order_stays_aboard_and_outlasts_its_box():
    day = along_a_road(zones=[{"id": "C1", "hold_s": 5400}]).replanned(progress=report(60, "a", failed=["b"]))
    assert (starts(day), day.reasons, day.broken) == ([10, 55, 70], {"b": "failed_delivery"}, [])
    assert (day.result.summary.orders_served, day.result.routes[0].trips[0].pickup_kg) == (2, 0)
    assert [(each.order, each.zones, each.over_s) for each in day.result.outlasting] == [("b", ["C1"], 900)]
    later = day.replanned(progress=report(130, "c"), remove_orders=["a"])
    assert [stop.status for stop in later.result.routes[0].stops] == ["done", "failed", "done"]


def test_stops_that_were_made_out_of_turn_break_no_rule():
    day = along_a_road().replanned(progress=report(20, "c", "a"))
    assert (sequences(day.result), day.broken) == ([["c", "a", "b"]], [])
    assert minutes(day.result.routes[0].stops[2].arrival) == [30]


@pytest.mark.parametrize(("trips", "served"), [(1, False), (2, True)])
def test_no_delivery_joins_a_trip_that_has_left_but_the_van_may_go_out_again(trips, served):
    day = along_a_road({"max_trips": trips}).replanned(
        progress=report(15, "a"), add_orders=[order("new", 21)], not_before=at(100)
    )
    (route,) = day.result.routes
    assert day.reasons == ({} if served else {"new": "fleet_used_up"})
    assert (minutes(*(trip.departure for trip in route.trips)), route.cost.fixed) == ([0, 150][:trips], 200)


def test_a_van_that_is_back_has_its_lunch_before_it_goes_out_again():
    van = {"max_trips": 2, "breaks": [{"duration_s": 1800, "window": window(70, 80)}]}
    day = along_a_road(van).replanned(
        progress=report(45, "a", "b", "c"), add_orders=[order("new", 30)], not_before=at(85)
    )
    (route,) = day.result.routes
    assert (day.reasons, day.broken, len(route.breaks)) == ({}, [], 1)
    assert route.breaks[0].end <= route.trips[1].departure


def test_a_van_that_breaks_down_keeps_its_history_and_hands_on_the_rest():
    day = along_a_road({"count": 2}).replanned(
        progress=report(20, "a"), broken_down_routes=[0], not_before=at(20)
    )
    for each in (day, day.replanned()):
        stranded, rescue = each.result.routes
        assert (stranded.broken_down, stranded.distance_m, minutes(stranded.finish)) == (True, 10_000, [20])
        assert sorted(stop.order for stop in rescue.stops) == ["b", "c"]


def test_an_edited_plan_is_kept_as_it_stands_with_what_moved():
    edits = [
        {"route": 0, "stops": [{"order": "c"}]},
        {"route": 1, "vehicle_type": "van", "stops": [{"order": "a"}]},
    ]
    kept = along_a_road({"count": 2}).replanned(edit_routes=edits, keep_plan=True)
    assert (sequences(kept.result), kept.reasons) == ([["a"], ["c"]], {"b": "left_out"})
    assert {move.order: move.to_route is None for move in kept.result.changes.moved} == {
        "a": False,
        "b": True,
    }
    assert sequences(kept.replanned().result) == [["a", "b", "c"]]


@pytest.mark.parametrize(
    ("changes", "path", "cure"),
    [
        ({"progress": report(9, route=1)}, "progress[0].route", "from 0 to 0"),
        ({"progress": report(9) * 2}, "progress[1].route", "Join the two"),
        ({"progress": report(9, "x")}, "progress[0].done[0]", "no such order"),
        ({"progress": report(9, "a", failed=["a"])}, "progress[0].failed[0]", "twice"),
        ({"edit_routes": [{"route": 1}]}, "edit_routes[0].vehicle_type", "Name a type"),
        (
            {"edit_routes": [{"route": 0, "stops": [{"order": "x"}]}]},
            "edit_routes[0].stops[0]",
            "`add_orders`",
        ),
        (
            {
                "progress": report(9),
                "edit_routes": [{"route": 1, "vehicle_type": "van", "stops": [{"order": "b"}]}],
            },
            "edit_routes[0].stops[0]",
            "have left on van-1",
        ),
        (
            {
                "progress": report(9),
                "add_orders": [order("n", 1)],
                "edit_routes": [{"route": 0, "stops": [{"order": "n"}]}],
            },
            "edit_routes[0].stops[0]",
            "no delivery can join",
        ),
    ],
)
def test_faults_name_the_field_and_the_cure(changes, path, cure):
    with pytest.raises(JobError) as refused:
        along_a_road().replanned(**changes)
    assert (refused.value.faults[0].path, cure in refused.value.faults[0].message) == (path, True)


def progress_at(result, now, delay):
    """Of each vehicle that has left, as planned and then held up."""
    for number, route in enumerate(result.routes):
        if route.departure <= now:
            visited = [stop for stop in route.stops if stop.status or stop.start <= now]
            trip = max(at for at, each in enumerate(route.trips) if each.departure <= now)
            free_at = max(
                route.trips[trip].departure, route.free_at or route.departure, *(stop.end for stop in visited)
            )
            ids = {
                status: [stop.order for stop in visited if (stop.status or "done") == status]
                for status in ("done", "failed")
            }
            yield {"route": number, **ids, "trip": trip, "free_at": (free_at + delay()).isoformat()}


def check_under_way(seed, is_late):
    rng = random.Random(seed)
    day = Day(random_day(seed, 12, [RULES[0], RULES[1]] if seed % 4 == 0 else None))
    for _ in range(2 if day.result.routes else 0):
        route = rng.choice(day.result.routes)
        now = route.departure + (route.finish - route.departure) * rng.random()
        now = max(now.replace(microsecond=0), day.job.not_before or route.departure)
        progress = [
            *progress_at(day.result, now, lambda: timedelta(minutes=is_late * rng.choice([0, 20, 200])))
        ]
        before, day = day, day.replanned(progress=progress, not_before=now.isoformat())
        routes = {route.given_route: route for route in day.result.routes}
        for entry in progress:
            old, new = before.result.routes[entry["route"]], routes[entry["route"]]
            assert [stop.order for stop in new.stops if stop.status] == entry["done"]
            aboard = (
                sorted(stop.order for stop in each.stops if stop.trip <= entry["trip"]) for each in (old, new)
            )
            assert next(aboard) == next(aboard) and new.departure == old.departure
        if not is_late:
            assert (
                day.broken == [] and day.result.summary.orders_missed <= before.result.summary.orders_missed
            )
        for rule in day.result.broken_rules:
            late = day.result.routes[rule.route]
            assert late.free_at and (len(late.trips) == late.current_trip + 1 or rule.stop is not None)
        evaluation = evaluate(day.job, Plan.model_validate(day.result.model_dump()))
        assert evaluation.cost.total == pytest.approx(day.result.cost.total, abs=1e-3)
        assert evaluation.broken_rules == day.result.broken_rules
        resumed = solve(day.job, resume=Resume(day.result, 0, day.result.search.iterations))
        assert resumed.summary.orders_missed <= day.result.summary.orders_missed
        assert all(export_result(day.job, day.result, each) for each in ("csv", "html", "geojson"))


@pytest.mark.parametrize("is_late", [False, True])
@pytest.mark.parametrize("seed", range(2 * len(RULES)))
def test_any_day_can_be_replanned_under_way(seed, is_late):
    check_under_way(seed, is_late)


@pytest.mark.parametrize("cancelled", [[], ["c"]])
def test_a_long_trip_may_leave_its_break_to_a_later_trip_and_takes_it_if_there_is_none(cancelled):
    lunch = {"duration_s": 1800, "window": window(300, 480)}
    day = Day(
        job_of(
            order("a", 5, demand_kg={"C1": 100}, service_s=21_600, allowed_window=window(15, 20)),
            order("b", 5, demand_kg={"C1": 100}, allowed_window=window(375, 385)),
            order("c", 5, demand_kg={"C1": 100}, allowed_window=window(395, 400)),
            van={"count": 1, "capacity_kg": 200, "max_trips": 2, "cost_per_hour": 20, "breaks": [lunch]},
        )
    )
    assert sequences(day.result) == [["a", "b", "c"]]
    free_at = day.result.routes[0].stops[0].end.isoformat()
    progress = [{"route": 0, "done": ["a"], "free_at": free_at}]
    after = day.replanned(not_before=free_at, progress=progress, remove_orders=cancelled)
    assert (after.reasons, after.broken, len(after.result.routes[0].breaks)) == ({}, [], 1)
    assert after.result.cost.total <= day.result.cost.total
