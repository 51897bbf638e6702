"""A map as it is built from an extract: an index of addresses and lines, and a road network for each profile.

Builds lie in a folder named by the extract's hash. Each part appears whole, by a rename, or not at all.
"""

import fcntl
import hashlib
import json
import shutil
import signal
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, get_args

from app.errors import ServiceError
from app.maps.programs import Programs
from app.processes import last_words, spawn
from solver.model.job import Profile
from solver.model.roads import Extent
from solver.travel import addresses

Tell = Callable[[str], None]
Stamp = list[int]

PROFILES: tuple[str, ...] = get_args(Profile)

_OUR_PROFILES = Path(__file__).with_name("profiles")
_OSRMS_LEAST_NETWORK = 1000
_KEPT_UNUSED_S = 7 * 86_400
_GET_ONE = "Name an OpenStreetMap extract that ends in .osm.pbf, such as Geofabrik or BBBike offer."


class Build(NamedTuple):
    folder: Path
    stamp: Stamp
    """Of the extract when it was read."""

    @property
    def index_file(self) -> Path:
        return self.folder / f"index-{_digest_of_code()}" / "index.sqlite"

    @property
    def extent(self) -> Extent:
        return Extent(*self._facts()["extent"])

    @property
    def least_network(self) -> int:
        """OSRM stops only on a network of this size, in which all streets are joined both ways."""
        roads: int = self._facts()["roads"]
        return min(roads // 3 + 1, _OSRMS_LEAST_NETWORK)

    def _facts(self) -> Any:
        return json.loads(self.index_file.with_name("facts.json").read_text())

    def network(self, profile: str, programs: Programs) -> Path:
        return self.folder / f"{profile}-{_digest_of_profiles(programs)}" / "map.osrm"

    def is_whole(self, programs: Programs) -> bool:
        return self.index_file.exists() and all(
            self.network(each, programs).parent.exists() for each in PROFILES
        )


def stamp_of(extract: Path) -> Stamp:
    """It changes when the file does. Raises `ServiceError` for a file that is plainly no map."""
    try:
        with extract.open("rb") as file:
            start, status = file.read(64), extract.stat()
    except OSError as error:
        raise ServiceError(f"Cannot read the map {extract}: {error.strerror}. {_GET_ONE}") from None
    if b"OSMHeader" not in start:
        kind = (
            "empty"
            if not start
            else "XML or a web page"
            if start.lstrip().startswith(b"<")
            else "not in PBF format"
        )
        raise ServiceError(f"The map {extract} is {kind}. {_GET_ONE}")
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def maps_in(data: Path) -> Path:
    maps = data.expanduser().absolute() / "maps"
    try:
        maps.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        maps.mkdir(exist_ok=True)
        (maps / "lock").touch()
    except OSError as error:
        raise ServiceError(
            f"Cannot keep maps in {maps}: {error.strerror}. Set another COLDROUTE_DATA_DIR."
        ) from None
    return maps


def last_build(maps: Path, extract: Path) -> Build | None:
    """Of whatever lay at this path when it was last built."""
    with suppress(OSError, ValueError):
        name, stamp = json.loads(_note_of(maps, extract).read_text())
        return Build(maps / name, stamp)
    return None


def build_map(
    maps: Path, extract: Path, profiles: Sequence[str], programs: Callable[[], Programs], tell: Tell
) -> Build:
    """Only what is missing. Processes that want the same build take turns."""
    stamp, build = stamp_of(extract), last_build(maps, extract)
    if build is None or build.stamp != stamp:
        with extract.open("rb") as file:
            build = Build(maps / f"map-{hashlib.file_digest(file, 'sha256').hexdigest()[:16]}", stamp)
    try:
        with (maps / "lock").open() as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            build.folder.mkdir(exist_ok=True)
            build.folder.touch()
            _add_parts(build, extract, profiles, programs, tell)
            _note_of(maps, extract).write_text(json.dumps([build.folder.name, stamp]))
            for old in maps.glob("map-*"):
                if old.stat().st_mtime < time.time() - _KEPT_UNUSED_S:
                    shutil.rmtree(old, ignore_errors=True)
    except OSError as error:
        raise ServiceError(f"The map could not be built in {maps}: {error.strerror}.") from None
    return build


def _add_parts(
    build: Build, extract: Path, profiles: Sequence[str], programs: Callable[[], Programs], tell: Tell
) -> None:
    missing = [each for each in profiles if not build.network(each, programs()).parent.exists()]
    steps, began = (not build.index_file.exists()) + 2 * len(missing), time.monotonic()
    numbers = iter(range(1, steps + 1))

    def report(step: str) -> None:
        tell(f"Building the map from {extract.name}, step {next(numbers)} of {steps}: {step}")

    if not build.index_file.exists():
        with _made_aside(build, build.index_file.parent, extract) as draft:
            report("addresses and streets")
            _write_index(extract, draft)
    for profile in missing:
        with _made_aside(build, build.network(profile, programs()).parent, extract) as draft:
            shutil.copytree(programs().profiles, draft / "profiles")
            shutil.copytree(_OUR_PROFILES, draft / "profiles", dirs_exist_ok=True)
            (draft / "map.osm.pbf").symlink_to(extract.absolute())
            report(f"the roads for a {profile}")
            options = f"--profile=profiles/{profile}.lua", f"--small-component-size={build.least_network}"
            _run(programs(), draft, "osrm-extract", *options, "map.osm.pbf")
            report(f"the quickest ways for a {profile}")
            _run(programs(), draft, "osrm-contract", "map.osrm")
            (draft / "map.osm.pbf").unlink()
    if steps:
        tell(f"The map is built, in {time.monotonic() - began:,.0f} s")


def _write_index(extract: Path, draft: Path) -> None:
    import sqlite3

    from solver.travel.addresses.extract import index_extract

    try:
        extent, roads = index_extract(extract, draft / "index.sqlite")
    except RuntimeError as error:
        raise ServiceError(
            f"The map {extract} is broken or cut short ({error}). Download it again."
        ) from None
    except sqlite3.Error as error:
        raise ServiceError(f"The map could not be built in {draft.parent}: {error}.") from None
    if extent is None:
        raise ServiceError(f"The map {extract} has no roads. {_GET_ONE}")
    (draft / "facts.json").write_text(json.dumps({"extent": extent, "roads": roads}))


@contextmanager
def _made_aside(build: Build, target: Path, extract: Path) -> Iterator[Path]:
    for abandoned in build.folder.glob("draft-*"):
        shutil.rmtree(abandoned, ignore_errors=True)
    with tempfile.TemporaryDirectory(prefix="draft-", dir=build.folder) as scratch:
        (draft := Path(scratch, "part")).mkdir()
        yield draft
        if stamp_of(extract) != build.stamp:
            raise ServiceError(
                f"The map {extract} changed while it was being built. Try again once it is whole."
            )
        draft.rename(target)


def _run(programs: Programs, draft: Path, name: str, *arguments: str) -> None:
    with (draft / "log").open("wb") as log:
        command: list[str | Path] = [programs.folder / name, *arguments]
        process = spawn(command, on_parent_death=signal.SIGKILL, cwd=draft, stdout=log, stderr=log)
    try:
        code = process.wait()
    finally:
        process.kill()
    if code:
        cause = (
            "It was killed, perhaps for want of memory."
            if code == -signal.SIGKILL
            else last_words(draft / "log")
        )
        raise ServiceError(f"The map could not be built, as {name} failed. {cause}")


def _note_of(maps: Path, extract: Path) -> Path:
    return maps / f"last-{hashlib.sha256(bytes(extract.absolute())).hexdigest()[:16]}.json"


@cache
def _digest_of_code() -> str:
    """The index holds names as this code spells them."""
    sources = sorted(path for path in Path(addresses.__file__).parent.iterdir() if path.is_file())
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:8]


@cache
def _digest_of_profiles(programs: Programs) -> str:
    sources = [*sorted(_OUR_PROFILES.iterdir()), programs.profiles / "car.lua"]
    return hashlib.sha256(
        programs.says("--version").encode() + b"".join(map(Path.read_bytes, sources))
    ).hexdigest()[:8]
