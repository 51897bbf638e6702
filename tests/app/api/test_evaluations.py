"""POST /evaluations and `coldroute evaluate`."""

import json
import sys
from pathlib import Path

import pytest

from solver.evaluating import evaluate
from solver.formats.exports.csv_file import csv_bytes
from solver.formats.exports.tables import stops_table
from solver.formats.exports.workbook import workbook_bytes
from solver.formats.loading import load_plan
from solver.model import JobError, parse_job
from tests.harness import problem_of, run_coldroute, small_job
from tests.solver.jobs import job_of, order, plan_of, window

JOB = small_job(fleet=[{"id": "van", "capacity_kg": 25}])
OVERLOADED = {"routes": [{"vehicle_type": "van", "stops": [{"order": "A-2"}, {"order": "A-3"}]}]}


def test_a_result_is_priced_as_it_was_planned_and_nothing_is_stored(api, small_result):
    result = small_result.model_dump(mode="json")
    evaluation = api.post("/evaluations", json={"job": JOB, "plan": result}).json()
    assert (evaluation["valid"], evaluation["cost"]) == (True, result["cost"])
    assert api.get("/jobs").json()["jobs"] == []


def test_a_broken_rule_comes_with_its_place_and_size(api):
    evaluation = api.post("/evaluations", json={"job": JOB, "plan": OVERLOADED}).json()
    (broken,) = evaluation["broken_rules"]
    assert [broken[name] for name in ("rule", "route", "size", "unit")] == ["capacity", 0, 3, "kg"]
    assert (evaluation["valid"], evaluation["unassigned"]) == (False, ["A-1"])


@pytest.mark.parametrize(
    ("body", "path", "words"),
    [
        (JOB, "", '{"job"'),
        ({"job": JOB}, "plan", "required"),
        ({"job": 1, "plan": OVERLOADED}, "job", "JSON object"),
        ({"job": JOB | {"timezone": "Mars"}, "plan": OVERLOADED}, "job.timezone", "IANA"),
        ({"job": JOB | {"travel": {"mode": "osrm"}}, "plan": OVERLOADED}, "job.travel.mode", "OSRM_URL"),
        ({"job": JOB, "plan": {"route": []}}, "plan.route", "'routes'"),
        (
            {"job": JOB | {"orders": JOB["orders"][:2]}, "plan": OVERLOADED},
            "plan.routes[0].stops[1].order",
            "A-3",
        ),
    ],
)
def test_each_fault_names_its_field(api, body, path, words):
    fault = problem_of(api.post("/evaluations", json=body), 422)["faults"][0]
    assert fault["path"] == path and words in fault["message"]


def test_the_command_prints_what_a_sheet_costs_and_breaks(tmp_path):
    (tmp_path / "job.json").write_text(json.dumps(JOB))
    sheet = tmp_path / "today.csv"
    sheet.write_text("Route;Order No.;Stop;Start\nNorth;A-3;2;\nnorth;A-2;1;08:30\n;A-1;;\n")
    done = run_coldroute("evaluate", tmp_path / "job.json", sheet)
    assert (done.returncode, done.stderr) == (0, "")
    assert "Route North, stop 1: allowed window, by 30 min" in done.stdout
    assert "Route North: capacity, by 3 kg" in done.stdout
    assert "not priced: A-1" in done.stdout

    retimed = run_coldroute("evaluate", tmp_path / "job.json", sheet, "--ignore-times", "--json")
    assert [broken["rule"] for broken in json.loads(retimed.stdout)["broken_rules"]] == ["capacity"]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_result_and_its_exported_sheets_read_back_as_its_plan(tmp_path, small_result, suffix):
    job, path = parse_job(JOB), tmp_path / f"plan.{suffix}"
    rows = stops_table(job, small_result)
    files = {"json": small_result.model_dump_json().encode(), "csv": csv_bytes(rows)}
    path.write_bytes(files.get(suffix) or workbook_bytes({"Stops": rows}))
    plan, names = load_plan(path, job)
    assert (evaluate(job, plan).cost, names) == (small_result.cost, ["1", "2"])


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("van,customer\n1,A-1", "plan.csv: No row has the headings"),
        ("route,order\n", "row 1: No row under it"),
        ("route,order\n1,A-1\n1,A-9", "row 3, column `order` .order A-9.: The job has no order"),
        ("route,order\n1,", "row 2, column `order`: The cell is empty"),
        ("route,order,stop\n1,A-1,first", "row 2, column `stop`: Give"),
        ("route,order,start\n1,A-1,noon", "row 2, column `start`: 'noon' is not"),
        ("route,order,vehicle type\n1,A-1,vann", "row 2, column `vehicle_type`: .*Did you mean 'van'"),
        ("route,order,departure\n1,A-1,7:00\n1,A-2,8:00", "row 3, column `departure`: Row 2 is on the same"),
        ('{"routes": [{"stops": []}]}', r"plan.routes\[0].vehicle_type: This field is required"),
    ],
)
def test_a_fault_in_a_plan_file_names_its_place(tmp_path, text, fault):
    (tmp_path / "plan.csv").write_text(text)
    with pytest.raises(JobError, match=fault):
        load_plan(tmp_path / "plan.csv", parse_job(JOB))


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the process's memory map")
def test_times_are_chosen_outside_the_apis_own_process(api, api_process, compiled):
    late = order("a", 100, allowed_window=window(0, 110))
    job = job_of(late, van={"breaks": [{"duration_s": 1800, "window": window(60, 90)}]})
    no_vans = job | {"fleet": [job["fleet"][0] | {"count": 0}]}
    assert api.post("/jobs/validate", json=no_vans).json()["unassigned"][0]["reason"] == "no_time_for_break"
    locked = job | {"initial_plan": plan_of("a", locked=True)}
    assert "breaks the rule" in api.post("/jobs", json=locked).json()["faults"][0]["message"]
    assert not api.post("/evaluations", json={"job": job, "plan": plan_of("a")}).json()["valid"]
    assert "llvmlite" not in Path(f"/proc/{api_process.process.pid}/maps").read_text()
