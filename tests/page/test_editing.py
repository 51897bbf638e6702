"""A dispatcher changes a day's plan on the page."""

from datetime import date, timedelta
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.app.api.test_days import settled
from tests.app.api.test_replans import compass
from tests.browser import needs_browser
from tests.page.days import (
    EAST,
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
from tests.page.test_page import card, open_job, press, visit
from tests.solver.jobs import at, job_of, order

pytestmark = needs_browser


@pytest.fixture
def day(page, service):
    path = put_day(service)
    open_day(page, service, path, NIGHT)
    return path


def downloaded(page, button):
    with page.expect_download() as download:
        press(page, button)
    return Path(download.value.path()).read_text()


def test_an_order_is_dragged_priced_and_saved_and_only_its_sheets_are_printed(page, service, day):
    assert downloaded(page, "Print all sheets").count("<article>") == 2
    colours = [card(page, van).get_attribute("style") for van in (EAST, WEST, SPARE)]
    card(page, "Vans").scroll_into_view_if_needed()
    stop(page, "e1").drag_to(card(page, SPARE))
    shows(page, SPARE, ["e1"])
    expect(page.locator(".tally .rise")).to_be_visible()
    shown = page.locator(".tally b").inner_text()
    press(page, "Save")
    is_at_version(page, 2)
    assert f"{service.get(f'{day}/plan').json()['cost']['total']:,.2f}" == shown.strip()
    expect(card(page, "History")).to_contain_text(f"Moved e1 from {EAST} to {SPARE}.")
    expect(page.locator(".column h3 .text")).to_have_text([EAST, WEST, SPARE])
    assert [card(page, van).get_attribute("style") for van in (EAST, WEST, SPARE)] == colours
    assert len({*colours}) == 3
    sheets = downloaded(page, "Print 2 changed sheets")
    assert [van in sheets for van in (EAST, WEST, SPARE)] == [True, False, True]


def test_two_people_edit_one_plan(page, browser, service, day):
    first = service.get(day).json()["job"]
    move(page, "e2", WEST)
    move(page, "e3", SPARE)
    shows(page, SPARE, ["e3"])
    with browser.new_page() as other:
        open_day(other, service, day, NIGHT)
        stop(other, "e2").click()
        press(other, "Cancel the order")
        press(other, "Save")
        is_at_version(other, 2)
        visit(other, service, f"jobs/{first}")
        expect(other.get_by_text("This plan is outdated")).to_be_visible()
        assert "Outdated" in downloaded(other, "Drivers' sheets")
    expect(page.locator(".desk")).to_contain_text("The day has changed since you began. Cancelled e2.")
    press(page, "Apply my edits again")
    expect(page.get_by_role("alert")).to_contain_text("e2 is no longer in the plan")
    press(page, "Save")
    is_at_version(page, 3)
    stops = stops_of(service, day, NIGHT)
    assert ("e2" in stops, stops["e3"][0]) == (False, SPARE)


def test_a_save_that_another_has_just_beaten_is_told_and_kept(page, service, day):
    move(page, "e3", SPARE)
    shows(page, SPARE, ["e3"])

    def get_in_first(route):
        service.post(f"{day}/changes", json={"remove_orders": ["e1"], "keep_plan": True, "now": at(NIGHT)})
        route.continue_()

    page.route("**/changes?after=*", get_in_first, times=1)
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("Someone else has just changed this day")
    press(page, "Apply my edits again")
    shows(page, SPARE, ["e3"])
    shows(page, EAST, ["e2"])


def test_edits_outlast_a_reload_and_another_view_and_are_undone_and_redone(page, service, day):
    stop(page, "e1").focus()
    page.keyboard.press("Shift+ArrowDown")
    shows(page, EAST, ["e2", "e1", "e3"])
    page.keyboard.press("Shift+ArrowRight")
    expect(card(page, WEST).locator(".stop:focus")).to_contain_text("e1")
    page.reload()
    shows(page, EAST, ["e2", "e3"])
    page.get_by_role("link", name="Days", exact=True).click()
    expect(page.get_by_text("You have unsaved edits")).to_be_visible()
    page.go_back()
    press(page, "Undo")
    shows(page, EAST, ["e2", "e1", "e3"])
    page.keyboard.press("Control+z")
    shows(page, EAST, ["e1", "e2", "e3"])
    press(page, "Redo")
    shows(page, EAST, ["e2", "e1", "e3"])


def test_a_refusal_names_the_van_and_stays_on_the_screen(page, day):
    page.set_viewport_size({"width": 820, "height": 700})
    stop(page, "w1").click()
    expect(page.get_by_label("Move it to").locator("option")).to_have_text(["Another van…", EAST, SPARE])
    for name in ("w1", "w2"):
        move(page, name, EAST)
        expect(card(page, EAST)).to_contain_text(name)
    expect(page.locator(".tally")).to_contain_text("1 broken rule")
    press(page, "Save")
    refusal = page.get_by_role("alert")
    expect(refusal).to_contain_text(f"route of {EAST} would break")
    expect(refusal).to_be_in_viewport()
    assert not {"[", "_", "`"} & {*refusal.inner_text()}
    assert page.evaluate("document.documentElement.scrollWidth") <= 820


def test_an_order_is_added_another_changed_and_the_rest_optimised(page, service, day):
    press(page, "Add an order")
    for label, text in {"Order id": "e1", "x, km": "31", "y, km": "0", "Chilled, kg": "4"}.items():
        page.get_by_label(label).fill(text)
    press(page, "Add the order")
    expect(page.locator("dialog.question")).to_contain_text("has an order e1 already")
    answer(page, "Add the order", Order_id="new")
    shows(page, "No van", ["new"])
    stop(page, "w3").click()
    press(page, "Change")
    answer(page, "Change the order", Window_opens="13:00", Window_closes="13:00")
    page.get_by_label(f"Lock {WEST}").click()
    expect(page.locator(".tally")).to_contain_text("3 unsaved edits")
    press(page, "Save and optimise")
    is_at_version(page, 2)
    assert stops_of(service, day, NIGHT)["new"][0] == EAST
    expect(card(page, "History")).to_contain_text("Added new. Changed w3.")
    expect(page.get_by_label(f"Lock {WEST}")).to_be_checked()


def test_a_job_becomes_a_day_with_one_press_and_its_old_address_leads_there(page, service):
    open_job(page, service, compass())
    job = page.url
    press(page, "Run it as a day")
    is_at_version(page, 1)
    day = page.url
    page.goto(job.replace("#/jobs", "#/edit"))
    expect(page).to_have_url(day)


def test_the_page_opens_on_today_and_tomorrow(page, service):
    for title, later in (("Today", 0), ("Tomorrow", 1)):
        depot = {
            "id": "dc",
            "location": {"x_km": 0, "y_km": 0},
            "window": {"start": f"{date.today() + timedelta(later)}T06:00Z"},
        }
        service.put(f"/days/{title}", json=job_of(order("a", 1), depots=[depot], name=f"Ulm {later}"))
        settled(service, f"/days/{title}")
    visit(page, service)
    expect(card(page, "Today")).to_contain_text("Ulm 0")
    card(page, "Tomorrow").get_by_role("link", name="Ulm 1").click()
    shows(page, "van-1", ["a"])


def test_a_study_asks_first_and_its_jobs_are_no_plans(page, service):
    open_job(page, service, compass(name="Studied"))
    page.get_by_text("Start a study").click()
    before = len(service.get("/studies").json()["studies"])
    press(page, "Other carbon prices")
    expect(page.locator("dialog.question")).to_contain_text("plans the whole day 7 times")
    assert len(service.get("/studies").json()["studies"]) == before
    press(page, "Start 7 jobs")
    card(page, "Comparison").get_by_role("link", name="carbon at 0.1").click()
    expect(page.get_by_text("This is a scenario of a study")).to_be_visible()
    expect(page.get_by_role("button", name="Run it as a day")).to_be_hidden()
    visit(page, service, "jobs")
    expect(page.get_by_role("link", name="Studied")).to_have_count(1)
