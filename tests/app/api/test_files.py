"""Order sheets in and results out, over HTTP and from the command line."""

import io
import json

import pytest
from openpyxl import Workbook, load_workbook

from app.api.bodies import MAX_BODY_BYTES
from solver.formats import export_result
from solver.model import Result, parse_job
from tests.harness import problem_of, run_coldroute, small_job, store_job, wait_for_job

SHEET = "Order;Latitude;lng;C1_kg;allowed_end;Café\n007;31,2;121,4;4,5;10:00;Müller\n"


def form(sheet=SHEET, name="monday.csv", **changes):
    settings = {field: value for field, value in small_job(**changes).items() if field != "orders"}
    data = sheet.encode("cp1252") if isinstance(sheet, str) else sheet
    return {"job": ("job.json", json.dumps(settings)), "orders": (name, data)}


def test_a_sheet_becomes_the_jobs_orders_once_for_a_key(api):
    first, again = (api.post("/jobs/sheet", files=form(), headers={"Idempotency-Key": "k"}) for _ in range(2))
    assert (first.status_code, first.json()) == (202, again.json())
    code_page, metadata = first.json()["warnings"]
    assert "cp1252" in code_page and "Café" in metadata
    assert api.get(f"{first.headers['Location']}/request").json()["orders"] == [
        {
            "id": "007",
            "location": {"lat": 31.2, "lon": 121.4},
            "demand_kg": {"C1": 4.5},
            "allowed_window": {"end": "2027-03-02T10:00:00"},
            "metadata": {"Café": "Müller"},
        }
    ]
    other = api.post("/jobs/sheet", files=form(SHEET.replace("007", "8")), headers={"Idempotency-Key": "k"})
    assert first.json()["id"] in problem_of(other, 422)["detail"]


def test_a_workbook_is_checked_and_not_stored(api):
    book, file = Workbook(), io.BytesIO()
    for row in (["id", "lat", "lon", "C1_kg", "door"], ["piano", 31.2, 121.4, 9000, "back"]):
        book.active.append(row)
    book.save(file)
    parts = form(file.getvalue(), "monday.xlsx")
    review = api.post("/jobs/sheet/validate", data={"job": parts.pop("job")[1]}, files=parts).json()
    assert "door" in review["warnings"][0]
    assert [order["reason"] for order in review["unassigned"]] == ["too_heavy"]
    assert api.get("/jobs").json()["jobs"] == []


@pytest.mark.parametrize(
    ("files", "path"),
    [
        (form(SHEET.replace("4,5", "4 crates")), "monday.csv, row 2, column D (C1_kg)"),
        (form(b""), "monday.csv"),
        (form(b"PK\x03\x04 cut short"), "monday.csv"),
        (form(fleet=[]), "fleet"),
        ({"job": form()["job"]}, "orders"),
        ({"job": form()["orders"], "orders": form()["job"]}, "monday.csv"),
        (form() | {"extra": ("a", "b")}, "extra"),
    ],
)
def test_a_fault_names_its_place(api, files, path):
    assert problem_of(api.post("/jobs/sheet", files=files), 422)["faults"][0]["path"] == path


def test_what_is_not_a_whole_form_is_refused(api):
    assert "-F orders=" in problem_of(api.post("/jobs/sheet", json=small_job()), 415)["detail"]
    whole = api.build_request("POST", "/jobs/sheet", files=form())
    for body, kind in ((whole.read()[:-50], whole.headers["Content-Type"]), (b"x", "multipart/form-data")):
        response = api.post("/jobs/sheet", content=body, headers={"Content-Type": kind})
        assert "cut short" in problem_of(response, 422)["detail"]
    problem_of(api.post("/jobs/sheet", files=form(bytes(MAX_BODY_BYTES))), 413)


def test_a_job_with_no_plan_has_no_export(api, engine):
    path = f"/jobs/{store_job(engine)}/export"
    assert "queued" in problem_of(api.get(path, params={"format": "csv"}), 409)["detail"]
    assert "xlsx" in problem_of(api.get(path, params={"format": "pdf"}), 422)["detail"]


