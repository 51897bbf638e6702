"""A job as it was written. Which fields it leaves out shapes its warnings."""

from typing import Any

Document = dict[str, Any]


def id_of(member: Document) -> str:
    return as_id(member["id"])


def as_id(value: str | float) -> str:
    return value if isinstance(value, str) else str(int(value))


def count_of(vehicle: Document) -> int | None:
    count = len(vehicle.get("vehicles") or ()) or vehicle.get("count")
    return None if count is None else int(count)


def updated(old: Document, changes: Document) -> Document:
    return {
        name: value for name, value in (old | changes).items() if value is not None or name not in changes
    }
