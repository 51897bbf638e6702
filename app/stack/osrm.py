"""Embedded OSRM: a server on loopback for each profile of the map, kept up with the extract."""

import logging
import os
import signal
import socket
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from functools import partial
from itertools import takewhile
from pathlib import Path

from app.errors import ServiceError
from app.maps.atlas import TABLE_SIZE, ServedMap, ServedNetwork
from app.maps.builds import PROFILES, Build, Stamp, build_map, last_build, maps_in, stamp_of
from app.maps.programs import Programs, find_programs
from app.processes import COLDROUTE, Process, Supervised, spawn

log = logging.getLogger(__name__)

_POINTS_A_NEAREST = 200
_LOOK_INTERVAL_S = 2


class RoadServers:
    """They keep their ports from one build to the next, so a job that is fetching only waits a moment."""

    def __init__(self, programs: Programs, profiles: Sequence[str], log_file: Path) -> None:
        self._programs, self._log = programs, log_file
        self._ports, self._servers = (
            dict(zip(profiles, _free_ports(len(profiles)), strict=True)),
            list[Supervised](),
        )
        self._nearest_size = _POINTS_A_NEAREST if "--max-nearest-locations" in programs.says("--help") else 1

    def serve(self, build: Build) -> ServedMap:
        self.stop()
        networks = {}
        for profile, port in self._ports.items():
            network = build.network(profile, self._programs)
            # It writes nothing, so there is nothing to wait for when it is stopped.
            server = Supervised(
                f"road server for a {profile}", partial(self._launch, network, port), signal.SIGKILL
            )
            self._servers.append(server)
            server.wait_until(partial(_is_listening, port), self._log)
            networks[profile] = ServedNetwork(
                url=f"http://127.0.0.1:{port}",
                legs_file=network.with_name("legs.sqlite"),
                nearest_size=self._nearest_size,
            )
        return ServedMap(index=build.index_file, extent=build.extent, networks=networks)

    def keep_alive(self) -> None:
        for server in self._servers:
            server.keep_alive()

    def stop(self) -> None:
        while self._servers:
            self._servers.pop().stop()

    def _launch(self, network: Path, port: int) -> Process:
        # Mapped, so that servers of one build share its memory, and an unused profile takes none.
        options = [
            "--ip=127.0.0.1",
            f"--port={port}",
            "--mmap=1",
            "--verbosity=ERROR",
            f"--max-table-size={TABLE_SIZE}",
        ]
        options += [f"--max-nearest-locations={self._nearest_size}"] * (self._nearest_size > 1)
        with self._log.open("ab") as output:
            command: list[str | Path] = [self._programs.folder / "osrm-routed", *options, network]
            return spawn(command, on_parent_death=signal.SIGKILL, stdout=output, stderr=output)


class EmbeddedMap:
    """It waits for a first build. Any later one is made beside the old, which serves until then."""

    def __init__(self, extract: Path, data: Path, run: Path) -> None:
        self.note = run / "map.json"
        self._extract, self._data, self._maps, self._run = extract.absolute(), data, maps_in(data), run
        self._seen: Stamp | None = stamp_of(extract)
        self._programs = find_programs(self._maps, log.info)
        self._servers = RoadServers(self._programs, PROFILES, run / "osrm.log")
        self._builder: Process | None = None
        self._told, self._look_at = 0, 0.0
        build = last_build(self._maps, extract)
        if build is None or not build.is_whole(self._programs):
            build = build_map(self._maps, extract, PROFILES, lambda: self._programs, log.info)
        self._tried: Stamp | None = build.stamp
        self._serve(build)

    def keep_alive(self) -> None:
        self._servers.keep_alive()
        if time.monotonic() > self._look_at:
            self._look_at = time.monotonic() + _LOOK_INTERVAL_S
            with suppress(OSError):
                os.utime(self._build.folder)  # A build that is not used for a week is deleted.
            try:
                self._follow_builder(self._builder) if self._builder else self._follow_extract()
            except (ServiceError, OSError) as error:
                log.error("%s The map of before serves on.", error)

    def stop(self) -> None:
        if self._builder:
            self._builder.kill()
            self._builder.wait()
        self._servers.stop()

    def _serve(self, build: Build) -> None:
        draft = self.note.with_suffix(".new")
        draft.write_text(self._servers.serve(build).model_dump_json())
        draft.replace(self.note)
        self._build = build
        log.info("The map covers %s", build.extent)

    def _follow_extract(self) -> None:
        try:
            seen, self._seen = self._seen, stamp_of(self._extract)
        except ServiceError:
            seen, self._seen = self._seen, None
            if seen:
                raise
        # A file that is still being written changes from one look to the next.
        if seen and seen == self._seen != self._tried:
            self._tried, self._told = seen, 0
            with (self._run / "build.log").open("wb") as output:
                command: list[str | Path] = [*COLDROUTE, "map", self._extract, "--data-dir", self._data]
                self._builder = spawn(command, on_parent_death=signal.SIGKILL, stdout=output, stderr=output)

    def _follow_builder(self, builder: Process) -> None:
        code = builder.poll()
        lines = (self._run / "build.log").read_text(errors="replace").split("\n")[self._told : -1]
        if code:
            self._builder = None
            said = " ".join(line for line in lines if not line.startswith("Building"))
            raise ServiceError(said or f"Building the new map ended with code {code}.")
        for line in takewhile(lambda line: line.startswith("Building"), lines):
            self._told += 1
            log.info("%s", line)
        if code == 0:
            self._builder, old = None, self._build
            new = last_build(self._maps, self._extract)
            try:
                if new and new.folder != old.folder:
                    self._serve(new)
            except ServiceError:
                self._serve(old)
                raise


def _free_ports(count: int) -> list[int]:
    with ExitStack() as held:
        return [
            held.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)
        ]


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
