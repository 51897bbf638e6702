"""Reading what a day's state is made from: all of it, or only what bears on some orders and vehicles."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Engine, select, text

from app.store import jobs as stored_jobs
from app.store.database import autocommit, open_database
from app.store.day_tables import day_changes, day_closings, day_requests, days
from app.store.days import LAST_EVENT, Name

_VOIDS = """
voids AS (SELECT id, subject, number, document FROM day_events WHERE day_id = :day AND type = 'void'),
void AS (SELECT subject AS id FROM voids WHERE id NOT IN (SELECT subject FROM voids))"""

# A vehicle's earlier readings are outdated. Those that are void still tell which times were mistakes.
_TELLING = """
SELECT number, document FROM voids
UNION SELECT number, document FROM day_events WHERE day_id = :day AND id = ANY(ARRAY(SELECT id FROM void))
UNION SELECT told.* FROM vehicles, LATERAL (
    SELECT number, document FROM day_events WHERE day_id = :day AND vehicle = vehicles.name AND type IN (
        'departed', 'returned', 'arrived', 'delivered', 'failed', 'break_started', 'break_ended', 'delayed',
        'broke_down', 'mended')
    UNION ALL SELECT latest.* FROM unnest(ARRAY['position', 'temperature']) AS reading, LATERAL (
        SELECT number, document FROM day_events
        WHERE day_id = :day AND vehicle = vehicles.name AND type = reading AND id NOT IN (SELECT id FROM void)
        ORDER BY at DESC, id COLLATE "C" DESC LIMIT 1) AS latest
) AS told"""

_OF_SOME_VEHICLES = text(f"""
WITH {_VOIDS}, vehicles AS (SELECT unnest(CAST(:names AS text[])) AS name) {_TELLING}""")

_EXCURSIONS = text(f"""
WITH {_VOIDS}, ranges(zone, lowest, highest) AS (
    SELECT * FROM unnest(CAST(:zones AS text[]), CAST(:lowest AS float8[]), CAST(:highest AS float8[])))
SELECT document FROM day_events, LATERAL (SELECT CAST(document AS json) AS told) AS reading, ranges
WHERE day_id = :day AND type = 'temperature' AND id NOT IN (SELECT id FROM void)
    AND (CAST(:vehicle AS text) IS NULL OR vehicle = :vehicle) AND told ->> 'zone' = zone
    AND CAST(told ->> 'celsius' AS float8)
        NOT BETWEEN coalesce(lowest, '-Infinity') AND coalesce(highest, 'Infinity')
ORDER BY at LIMIT 200000""")

LATEST_EVENT = f"""(WITH {_VOIDS}
    SELECT at FROM day_events WHERE day_id = :day AND type <> 'void' AND id NOT IN (SELECT id FROM void)
    ORDER BY at DESC LIMIT 1)"""

_SALES = text("""
SELECT string_agg(format('[%s,%s,%s]', to_json(kind), to_json(name), coalesce(piece, 'null')),
    ',' ORDER BY name)
FROM day_names WHERE day_id = :day AND (version > :version OR kind = 'plan') AND kind <> 'job'""")
_READINGS = 3

_OF_ALL_VEHICLES = text(f"""
WITH {_VOIDS}, vehicles AS (SELECT name FROM day_names WHERE day_id = :day AND kind = 'vehicle')
{_TELLING} ORDER BY number""")

# One statement, so that the pieces are all of one version. `OFFSET 0` keeps each lookup on its index,
# however old the statistics are.
_EXCERPT = text(f"""
WITH RECURSIVE near(kind, name) AS (
    SELECT * FROM unnest(CAST(:kinds AS text[]), CAST(:names AS text[]))
    UNION SELECT CASE near.kind WHEN 'order' THEN 'vehicle' ELSE 'order' END, other FROM near, LATERAL (
        SELECT unnest(linked) FROM day_names WHERE day_id = :day AND kind = near.kind AND name = near.name
        UNION ALL SELECT vehicle FROM day_events
            WHERE near.kind = 'order' AND day_id = :day AND subject = near.name AND type <> 'void'
        UNION ALL SELECT subject FROM day_events
            WHERE near.kind = 'vehicle' AND day_id = :day AND vehicle = near.name
            AND type IN ('arrived', 'delivered', 'failed')
        OFFSET 0) AS links(other)
), {_VOIDS}, vehicles AS (SELECT name FROM near WHERE kind = 'vehicle')
SELECT id, version, job_id, clock, error,
    (SELECT piece FROM day_names WHERE day_id = :day AND kind = 'job') AS head,
    (SELECT string_agg(piece, ',' ORDER BY kind, name) FROM near, LATERAL (
        SELECT piece FROM day_names WHERE day_id = :day AND kind = near.kind AND name = near.name
        OFFSET 0) AS own) AS pieces,
    (SELECT string_agg(document, ',') FROM ({_TELLING}) AS telling) AS events,
    {LATEST_EVENT} AS latest
