"""The guide's commands, run as they are printed."""

import os
import re
import subprocess
import sys
from pathlib import Path

from openpyxl import load_workbook
from sqlalchemy import text

from tests.app.api.test_days import NIGHT, settled
from tests.harness import ROOT, environment, wait_for_job
from tests.solver.jobs import job_of, order


def test_your_first_night_ends_with_a_sheet_for_every_order(tmp_path, compiled):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/first-night.md").read_text("utf-8"), re.DOTALL)
    variables = environment() | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        ["sh", "-ec", "".join(blocks)], cwd=tmp_path, env=variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "keeps every rule" in done.stdout

    sheets = (tmp_path / "drivers.html").read_text("utf-8")
    for row in (tmp_path / "orders.csv").read_text().splitlines()[1:]:
        assert row.rpartition(",")[2] in sheets
    routes = [row[0] for row in load_workbook(tmp_path / "plan.xlsx")["Stops"].iter_rows(2, values_only=True)]
    assert len(routes) == 6
    assert all(routes)


def test_the_query_for_costs_counts_each_route_once(start, servers, engine, api, compiled):
    def planned(path, body):
        return wait_for_job(api, api.post(path, json=body).json()["id"])["id"]

    start("worker", **servers)
    job = job_of(order("a", 5, kg=60), order("b", -5, kg=60))
    first = planned("/jobs", job)
    middle = planned(f"/jobs/{first}/replan", {})
    planned(f"/jobs/{middle}/replan", {})
    api.delete(f"/jobs/{middle}").raise_for_status()
    planned(f"/jobs/{first}/replan", {"remove_orders": ["b"]})
    api.get(
        api.post("/studies", json={"kind": "carbon_price", "values": [0, 1], "job": job}).headers["Location"],
        params={"wait": 50},
    )
    api.put("/days/one", json={"from_job": planned(f"/jobs/{planned('/jobs', job)}/replan", {})})
    api.post("/days/one/changes", json=NIGHT | {"add_orders": [order("c", 0, 5, kg=60)]})
    settled(api, "/days/one")
    query = re.search(r"```sql\n(.*?)```", (ROOT / "docs/running.md").read_text("utf-8"), re.DOTALL)[1]
    with engine.connect() as connection:
        (row,) = connection.execute(text(query))
    assert (str(row.delivery_date), row.routes) == ("2027-03-01", 1 + 3)
