"""A job's text is never obeyed: not by a terminal, and not by a spreadsheet."""

import csv
import io
import json

import pytest

from solver.formats.exports.csv_file import csv_bytes
from solver.formats.files import File
from solver.formats.sheets.cells import read_sheets
from tests.harness import run_coldroute, small_job

HOSTILE = "\x1b[31m\x9b2J\x07\u202e"
FORMULAS = ["x;=1+1;", "x\t+1+1", "x|@A1", "x\n-1+1", 'x;"=1+1"', "x; =1+1", "x;'=1", "x;\uff1d1", "=1;=2+2"]


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("text", FORMULAS)
def test_no_separator_makes_a_formula_of_text(text, separator):
    written = csv_bytes([["van", text, "end"]]).decode("utf-8-sig")
    cells = [cell.strip() for row in csv.reader(io.StringIO(written), delimiter=separator) for cell in row]
    formulas = [cell for cell in cells if cell.startswith(("=", "+", "-", "@", "\uff1d"))]
    assert formulas == (['="=1;\'=2+2"'] if text.startswith("=") and separator == "," else [])


def test_guarded_text_reads_back_as_it_was():
    written = File("plan.csv", csv_bytes([FORMULAS]))
    assert read_sheets(written, print)[0].rows == [FORMULAS]


@pytest.mark.slow
def test_no_command_prints_a_control_character(compiled, tmp_path):
    job = small_job(name=HOSTILE, currency=HOSTILE[:5])
    job["fleet"][0]["id"] += HOSTILE
    for order in job["orders"]:
        order["id"] += HOSTILE
    job["orders"][0]["demand_kg"] = {"C1": 10**5}
    path, plan, sheet = tmp_path / "job.json", tmp_path / "plan.json", tmp_path / "orders.csv"
    path.write_text(json.dumps(job))
    as_json = run_coldroute("solve", path, "--json")
    plan.write_text(as_json.stdout)
    assert json.loads(as_json.stdout)["name"] == HOSTILE
    runs = [as_json, run_coldroute("solve", path), run_coldroute("evaluate", path, plan)]
    runs.append(run_coldroute("study", path, "--kind", "delivery_mode"))
    path.write_text(json.dumps({key: value for key, value in job.items() if key != "orders"}))
    sheet.write_text(f"id,lat,lon,C1_kg,note{HOSTILE}\na,31.2,121.4,5,x\n")
    runs.append(run_coldroute("solve", path, "--orders", sheet))
    path.write_text(json.dumps(job | {HOSTILE: 1}))
    runs.append(run_coldroute("solve", path))
    for run in runs:
        said = run.stdout + run.stderr
        assert "\\u001b" in said or "\\x1b" in said, said
        assert not set(said) & set("\x1b\x9b\x07\u202e"), said
