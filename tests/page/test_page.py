"""The page, used as ops would use it."""

import json
import threading
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from uuid import uuid4

import polyline
import pytest
from playwright.sync_api import expect

from app.store import leases, workers
from tests.browser import needs_browser
from tests.harness import ROOT, long_job, small_job, store_job, wait_for_job
from tests.solver.jobs import full_day, job_of, order, window

pytestmark = needs_browser

TWO_VANS = [{"id": "van", "capacity_kg": 25}]


def visit(page, client, view=""):
    page.goto(f"{str(client.base_url).rstrip('/')}/ui#/{view}")


def open_job(page, service, document):
    job_id = wait_for_job(service, service.post("/jobs", json=document).json()["id"])["id"]
    visit(page, service, f"jobs/{job_id}")
    return service.get(f"/jobs/{job_id}/result").json()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def card(page, name):
    return page.get_by_role("region", name=name, exact=True)


def test_the_example_runs_and_asks_no_other_host(page, service, hosts):
    visit(page, service, "jobs")
    press(page, "Run the example")
    expect(page.get_by_role("option").first).to_be_visible()
    expect(page.locator(".badge.succeeded")).to_be_visible()
    result = service.get(f"/jobs/{page.url.rpartition('/')[2]}/result").json()
    expect(page.locator(".figures")).to_contain_text(f"{int(result['cost']['total']):,}")
    expect(page.get_by_role("option")).to_have_count(len(result["routes"]))
    page.locator("details.assumed summary").click()
    expect(page.locator("details.assumed")).to_contain_text("200")
    assert hosts == {service.base_url.netloc.decode()}


def test_a_running_job_shows_its_progress_and_is_cancelled(page, service):
    job_id = service.post("/jobs", json=long_job() | {"name": "All night"}).json()["id"]
    visit(page, service, "jobs")
    row = page.get_by_role("row").filter(has_text="All night")
    expect(row.get_by_role("progressbar")).to_be_visible()
    press(page, "Cancel All night")
    expect(row).to_contain_text("Cancelled")
    assert service.get(f"/jobs/{job_id}").json()["status"] == "cancelled"


def test_faults_are_shown_by_field_and_by_row_until_the_sheet_is_right(page, service):
    def choose_sheet(weight):
        rows = f"id,lat,lon,C1_kg,door\n=1+1,31.2,121.4,{weight},<i>\n<b>,31.3,121.4,9000,\n".encode()
        page.get_by_label("Order sheet").set_input_files(
            {"name": "o.csv", "mimeType": "text/csv", "buffer": rows}
        )
        press(page, "Submit")

    visit(page, service, "new")
    page.get_by_label("Or its JSON").fill(json.dumps(small_job(fleet=[{"id": "van"}])))
    press(page, "Check")
    expect(page.get_by_role("alert")).to_contain_text("fleet[0].capacity_kg")
    page.get_by_label("Or its JSON").fill(json.dumps(small_job(name="<i>day</i>")))
    choose_sheet("4 crates")
    expect(page.get_by_role("alert")).to_contain_text("o.csv, row 2, column D (C1_kg)")
    choose_sheet("4")

    expect(page.get_by_role("heading", level=1)).to_have_text("<i>day</i>")
    expect(card(page, "Warnings")).to_contain_text("not used in planning: door")
    expect(card(page, "Unassigned orders")).to_contain_text("<b>Too heavy")
    page.get_by_label("Find an order").fill("=1")
    expect(card(page, "Route 1")).to_contain_text("=1+1door: <i>")
    page.locator(".pin").hover()
    expect(page.locator(".leaflet-tooltip")).to_contain_text("=1+1 at")
    with page.expect_download() as download:
        press(page, "Loading CSV")
    assert b'"=""=1+1"""' in download.value.path().read_bytes()


def test_the_keyboard_chooses_a_route_everywhere_on_a_narrow_screen(page, service):
    page.set_viewport_size({"width": 360, "height": 700})
    second = open_job(page, service, small_job(fleet=TWO_VANS))["routes"][1]
    page.get_by_role("listbox").press("ArrowDown")
    page.keyboard.press("ArrowDown")
    expect(page.get_by_role("option", selected=True)).to_have_id("route-2")
    expect(page.locator(".pin")).to_have_count(len(second["stops"]))
    expect(card(page, "Route 2").locator("tbody b")).to_have_text([stop["order"] for stop in second["stops"]])
    expect(card(page, "Cost breakdown").locator(".part").first).to_have_text("200.00")
    expect(card(page, "Boxes by zone").locator("tfoot .part")).to_have_text(
        str(sum(second["boxes"].values()))
    )
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.keyboard.press("Escape")
    expect(page.locator(".pin")).to_have_count(0)


def test_a_planar_job_is_drawn_and_its_map_chooses_a_route(page, service):
    depots = [{"id": "dc", "location": {"x_km": 0, "y_km": 0}}]
    open_job(
        page, service, small_job(depots=depots, orders=[{"id": "a", "location": {"x_km": 900, "y_km": 400}}])
    )
    page.locator(".map").click()  # The one route runs through its centre.
    pin, depot = (page.locator(selector).bounding_box() for selector in (".pin", ".depot"))
    assert (pin["x"] - depot["x"]) / (depot["y"] - pin["y"]) == pytest.approx(900 / 400, rel=0.05)


def test_a_job_with_no_coordinates_has_all_but_the_map(page, service):
    travel = {"mode": "matrix", "distances_m": [[0, 9], [9, 0]], "durations_s": [[0, 9], [9, 0]]}
    depots, orders = ([{"id": "a", "location": {"index": index}}] for index in (0, 1))
    open_job(page, service, small_job(depots=depots, orders=orders, travel=travel))
    page.get_by_role("option").click()
    expect(card(page, "Route 1")).to_be_visible()
    expect(card(page, "Map")).to_contain_text("coordinates")


