"""From a spreadsheet alone to a plan, on the page."""

from datetime import UTC, datetime

from playwright.sync_api import expect

from tests.browser import needs_browser
from tests.harness import small_job, wait_for_job
from tests.page.test_page import card, press, visit

pytestmark = needs_browser

SHEET = (
    "고객,위도,경도,적재,시간대\n서울상회,31.2,121.4,0.2,09:00-11:00\n강남마트,31.25,121.45,0.3,10:00-12:00\n"
)


def drop(page, data):
    page.get_by_label("Order sheet").set_input_files(
        {"name": "o.csv", "mimeType": "text/csv", "buffer": data}
    )


def planned(page, service):
    press(page, "Plan the day")
    expect(page.locator(".badge.succeeded")).to_be_visible()
    return service.get(f"/jobs/{page.url.rpartition('/')[2]}/request").json()


def test_a_spreadsheet_is_mapped_planned_and_remembered(page, service):
    visit(page, service, "jobs")
    page.get_by_role("link", name="Plan from a spreadsheet").click()
    drop(page, SHEET.encode("cp949"))
    page.get_by_label("Its text is").select_option(label="Korean")
    expect(page.get_by_label("Column 시간대")).to_have_value("?")
    meanings = {"고객": "id", "위도": "lat", "경도": "lon", "적재": "weight", "시간대": "allowed_window"}
    for heading, field in meanings.items():
        page.get_by_label(f"Column {heading}").select_option(field)
        expect(page.locator("th.used").filter(has_text=heading)).to_be_visible()
    page.get_by_label("Weights are in").select_option("t")
    expect(page.locator("th.used").filter(has_text="적재")).to_contain_text("in t")
    page.get_by_label("All goods are in zone").select_option("F1")
    expect(page.locator(".notice.good")).to_contain_text("with 500.0 kg frozen. Windows on 2")
    card(page, "Places").locator(".map").click()
    expect(page.locator(".depot")).to_be_visible()
    page.get_by_label("Capacity, kg").fill("800")
    page.get_by_label("A driver's hour").fill("21.5")
    page.get_by_label("On time at least, %").fill("98")
    first = planned(page, service)
    assert first["on_time_target"] == 0.98
    assert first["fleet"] == [{"id": "van", "capacity_kg": 800, "cost_per_hour": 21.5}]
    assert 31.2 < first["depots"][0]["location"]["lat"] < 31.25
    assert (first["orders"][0]["id"], first["orders"][0]["demand_kg"]) == ("서울상회", {"F1": 200})

    visit(page, service, "sheet")
    page.reload()
    drop(page, SHEET.replace("0.3", "0.4").encode("cp949"))
    expect(page.locator(".notice.good")).to_contain_text("600.0 kg frozen")
    second = planned(page, service)
    assert (second["fleet"], second["depots"]) == (first["fleet"], first["depots"])


def test_an_earlier_jobs_settings_move_to_the_chosen_day(page, service):
    shift = {"start": "2027-03-01T23:00:00Z"}
    earlier = small_job(
        fleet=[{"id": "van", "capacity_kg": 90}, {"id": "bike", "capacity_kg": 9, "shift": shift}]
    )
    job_id = wait_for_job(service, service.post("/jobs", json=earlier).json()["id"])["id"]
    visit(page, service, "sheet")
    drop(page, b"id,lat,lon,C1_kg\nA,31.2,121.4,5")
    page.get_by_label("Take them from an earlier job").select_option(job_id)
    expect(page.get_by_label("Capacity, kg")).to_have_value("90")
    page.get_by_label("Day", exact=True).fill("2027-04-05")
    job = planned(page, service)
    assert job["fleet"][1]["shift"] == {"start": "2027-04-05T07:00:00"}
    assert job["depots"][0]["window"]["start"] == "2027-04-05T06:00:00"


HEAD = "id,lat,lon,C1_kg,F1_kg,customer,phone"
ROWS = ["A,31.2,121.4,11,8.3,Alder Cafe,021 5550-100", "B,31.25,121.45,5,,Alder Deli,021 5550-200"]


def sheet_of(head=HEAD, rows=ROWS):
    return "\n".join([head, *rows]).encode()


def start(page, service):
    visit(page, service, "sheet")
    for label, value in {"Latitude": "31.22", "Longitude": "121.42", "Capacity, kg": "400"}.items():
        page.get_by_label(label, exact=True).fill(value)
    page.get_by_label("Capacity, kg").blur()


