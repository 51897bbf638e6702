"""Real coldroute processes and sample jobs, for the tests of the service."""

import copy
import json
import os
import re
import signal
import subprocess
import time
from pathlib import Path

import httpx
import psutil

from app.admission import Policy, admit
from app.api.openapi import EXAMPLE_JOB
from app.processes import COLDROUTE, spawn
from app.store import submissions

ROOT = Path(__file__).parents[1]
GROCERY_DAY = ROOT / "examples" / "grocery-day.json"
PATIENCE_S = 60
"""Only a guard against hanging: no test passes or fails by how fast it runs."""


def small_job(**changes):
    return copy.deepcopy(EXAMPLE_JOB) | {"search": {"max_iterations": 20}} | changes


def long_job(seconds=3600):
    """A job that keeps a worker busy for as long as a test needs."""
    return json.loads(GROCERY_DAY.read_text()) | {"search": {"time_limit_s": seconds}}


def store_job(engine, document=None, allow_list=()):
    """Queue a job in the database alone, with no message."""
    text = json.dumps(document or small_job())
    return submissions.add_job(engine, admit(text, Policy(callback_allow_list=allow_list)), text).job.id


def run_shared_job(client, pair, document):
    """The result of a job on which one of these two workers searched as the other's helper."""
    for worker in pair:
        worker.wait_for_log("The worker is ready")
    result = run_job(client, document | {"search": {"time_limit_s": 12, "workers": 2}})

    def seconds_helped():
        messages = (event["message"] for worker in pair for event in worker.events())
        return [float(found[1]) for text in messages if (found := re.search(r"searched for (\S+) s", text))]

    assert sum(eventually(seconds_helped)) > 0
    assert result["search"]["workers"] == 2
    return result


def problem_of(response, status):
    assert response.status_code == status, response.text
    assert response.headers["Content-Type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == status
    assert problem["type"] and problem["title"] and problem["detail"]
    return problem


def eventually(condition):
    """Poll until the condition gives something true, and return that."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return value


def environment(**settings):
    """This checkout, and none of the developer's own COLDROUTE_ settings but the kernels' cache."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("COLDROUTE_") or name == "COLDROUTE_CACHE_DIR"
    }
    ours = {f"COLDROUTE_{name.upper()}": str(value) for name, value in settings.items()}
    return kept | {"PYTHONPATH": str(ROOT)} | ours


def run_coldroute(*arguments, **settings):
    command = [*COLDROUTE, *map(str, arguments)]
    return subprocess.run(command, env=environment(**settings), capture_output=True, text=True, timeout=300)


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Running:
    """A `coldroute` command in the background, with its output in a file."""

    def __init__(self, arguments, log_file, env):
        self._log_file = log_file
        self._is_serve = arguments[0] == "serve"
        with log_file.open("wb") as log:
            command = [*COLDROUTE, *map(str, arguments)]
            self.process = spawn(command, on_parent_death=signal.SIGKILL, env=env, stdout=log, stderr=log)

    @property
    def log(self):
        return self._log_file.read_text()

    def events(self):
        """The log's lines. Each must be JSON, but for the one that gives the address."""
        whole_lines = self.log.split("\n")[:-1]
        return [json.loads(line) for line in whole_lines if "serving on" not in line]

    def wait_for_log(self, pattern):
        def found():
            exited = self.process.poll() is not None
            match = re.search(pattern, self.log)
            assert match or not exited, self.log
            return match

        return eventually(found)

    def client(self, **options):
        url = self.wait_for_log(r"serving on (http://\S+)").group(1)
        return httpx.Client(base_url=url, timeout=PATIENCE_S, trust_env=False, **options)

    def children(self, recursive=False):
        return psutil.Process(self.process.pid).children(recursive)

    def discard(self):
        """Quicker than `stop`, for when the test is over. Only `serve` has anything to tidy up."""
        if self._is_serve:
            self.stop()
        elif self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()

    def stop(self):
        self.process.terminate()
        try:
            return self.process.wait(PATIENCE_S)
        finally:
            self.process.kill()


def wait_for_job(client, job_id, condition=lambda job: job["finished_at"]):
    def check():
        response = client.get(f"/jobs/{job_id}")
        return response.is_success and condition(response.json()) and response.json()

    return eventually(check)


def is_searching(job):
    return job["status"] == "running" and job["best_cost"] is not None


def run_job(client, document):
    """Post a job, wait for it, and return its result."""
    job = wait_for_job(client, client.post("/jobs", json=document).json()["id"])
    assert job["status"] == "succeeded", job
    return client.get(f"/jobs/{job['id']}/result").json()
