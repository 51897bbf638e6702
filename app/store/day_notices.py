"""What a day's callback has to tell. Each is written with its cause, so no crash can drop it."""

import json
from collections.abc import Iterable, Mapping
from typing import Any
from uuid import UUID

from sqlalchemy import Connection
from sqlalchemy.dialects.postgresql import insert

from app.store.day_tables import day_notices


def add_notices(
    connection: Connection,
    day_id: str,
    url: str | None,
    notices: Iterable[tuple[str, str, Mapping[str, Any]]],
) -> list[UUID]:
    """Stores each type once for each subject. Returns the ids of those that are new."""
    rows = [
        {
            "day_id": day_id,
            "type": kind,
            "subject": subject,
            "callback_url": url,
            "document": json.dumps({"day": day_id, **data}),
        }
        for kind, subject, data in (notices if url else ())
    ]
    added = insert(day_notices).on_conflict_do_nothing().returning(day_notices.c.id)
    return [*connection.scalars(added, rows)] if rows else []
