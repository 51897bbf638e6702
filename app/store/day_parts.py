"""A day's records as rows. A command writes only those that it changes, and a reader fetches only those."""

import json
from collections.abc import Collection, Iterable
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, select, text, update

from app.store.database import mentions
from app.store.day_tables import day_parts

_CHANGED_SINCE = text("""
SELECT created_at, days.revision, kind, part.name, document FROM days LEFT JOIN LATERAL (
    SELECT DISTINCT ON (kind, name) kind, name, document FROM day_parts
    WHERE day_id = days.id
        AND revision > CASE WHEN created_at = :created_at AND days.revision >= :revision
        THEN :revision ELSE 0 END
    ORDER BY kind, name, revision DESC) AS part ON true
WHERE id = :day""")

_AS_OF = text("""
SELECT DISTINCT ON (kind, name) kind, name, document FROM day_parts
WHERE day_id = :day AND first_version BETWEEN 1 AND :version ORDER BY kind, name, revision DESC""")

_WRITE = text("""
INSERT INTO day_parts (day_id, kind, name, first_version, revision, document)
SELECT :day, kind, name, first_version, :revision, document
FROM json_to_recordset(:parts) AS (kind text, name text, first_version int, document text)
ON CONFLICT (day_id, kind, name, first_version)
    DO UPDATE SET revision = excluded.revision, document = excluded.document""")


class Part(NamedTuple):
    kind: str
    name: str
    document: str | None
    """None for a record that is gone."""


class Mark(NamedTuple):
    """How much of a day has been read. A day that is deleted and put again has another `created_at`."""

    created_at: datetime | None = None
    revision: int = 0


def read_changes(connection: Connection, day_id: str, known: Mark) -> tuple[Mark, list[Part]] | None:
    """Returns the parts written since then, or all if the day is another. None if there is no such day."""
    if not (rows := connection.execute(_CHANGED_SINCE, {"day": day_id, **known._asdict()}).all()):
        return None
    return Mark(*rows[0][:2]), [Part(*row[2:]) for row in rows if row.kind]


def read_as_of(connection: Connection, day_id: str, version: int) -> list[Part]:
    return [Part(*row) for row in connection.execute(_AS_OF, {"day": day_id, "version": version})]


def write(connection: Connection, day_id: str, revision: int, parts: Iterable[tuple[Part, int]]) -> None:
    """Stores each part under the first version that has it; under 0 if no earlier version needs its own."""
    if rows := [part._asdict() | {"first_version": version} for part, version in parts]:
        connection.execute(_WRITE, {"day": day_id, "revision": revision, "parts": json.dumps(rows)})


def read_all_mentioning(
    connection: Connection, day_id: str, kinds: Collection[str], words: Collection[str]
) -> list[tuple[Part, int]]:
    """Returns the parts of every version that hold any of these words, each with its first version."""
    columns = day_parts.c
    query = select(columns.kind, columns.name, columns.document, columns.first_version).where(
        columns.day_id == day_id, columns.kind.in_(kinds), mentions(columns.document, words)
    )
    return [(Part(*row[:3]), row.first_version) for row in connection.execute(query)]


def overwrite(connection: Connection, day_id: str, part: Part, first_version: int) -> None:
    """Replaces a part's text where it stands, so that no version keeps the old."""
    columns = day_parts.c
    own = columns.day_id == day_id, columns.kind == part.kind, columns.name == part.name
    connection.execute(
        update(day_parts).where(*own, columns.first_version == first_version).values(document=part.document)
    )
