"""What dispatchers' changes and their searches make of a day."""

import pytest

from solver.live import commands
from solver.live.refusals import BacklogError
from tests.simulation.clients import RefusedError
from tests.solver.jobs import at, order, window
from tests.solver.live.days import AT_A, LEFT, Day, along_a_road, event, void
from tests.solver.rules.test_time_rules import minutes

OPPOSITE = (
    order("a", 5, kg=60, allowed_window=window(60, 70)),
    order("b", -5, kg=60, allowed_window=window(60, 70)),
)


def fleet(*names, **fields):
    return [{"id": "van", "capacity_kg": 100, "vehicles": [*names], **fields}]


def move(vehicle, *orders):
    return {
        "keep_plan": True,
        "edit_routes": [{"route": vehicle, "stops": [{"order": each} for each in orders]}],
    }


def test_a_smaller_fleet_invents_no_vehicle_and_a_restated_one_mends_none():
    day = Day(*OPPOSITE).changed(fleet=fleet("A"))
    assert ([*day.sheets], [kind for kind, _ in day.alerts]) == (["A"], ["unassigned"])
    day = Day(*OPPOSITE).changed(broken_down_routes=["B"]).changed(fleet=fleet("A", "B", cost_per_km=2))
    assert [*day.sheets] == ["A"]
    assert {*day.changed(mended_routes=["B"]).sheets} == {"A", "B"}


def test_a_fleet_must_keep_a_vehicle_that_has_left():
    with pytest.raises(RefusedError, match="fleet: A has left the depot"):
        along_a_road().told(LEFT).change(fleet=fleet("B"))


def test_a_type_with_no_count_gets_vehicles_as_it_needs_them_but_none_that_is_off():
    day = Day(*OPPOSITE, van={"vehicles": None}).changed(broken_down_routes=["van-1"])
    assert ({*day.sheets}, day.plan.unassigned) == ({"van-2", "van-3"}, [])


def test_a_false_start_is_no_trip():
    day = Day(order("a", 5, kg=60), order("b", -5, kg=60), van={"vehicles": ["A"], "max_trips": 2})
    plan = day.told(LEFT, event("returned", 1)).changed().plan
    assert ([trip.load_kg for trip in plan.routes[0].trips], plan.broken_rules) == ([60, 60], [])


def test_cancelled_goods_that_are_aboard_still_weigh():
    day = Day(order("a", 5, kg=90), order("b", 6, kg=5), van={"vehicles": ["A"]}).told(LEFT)
    day.changed(
        remove_orders=["a"],
        add_orders=[order("p", 5, 1, kg=0, pickup_kg=90), order("q", 5, 1, kg=0, pickup_kg=5)],
    )
    assert (day.status(*"apq"), day.plan.routes[0].trips[0].carried_kg) == (
        ["cancelled", "unassigned", "aboard"],
        90,
    )


def test_a_failed_order_is_tried_again_by_the_vehicle_that_has_it_or_from_the_depot():
    failed = event("failed", 15, "a", reason="nobody home", metadata={"photo": 7})
    again = {"change_orders": [{"id": "a", "allowed_window": window(100, 200)}]}
    day = along_a_road().told(LEFT, failed)
    assert day.alerts == [("failed", "a")]
    assert (day.changed(**again).sheets, day.alerts, day.plan.routes[0].load_kg) == ({"A": [*"abca"]}, [], 30)
    attempts = day.told(event("delivered", 105, "a")).order("a").attempts
    assert [(each.outcome, each.reason, each.metadata) for each in attempts] == [
        ("failed", "nobody home", {"photo": 7}),
        ("delivered", None, None),
    ]
    day = along_a_road().told(LEFT, failed, event("returned", 30)).changed(**again)
    assert ({*day.sheets["B"]}, minutes(day.order("a").cold.left_at)) == ({*"abc"}, [0])
    with pytest.raises(RefusedError, match=r"retry_orders\[0].*no failed delivery"):
        day.change(retry_orders=["b"])