def test_the_service_and_the_commands_write_the_same_files(service, tmp_path):
    # The note makes the job large enough for a subprocess.
    document = small_job()
    document["orders"][0]["metadata"] = "note " * 15_000
    job, saved, csv, html, xlsx = (
        tmp_path / name for name in ("j.json", "r.json", "a.csv", "a.html", "a.XLSX")
    )
    job.write_text(json.dumps(document))
    done = run_coldroute("submit", job, "--json", "-o", csv, "--table", "costs", url=service.base_url)
    job_id = wait_for_job(service, done.stderr.splitlines()[0].rpartition("/")[2])["id"]
    plan = parse_job(document), Result.model_validate_json(done.stdout)
    served = service.get(f"/jobs/{job_id}/export", params={"format": "csv", "table": "costs"})
    assert served.content == csv.read_bytes() == export_result(*plan, "csv", "costs")
    assert served.headers["Content-Disposition"] == f'attachment; filename="costs-{job_id[:8]}.csv"'

    assert run_coldroute("export", job_id, "-o", html, url=service.base_url).returncode == 0
    assert html.read_bytes() == export_result(*plan, "html")
    saved.write_text(done.stdout, encoding="utf-16")
    assert run_coldroute("export", job, saved, "-o", xlsx).returncode == 0
    assert load_workbook(xlsx)["Stops"].max_row == 4


def test_solve_writes_its_files_and_never_over_its_sheet(tmp_path, compiled):
    job, sheet, lines = tmp_path / "job.json", tmp_path / "orders.csv", tmp_path / "plan.geojson"
    job.write_text(json.dumps(small_job()))
    sheet.write_text(SHEET)
    for output in (sheet, tmp_path / "plan.pdf"):
        done = run_coldroute("solve", job, "--orders", sheet, "-o", output)
        assert (done.returncode, done.stdout, sheet.read_text()) == (2, "", SHEET)
    assert "007" in run_coldroute("solve", job, "--orders", sheet, "-o", lines).stdout
    assert json.loads(lines.read_text())["features"][-1]["properties"]["order"] == "007"


THEIRS = "Kunde;Breite;Länge;Menge;Ware;Fahrer\nA;31,2;121,4;0,3;TK;Süd\n"
MAPPING = {"columns": {"lon": "Länge", "weight": "Menge"}, "units": {"weight": "t"}}


def test_a_preview_shows_a_sheet_that_is_refused_and_a_mapping_settles_it(api):
    before = api.post("/jobs/sheet/preview", files=form(THEIRS)).json()
    assert [column["field"] for column in before["columns"]] == ["id", "lat", None, None, None, None]
    assert (before["rows"], before["reading"]) == ([["A", "31,2", "121,4", "0,3", "TK", "Süd"]], None)
    assert before["faults"] == problem_of(api.post("/jobs/sheet", files=form(THEIRS)), 422)["faults"]

    mapped = {"files": form(THEIRS), "data": {"columns": json.dumps(MAPPING)}}
    after, review = (api.post(f"/jobs/sheet/{route}", **mapped).json() for route in ("preview", "validate"))
    assert (after["zone_values"], after["points"][0]["lon"], after["faults"]) == ({"TK": "F1"}, 121.4, [])
    assert review["sheet"] == after["reading"] and review["sheet"]["weight_kg"] == {"F1": 300}


def test_a_sheets_warnings_stay_with_the_job_and_its_replans(service, tmp_path):
    job, sheet, mapping = (tmp_path / name for name in ("job.json", "orders.csv", "columns.json"))
    for path, text in ((job, json.dumps(small_job())), (sheet, THEIRS), (mapping, json.dumps(MAPPING))):
        path.write_text(text, "utf-8")
    done = run_coldroute(
        "submit", job, "--orders", sheet, "--columns", mapping, "--json", url=service.base_url
    )
    assert "Menge -> weight, in t" in done.stderr and "Weight: F1 300 kg." in done.stderr
    parent = service.get("/jobs").json()["jobs"][0]["id"]
    child = wait_for_job(service, service.post(f"/jobs/{parent}/replan", json={}).json()["id"])["id"]
    kept = "orders.csv: kept as metadata, and not used in planning: Fahrer."
    assert kept in json.loads(done.stdout)["warnings"]
    book = load_workbook(io.BytesIO(service.get(f"/jobs/{child}/export?format=xlsx").content))
    assert (kept,) in book["Warnings"].values
