"""Writes down what the checked-out release stores and answers: `python -m tests.releases.record`."""

import itertools
import json
import re
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

from sqlalchemy import select

from app.stack.folders import open_folders
from app.stack.postgres import MAJOR_VERSION, EmbeddedPostgres
from app.stack.valkey import EmbeddedValkey
from app.store.database import autocommit, open_database
from app.store.schema import migrate
from app.store.tables import erasures
from solver.planning import prepare
from solver.version import VERSION
from tests.harness import Running, environment, is_searching, run_coldroute, small_job, wait_for_job
from tests.osrm import AT_SEA, EXTRACT, build_map, helsinki_job, running_osrm
from tests.receiver import receiving
from tests.releases import sample_days, surface
from tests.solver.jobs import at, job_of, order, window

TWO_VANS = [{"id": "van", "capacity_kg": 25, "max_boxes": 4, "count": 3}]
CALLBACK_SECRET = f"whsec_{'A' * 32}"
UNTIL_STOPPED = {"time_limit_s": 3600}
EXPORTS = ("csv&table=stops", "csv&table=loading", "csv&table=costs", "geojson")
MATRIX_JOB = {
    "depots": [{"id": 1, "location": {"index": 0}, "window": {"start": "2027-03-02T06:00:00+01:00"}}],
    "fleet": [{"id": 7, "capacity_kg": 100, "cost_per_hour": 20, "skills": ["lift"]}],
    "orders": [{"id": at, "location": {"index": at}, "demand_kg": {"F1": 4.5}} for at in (1, 2)],
    "travel": {
        "mode": "matrix",
        "distances_m": [[0, 900.5, 1200], [950, 0, None], [1100, 400, 0]],
        "durations_s": [[0, 90, 120], [95, 0, None], [110, 40.5, 0]],
    },
    "search": {"algorithm": "exact"},
}


def working_day():
    """With a break, reloads, traffic, two windows, a pickup, a courier and an order in parts."""
    lunch = {"duration_s": 1800, "window": window(60, 90)}
    day = job_of(
        order("early", 10, allowed_window=window(10, 20), units={"litres": 40}),
        order("twice", 30, 5, allowed_windows=[window(40, 50), window(200, 300)], pickup_kg=5),
        order("large", 45, kg=150, splittable=True),
        order("far", -200, outsource_cost=30),
        van={"count": 1, "max_trips": 3, "cost_per_hour": 30, "breaks": [lunch], "max_units": {"litres": 99}},
    )
    day["travel"]["traffic"] = [{"window": window(30, 120), "speed_factor": 0.8}]
    return day


def add_days(api, start_worker, callback_url):
    """Puts the days that need no map, and returns them."""
    worker = start_worker()
    days = [
        sample_days.on_sale(api),
        sample_days.under_way(api, callback_url),
        sample_days.broken_down(api),
        sample_days.without_lunch(api),
        sample_days.erased(api),
    ]
    sample_days.start_waiting_erasure(api)
    worker.stop()
    return days


def add_jobs(api, start_worker):
    """Posts a job of each kind and a study. Returns the jobs' ids by what they stand for, and the study's."""
    ids = {}

    def post(label, document, path="/jobs", until=lambda job: job["finished_at"]):
        answer = api.post(path, json=document | {"name": label}, headers={"Idempotency-Key": label})
        ids[label] = wait_for_job(api, answer.raise_for_status().json()["id"], until)["id"]

    worker = start_worker()
    day = small_job(fleet=TWO_VANS)
    day["orders"][0]["metadata"] = {"customer": "浦东 corner shop", "floor": 3}
    day["orders"].append(day["orders"][2] | {"id": "too heavy", "demand_kg": {"C1": 99}})
    post("succeeded", day)
    changes = {"lock_routes": [0], "remove_orders": ["too heavy"], "move_cost": 2}
    post("replan", changes, f"/jobs/{ids['succeeded']}/replan")
    post("working day", working_day())
    progress = {"not_before": at(35), "progress": [{"route": 0, "done": ["early"], "free_at": at(35)}]}
    post("under way", progress, f"/jobs/{ids['working day']}/replan")
    post("matrix", MATRIX_JOB)
    post("roads", helsinki_job(5))
    post("failed", helsinki_job(2, depots=[{"id": "dc", "location": AT_SEA}]))
    study = {"kind": "carbon_price", "values": [0, 5], "job": small_job()}
    study_id = api.post("/studies", json=study).json()["id"]
    assert api.get(f"/studies/{study_id}?wait=50").json()["status"] == "succeeded"
    post("cancelled", day | {"search": UNTIL_STOPPED}, until=is_searching)
    api.post(f"/jobs/{ids['cancelled']}/cancel")
    post("saved plan", helsinki_job(6, search=UNTIL_STOPPED), until=is_searching)
    worker.stop()
    post("queued", small_job(), until=bool)
    return ids, study_id


