"""A scratch deployment whose every part is a process that can be killed, and is then restarted."""

import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import httpx
import psutil

from app.listening import listen, url_of
from app.processes import COLDROUTE, Supervised, spawn
from app.settings import PREFIX, Settings
from app.stack.folders import open_folders
from app.stack.postgres import EmbeddedPostgres
from app.stack.valkey import EmbeddedValkey
from app.store.database import open_database
from app.store.schema import migrate
from benchmarks.machine import peak_memory_mb
from benchmarks.recipes import city
from benchmarks.service.replicas import PostgresPair, ValkeyPair

_PATIENCE_S = 180


def city_day(orders: int, time_limit_s: float, seed: int = 0) -> dict[str, Any]:
    return city(orders, seed) | {"search": {"time_limit_s": time_limit_s}}


class Deployment:
    def __init__(
        self, cleanup: ExitStack, workers: int, apis: int, replicated: bool, settings: dict[str, object]
    ) -> None:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="coldroute-bench-")))
        self._parts: dict[str, Supervised] = {}
        self.pairs: dict[str, PostgresPair | ValkeyPair] = {}

        def keep(name: str, part: Supervised) -> None:
            self._parts[name] = part
            cleanup.callback(part.stop)

        postgres: PostgresPair | EmbeddedPostgres
        valkey: ValkeyPair | EmbeddedValkey
        if replicated:
            postgres, valkey = PostgresPair(cleanup, folder), ValkeyPair(cleanup, folder)
            self.pairs = {"Postgres": postgres, "broker": valkey}
        else:
            folders = cleanup.enter_context(open_folders(folder))
            postgres, valkey = EmbeddedPostgres(folders), EmbeddedValkey(folders)
            keep("Postgres", postgres.start())
            keep("broker", valkey.start())
        migrate(postgres.url)
        self.database_url, self.engine = postgres.url, open_database(postgres.url)
        cleanup.callback(self.engine.dispose)

        self.log_file = folder / "log"
        environment = _environment(settings | {"database_url": postgres.url, "broker_url": valkey.url})
        output: dict[str, Any] = {
            "stdout": subprocess.DEVNULL,
            "stderr": cleanup.enter_context(self.log_file.open("ab")),
        }
        launch = partial(spawn, on_parent_death=signal.SIGKILL, env=environment, **output)
        listener = cleanup.enter_context(listen("127.0.0.1", 0, Settings.model_construct()))
        api = [*COLDROUTE, "api", "--inherited-socket", str(listener.fileno())]
        for name in ("API", "second API")[:apis]:
            keep(name, Supervised(name, partial(launch, api, pass_fds=[listener.fileno()]), signal.SIGTERM))
        self.workers = [f"worker {number + 1}" for number in range(workers)]
        for name in self.workers:
            keep(name, Supervised(name, partial(launch, [*COLDROUTE, "worker"]), signal.SIGTERM))
        self.http = cleanup.enter_context(
            httpx.Client(base_url=url_of(listener), timeout=60, trust_env=False)
        )
        self.wait_until(lambda: self.log_file.read_text().count("The worker is ready") >= workers)

    @property
    def parts(self) -> dict[str, Supervised]:
        return {name: part for pair in self.pairs.values() for name, part in pair.parts.items()} | self._parts

    def process(self, name: str) -> psutil.Process:
        return psutil.Process(self.parts[name].pid)

    def family(self, name: str) -> list[psutil.Process]:
        """The part's process, and then all that it started."""
        return [self.process(name), *self.process(name).children(recursive=True)]

    def peak_mb(self, name: str) -> float:
        """Of the largest of its processes."""
        return max(peak_memory_mb(process.pid) for process in self.family(name))

    def cpu_s(self, name: str) -> float:
        """With that of its processes that have ended."""
        spent = 0.0
        for process in self.family(name):
            with suppress(psutil.NoSuchProcess):
                spent += sum(process.cpu_times()[:4])
        return spent

    def wait_until(self, condition: Callable[[], object]) -> float:
        """Restarts whatever exits meanwhile, so call it from the main thread. Returns the seconds taken."""
        started = time.monotonic()
        while not condition():
            if time.monotonic() - started > _PATIENCE_S:
                ending = "\n".join(self.log_file.read_text().splitlines()[-20:])
                raise TimeoutError(
                    f"The service did not get there in {_PATIENCE_S} s. Its log ends:\n{ending}"
                )
            for part in self.parts.values():
                part.keep_alive()
            time.sleep(0.1)
        return time.monotonic() - started

    def post(self, job: dict[str, Any]) -> str:
        """The job's path."""
        return self.http.post("/jobs", json=job).raise_for_status().headers["Location"]

    def status(self, path: str) -> dict[str, Any]:
        """Empty while the service does not answer."""
        try:
            return dict(self.http.get(path, timeout=1).raise_for_status().json())
        except httpx.HTTPError:
            return {}

    def start_solving(self, orders: int) -> str:
        path = self.post(city_day(orders, time_limit_s=3600))
        self.wait_until(lambda: self.status(path).get("best_cost"))
        return path


@contextmanager
def deploy(
    *, workers: int, apis: int = 1, replicated: bool = False, **settings: object
) -> Iterator[Deployment]:
    with ExitStack() as cleanup:
        yield Deployment(cleanup, workers, apis, replicated, settings)


def _environment(settings: dict[str, object]) -> dict[str, str]:
    """None of the shell's own settings, but the compiled solver's folder."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(PREFIX) or name == f"{PREFIX}CACHE_DIR"
    }
    return kept | {f"{PREFIX}{name.upper()}": str(value) for name, value in settings.items()}