def test_after_a_breakdown_another_vehicle_takes_fresh_goods_or_it_goes_on_once_mended():
    events = LEFT, AT_A, event("broke_down", 20)
    for change in ({}, move("B", "b", "c")):
        day = along_a_road().told(*events).changed(**change)
        news = day.news[2]
        assert (sorted(day.sheets["B"]), sorted(news.to_pack_again), len(news.boxes.to_pack)) == (
            ["b", "c"],
            ["b", "c"],
            1,
        )
    alone = along_a_road({"vehicles": ["A"]}).told(*events).changed()
    assert alone.status(*"bc") == ["unassigned"] * 2
    assert alone.told(event("mended", 60)).status(*"bc") == ["aboard"] * 2


def test_a_held_vehicle_is_not_planned_before_its_time():
    day = Day(order("a", 5, allowed_window=window(120, 180))).told(event("delayed", 30, until=at(360)))
    assert day.changed().sheets == {"B": ["a"]}


def test_loading_takes_its_time():
    day = Day(order("a", 15), depot={"loading_s": 1800}).told(event("departed", 60))
    new = [order(name, 2, allowed_window=window(120, end)) for name, end in (("n", 135), ("m", 155))]
    assert day.at(120).changed(add_orders=new).status(*"nm") == ["unassigned", "planned"]


def test_a_rehearsal_leaves_no_trace():
    day = Day(order("a", 5, allowed_window=window(120, 180)), order("b", 6, allowed_window=window(480, 540)))
    day.at(270).changed(change_orders=[{"id": "b", "service_s": 600}], keep_plan=True)
    assert day.at(-600).changed().status(*"ab") == ["planned"] * 2


def test_a_version_names_the_boxes_that_it_outdates():
    day = Day(*(order(name, 5 + n, packed_at=at(-30)) for n, name in enumerate("abc")))
    (box,) = day.plan.routes[0].trips[0].packing
    news = day.changed(**move("B", *"abc")).news[2]
    assert ([each.box for each in news.boxes.to_relabel], news.to_pack_again, {*news.new_sheets}) == (
        [box.box],
        [],
        {*"AB"},
    )
    news = day.changed(**move("A", "c")).news[3]
    assert (
        [each.box for each in news.boxes.to_open],
        len(news.boxes.to_pack),
        sorted(news.to_pack_again),
    ) == ([box.box], 2, [*"abc"])
    assert day.notices["day.planned", "3"]["boxes"] == news.boxes.model_dump()
    assert day.changed(keep_plan=True, change_orders=[{"id": "c", "demand_kg": {"C1": 10, "F1": 4}}]).news[
        4
    ].to_pack_again == ["c"]


def test_a_late_vehicle_keeps_its_dock():
    day = Day(*OPPOSITE, depot={"docks": 2, "loading_s": 1200})

    def docks():
        return {route.vehicle: route.trips[0].dock for route in day.plan.routes}

    before = docks()
    day.told(event("delayed", 40, vehicle=min(before, key=before.get), until=at(60)))
    assert docks() == before and {*before.values()} == {1, 2}


def test_packing_an_order_needs_no_search_and_outdates_no_sheet():
    day = along_a_road()
    day.change(change_orders=[{"id": "b", "packed_at": at(-30)}])
    assert (day.is_planning, day.news[2].altered, day.news[2].new_sheets) == (False, ["b"], [])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"lock_routes": ["Z"]}, r"lock_routes\[0].*no vehicle 'Z'"),
        (move("B", "b"), r"edit_routes\[0].stops\[0].*have left on A"),
        (move("A", "c"), "The goods for b are aboard"),
        (move("A", *"bcn") | {"add_orders": [order("n", 1)]}, "has left, so no delivery can join it"),
        (move("B", "n") | {"add_orders": [order("n", 1, kg=101)]}, r"edit_routes\[0].*`capacity`"),
        ({"change_orders": [{"id": "b", "demand_kg": {"C1": 11}}]}, "have left the depot"),
        ({"add_orders": [order("n", 1, demand_kg={"X": 1})]}, r"add_orders\[0].demand_kg.X"),
    ],
)
def test_a_change_that_does_not_fit_names_its_field(change, words):
    with pytest.raises(RefusedError, match=words):
        along_a_road().told(LEFT, AT_A).change(**change)


def test_an_order_can_be_cut_by_hand_and_its_last_order_leaves_a_day_empty():
    day = Day(order("a", 5, kg=30, splittable=True))
    parts = [
        {"route": van, "stops": [{"order": "a", "demand_kg": {"C1": kg}}]}
        for van, kg in (("A", 20), ("B", 10))
    ]
    day.changed(keep_plan=True, edit_routes=parts)
    assert {route.vehicle: (route.stops[0].part, route.load_kg) for route in day.plan.routes} == {
        "A": ("1 of 2", 20),
        "B": ("2 of 2", 10),
    }
    assert (day.changed(remove_orders=["a"]).sheets, day.status("a")) == ({}, ["cancelled"])


