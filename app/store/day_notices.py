"""What a day's callback has to tell. Each is written with its cause, so no crash can drop it."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from sqlalchemy import Connection
from sqlalchemy.dialects.postgresql import insert

from app.store.day_tables import day_notices


class Notice(NamedTuple):
    type: str
    subject: str
    data: Mapping[str, Any]


def add_notices(connection: Connection, day_id: str, url: str | None, notices: list[Notice]) -> None:
    rows = [
        {
            "day_id": day_id,
            "type": kind,
            "subject": subject,
            "callback_url": url,
            "document": json.dumps({"day": day_id, **data}),
        }
        for kind, subject, data in notices
    ]
    if url and rows:
        connection.execute(insert(day_notices).on_conflict_do_nothing(), rows)
