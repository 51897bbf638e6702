"""A plan with more routes and stops than the page draws at once."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from app.store import leases
from solver.model import Unassigned
from tests.app.api.test_days import settled
from tests.browser import needs_browser
from tests.harness import small_job, store_job
from tests.page.days import NIGHT, open_day
from tests.page.test_page import card, visit
from tests.solver.jobs import job_of, order

pytestmark = needs_browser

ROUTES, STOPS, LEFT_OUT = 250, 20, 300


def store_copies(engine, result):
    """A job, with a plan that is made of copies of one stop."""
    names = [f"o{number}" for number in range(ROUTES * STOPS + LEFT_OUT)]
    orders = [
        {"id": name, "location": {"lat": 31 + at // STOPS / 500, "lon": 121 + at % STOPS / 50}}
        for at, name in enumerate(names)
    ]
    job_id, route = store_job(engine, small_job(orders=orders)), result.routes[0]
    stops = [route.stops[0].model_copy(update={"order": name}) for name in names[:-LEFT_OUT]]
    routes = [
        route.model_copy(update={"stops": stops[at : at + STOPS]}) for at in range(0, len(stops), STOPS)
    ]
    left_out = [Unassigned(order=name, reason="left_out", detail="") for name in names[-LEFT_OUT:]]
    plan = result.model_copy(update={"routes": routes, "unassigned": left_out})
    leases.succeed(engine, leases.claim(engine, job_id, timedelta(minutes=1)), plan)
    return job_id


@pytest.mark.slow
def test_only_what_is_looked_at_is_drawn(page, api, engine, small_result):
    job_id = store_copies(engine, small_result)
    visit(page, api, f"jobs/{job_id}")
    expect(page.locator(".thinned")).to_contain_text("One route in 2")
    last = page.locator(f"#route-{ROUTES}")
    expect(last).to_be_empty()
    last.scroll_into_view_if_needed()
    expect(last).to_contain_text(f"{STOPS} stops")
    page.get_by_label("Find an order").fill("o2500")
    expect(card(page, "Route 126").locator("mark")).to_have_text("o2500")
    for _ in range(2):
        page.get_by_role("button", name="Zoom in").click()
    expect(page.locator(".thinned")).to_be_hidden()


@pytest.mark.slow
def test_a_large_days_board_draws_only_the_columns_in_sight(page, service):
    orders = [
        order(f"o{number}", 1 + number % 50, number // 50) for number in range(ROUTES * STOPS + LEFT_OUT)
    ]
    stops = [{"order": each["id"]} for each in orders[:-LEFT_OUT]]
    routes = [{"vehicle_type": "van", "stops": stops[at : at + STOPS]} for at in range(0, len(stops), STOPS)]
    service.put(
        "/days/large",
        json=job_of(*orders, van={"capacity_kg": 999}, initial_plan={"routes": routes}, keep_plan=True),
    )
    settled(service, "/days/large")
    open_day(page, service, "/days/large", NIGHT)
    out = page.locator(".out .stop")
    expect(out).to_have_count(200)
    assert page.locator(".stop").count() < ROUTES * STOPS / 4
    page.locator(".out .more").click()
    expect(out).to_have_count(LEFT_OUT)
    page.locator("[data-column='1'] .stop").first.click()
    page.locator(".selection select").select_option(f"van-{ROUTES}")
    page.locator(".selection").get_by_text("Move", exact=True).click()
    expect(page.locator(f"[data-column='{ROUTES}'] .stop")).to_have_count(STOPS + 1)
