import logging
import os
import signal
import sys
import time
from contextlib import ExitStack, suppress
from functools import partial
from types import FrameType
from typing import NoReturn

from app.listening import listen, url_of
from app.settings import PREFIX, Settings
from app.stack.folders import open_folders
from app.stack.postgres import EmbeddedPostgres, forget_other_servers
from app.stack.processes import Supervised, spawn
from app.stack.valkey import EmbeddedValkey
from app.store.outages import EMBEDDED_FOLDER
from app.store.schema import migrate

log = logging.getLogger(__name__)

# -P keeps the files in the user's working directory from being taken for modules.
COLDROUTE = (sys.executable, "-P", "-m", "coldroute")

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def serve(settings: Settings, host: str, port: int) -> None:
    """Run until told to stop. The parts stop in reverse order, so a job is handed back to a live database."""
    for stop_signal in _STOP_SIGNALS:
        # nohup asks for hang-ups to be ignored.
        if stop_signal != signal.SIGHUP or signal.getsignal(stop_signal) != signal.SIG_IGN:
            signal.signal(stop_signal, _interrupt)
    with suppress(KeyboardInterrupt), ExitStack() as cleanup:
        listener = cleanup.enter_context(listen(host, port, settings))
        parts: list[Supervised] = []

        def supervise(part: Supervised) -> None:
            parts.append(part)
            cleanup.callback(part.stop)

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


def _interrupt(_signal: int, _frame: FrameType | None) -> NoReturn:
    # A second Ctrl-C must not cut the orderly stop short.
    for stop_signal in _STOP_SIGNALS:
        signal.signal(stop_signal, signal.SIG_IGN)
    raise KeyboardInterrupt
