"""A small day on the page."""

from uuid import uuid4

from playwright.sync_api import expect

from tests.app.api.test_days import settled
from tests.page.test_page import card, press, visit
from tests.solver.jobs import at, job_of, order, window

EAST, WEST, SPARE = "M-A 1", "M-A 2", "M-A 3"
NIGHT, HALF_PAST_TEN = -60, 270


def stop_at(name, x_km, minute):
    return order(name, x_km, preferred_window=window(minute, minute + 20))


def put_day(service, **fields):
    """One van is at e1, e2 and e3 at 09:00, 10:00 and 11:00, and the other at w1, w2 and w3."""
    orders = [
        stop_at(f"{side}{n}", way * 10 * n, 120 + 60 * n)
        for side, way in (("e", 1), ("w", -1))
        for n in (1, 2, 3)
    ]
    routes = [
        {
            "vehicle_type": "van",
            "vehicle": van,
            "departure": at(170),
            "stops": [{"order": f"{side}{n}", "start": at(120 + 60 * n)} for n in (1, 2, 3)],
        }
        for side, van in (("e", EAST), ("w", WEST))
    ]
    van = {"vehicles": [EAST, WEST, SPARE], "capacity_kg": 40}
    job = job_of(*orders, van=van, initial_plan={"routes": routes}, keep_plan=True, **fields)
    service.put(path := f"/days/{uuid4()}", json=job)
    settled(service, path)
    return path


def open_day(page, service, day, minute):
    visit(page, service, f"{day[1:]}?now={at(minute)[:19]}")
    expect(page.locator(".desk[data-ready]")).to_be_visible()


def stop(page, name):
    return page.locator(".stop").filter(has=page.get_by_text(name, exact=True))


def shows(page, column, orders):
    expect(card(page, "Vans").get_by_role("region", name=column, exact=True).locator(".stop b")).to_have_text(
        orders
    )


def move(page, name, van):
    stop(page, name).click()
    page.get_by_label("Move it to").select_option(van)
    press(page, "Move")


def is_at_version(page, version):
    expect(page.locator(".facts .badge")).to_have_text([f"Version {version}"])


def answer(page, button="Report it", **fields):
    dialog = page.locator("dialog.question")
    for label, text in fields.items():
        dialog.get_by_label(label.replace("_", " "), exact=True).fill(text)
    dialog.get_by_role("button", name=button, exact=True).click()
    expect(dialog).to_have_count(0)


def stops_of(service, day, minute):
    routes = service.get(f"{day}/plan", params={"now": at(minute)}).json()["routes"]
    return {
        each["order"]: (route["vehicle"], each["start"][11:16], each["status"])
        for route in routes
        for each in route["stops"]
    }
