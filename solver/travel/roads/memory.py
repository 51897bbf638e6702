"""Legs that need not be asked for again: those kept with a job, and those kept with a map."""

import logging
import sqlite3
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from solver.travel.roads.blocks import Block, Keys, keys_of

log = logging.getLogger(__name__)

_SCHEMA = """
PRAGMA journal_mode = WAL;
CREATE TABLE IF NOT EXISTS blocks (
    id INTEGER PRIMARY KEY AUTOINCREMENT, used_on, size, origins, destinations);
CREATE TABLE IF NOT EXISTS legs (block INTEGER PRIMARY KEY REFERENCES blocks ON DELETE CASCADE, packed);
CREATE TABLE IF NOT EXISTS origins (
    point, block REFERENCES blocks ON DELETE CASCADE, PRIMARY KEY (point, block)) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS origins_of_block ON origins (block);
CREATE TABLE IF NOT EXISTS owners (block INTEGER PRIMARY KEY REFERENCES blocks ON DELETE CASCADE, job);
CREATE TABLE IF NOT EXISTS streets (point INTEGER PRIMARY KEY, metres, asked_on);
"""
_SHARING_ORIGINS = """
SELECT id, origins, destinations FROM blocks JOIN (
    SELECT block, count(*) AS shared FROM origins WHERE point IN (SELECT value FROM json_each(?))
    GROUP BY block ORDER BY shared DESC, block DESC LIMIT 100
) ON id = block ORDER BY shared DESC, id DESC
"""
_FORGET = """
DELETE FROM blocks WHERE used_on < ? OR id IN (
    SELECT id FROM (SELECT id, sum(size) OVER (ORDER BY used_on DESC, id DESC) AS total FROM blocks)
    WHERE total > ?)
"""
_OWNED_BLOCKS = "blocks LEFT JOIN owners ON id = block"
# Without `secure_delete`, a deleted row's coordinates would stay in the file's free pages.
_PRAGMAS = "PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON; PRAGMA synchronous = NORMAL;"
_KEPT_DAYS, _MOST_BYTES = 35, 2 * 10**9


class Kept(NamedTuple):
    origins: Keys
    destinations: Keys
    load: Callable[[], Block | None]


class LegMemory(Protocol):
    def blocks_from(self, origins: Keys) -> Iterable[Kept]:
        """Blocks that may have legs from these points."""

    def add(self, block: Block) -> None: ...

    def streets_m(self, points: Keys) -> Mapping[int, float]:
        """How far those that it knows are from any street."""

    def add_streets(self, metres: Mapping[int, float]) -> None: ...


class JobLegs:
    def __init__(self, known: Iterable[bytes], keep: Callable[[bytes], object] | None) -> None:
        self._keep, self._blocks, self._by_origin = keep, list[Kept](), defaultdict[int, list[int]](list)
        for block in filter(None, map(Block.unpack, known)):
            origins = keys_of(block.origins)
            for origin in origins.tolist():
                self._by_origin[origin].append(len(self._blocks))
            self._blocks.append(Kept(origins, keys_of(block.destinations), partial(_same, block)))

    def blocks_from(self, origins: Keys) -> list[Kept]:
        numbers = {number for origin in origins.tolist() for number in self._by_origin.get(origin, ())}
        return [self._blocks[number] for number in sorted(numbers)]

    def add(self, block: Block) -> None:
        if self._keep:
            self._keep(block.pack())

    def streets_m(self, points: Keys) -> Mapping[int, float]:
        return {}

    def add_streets(self, metres: Mapping[int, float]) -> None:
        """They are not worth storing for one job."""