FROM days WHERE id = :day""")


@dataclass(frozen=True)
class Record:
    day: Any
    """Its row."""
    job: str
    result: str | None
    """In an excerpt, a list of pieces."""
    events: list[tuple[int, str]]
    changes: list[tuple[int, str]] = field(default_factory=list)
    """Those that no plan has yet."""
    latest: datetime | None = None
    """Of an excerpt: the time of the whole day's latest event."""
    sales: str | None = None
    """The pieces that bookings have changed of that job and result, as `with_sales` takes them."""

    @property
    def has_plan(self) -> bool:
        return bool(self.sales or (self.result and self.day.version))


def read_record(engine: Engine, day_id: str) -> Record | None:
    """The job of a search between bookings may be replaced and deleted as it is being read."""
    return next(filter(None, (_read_record(engine, day_id) for _ in range(_READINGS))), None)


def _read_record(engine: Engine, day_id: str) -> Record | None:
    with autocommit(engine) as connection:
        if (day := connection.execute(select(days).where(days.c.id == day_id)).one_or_none()) is None:
            return None
        changes = _owed_changes(connection, day)
        events = [*connection.execute(_OF_ALL_VEHICLES, {"day": day_id}).tuples()]
        as_put = select(day_requests.c.document).where(day_requests.c.day_id == day_id)
        job = None if day.job_id else connection.scalar(as_put)
        sales = day.has_bookings and connection.scalar(_SALES, {"day": day_id, "version": day.job_version})
    result = stored_jobs.read_best_plan(engine, day.job_id) if day.job_id else None
    job = job or stored_jobs.read_request(engine, day.job_id)
    return Record(day, job, result, events, changes, sales=f"[{sales}]" if sales else None) if job else None


def _owed_changes(connection: Connection, day: Any) -> list[tuple[int, str]]:
    owed = select(day_changes.c.number, day_changes.c.document).where(
        day_changes.c.day_id == day.id,
        day_changes.c.number > day.changes_settled,
        day_changes.c.refusal.is_(None),
    )
    return [*connection.execute(owed.order_by(day_changes.c.number)).tuples()]


def read_excerpt(engine: Engine, day_id: str, names: Collection[Name]) -> Record | None:
    """These, and whatever the plan or an event links them to."""
    kinds, wanted = zip(("plan", ""), *names, strict=True)
    with autocommit(engine) as connection:
        day = connection.execute(
            _EXCERPT, {"day": day_id, "kinds": [*kinds], "names": [*wanted]}
        ).one_or_none()
    if day is None:
        return None
    events = [(0, day.events)] if day.events else []
    return Record(day, day.head or "", day.pieces and f"[{day.pieces}]", events, latest=day.latest)


def read_events_of(engine: Engine, day_id: str, vehicles: Collection[str]) -> list[str]:
    with autocommit(engine) as connection:
        return [
            row.document
            for row in connection.execute(_OF_SOME_VEHICLES, {"day": day_id, "names": [*vehicles]})
        ]


def read_excursions_at(
    database_url: str,
    day_id: str,
    ranges: Mapping[str, tuple[float | None, float | None]],
    vehicle: str | None,
) -> list[str]:
    """For a process with no engine. Without a vehicle, those of all."""
    lowest, highest = zip(*ranges.values(), strict=True)
    asked = {
        "day": day_id,
        "vehicle": vehicle,
        "zones": [*ranges],
        "lowest": [*lowest],
        "highest": [*highest],
    }
    engine = open_database(database_url)
    try:
        with autocommit(engine) as connection:
            return [*connection.scalars(_EXCURSIONS, asked)]
    finally:
        engine.dispose()


def read_closing(engine: Engine, day_id: str) -> tuple[str, str] | None:
    """Its job and result, unless the day has had news since."""
    query = select(day_closings.c.job, day_closings.c.result).where(
        days.c.id == day_id,
        day_closings.c.day_id == day_id,
        day_closings.c.version == days.c.version,
        day_closings.c.last_event >= LAST_EVENT,
    )
    with autocommit(engine) as connection:
        return connection.execute(query).tuples().one_or_none()
