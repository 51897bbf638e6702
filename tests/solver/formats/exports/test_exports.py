import csv
import io
import json
import re
from datetime import datetime

import openpyxl
import polyline
import pytest
from openpyxl.utils.escape import unescape

from solver.formats import export_result
from solver.formats.exports.csv_file import csv_bytes
from solver.formats.exports.workbook import workbook_bytes
from solver.formats.files import File
from solver.formats.sheets.cells import read_sheets
from solver.formats.sheets.plans import sheet_plan
from solver.model import JobError, parse_job
from solver.planning import solve
from tests.harness import small_job

INTERPRETED = ["=1+1", "+86 21", "-x", "@A1", "\t=1", "007", "1E5", "1-2", "MAR-1", "TRUE", "#N/A", "1" * 16]
PLAIN = ["<b>", "A-1", "12", 'say "hi", twice', "two\nlines", "冷链", "_x0041_", "bell\a"]


def planned(**changes):
    document = small_job(name="<i>day</i>", **changes)
    for order, name, kg in zip(document["orders"], ["=1+1", "<b>", "007"], [20, 20, 20], strict=True):
        order |= {"id": name, "demand_kg": {"C1": kg, "F1": 1}, "metadata": {"door": f"<u>{name}"}}
    document["orders"].append(document["orders"][0] | {"id": "piano", "demand_kg": {"C1": 9000}})
    job = parse_job(document)
    return job, solve(job)


@pytest.fixture(scope="module")
def day(compiled):
    return planned()


def shown(cell):
    """What a spreadsheet makes of a CSV cell that is a formula of strings."""
    pieces = re.findall(r'"((?:[^"]|"")*)"', cell)
    return "".join(pieces).replace('""', '"') if cell.startswith("=") else cell


def rows_of(data):
    rows = csv.DictReader(io.StringIO(data.decode("utf-8-sig")))
    return [{name: shown(cell) for name, cell in row.items()} for row in rows]


@pytest.mark.parametrize("text", [*INTERPRETED, *PLAIN, '="a"&' * 100])
def test_text_stays_text(text):
    ((cell,),) = csv.reader(io.StringIO(csv_bytes([[text]]).decode("utf-8-sig")))
    assert shown(cell) == text.replace("\t=", "\t'=")
    assert (cell == text) == (text in PLAIN)
    assert read_sheets(File("ids.csv", csv_bytes([[text]])), pytest.fail)[0].rows == [[text.strip()]]
    cell = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"Sheet": [["id"], [text]]}))).active["A2"]
    assert cell.data_type == "s"
    assert text in (cell.value, unescape(cell.value))


def test_the_stops_table_has_every_order(day):
    *stops, left_out = rows_of(export_result(*day, "csv"))
    (route,) = day[1].routes
    assert [(row["stop"], row["order"], row["start"]) for row in stops] == [
        (str(number), stop.order, f"{stop.start:%Y-%m-%d %H:%M:%S}")
        for number, stop in enumerate(route.stops, 1)
    ]
    assert all(row["metadata.door"] == f"<u>{row['order']}" for row in stops)
    assert (left_out["order"], left_out["route"]) == ("piano", "")
    assert left_out["unassigned"].startswith("too_heavy")


@pytest.mark.parametrize(
    ("packing", "boxes"), [("shared", ["12", "11", "22"]), ("per_order", ["11", "22", "33"])]
)
def test_a_van_is_loaded_by_zone_with_its_last_stop_first(compiled, packing, boxes):
    job, result = planned(boxes={"packing": packing})
    rows = rows_of(export_result(job, result, "csv", "loading"))
    backwards = [stop.order for stop in reversed(result.routes[0].stops)]
    assert [(row["zone"], row["order"]) for row in rows] == [
        (zone, order) for zone in ("C1", "F1") for order in backwards
    ]
    assert [row["first_box"] + row["last_box"] for row in rows[:3]] == boxes
    assert {row["zone"]: int(row["last_box"]) for row in rows} == result.routes[0].boxes


def test_a_workbook_holds_every_table_with_real_numbers_and_times(day):
    book = openpyxl.load_workbook(io.BytesIO(export_result(*day, "xlsx")))
    assert book.sheetnames == ["Stops", "Loading", "Costs", "Warnings"]
    header, *rows = book["Costs"].values
    route, total = (dict(zip(header, row, strict=True)) for row in rows)
    assert route["departure"] == day[1].routes[0].departure.replace(tzinfo=None)
    assert {name: total[name] for name, _ in day[1].cost} == dict(day[1].cost)


