"""The image, built by Docker or buildah and run through one job. `make image` runs this."""

import json
import os
import shlex
import shutil
import signal
import subprocess
from contextlib import ExitStack
from pathlib import Path
from uuid import uuid4

import httpx
import pytest
from sqlalchemy import make_url

from app.processes import spawn
from tests.harness import PATIENCE_S, ROOT, eventually, run_job, small_job
from tests.town import town_job, write_town

IMAGE = "coldroute"
BUILD_OPTIONS = shlex.split(os.environ.get("BUILD_OPTIONS", ""))


def succeeds(*command):
    return bool(shutil.which(command[0])) and subprocess.run(command, capture_output=True).returncode == 0


class Docker:
    build = ("docker", "build")

    def command(self, cleanup, mounts, variables):
        name = f"coldroute-check-{uuid4().hex}"
        cleanup.callback(succeeds, "docker", "rm", "--force", name)
        return ["docker", "run", "--name", name, "--network=host", *mounts, *variables, IMAGE]


class Buildah:
    build = ("buildah", "build")

    def command(self, cleanup, mounts, variables):
        name = subprocess.check_output(["buildah", "from", "--pull-never", IMAGE], text=True).strip()
        cleanup.callback(succeeds, "buildah", "rm", name)
        return ["buildah", "run", "--network=host", *mounts, *variables, name, "--"]


@pytest.fixture(scope="module")
def builder():
    assert succeeds("docker", "info") or shutil.which("buildah"), "Start Docker, or install buildah."
    chosen = Docker() if succeeds("docker", "info") else Buildah()
    subprocess.run([*chosen.build, *BUILD_OPTIONS, "--tag", IMAGE, ROOT], check=True)
    return chosen


def test_it_solves_the_example_as_its_own_user_with_nothing_left_to_compile(builder):
    with ExitStack() as cleanup:
        inside = builder.command(cleanup, [f"--volume={ROOT / 'examples'}:/examples:ro"], [])
        script = "id -u >&2; coldroute solve /examples/grocery-day.json --time-limit 1 --json"
        done = subprocess.run([*inside, "sh", "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "10001\n")
    assert json.loads(done.stdout)["unassigned"] == []


def test_it_builds_a_map_and_plans_on_it(builder, tmp_path):
    write_town(tmp_path / "town.osm.pbf")
    (tmp_path / "job.json").write_text(json.dumps(town_job("Main Street 6", profile="truck")))
    tmp_path.chmod(0o755)
    with ExitStack() as cleanup:
        inside = builder.command(cleanup, [f"--volume={tmp_path}:/maps:ro"], [])
        script = (
            "cd /maps && coldroute map town.osm.pbf >&2 && coldroute solve job.json --map town.osm.pbf --json"
        )
        done = subprocess.run([*inside, "sh", "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Fetching" not in done.stderr and json.loads(done.stdout)["routes"][0]["geometry"]


def test_its_migrate_api_and_worker_run_a_job(builder, servers, blank_database_url, broker, tmp_path):
    # The image's user must reach the servers' sockets, whose folder no other user can list.
    sockets = Path(make_url(blank_database_url).query["host"])
    for path, mode in ((sockets.parent, 0o711), (sockets, 0o711), (sockets.parent / "valkey.sock", 0o666)):
        path.chmod(mode)
    mounts = [f"--volume={sockets.parent}:{sockets.parent}"]
    settings = servers | {"database_url": blank_database_url}
    variables = [f"--env=COLDROUTE_{name.upper()}={value}" for name, value in settings.items()]
    with ExitStack() as cleanup:

        def start(*arguments):
            command = [*builder.command(cleanup, mounts, variables), "coldroute", *arguments]
            log = cleanup.enter_context((tmp_path / arguments[0]).open("w"))
            process = spawn(command, on_parent_death=signal.SIGKILL, stdout=log)
            cleanup.callback(process.wait, PATIENCE_S)
            cleanup.callback(process.terminate)
            return process

        assert start("migrate").wait(PATIENCE_S) == 0
        start("worker")
        start("api", "--port", "0")
        url = eventually((tmp_path / "api").read_text).split()[-1]
        with httpx.Client(base_url=url, trust_env=False, timeout=PATIENCE_S) as api:
            assert run_job(api, small_job())["summary"]["orders_served"] == 3
            assert api.get("/readyz").json().items() >= {"status": "ok", "workers": 1}.items()
            assert "<title>coldroute" in api.get("/ui/").text
