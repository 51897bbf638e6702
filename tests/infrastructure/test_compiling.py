"""The compiled solver on hosts that are locked down, and the minutes in which it is made."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

from solver.compiling.machine_code import cache_folders
from tests.harness import GROCERY_DAY, PATIENCE_S, ROOT, environment, eventually

pytestmark = pytest.mark.slow

# Root may write anywhere, so the refusal of a read-only disk is made here.
LOADS_OR_FAILS = """
import os, tempfile
def refuse(**_): raise OSError(30, "Read-only file system")
tempfile.TemporaryFile = refuse
import solver.planning
assert solver.planning.__file__.startswith(os.getcwd())
solver.planning.prepare(lambda _: os._exit(7))
"""


def test_a_read_only_cache_serves_another_install_path_but_not_another_processor(compiled, tmp_path):
    shutil.copytree(ROOT / "solver", tmp_path / "solver")
    shutil.copytree(cache_folders()[-1], tmp_path / "cache" / cache_folders()[-1].name)
    variables = environment(cache_dir=tmp_path / "cache") | {
        "PYTHONPATH": str(tmp_path),
        "TMPDIR": str(tmp_path),
    }

    def exit_code(**more):
        command = [sys.executable, "-c", LOADS_OR_FAILS]
        return subprocess.run(command, cwd=tmp_path, env=variables | more, timeout=PATIENCE_S).returncode

    assert exit_code() == 0
    assert (tmp_path / f"coldroute-cache-{os.geteuid()}").stat().st_mode & 0o777 == 0o700
    assert exit_code(NUMBA_CPU_FEATURES="-avx") == 7


def test_a_compiling_worker_is_counted_apart_and_stops_when_told(api, start, servers, tmp_path):
    worker = start("worker", **servers, cache_dir=tmp_path)
    readiness = eventually(lambda: (found := api.get("/readyz").json())["workers_compiling"] and found)
    assert (readiness["workers"], readiness["workers_compiling"]) == (0, 1)
    assert worker.stop() == 0
    assert "The worker is ready" not in worker.log


def test_ctrl_c_ends_a_command_that_is_compiling(start, tmp_path):
    solving = start("solve", GROCERY_DAY, cache_dir=tmp_path)
    solving.wait_for_log("Compiling")
    solving.process.send_signal(signal.SIGINT)
    assert solving.process.wait(PATIENCE_S) == 130
    assert solving.log.count("\n") == 1
