"""Steps a second, as a ratio of two searches that take turns, so that both meet the same machine."""

import io
import json
import os
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.records import ROOT
from solver.formats.instances.recipes import Document

RELEASE = "c8b4991"
TURNS = 9

# Only what the release has too.
_SOLVER = """
import json, sys
from solver.model import parse_job
from solver.planning import solve
for line in sys.stdin:
    search = solve(parse_job(json.loads(line))).search
    print(search.iterations / search.seconds, flush=True)
"""


def pace_ratio(job: Document, other_job: Document, other_code: Path, seconds: float) -> float:
    """The median over the turns: the pace of today's code on the job, over that of the other two."""
    with _solver(ROOT) as ours, _solver(other_code) as theirs:
        # Left to itself, today's code would take every core, and the release's only one.
        settings = {"time_limit_s": seconds, "threads": 1}
        searches = ({"search": settings | {"seed": seed}} for seed in range(TURNS))
        return median(ours(job | search) / theirs(other_job | search) for search in searches)


@contextmanager
def released_code() -> Iterator[Path]:
    archive = subprocess.run(
        ["git", "archive", RELEASE, "solver"], cwd=ROOT, check=True, stdout=subprocess.PIPE
    )
    with TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)


def seconds_to_compile() -> float:
    with TemporaryDirectory() as empty:
        started, command = (
            time.perf_counter(),
            [sys.executable, "-c", "import solver.planning as p; p.prepare()"],
        )
        subprocess.run(command, cwd=ROOT, env=os.environ | {"COLDROUTE_CACHE_DIR": empty}, check=True)
        return time.perf_counter() - started


@contextmanager
def _solver(code: Path) -> Iterator[Callable[[Document], float]]:
    pipe = subprocess.PIPE
    with subprocess.Popen(
        [sys.executable, "-c", _SOLVER], cwd=code, stdin=pipe, stdout=pipe, text=True
    ) as child:

        def pace(job: Document) -> float:
            assert child.stdout
            print(json.dumps(job), file=child.stdin, flush=True)
            return float(child.stdout.readline())

        yield pace
