"""A service with a map: addresses, pins and streets, through the API and on the page."""

import pytest
from playwright.sync_api import expect

from tests.app.api.test_days import NIGHT
from tests.app.api.test_slots import EARLY, ask, available
from tests.browser import needs_browser
from tests.harness import ROOT, Running, environment, eventually, problem_of, run_job
from tests.osrm import EXTRACT, helsinki_job
from tests.page.days import answer, is_at_version, move, shows
from tests.page.test_page import card, open_job, press, visit
from tests.page.test_sheet import drop
from tests.solver.jobs import job_of, order, window

KNOWN = "Kalevankatu 7, Helsinki"


@pytest.fixture(scope="module")
def mapped(tmp_path_factory, compiled):
    folder = tmp_path_factory.mktemp("mapped")
    running = Running(
        ["serve", "--port", 0, "--data-dir", folder / "data", "--map", EXTRACT], folder / "log", environment()
    )
    try:
        with running.client() as client:
            yield client
    finally:
        running.stop()


def find(client, *addresses):
    return client.post("/geocodes", json={"addresses": addresses}).raise_for_status().json()["results"]


def test_a_pin_goes_before_the_map_until_it_is_deleted(mapped):
    known, unknown = find(mapped, KNOWN, "Kellarikuja 99")
    assert (known["match"], known["label"], unknown["match"]) == (
        "exact",
        "Kalevankatu 7, 00100 Helsinki",
        "none",
    )
    pin = {"address": KNOWN, "lat": 60.173, "lon": 24.945}
    assert mapped.put("/geocodes/pins", json=pin).json() == pin
    assert pin in mapped.get("/geocodes/pins").json()["pins"]
    job = helsinki_job(1)
    job["orders"][0]["location"] = {"address": "KALEVANKATU 7 Helsinki"}
    assert run_job(mapped, job)["routes"][0]["stops"][0]["location"]["lat"] == 60.173
    assert mapped.delete("/geocodes/pins", params={"address": KNOWN}).status_code == 204
    assert find(mapped, KNOWN) == [known]


def test_what_the_map_cannot_serve_is_refused_at_once(mapped, api):
    for location in ({"lat": 48.1, "lon": 11.5}, {"address": "Kellarikuja 99"}):
        answer = mapped.post("/jobs", json=helsinki_job(1, depots=[{"id": "dc", "location": location}]))
        assert problem_of(answer, 422)["faults"][0]["path"].startswith("depots[0].location")
    assert "--map" in problem_of(api.post("/geocodes", json={"addresses": [KNOWN]}), 422)["detail"]
    assert (
        problem_of(mapped.post("/geocodes", json={"addresses": [7]}), 422)["faults"][0]["path"]
        == "addresses[0]"
    )
    assert api.get("/map").json()["profiles"] == [] and mapped.get("/map").json()["profiles"] == [
        "van",
        "truck",
    ]


@needs_browser
def test_a_sheet_of_addresses_is_pinned_and_planned_on_roads(page, mapped, hosts):
    visit(page, mapped, "sheet")
    rows = (ROOT / "examples" / "helsinki-orders.csv").read_text().splitlines()[:6]
    rows += ["X1,Annankatu 23 Tampere,5,0,08:00-12:00,5", "X2,Kellarikuja 1,5,0,08:00-12:00,5"]
    drop(page, "\n".join(rows).encode())
    doubts = card(page, "Addresses to check")
    expect(doubts).to_contain_text("No van can go to 2 addresses")
    expect(page.locator(".notice.good")).to_have_count(0)
    doubts.get_by_role("row").filter(has_text="Kellarikuja").get_by_role(
        "button", name="Pin it on the map"
    ).click()
    expect(doubts.locator(".map[data-streets]")).to_contain_text("OpenStreetMap")
    doubts.locator(".map").click()
    expect(doubts).to_contain_text("No van can go to 1 address.")
    doubts.get_by_role("button", name="Annankatu 23").click()
    expect(page.locator(".notice.good")).to_contain_text("7 orders")

    page.get_by_label("Address", exact=True).fill("Vuorikatu 20")
    page.get_by_label("Capacity, kg").fill("800")
    expect(page.locator(".depot")).to_be_visible()
    press(page, "Plan the day")
    expect(page.locator(".badge.succeeded")).to_be_visible()
    result = mapped.get(f"/jobs/{page.url.rpartition('/')[2]}/result").json()
    assert result["unassigned"] == [] and all(route["geometry"] for route in result["routes"])
    expect(card(page, "Map").locator(".map[data-streets]")).to_contain_text("OpenStreetMap")
    assert hosts == {mapped.base_url.netloc.decode()}


