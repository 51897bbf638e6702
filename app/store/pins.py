"""Addresses that a person has placed. They go before any list or map."""

import hashlib
from collections.abc import Collection, Sequence
from typing import Annotated

from pydantic import Field, field_validator
from sqlalchemy import ARRAY, Engine, String, any_, delete, func, literal, select, tuple_
from sqlalchemy.dialects.postgresql import insert

from app.store.database import autocommit, changes_a_row, execute, open_database
from app.store.tables import pins
from solver.model.fields import JobPart, Number, Text
from solver.model.geocodes import Geocode
from solver.model.roads import Point
from solver.travel.addresses.words import address_key


class Pin(JobPart):
    """Fixes an address at these coordinates, in place of looking it up."""

    address: Text
    lat: Annotated[Number, Field(ge=-90, le=90)]
    lon: Annotated[Number, Field(ge=-180, le=180)]

    @field_validator("address")
    @classmethod
    def _says_something(cls, address: str) -> str:
        if not address_key(address):
            raise ValueError("It has no word or number. Give the address as the orders have it.")
        return address


def put_pin(engine: Engine, pin: Pin) -> None:
    values = pin.model_dump() | {"pinned_at": func.now()}
    added = insert(pins).values(key=_key(pin.address), **values)
    execute(engine, added.on_conflict_do_update(index_elements=["key"], set_=values))


def delete_pin(engine: Engine, address: str) -> bool:
    return changes_a_row(engine, delete(pins).where(pins.c.key == _key(address)))


def delete_pins(engine: Engine, addresses: Collection[str], points: Collection[Point]) -> None:
    """Deletes the pins of these addresses, and those on just these spots under any other spelling."""
    is_named = pins.c.key.in_([*map(_key, addresses)])
    execute(engine, delete(pins).where(is_named | tuple_(pins.c.lat, pins.c.lon).in_(points)))


def list_pins(engine: Engine, limit: int, offset: int) -> list[Pin]:
    newest = select(pins).order_by(pins.c.pinned_at.desc(), pins.c.key).limit(limit).offset(offset)
    with autocommit(engine) as connection:
        return [Pin(address=row.address, lat=row.lat, lon=row.lon) for row in connection.execute(newest)]


def find_pins_at(database_url: str, texts: Sequence[str]) -> dict[str, Geocode]:
    """For a process with no engine."""
    keys, engine = {text: _key(text) for text in texts}, open_database(database_url)
    try:
        with autocommit(engine) as connection:
            rows = {
                row.key: row
                for row in connection.execute(
                    select(pins).where(pins.c.key == any_(literal([*keys.values()], ARRAY(String))))
                )
            }
    finally:
        engine.dispose()
    found = ((text, rows[key]) for text, key in keys.items() if key in rows)
    return {text: Geocode(match="exact", lat=row.lat, lon=row.lon, label=row.address) for text, row in found}


def _key(address: str) -> str:
    """Hashed, as a long address would not fit an index."""
    return hashlib.sha256(address_key(address).encode()).hexdigest()
