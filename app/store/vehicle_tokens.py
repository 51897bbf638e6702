"""Tokens that are each good for one vehicle on one day. Only their hashes are stored."""

import hashlib
import secrets
from datetime import datetime, timedelta
from typing import NamedTuple

from pydantic import BaseModel, ConfigDict
from sqlalchemy import DateTime, Engine, LargeBinary, Text, cast, delete, func, literal, select
from sqlalchemy.dialects.postgresql import insert

from app.store.database import autocommit, execute
from app.store.day_tables import days, vehicle_tokens

PREFIX = "crv_"

_VALID_FOR = timedelta(days=2)
"""From the start of the day's date, which covers that date on any clock; or from now, if that is later."""


class VehicleToken(BaseModel):
    """A secret with which one vehicle's device posts its events and reads its stops, on one day."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    token: str
    """To be sent as an API key is. It is shown only this once."""
    vehicle: str
    expires_at: datetime


class Holder(NamedTuple):
    day_id: str
    vehicle: str


def issue(engine: Engine, holder: Holder) -> VehicleToken | None:
    """Makes a token in place of any that the vehicle had. Returns None if the day is gone."""
    token = PREFIX + secrets.token_urlsafe(24)
    expiry = func.greatest(cast(days.c.delivery_date, DateTime(timezone=True)), func.now()) + _VALID_FOR
    row = select(days.c.id, literal(holder.vehicle, Text), literal(_hash(token), LargeBinary), expiry)
    added = insert(vehicle_tokens).from_select(
        ["day_id", "vehicle", "sha256", "expires_at"],
        row.where(days.c.id == holder.day_id).with_for_update(read=True, key_share=True),
    )
    replaced = {"sha256": added.excluded.sha256, "expires_at": added.excluded.expires_at}
    stored = added.on_conflict_do_update(index_elements=["day_id", "vehicle"], set_=replaced)
    with autocommit(engine) as connection:
        expires_at = connection.scalar(stored.returning(vehicle_tokens.c.expires_at))
    return VehicleToken(token=token, vehicle=holder.vehicle, expires_at=expires_at) if expires_at else None


def revoke(engine: Engine, holder: Holder) -> None:
    own = vehicle_tokens.c.day_id == holder.day_id, vehicle_tokens.c.vehicle == holder.vehicle
    execute(engine, delete(vehicle_tokens).where(*own))


def find_holder(engine: Engine, token: str) -> Holder | None:
    query = select(vehicle_tokens.c.day_id, vehicle_tokens.c.vehicle).where(
        vehicle_tokens.c.sha256 == _hash(token), vehicle_tokens.c.expires_at > func.now()
    )
    with autocommit(engine) as connection:
        row = connection.execute(query).one_or_none()
    return Holder(*row) if row else None


def _hash(token: str) -> bytes:
    return hashlib.sha256(token.encode()).digest()
