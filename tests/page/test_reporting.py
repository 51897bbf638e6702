"""A dispatcher reports a day on the page, in any order of clicks."""

from uuid import uuid4

import pytest
from playwright.sync_api import expect

from tests.app.api.test_days import event, outcomes, settled
from tests.app.api.test_slots import LATE, book, on_sale
from tests.browser import needs_browser
from tests.page.days import (
    EAST,
    HALF_PAST_TEN,
    NIGHT,
    SPARE,
    WEST,
    answer,
    is_at_version,
    move,
    open_day,
    put_day,
    shows,
    stop,
    stops_of,
)
from tests.page.test_page import card, press
from tests.solver.jobs import at, order, window
from tests.solver.test_docks import at_docks

pytestmark = needs_browser


@pytest.fixture
def day(page, service):
    path = put_day(service)
    open_day(page, service, path, HALF_PAST_TEN)
    return path


def catch_up(page, button):
    press(page, button)
    page.get_by_label("On time").check()
    answer(page, "Go on")


def test_a_delay_stands_whatever_is_corrected_after_it(page, service, day):
    press(page, f"{EAST}: Late")
    answer(page, Minutes_late="45")
    expect(card(page, "Needs attention")).to_contain_text("5 min late, at 11:25")
    stop(page, "e1").click()
    press(page, "Failed")
    answer(page)
    expect(stop(page, "e1").get_by_label("Failed")).to_be_visible()
    stops = stops_of(service, day, HALF_PAST_TEN)
    assert [stops[name][1:] for name in ("e1", "e2", "e3")] == [
        ("09:00", "failed"),
        ("10:00", "done"),
        ("11:25", None),
    ]
    stop(page, "e2").click()
    press(page, "Take the report back")
    expect(stop(page, "e2").get_by_label("To come")).to_be_visible()
    expect(card(page, EAST)).to_contain_text("Held until 11:15")
    press(page, "Delivered")
    answer(page)
    expect(stop(page, "e2").get_by_label("Delivered")).to_be_visible()
    expect(card(page, EAST)).to_contain_text("Held until 11:15")


def test_marking_an_old_stop_failed_invents_no_delay(page, service, day):
    catch_up(page, "Catch up on all 2 silent vans")
    expect(card(page, "Needs attention")).to_contain_text("Nothing needs you")
    stop(page, "w1").click()
    page.keyboard.press("f")
    answer(page)
    expect(stop(page, "w1").get_by_label("Failed")).to_be_visible()
    assert stops_of(service, day, HALF_PAST_TEN)["w3"] == (WEST, "11:00", None)


def test_a_failed_delivery_is_tried_again(page, service, day):
    catch_up(page, "Catch up on all 2 silent vans")
    stop(page, "e2").click()
    press(page, "Failed")
    answer(page)
    expect(card(page, "Needs attention")).to_contain_text("The delivery failed at")
    press(page, "Try again")
    is_at_version(page, 2)
    expect(card(page, "Needs attention")).not_to_contain_text("The delivery failed at")


def test_a_breakdown_as_the_first_report_plans_no_delivery_again(page, service, day):
    press(page, f"{EAST}: Broken down")
    answer(page)
    shows(page, "No van", ["e3"])
    expect(card(page, "Needs attention").get_by_role("row").nth(1)).to_contain_text("No vane3")
    press(page, "Optimise the rest")
    is_at_version(page, 2)
    shows(page, SPARE, ["e3"])
    expect(card(page, "History")).to_contain_text("To pack again: e3.")
    done = [name for name, (*_, status) in stops_of(service, day, HALF_PAST_TEN).items() if status]
    assert sorted(done) == ["e1", "e2", "w1", "w2"]


def test_a_time_in_the_future_is_refused_and_a_devices_is_taken_back(page, service, day):
    stop(page, "e1").click()
    press(page, "Delivered")
    page.get_by_label("At", exact=True).fill("22:30")
    press(page, "Report it")
    expect(page.locator("dialog.question")).to_contain_text("22:30 is 12 h 0 min from now")
    assert service.get(f"{day}/events").json()["events"] == []
    answer(page, At="10:30")
    outcomes(service, day, event("typo", "delivered", 500, "e2"))
    expect(card(page, "Needs attention")).to_contain_text("A report lies in the future")
    press(page, "Take it back")
    expect(stop(page, "e2")).to_contain_text("10:40")


def test_goods_aboard_stay_on_their_van_and_a_cancelled_order_stays_out(page, service, day):
    catch_up(page, "Catch up on all 2 silent vans")
    move(page, "e3", SPARE)
    expect(page.get_by_role("alert")).to_contain_text("The goods for e3 are aboard.")
    press(page, "Cancel the order")
    press(page, "Save")
    is_at_version(page, 2)
    press(page, "Optimise the rest")
    is_at_version(page, 3)
    assert "e3" not in stops_of(service, day, HALF_PAST_TEN)


def test_the_page_follows_the_vans_and_a_finished_day_is_compared_with_its_plan(page, service, day):
    visits = [
        event(f"{side}{n}", "delivered", 155 + 60 * n, f"{side}{n}", vehicle=van)
        for side, van in (("e", EAST), ("w", WEST))
        for n in (1, 2, 3)
    ]
    outcomes(service, day, visits[0])
    expect(page.locator(".van-marker")).to_have_text([EAST, WEST])
    expect(stop(page, "e1").locator("s, time")).to_have_text(["09:00", "09:30"])
    outcomes(service, day, *visits)
    expect(page.get_by_text("Finished", exact=True).first).to_be_visible()
    expect(card(page, "Planned and actual").get_by_role("row", name="Minutes late 0 60")).to_be_visible()
    later, next_week = (
        service.get(f"{day}/plan", params={"now": at(minute)}).json() for minute in (500, 10_000)
    )
    assert later["routes"] == next_week["routes"]


def test_slots_are_seen_to_fill(page, service):
    book(service, day := on_sale(service), "a")
    open_day(page, service, day, NIGHT)
    book(service, day, "b", LATE, hold_s=600)
    expect(card(page, "Slots sold").get_by_role("row")).to_have_text(
        ["BookedHeld", "07:00\N{EN DASH}08:0010", "11:00\N{EN DASH}12:0001", "Total11"]
    )
    shows(page, "V", ["a", "b"])


def test_the_docks_are_drawn_and_lead_to_their_vans(page, service):
    orders = [order(name, 10, allowed_window=window(0, end)) for name, end in (("a", 10), ("b", 30))]
    service.put(day := f"/days/{uuid4()}", json=at_docks(1, *orders))
    settled(service, day)
    open_day(page, service, day, NIGHT)
    loadings = card(page, "Docks").get_by_role("group", name="Dock 1").get_by_role("button")
    expect(loadings).to_have_text(["van-1", "van-2"])
    expect(loadings.last).to_have_accessible_name("van-2 loads 06:00\N{EN DASH}06:20")
    loadings.last.click()
    expect(page.get_by_role("option", selected=True).filter(has_text="stop")).to_contain_text("van-2")