class MapLegs:
    """An SQLite file that any number of processes share. If it fails, the legs are only asked for again.

    Any job may use any block. A block holds only places of its `owner`, the job that added it.
    """

    def __init__(self, file: Path, owner: str | None) -> None:
        self._owner = owner
        self._file, self._today, self._has_failed = file, int(time.time() // 86_400), False
        self._load = lru_cache(8)(self._read)
        with self._opened() as database:
            database.executescript(_SCHEMA)
            database.execute(_FORGET, (self._today - _KEPT_DAYS, _MOST_BYTES))
            database.execute("DELETE FROM streets WHERE asked_on < ?", [self._today - _KEPT_DAYS])

    def blocks_from(self, origins: Keys) -> list[Kept]:
        rows = []
        with self._opened() as database:
            rows = database.execute(_SHARING_ORIGINS, [str(origins.tolist())]).fetchall()
        return [Kept(_keys(row[1]), _keys(row[2]), partial(self._load, row[0])) for row in rows]

    def add(self, block: Block) -> None:
        origins, destinations, packed = keys_of(block.origins), keys_of(block.destinations), block.pack()
        row = self._today, len(packed), origins.astype("<i8").tobytes(), destinations.astype("<i8").tobytes()
        with self._opened() as database:
            number = database.execute("INSERT INTO blocks VALUES (NULL, ?, ?, ?, ?)", row).lastrowid
            database.execute("INSERT INTO legs VALUES (?, ?)", (number, packed))
            database.execute("INSERT INTO owners VALUES (?, ?)", (number, self._owner))
            points = number, str(origins.tolist())
            database.execute("INSERT INTO origins SELECT DISTINCT value, ? FROM json_each(?)", points)

    def streets_m(self, points: Keys) -> Mapping[int, float]:
        known = {}
        with self._opened() as database:
            query = "SELECT point, metres FROM streets WHERE point IN (SELECT value FROM json_each(?))"
            known = dict(database.execute(query, [str(points.tolist())]))
        return known

    def add_streets(self, metres: Mapping[int, float]) -> None:
        with self._opened() as database:
            rows = [(*pair, self._today) for pair in metres.items()]
            database.executemany("INSERT OR REPLACE INTO streets VALUES (?, ?, ?)", rows)

    def _read(self, number: int) -> Block | None:
        row = None
        with self._opened() as database:
            row = database.execute("SELECT packed FROM legs WHERE block = ?", [number]).fetchone()
            database.execute(
                "UPDATE blocks SET used_on = ?1 WHERE id = ?2 AND used_on < ?1", (self._today, number)
            )
        return Block.unpack(row[0]) if row else None

    @contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        """It swallows the errors of its body, which runs on an empty database if the file does not open."""
        try:
            with closing(self._connect()) as database, database:
                yield database
        except sqlite3.Error as error:
            if not self._has_failed:
                log.warning("Legs are not kept for the next job, as %s fails: %s", self._file, error)
            self._has_failed = True

    def _connect(self) -> sqlite3.Connection:
        try:
            database = sqlite3.connect(self._file, timeout=5)
            database.executescript(_PRAGMAS)
        except sqlite3.Error:
            return sqlite3.connect(":memory:")
        return database


def keep_only_legs_of(file: Path, choose: Callable[[Collection[str]], Collection[str]]) -> None:
    """Deletes the blocks with no owner, or one that is not chosen, and leaves no trace of them in the file.

    Raises `sqlite3.Error`, also if a reader keeps the file's log from being emptied.
    """
    with closing(sqlite3.connect(file, timeout=30)) as database:
        database.executescript(_PRAGMAS + _SCHEMA)
        owners = {job for (job,) in database.execute(f"SELECT DISTINCT job FROM {_OWNED_BLOCKS}")}
        with database:
            for job in owners - {*choose(owners - {None})} if owners else ():
                database.execute(
                    f"DELETE FROM blocks WHERE id IN (SELECT id FROM {_OWNED_BLOCKS} WHERE job IS ?)", [job]
                )
            if database.total_changes:
                database.execute("DELETE FROM streets WHERE point NOT IN (SELECT point FROM origins)")
        if database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
            raise sqlite3.OperationalError("the file of kept legs is busy")


def _keys(packed: bytes) -> Keys:
    return np.frombuffer(packed, "<i8")


def _same(block: Block) -> Block:
    return block