def test_a_risky_stop_is_shaded_and_the_expected_share_stands_for_the_paper_one(page, service):
    summary = open_job(page, service, job_of(order("a", 30, allowed_window=window(0, 31))))["summary"]
    assert summary["expected_on_time_share"] < 0.7 < summary["on_time_share"]
    expect(page.locator(".figures")).to_contain_text(f"{int(100 * summary['expected_on_time_share'])}.")
    page.get_by_role("option").click()
    expect(page.locator(".badge.risky")).to_have_count(1)


def test_a_study_shows_its_comparison(page, service):
    request = {"job": small_job(), "kind": "delivery_mode", "name": "Joint or not"}
    study_id = service.post("/studies", json=request).json()["id"]
    scenarios = service.get(f"/studies/{study_id}?wait=50").json()["scenarios"]
    visit(page, service, "studies")
    page.get_by_role("link", name="Joint or not").click()
    expect(card(page, "Comparison").get_by_role("link")).to_have_text([each["name"] for each in scenarios])
    assert (
        card(page, "Chart").locator("img").evaluate("image => image.decode().then(() => image.naturalWidth)")
    )


@pytest.fixture
def tiles():
    """The address of a tile server."""

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "image/svg+xml")
            self.end_headers()
            self.wfile.write((ROOT / "app" / "ui" / "icon.svg").read_bytes())

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_keys_tiles_and_roads(page, start, servers, engine, small_result, tiles):
    reader, writer = "reader-0123456789", "writer-0123456789"
    map_settings = {"map_tiles": tiles + "/{z}/{x}/{y}", "map_attribution": "Our own tiles"}
    api = start("api", "--port", 0, read_keys=reader, write_keys=writer, **servers, **map_settings)
    job_id, result = store_job(engine, small_job(fleet=TWO_VANS)), small_result.model_copy(deep=True)
    zigzag = [(31.1 + step / 100, 121.4 + step % 2 / 50) for step in range(9)]
    result.routes[0].geometry = polyline.encode(zigzag)
    leases.succeed(engine, leases.claim(engine, job_id, timedelta(minutes=1)), result)

    def give_key(reason, key):
        expect(page.get_by_role("dialog")).to_contain_text(reason)
        page.get_by_label("Key", exact=True).fill(key)
        page.keyboard.press("Enter")

    with api.client() as client:
        visit(page, client, f"jobs/{job_id}")
    give_key("needs an API key", "wrong")
    give_key("unknown", reader)
    page.get_by_role("option").first.click()
    assert page.locator(".chosen-line").get_attribute("d").count("L") == len(zigzag) - 1
    expect(page.locator("img.leaflet-tile-loaded").first).to_be_visible()
    expect(card(page, "Map")).to_contain_text("Our own tiles")
    expect(page.get_by_text("Run it as a day").or_(page.get_by_text("Start a study"))).to_have_count(0)

    page.get_by_role("link", name="Jobs", exact=True).click()
    press(page, "Run the example")
    give_key("may only read", writer)
    expect(page.get_by_text("Waiting for a worker")).to_be_visible()
    expect(page.get_by_text("No worker is running")).to_be_visible()
    workers.check_in(engine, uuid4(), timedelta(hours=1))
    expect(page.get_by_text("No worker is running")).to_be_hidden()


def test_a_working_day_shows_its_trips_breaks_parts_and_pickups(page, service):
    open_job(page, service, full_day())
    expect(page.locator(".figures")).to_contain_text("Outsourced")
    page.get_by_role("option").click()
    for words in (
        "2 trips",
        "Reload for trip 2",
        "Break",
        "bulk, part 2",
        "pick up 7 kg",
        "compartments frozen 20",
    ):
        expect(card(page, "Route 1")).to_contain_text(words)
    for pause in ("break", "reload"):
        expect(page.get_by_role("option").locator(f"path.{pause}")).to_be_visible()


def test_windows_are_shown_on_the_jobs_clock_and_a_long_number_is_an_id(page, service):
    order = small_job()["orders"][0] | {"id": 2**60 + 1, "preferred_window": None, "allowed_window": None}
    windows = [{"start": "2027-03-28 01:30", "end": "2027-03-28T03:30"}, {"start": "2027-03-28T06:00:00Z"}]
    depots = [{"id": "dc", "location": order["location"]}]
    orders = [order | {"allowed_windows": windows}]
    open_job(page, service, small_job(timezone="Europe/Berlin", depots=depots, orders=orders))
    page.get_by_role("option").click()
    expect(card(page, "Route 1")).to_contain_text(str(2**60 + 1))
    expect(card(page, "Route 1")).to_contain_text("01:30\N{EN DASH}03:30 or from 08:00")


def test_the_workers_on_a_running_job_are_counted(page, service):
    job = service.post("/jobs", json=small_job()).json() | {"status": "running", "best_cost": None}
    page.route(f"**/jobs/{job['id']}", lambda route: route.fulfill(json=job | {"workers": 1}))
    listed = [job | {"workers": 3}, job | {"id": str(uuid4()), "workers": 1}]
    page.route("**/jobs?*", lambda route: route.fulfill(json={"jobs": listed, "next_cursor": None}))
    visit(page, service, f"jobs/{job['id']}")
    expect(page.locator(".facts")).to_contain_text("1 worker")
    visit(page, service, "jobs?status=running")
    expect(page.get_by_role("cell").filter(has_text="worker")).to_contain_text(["3 workers"])
    expect(page.get_by_role("cell").filter(has_text="worker")).to_have_count(1)
