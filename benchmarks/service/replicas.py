"""Postgres and Valkey with a replica each, on this machine alone, and their failovers."""

import os
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import psutil
import psycopg
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from app.processes import Supervised, spawn
from app.stack.folders import open_folders
from app.stack.postgres import EmbeddedPostgres, client_program
from app.stack.valkey import valkey_program

MASTER_NAME = "coldroute"

_PATIENCE_S = 60


class PostgresPair:
    """The standby confirms each commit, as it must if no accepted job is to be lost."""

    def __init__(self, cleanup: ExitStack, folder: Path) -> None:
        self._folders = [cleanup.enter_context(open_folders(folder / name)) for name in ("first", "second")]
        self._servers = [EmbeddedPostgres(each) for each in self._folders]
        sockets = ",".join(quote(str(each.run / "postgres")) for each in self._folders)
        self.url = f"postgresql://coldroute@/coldroute?host={sockets}&port=5432,5432"
        self.parts = {"Postgres": self._servers[0].start()}
        cleanup.callback(lambda: _kill(*self.parts.values()))
        self._set("wal_retrieve_retry_interval", "200ms")
        self.rejoin()

    @property
    def primary_url(self) -> str:
        return self._servers[0].url

    def fail_over(self) -> None:
        """Kill the primary, and return once the standby has taken its place."""
        _kill(self.parts["Postgres"])
        self.parts = {"Postgres": self.parts["standby"]}
        self._servers.reverse()
        self._folders.reverse()
        self._set("synchronous_standby_names", "")
        self._ask("SELECT pg_promote()")

    def rejoin(self) -> None:
        """Bring the other server back, at its old address, as a standby."""
        data, owner = self._folders[1].data / "postgres", (self._folders[0].data / "postgres").stat()
        shutil.rmtree(data, ignore_errors=True)
        options = ["--write-recovery-conf", "--checkpoint=fast", "--no-sync", f"--pgdata={data}"]
        subprocess.run(
            [client_program("pg_basebackup"), f"--dbname={self.primary_url}", *options], check=True
        )
        for path in (data, *data.rglob("*")):
            os.chown(path, owner.st_uid, owner.st_gid)
        self.parts["standby"] = self._servers[1].start()
        self._set("synchronous_standby_names", "*")
        _wait(lambda: self._ask("SELECT count(*) FROM pg_stat_replication WHERE sync_state = 'sync'"))

    def _set(self, name: str, value: str) -> None:
        self._ask(f"ALTER SYSTEM SET {name} = '{value}'")
        self._ask("SELECT pg_reload_conf()")

    def _ask(self, statement: str) -> Any:
        def connected() -> psycopg.Connection[Any] | None:
            with suppress(psycopg.OperationalError):
                return psycopg.connect(self.primary_url, autocommit=True)
            return None

        with _wait(connected) as connection:
            answer = connection.execute(statement)
            return answer.fetchall()[0][0] if answer.description else None


class ValkeyPair:
    """A master and a replica, watched by three Sentinels that take a second's silence for a death."""

    def __init__(self, cleanup: ExitStack, folder: Path, password: str = "") -> None:
        self._folder, self._password = folder, password
        self.ports, self.sentinel_ports = [free_port(), free_port()], [free_port() for _ in range(3)]
        self.parts: dict[str, Supervised] = {}
        cleanup.callback(lambda: _kill(*self.parts.values()))
        self.parts["broker"] = self._start(self.ports[0], [])
        self.rejoin()
        watching = [f"monitor {MASTER_NAME} 127.0.0.1 {self.ports[0]} 2"]
        watching += [f"down-after-milliseconds {MASTER_NAME} 1000", f"failover-timeout {MASTER_NAME} 3000"]
        watching += [f"auth-pass {MASTER_NAME} {password}"] * bool(password)
        for port in self.sentinel_ports:
            self.parts[f"sentinel {port}"] = self._start(
                port, [f"sentinel {each}" for each in watching], "--sentinel"
            )
        self._await_watch()
        hosts = ",".join(f"127.0.0.1:{port}" for port in self.sentinel_ports)
        self.url = f"sentinel://{f':{password}@' * bool(password)}{hosts}/0?master_name={MASTER_NAME}"
        self.url += f"&sentinel_password={password}" * bool(password)

    def client(self, port: int) -> redis.Redis:
        return redis.Redis("127.0.0.1", port, password=self._password or None, retry=Retry(NoBackoff(), 0))

    def fail_over(self) -> None:
        """Kill the master, and return once the Sentinels name the replica."""
        self._await_watch()
        # A master that was slow to restart has already been replaced.
        if self._watched(self.sentinel_ports[0])["port"] == self.ports[1]:
            self._swap()
        _kill(self.parts["broker"])
        self._swap()
        del self.parts["replica"]
        _wait(lambda: all(self._watched(port)["port"] == self.ports[0] for port in self.sentinel_ports))

    def rejoin(self) -> None:
        self.parts["replica"] = self._start(self.ports[1], [f"replicaof 127.0.0.1 {self.ports[0]}"])
        _wait(lambda: self.client(self.ports[1]).info("replication").get("master_link_status") == "up")

    def _swap(self) -> None:
        self.ports.reverse()
        self.parts["broker"], self.parts["replica"] = self.parts["replica"], self.parts["broker"]

    def _watched(self, port: int) -> Any:
        # `sentinel_master` is broken in redis 6.4.
        masters: Any = self.client(port).sentinel_masters()
        return masters[MASTER_NAME]

    def _await_watch(self) -> None:
        def has_all(port: int) -> bool:
            return bool(self._watched(port)["num-slaves"] and self._watched(port)["num-other-sentinels"] == 2)

        _wait(lambda: all(map(has_all, self.sentinel_ports)))

    def _start(self, port: int, lines: list[str], *flags: str) -> Supervised:
        secrets = [f"requirepass {self._password}", *[f"masterauth {self._password}"] * (not flags)]
        settings = [*lines, *secrets * bool(self._password), *["repl-diskless-sync-delay 0"] * (not flags)]
        return start_valkey(self._folder, port, settings, *flags)


def start_valkey(folder: Path, port: int, settings: list[str], *flags: str) -> Supervised:
    """From a file, in which a Sentinel notes who is the master. Returns once it listens."""
    home = folder / f"valkey-{port}"
    home.mkdir(parents=True, exist_ok=True)
    (home / "conf").write_text("\n".join([f"port {port}", "bind 127.0.0.1", "logfile log", *settings, ""]))
    saving = ["--save", ""] * (not flags)
    command: list[str | Path] = [valkey_program(), home / "conf", *flags, *saving]
    launch = partial(spawn, command, on_parent_death=signal.SIGKILL, cwd=home, env={"LC_ALL": "C"})
    part = Supervised(f"Valkey on port {port}", launch, signal.SIGKILL)
    _wait(partial(_is_listening, port))
    return part


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port: int = taken.getsockname()[1]
    return port


def _kill(*parts: Supervised) -> None:
    for part in parts:
        with suppress(psutil.NoSuchProcess):
            first = psutil.Process(part.pid)
            for process in (first, *first.children()):
                with suppress(psutil.NoSuchProcess):
                    process.kill()
        part.stop()


def _wait(condition: Callable[[], Any]) -> Any:
    deadline = time.monotonic() + _PATIENCE_S
    while time.monotonic() < deadline:
        with suppress(redis.RedisError):
            if value := condition():
                return value
        time.sleep(0.05)
    raise TimeoutError(f"A replica or its Sentinels did not get there in {_PATIENCE_S} s.")
