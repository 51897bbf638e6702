import logging
import os
import signal
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from types import FrameType
from typing import NoReturn

from app.listening import listen, url_of
from app.maps.atlas import SERVED_MAP
from app.processes import COLDROUTE, Supervised, spawn
from app.settings import PREFIX, Settings
from app.stack.folders import open_folders
from app.stack.osrm import EmbeddedMap
from app.stack.postgres import EmbeddedPostgres, forget_other_servers
from app.stack.valkey import EmbeddedValkey
from app.store.outages import EMBEDDED_FOLDER
from app.store.schema import migrate

log = logging.getLogger(__name__)

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def serve(settings: Settings, host: str, port: int) -> None:
    """Run until told to stop. The parts stop in reverse order, so a job is handed back to a live database."""
    _interrupt_on_signals()
    with suppress(KeyboardInterrupt), ExitStack() as cleanup:
        listener = cleanup.enter_context(listen(host, port, settings))
        parts: list[Supervised | EmbeddedMap] = []

        def supervise(part: Supervised | EmbeddedMap) -> None:
            parts.append(part)
            cleanup.callback(part.stop)

        if settings.map:
            supervise(_start_map(settings.map, settings.data_dir, cleanup))
        if settings.addresses:
            os.environ[f"{PREFIX}ADDRESSES"] = str(settings.addresses)
        database_url, broker_url = settings.database_url, settings.broker_url
        if database_url is None or broker_url is None:
            folders = cleanup.enter_context(open_folders(settings.data_dir))
        if database_url is None:
            forget_other_servers()
            os.environ[EMBEDDED_FOLDER] = str(folders.data)
            postgres = EmbeddedPostgres(folders)
            supervise(postgres.start())
            database_url = postgres.url
            log.info("Jobs are kept in %s", folders.data)
        if broker_url is None:
            valkey = EmbeddedValkey(folders)
            supervise(valkey.start())
            broker_url = valkey.url
        migrate(database_url)

        environment = os.environ | {f"{PREFIX}DATABASE_URL": database_url, f"{PREFIX}BROKER_URL": broker_url}
        environment[f"{PREFIX}DATA_DIR"] = str(settings.data_dir)
        launch = partial(spawn, on_parent_death=signal.SIGKILL, env=environment)
        supervise(Supervised("worker", partial(launch, [*COLDROUTE, "worker"]), signal.SIGTERM))
        # The socket stays open here, so requests wait while the API starts or restarts.
        api = [*COLDROUTE, "api", "--inherited-socket", str(listener.fileno())]
        supervise(Supervised("API", partial(launch, api, pass_fds=[listener.fileno()]), signal.SIGTERM))
        print(f"coldroute is serving on {url_of(listener)} (open /ui or /docs; Ctrl-C stops it)", flush=True)
        while True:
            time.sleep(0.2)
            for part in parts:
                part.keep_alive()
    log.info("Stopped")


def run_beside_map(extract: Path, data: Path, arguments: Sequence[str]) -> int:
    """An API or a worker on its own, with the map's servers. Returns its exit code."""
    _interrupt_on_signals()
    with suppress(KeyboardInterrupt), ExitStack() as cleanup:
        roads = _start_map(extract, data, cleanup)
        cleanup.callback(roads.stop)
        launch = partial(spawn, [*COLDROUTE, *arguments], on_parent_death=signal.SIGKILL)
        part = Supervised(arguments[0], launch, signal.SIGTERM)
        cleanup.callback(part.stop)
        while part.exit_code is None:
            time.sleep(0.2)
            roads.keep_alive()
        return part.exit_code
    return 0


def _start_map(extract: Path, data: Path, cleanup: ExitStack) -> EmbeddedMap:
    run = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="coldroute-map-"))
    roads = EmbeddedMap(extract, data, Path(run))
    os.environ[SERVED_MAP] = str(roads.note)
    return roads


def _interrupt_on_signals() -> None:
    for stop_signal in _STOP_SIGNALS:
        # nohup asks for hang-ups to be ignored.
        if stop_signal != signal.SIGHUP or signal.getsignal(stop_signal) != signal.SIG_IGN:
            signal.signal(stop_signal, _interrupt)


def _interrupt(_signal: int, _frame: FrameType | None) -> NoReturn:
    # A second Ctrl-C must not cut the orderly stop short.
    for stop_signal in _STOP_SIGNALS:
        signal.signal(stop_signal, signal.SIG_IGN)
    raise KeyboardInterrupt
