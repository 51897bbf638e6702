"""A dispatcher changes a plan on the page."""

import pytest
from playwright.sync_api import expect

from tests.app.api.test_replans import compass, orders_on
from tests.browser import needs_browser
from tests.page.test_page import card, open_job, press

pytestmark = needs_browser


@pytest.fixture
def before(page, service):
    """Three routes of two stops, in vans that have room for three."""
    result = open_job(
        page, service, compass(fleet=[{"id": "van", "capacity_kg": 30, "max_stops": 2, "count": 4}])
    )
    page.get_by_role("link", name="Edit the plan").click()
    expect(page.locator("[data-ready]")).to_be_visible()
    return [orders_on(route) for route in result["routes"]]


def stop(page, order):
    return page.locator(".stop").filter(has_text=order)


def shows(page, column, orders):
    expect(card(page, column).locator(".stop b")).to_have_text(orders)


def saved(page, service, button):
    press(page, button)
    expect(page.get_by_role("link", name="replans an earlier job")).to_be_visible()
    expect(page.locator(".badge.succeeded")).to_be_visible()
    return service.get(f"/jobs/{page.url.rpartition('/')[2]}/result").json()


def test_an_order_is_dragged_priced_undone_and_saved(page, service, before):
    (a, b), (c, d), _ = before
    stop(page, a).drag_to(stop(page, d))
    shows(page, "Route 2", [c, a, d])
    expect(card(page, "Broken rules")).to_contain_text("Max stops")
    expect(page.locator(".tally .rise")).to_be_visible()
    press(page, "Save as it stands")
    expect(page.get_by_role("alert")).to_contain_text("most stops")
    press(page, "Undo")
    expect(page.locator(".tally")).to_contain_text("+0.000 orders on no route0 broken rules")

    stop(page, c).drag_to(card(page, "On no route"))
    shows(page, "On no route", [c])
    stop(page, a).drag_to(stop(page, d))
    shows(page, "Route 2", [a, d])
    shown = page.locator(".tally b").inner_text()
    after = saved(page, service, "Save as it stands")
    assert sorted(map(orders_on, after["routes"])) == sorted([[b], [a, d], before[2]])
    assert f"{after['cost']['total']:,.2f}" == shown.strip()
    assert {move["order"] for move in after["changes"]["moved"]} == {a, c}
    expect(card(page, "Unassigned orders")).to_contain_text(f"{c}Left out")


def test_the_keyboard_moves_an_order(page, before):
    (a, b), second, _ = before
    stop(page, a).focus()
    page.keyboard.press("Shift+ArrowDown")
    shows(page, "Route 1", [b, a])
    page.keyboard.press("Shift+ArrowRight")
    expect(card(page, "Route 2").locator(".stop:focus")).to_contain_text(a)
    page.keyboard.press("Delete")
    shows(page, "On no route", [a])
    page.get_by_label("Move it to").select_option("new van")
    press(page, "Move")
    shows(page, "Route 4", [a])
    for _ in range(4):
        page.keyboard.press("Control+z")
    shows(page, "Route 1", [a, b])
    shows(page, "Route 2", second)


def test_the_day_is_reported_and_the_rest_is_optimised(page, service, before):
    (a, b), (c, d), (e, f) = before
    page.get_by_label(f"{a} is done").click()
    expect(card(page, "Route 1")).to_contain_text("goes on at")
    press(page, "Route 1: Late by")
    expect(page.locator(".tally .rise")).to_be_visible()
    page.get_by_label("Lock Route 2").check()
    stop(page, d).click()
    press(page, "Cancel the order")
    shows(page, "Route 2", [c])
    press(page, "Route 3: Broken down")
    shows(page, "On no route", [e, f])
    for label, text in {"Order id": "new", "x, km": "3", "y, km": "3", "Chilled, kg": "4"}.items():
        page.get_by_label(label).fill(text)
    press(page, "Add the order")
    shows(page, "On no route", ["new", e, f])

    after = saved(page, service, "Optimise the rest")
    by_origin = {route["given_route"]: route for route in after["routes"]}
    assert [(each["order"], each["status"]) for each in by_origin[0]["stops"]] == [(a, "done"), (b, None)]
    assert (orders_on(by_origin[1]), by_origin[1]["locked"]) == ([c], True)
    assert (after["changes"]["removed"], [each["order"] for each in after["unassigned"]]) == ([d], ["new"])
    expect(card(page, "Customers whose times have moved")).to_contain_text(f"{b}")


def test_the_time_now_ticks_off_what_was_planned_before_it(page, service, before):
    page.get_by_label("The time now").fill("09:00")
    press(page, "Set")
    expect(page.locator(".stop.done")).to_have_count(6)
    stop(page, before[0][1]).click()
    press(page, "Failed")
    expect(page.locator(".stop.failed")).to_have_count(1)
    after = saved(page, service, "Save as it stands")
    assert [(each["order"], each["reason"]) for each in after["unassigned"]] == [
        (before[0][1], "failed_delivery")
    ]


def test_a_study_is_started_from_a_job(page, service):
    open_job(page, service, compass())
    page.get_by_text("Start a study").click()
    press(page, "Other carbon prices")
    expect(card(page, "Comparison")).to_contain_text("carbon at 0.1")