@needs_browser
def test_a_plan_on_roads_is_pinned_edited_and_replanned(page, mapped):
    job = helsinki_job(6)
    job["depots"][0]["location"] = {"address": "Vuorikatu 20"}
    job["orders"][0]["location"], job["orders"][1]["location"] = (
        {"address": KNOWN},
        {"address": "Eerikinkatu 4, Turku"},
    )
    assert [left["reason"] for left in open_job(page, mapped, job)["unassigned"]] == ["unknown_address"]
    card(page, "Addresses to check").get_by_role("button", name="Eerikinkatu 4").click()
    press(page, "Plan again")
    expect(page.get_by_role("link", name="replans an earlier job")).to_be_visible()
    expect(page.locator(".badge.succeeded")).to_be_visible()
    before = mapped.get(f"/jobs/{page.url.rpartition('/')[2]}/result").json()
    assert before["unassigned"] == []

    press(page, "Run it as a day")
    is_at_version(page, 1)
    day, (first, second) = (
        page.url.rpartition("#")[2],
        sorted(before["routes"], key=lambda route: -len(route["stops"])),
    )
    move(page, first["stops"][0]["order"], second["vehicle"])
    press(page, "Add an order")
    page.get_by_label("Order id").fill("late")
    page.get_by_label("Address", exact=True).fill("Bulevardi 16")
    page.get_by_label("Chilled, kg").fill("5")
    expect(page.get_by_label("Latitude")).not_to_have_value("")
    answer(page, "Add the order")
    shows(page, "No van", ["late"])
    shown = page.locator(".tally b").inner_text()
    press(page, "Save")
    is_at_version(page, 2)
    assert f"{mapped.get(f'{day}/plan').json()['cost']['total']:,.2f}" == shown.strip()
    press(page, "Optimise the rest")
    is_at_version(page, 3)
    optimised = mapped.get(f"{day}/plan").json()
    assert optimised["summary"]["orders_served"] == 7 and all(
        route["geometry"] for route in optimised["routes"]
    )


def test_a_slot_is_sold_by_address_on_roads(mapped):
    depot = {"id": "dc", "location": {"address": KNOWN}, "window": window(0, 600)}
    mapped.put(day := "/days/sold-on-roads", json=job_of(depots=[depot], travel={"mode": "roads"}))
    unknown, known = (
        order(name, 0, location={"address": name}) for name in ("Kellarikuja 98", "Eerikinkatu 4, Helsinki")
    )
    quote = eventually(lambda: (answer := ask(mapped, day, unknown, EARLY)).is_success and answer.json())
    assert not quote["slots"][0]["available"]
    assert "Kellarikuja 98" in quote["detail"]
    (slot,) = ask(mapped, day, known, EARLY).json()["slots"]
    mapped.post(
        f"{day}/bookings", json={"order": known | {"allowed_window": EARLY}}, params=NIGHT
    ).raise_for_status()
    assert mapped.get(f"{day}/plan", params=NIGHT).json()["cost"]["total"] == pytest.approx(
        slot["added_cost"], abs=0.01
    )
    assert available(mapped, day, order("b", 0, location={"address": KNOWN}), EARLY) == [True]