def test_a_search_is_hurried_once_vehicles_are_out_and_that_is_not_kept():
    day = along_a_road(search={"time_limit_s": 600, "max_iterations": 5}).told(LEFT).changed()
    assert (day.search.search.time_limit_s, day.day.settings.search.time_limit_s) == (3, 600)


def test_a_search_that_a_departure_overtakes_starts_again():
    day = along_a_road()
    day.change(add_orders=[order("n", 21)])
    day.work()
    first = day.day.head.search.job
    day.told(LEFT).settle()
    assert (day.version, day.sheets["B"], day.day.head.job != first) == (2, ["n"], True)


def test_a_search_that_gives_no_plan_refuses_its_own_changes_and_no_later_one():
    day = along_a_road()
    day.change(remove_orders=["a"])
    day.work()
    day.change(remove_orders=["b"])
    day.apply(commands.GiveUp("It failed."))
    assert (day.day.head.error, day.refusals, day.version) == ("It failed.", {1: "It failed."}, 1)
    day.settle()
    assert (day.day.head.error, day.status(*"ab")) == (None, ["planned", "cancelled"])


def test_only_a_hundred_changes_may_wait():
    day = along_a_road()
    for _ in range(commands.MOST_PENDING):
        day.change()
    with pytest.raises(BacklogError):
        day.change()


@pytest.mark.parametrize("is_late", [False, True])
def test_a_repeated_report_of_a_failure_does_not_use_up_the_second_attempt(is_late):
    day, again = along_a_road().told(LEFT, AT_A, event("failed", 30, "b")), event("failed", 31, "b")
    day.told(*[again] * (not is_late)).at(35).changed(retry_orders=["b"]).told(*[again] * is_late)
    assert (day.status("b"), len(day.order("b").attempts)) == (["aboard"], 1)


def test_a_delivered_order_keeps_its_record():
    day = along_a_road().told(LEFT, AT_A).at(20)
    for fields in ({"allowed_window": window(0, 5)}, {"packed_at": at(20)}, {"demand_kg": {"C1": 1}}):
        with pytest.raises(RefusedError, match="a has been delivered"):
            day.change(change_orders=[{"id": "a", **fields}])
    day.changed(change_orders=[{"id": "a", "packed_at": at(-30), "metadata": 1}]).changed(remove_orders=["a"])
    assert (day.status("a"), day.news[day.version].cancelled) == (["delivered"], [])


@pytest.mark.parametrize("is_cancelled", [True, False])
def test_a_vehicle_that_loses_its_whole_load_has_to_drive_back(is_cancelled):
    day = (
        Day(order("far", 60), van={"vehicles": ["A"], "max_trips": 3, "cost_per_hour": 60}).told(LEFT).at(50)
    )
    if is_cancelled:
        day.changed(remove_orders=["far"])
    else:
        day.told(event("broke_down", 50)).changed(remove_orders=["far"]).told(event("mended", 51))
    day.at(52).changed(add_orders=[order("near", 1)])
    assert day.starts()[0] >= 100


def test_a_vehicle_whose_only_order_is_cancelled_is_still_out():
    day = Day(order("far", 60), van={"cost_per_hour": 60}).told(LEFT).at(50).changed(remove_orders=["far"])
    assert day.overview().vehicles[0].status == "out"


def test_goods_that_were_replaced_by_mistake_are_not_carried_twice():
    day, breakdown = along_a_road(), event("broke_down", 5)
    load = day.plan.routes[0].trips[0].load_kg
    day.told(LEFT, breakdown).at(6).changed().told(void(breakdown), AT_A)
    assert (day.plan.routes[0].vehicle, day.plan.routes[0].trips[0].load_kg) == ("A", load)


def test_an_order_that_has_failed_and_is_cancelled_is_cancelled():
    day = along_a_road().told(LEFT, event("failed", 15, "a")).at(16).changed(remove_orders=["a"])
    assert (day.status("a"), day.plan.unassigned) == (["cancelled"], [])
