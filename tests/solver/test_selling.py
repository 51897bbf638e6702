"""Quotes and bookings in a plan that is held in memory."""

import random
from datetime import datetime

import pytest

from solver.day.changing import Basis
from solver.day.estimating import Estimates
from solver.day.pieces import no_plan, pieces_of, with_sales
from solver.evaluating import evaluate
from solver.model import parse_job
from solver.model.day import Event
from solver.model.job import Order, Window
from solver.model.plan import Plan
from solver.selling.excerpts import Present
from solver.selling.merging import Merge
from solver.selling.seller import Seller
from solver.selling.stock import Stock
from solver.travel.roads import Atlas
from tests.solver.jobs import at, job_of, order, solved, window
from tests.solver.working_days import random_day

NIGHT = Present(datetime.fromisoformat(at(-3000)))


class Shop:
    def __init__(self, job, present=NIGHT, events=()):
        self.made = Basis(job, solved(job).model_dump(mode="json") if job["orders"] else no_plan())
        self.stock, self.sold, self.present, self.events = Stock(), {}, present, events
        self.stock.apply(pieces_of(*self.made))
        self.seller = Seller(self.stock, present, Atlas())

    def quote(self, basket, *slots):
        quote = self.seller.quote(Order.model_validate(basket), [*map(Window.model_validate, slots)])
        return [slot.added_cost for slot in quote.slots]

    def book(self, basket, slot):
        return self.take(self.seller.book(basket | {"allowed_window": slot, "booked": True}))

    def take(self, pieces):
        self.stock.apply(pieces or ())
        self.sold.update(((piece.kind, piece.name), piece.document) for piece in pieces or ())
        return pieces is not None

    def plan(self):
        basis = with_sales(self.made, ((*key, piece) for key, piece in self.sold.items()))
        return Estimates(basis, self.events, self.present.now, lambda job, _: job).plan()[1]

    def check(self):
        """By the judge alone, and on the times that were stored."""
        job, result = with_sales(self.made, ((*key, piece) for key, piece in self.sold.items()))
        evaluation = evaluate(parse_job(job), Plan.model_validate(result))
        assert evaluation.broken_rules == []
        assert not {each["id"] for each in job["orders"] if each.get("booked")} & {*evaluation.unassigned}
        return evaluation


def test_a_quote_is_what_the_booking_adds():
    shop = Shop(job_of(van={"count": 1}))
    (first,) = shop.quote(order("a", 10), window(60, 120))
    assert shop.book(order("a", 10), window(60, 120))
    assert shop.check().cost.total == pytest.approx(first, abs=0.01)
    near, too_soon = shop.quote(order("b", 30), window(90, 150), window(0, 20))
    assert too_soon is None
    assert shop.book(order("b", 30), window(90, 150))
    assert shop.check().cost.total == pytest.approx(first + near, abs=0.02)


def test_the_last_place_is_sold_once_and_again_when_it_is_given_up():
    shop = Shop(job_of(van={"count": 1, "capacity_kg": 15}))
    assert [shop.book(order(name, 10), window(60, 120)) for name in "ab"] == [True, False]
    assert shop.book(order("a", 10, kg=15), window(200, 260))
    assert not shop.book(order("a", 10, kg=16), window(200, 260))
    assert shop.check().summary.load_kg == 15
    assert shop.take(shop.seller.cancel("a"))
    assert shop.plan().routes == []
    assert shop.book(order("b", 10), window(60, 120))


def test_a_slot_that_would_miss_the_target_is_not_sold():
    slots = window(0, 31), window(60, 120)
    assert None not in Shop(job_of()).quote(order("a", 30), *slots)
    assert [cost is None for cost in Shop(job_of(on_time_target=0.98)).quote(order("a", 30), *slots)] == [
        True,
        False,
    ]


@pytest.mark.parametrize("seed", range(60))
def test_under_any_rules_what_is_quoted_can_be_booked_and_the_plan_stays_valid(seed):
    job, chance = random_day(seed, 16), random.Random(seed)
    first, later = job["orders"][: seed % 3 * 3], job["orders"][seed % 3 * 3 :]
    shop, slots = Shop(job | {"orders": first}), [window(start, start + 120) for start in range(0, 480, 120)]
    for each in later:
        basket = {name: each[name] for name in each if "allowed" not in name and name != "outsource_cost"}
        costs, slot = shop.quote(basket, *slots), chance.randrange(len(slots))
        assert shop.book(basket, slots[slot]) == (costs[slot] is not None)
        if costs[slot] is not None and chance.random() < 0.2:
            assert shop.take(shop.seller.cancel(each["id"]))
        elif costs[slot] is not None:
            shop.check()
    assert shop.plan().broken_rules == []


def test_a_same_day_order_goes_on_a_later_trip_and_goods_that_have_left_stay():
    job = job_of(order("a", 30, allowed_window=window(30, 30)), van={"vehicles": ["V"], "max_trips": 2})
    events = [Event.model_validate({"id": "1", "type": "departed", "vehicle": "V", "at": at(0)})]
    shop = Shop(job, Present(datetime.fromisoformat(at(10)), lambda _: events), events)
    assert [cost is None for cost in shop.quote(order("b", 20), window(15, 60), window(80, 200))] == [
        True,
        False,
    ]
    assert shop.book(order("b", 20), window(80, 200))
    (route,) = shop.plan().routes
    assert [(stop.order, stop.trip) for stop in route.stops] == [("a", 0), ("b", 1)]
    assert shop.seller.cancel("a") is None
    assert shop.take(shop.seller.cancel("b"))


def test_a_searchs_plan_takes_in_later_bookings_or_says_which_it_cannot():
    shop = Shop(job_of(order("a", 10), order("b", 10), van={"count": 1, "capacity_kg": 30}))
    merge = Merge(pieces_of(*shop.made), NIGHT, Atlas())
    for name in "cd":
        merge.follow(name, {"orders": [order(name, 10, allowed_window=window(60, 120))], "unassigned": []})
    assert merge.unplaced == {"d"}
    merge.follow("a", {"cancelled_orders": [order("a", 10)], "unassigned": []})
    merge.follow("d", {"orders": [order("d", 10, allowed_window=window(60, 120))], "unassigned": []})
    assert not merge.unplaced
    assert merge.changed["vehicle", "van-1"].linked == ["b", "c", "d"]


def test_a_booked_order_outweighs_any_priority():
    job = job_of(
        order("a", 40, booked=True), order("b", 1, priority=100), van={"count": 1, "capacity_kg": 10}
    )
    assert [each.order for each in solved(job).unassigned] == ["b"]