def features_of(job, result):
    collection = json.loads(export_result(job, result, "geojson"))
    return collection, {feature["properties"]["kind"]: feature for feature in collection["features"]}


def test_geojson_puts_longitude_first_and_follows_the_roads(day):
    job, result = day
    collection, by_kind = features_of(job, result)
    line = by_kind["route"]["geometry"]["coordinates"]
    assert (len(collection["features"]), len(line), collection["planar"]) == (6, 5, False)
    assert line[0] == line[-1] == by_kind["depot"]["geometry"]["coordinates"] == [121.362, 31.135]
    opens = by_kind["unassigned"]["properties"]["preferred_start"]
    assert datetime.fromisoformat(opens) == datetime.fromisoformat("2027-03-02T08:00+08:00")

    on_roads = result.model_copy(deep=True)
    on_roads.routes[0].geometry = polyline.encode([(31.1, 121.3), (31.2, 121.4)])
    assert features_of(job, on_roads)[1]["route"]["geometry"]["coordinates"] == [[121.3, 31.1], [121.4, 31.2]]


def test_a_drivers_sheet_shows_text_as_typed(day):
    page = export_result(*day, "html").decode()
    assert page.count("<article>") == 1
    assert all(text in page for text in ("&lt;i&gt;day", ">&lt;b&gt;<", "door: &lt;u&gt;007", "08:00"))
    assert "<u>" not in page


@pytest.mark.parametrize("file_format", ["csv", "xlsx", "geojson", "html"])
def test_a_plan_with_no_routes_is_written(compiled, file_format):
    assert export_result(*planned(fleet=[{"id": "bicycle", "capacity_kg": 1}]), file_format)


def test_another_jobs_result_is_refused(day):
    with pytest.raises(JobError, match="not in both the job and the result"):
        export_result(parse_job(small_job()), day[1], "csv")


@pytest.mark.parametrize("note", ["x" * 32_768, "😀" * 20_000, "\a" * 5_000], ids=["long", "wide", "escaped"])
def test_text_that_no_cell_can_hold_is_marked_and_warned_of(compiled, note):
    document = small_job()
    document["orders"] = [document["orders"][0] | {"metadata": {"fits": "x" * 32_767, "note": note}}]
    job = parse_job(document)
    result = solve(job)
    book = openpyxl.load_workbook(io.BytesIO(export_result(job, result, "xlsx")))
    cells = {heading.value: cell for heading, cell in zip(book["Stops"][1], book["Stops"][2], strict=True)}
    fits, cut = (cell for heading, cell in cells.items() if heading.endswith(("fits", "note")))
    assert fits.value == "x" * 32_767
    assert cut.value.endswith(" [cut]") and note.startswith(unescape(cut.value.removesuffix(" [cut]")))
    assert 32_760 < len(cut.value.encode("utf-16-le")) / 2 <= 32_767
    assert book["Warnings"]["A2"].value.startswith(f"Stops, {cut.coordinate}: the text is cut")
    assert note in export_result(job, result, "csv").decode()


def test_a_workbook_keeps_each_kind_of_value_and_states_its_size():
    rows = [
        ["a", "b", "c", "d"],
        [1, 2.5e-7, None, datetime(2027, 1, 11, 8, 30, 1)],
        [" <&>\n", -3, 0, None],
    ]
    data = workbook_bytes({"First": [["only"]], "Second": rows})
    sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True)["Second"]
    assert sheet.calculate_dimension() == "A1:D3"
    assert [[*row] for row in sheet.values] == rows
    assert sheet["D2"].number_format == "yyyy-mm-dd hh:mm"


def test_a_plan_is_read_back_without_the_workbooks_other_sheets(day, monkeypatch):
    data = export_result(*day, "xlsx")
    stops = read_sheets(File("plan.xlsx", data), pytest.fail)[0].rows
    monkeypatch.setattr("solver.formats.sheets.cells.MAX_CELLS", len(stops) * len(stops[0]))
    (route,) = sheet_plan(File("plan.xlsx", data), day[0]).plan.routes
    assert [stop.order for stop in route.stops] == [stop.order for stop in day[1].routes[0].stops]