def test_a_mended_file_is_read_again_and_its_faults_are_cleared(page, service, tmp_path):
    start(page, service)
    path = tmp_path / "orders.csv"
    path.write_bytes(
        sheet_of(rows=[ROWS[0].replace(",11,", ",2500,"), ROWS[1].replace("31.25,121.45", "0,0")])
    )
    page.get_by_label("Order sheet").set_input_files(path)
    expect(page.get_by_role("alert")).to_contain_text("Row 2: the order weighs 2,508.3 kg")
    expect(page.get_by_role("alert")).to_contain_text("Row 3: the place")
    expect(page.locator(".notice.good")).to_have_count(0)
    assert page.get_by_label("Order sheet").input_value() == ""
    page.get_by_label("Minutes at each door").fill("4")
    page.get_by_label("Minutes at each door").blur()

    path.write_bytes(sheet_of(HEAD + ",note", [row + ",ring" for row in ROWS]))
    page.get_by_label("Order sheet").set_input_files(path)
    expect(page.locator(".notice.good")).to_contain_text("16.0 kg chilled, 8.3 kg frozen")
    expect(page.get_by_role("alert")).to_have_count(0)
    assert [order["service_s"] for order in planned(page, service)["orders"]] == [240, 240]


def test_the_sheets_day_decides_and_a_conflict_is_a_question(page, service):
    start(page, service)
    day = page.get_by_label("Day", exact=True)
    drop(page, sheet_of(HEAD + ",Delivery date", [row + ",2031-03-28" for row in ROWS]))
    expect(day).to_have_value("2031-03-28")
    day.fill("2031-03-27")
    expect(page.get_by_role("group", name="Which day")).to_contain_text("The sheet is for Fri 28 Mar 2031")
    drop(page, sheet_of(HEAD + ",Delivery date", [ROWS[0] + ",2031-03-28", ROWS[1] + ",2031-03-29"]))
    page.get_by_role("button", name="Sat 29 Mar 2031: 1 row").click()
    expect(page.locator(".notice.good")).to_contain_text("1 order for Sat 29 Mar 2031")
    assert [order["id"] for order in planned(page, service)["orders"]] == ["B"]
    visit(page, service, "jobs")
    expect(page.locator("tbody tr").first).to_contain_text("Sat 29 Mar 2031")


def test_a_form_left_open_overnight_moves_on_and_says_so(page, service):
    page.clock.set_fixed_time(datetime(2031, 3, 26, 12, tzinfo=UTC))
    start(page, service)
    drop(page, sheet_of())
    expect(page.locator(".notice.good")).to_contain_text("27 Mar")
    page.clock.set_fixed_time(datetime(2031, 3, 27, 12, tzinfo=UTC))
    press(page, "Plan the day")
    expect(page.get_by_role("alert")).to_contain_text("its day is now Fri 28 Mar 2031")


def test_a_plan_is_told_and_searched_in_peoples_words(page, service):
    start(page, service)
    drop(page, sheet_of())
    page.get_by_text("Boxes, goods, fuel and further prices").click()
    page.get_by_role("group", name="Goods: frozen", exact=True).get_by_label("Name").fill("ice cream")
    page.get_by_role("group", name="Goods: chilled", exact=True).get_by_label("A box takes, kg").fill("12")
    assert planned(page, service)["zones"][0]["box_capacity_kg"] == 12
    page.locator("details.assumed summary").click()
    expect(page.locator("details.assumed")).to_contain_text("Ice cream: ")
    expect(page.locator("main")).not_to_contain_text("zones[")
    page.get_by_label("Find an order").fill("alder")
    expect(page.locator(".matches button")).to_have_count(2)
    page.get_by_label("Find an order").fill("5550200")
    expect(page.locator(".matches button")).to_contain_text(["Alder Deli"])
    expect(page.locator(".matches")).to_contain_text("(van-1), stop ")
    printed = service.get(f"/jobs/{page.url.rpartition('/')[2]}/export", params={"format": "html"}).text
    assert "ice cream" in printed and "zones[" not in printed


def test_an_earlier_jobs_hidden_limits_show_and_can_be_removed(page, service):
    earlier = small_job(fleet=[{"id": "van", "capacity_kg": 90, "max_stops": 1}])
    job_id = wait_for_job(service, service.post("/jobs", json=earlier).json()["id"])["id"]
    visit(page, service, "sheet")
    drop(page, sheet_of())
    page.get_by_label("Take them from an earlier job").select_option(job_id)
    extra = page.get_by_role("group", name="These also apply").locator("p").filter(has_text="stops")
    extra.get_by_role("button").click()
    expect(extra).to_have_count(0)
    assert "max_stops" not in planned(page, service)["fleet"][0]