def list_paths(api, database_url, study_id, days):
    """Lists the requests that read all that is stored, but for the day on the map."""
    paths = ["/jobs", "/studies", f"/studies/{study_id}", f"/studies/{study_id}/table.csv"]
    for job in api.get("/jobs").json()["jobs"]:
        exports = (f"/export?partial=true&format={each}" for each in EXPORTS)
        paths += (f"/jobs/{job['id']}{end}" for end in ("", "/request", "/result?partial=true", *exports))
    with autocommit(open_database(database_url)) as connection:
        paths += (f"/erasures/{each}" for each in connection.scalars(select(erasures.c.id)))
    for day in days:
        paths += sample_days.paths_of(api, day)
    return [*paths, "/days", "/geocodes/pins"]


def read_answers(api, paths):
    """Returns the text of each answer that is a success, by its path."""
    return {path: answer.text for path in paths if (answer := api.get(path)).is_success}


def dump(postgres):
    command = [postgres.programs / "pg_dump", "--inserts", "--no-owner", postgres.url]
    text = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    # Without comments and psql's own commands, any client can load it.
    return re.sub(r"(?m)^(--.*|\\(un)?restrict .*|)\n", "", text)


def record(target, scratch):
    with open_folders(scratch / "data") as folders, ExitStack() as cleanup:
        postgres, valkey = EmbeddedPostgres(folders), EmbeddedValkey(folders)
        cleanup.callback(postgres.start().stop)
        cleanup.callback(valkey.start().stop)
        migrate(postgres.url)
        osrm_url = cleanup.enter_context(running_osrm(build_map(scratch)))
        callback_url = cleanup.enter_context(receiving((410, {}))).url
        settings = {
            "database_url": postgres.url,
            "broker_url": valkey.url,
            "callback_allow_list": callback_url,
            "callback_secret": CALLBACK_SECRET,
        }
        own_roads, on_map = {"osrm_url": osrm_url}, {"map": EXTRACT, "data_dir": scratch / "maps"}
        numbers = itertools.count()

        def start(roads, *arguments):
            running = Running(arguments, scratch / f"{next(numbers)}.log", environment(**settings, **roads))
            cleanup.callback(running.stop)
            return running

        api = cleanup.enter_context(start(own_roads, "api", "--port", 0).client())
        map_api = cleanup.enter_context(start(on_map, "api", "--port", 0).client())
        map_worker = start(on_map, "worker")
        map_day = sample_days.on_the_map(map_api)
        map_worker.stop()
        days = add_days(api, lambda: start(own_roads, "worker"), callback_url)
        ids, study_id = add_jobs(api, lambda: start(own_roads, "worker"))
        days.append(sample_days.leave_work_owed(api))
        documents = {
            "openapi": api.get("/openapi.json").json(),
            "answers": read_answers(api, list_paths(api, postgres.url, study_id, days)),
            "answers-on-the-map": read_answers(map_api, sample_days.paths_of(map_api, map_day)),
        }
        metrics = re.findall(r"(?m)^# TYPE (.+)", api.get("/metrics").text)
        (target / "database.sql").write_text(dump(postgres))
        run_coldroute("backup", target / "backup.dump", "--data-dir", folders.data).check_returncode()
    documents["release"] = {
        "jobs": ids,
        "study": study_id,
        "days": dict([*days, map_day]),
        "postgres": MAJOR_VERSION,
        "metrics": metrics,
        "settings": surface.settings(),
        "commands": surface.commands(),
        "python": {name: surface.parameters(name) for name in surface.PUBLIC_NAMES},
    }
    for name, document in documents.items():
        (target / f"{name}.json").write_text(json.dumps(document, indent=1, ensure_ascii=False) + "\n")


if __name__ == "__main__":
    prepare()
    folder = Path(__file__).parent / VERSION
    folder.mkdir()  # Refuses a release that is on record already.
    with tempfile.TemporaryDirectory() as temporary:
        record(folder, Path(temporary))
