"""The days that this process holds, each brought up to date from Postgres whenever it is used."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial

from pydantic_core import from_json
from sqlalchemy import Connection, Engine

from app.checkout.refusals import NotNowError, UnknownError
from app.store import day_records, day_sales
from solver.model.day import Event
from solver.model.times import local_time, zone_of
from solver.selling.excerpts import Present
from solver.selling.stock import Stock

_MOST_DAYS, _MOST_ORDERS = 64, 150_000
KEPT_S = 900
"""So that an erased customer does not linger here either."""


@dataclass
class Shelf:
    stock: Stock = field(default_factory=Stock)
    created_at: datetime | None = None
    version: int = -1
    used_at: float = 0


class Shelves:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._held = engine, dict[str, Shelf]()

    def read(self, connection: Connection, day_id: str, now: datetime | None) -> tuple[Stock, Present]:
        # Off the shelves meanwhile, so that an error leaves no half of a version behind.
        shelf = self._held.pop(day_id, None) or Shelf()
        if (news := day_sales.read_news(connection, day_id, shelf.created_at, shelf.version)) is None:
            raise UnknownError(f"No day has the id {day_id}. Put it first, with no orders.")
        stock = shelf.stock if news.created_at == shelf.created_at else Stock()
        if not (stock.pieces["job"] or any(kind == "job" for kind, *_ in news.pieces)):
            raise NotNowError("The day's first plan is being made. Try again shortly.")
        stock.take((kind, name, piece and from_json(piece)) for kind, name, piece in news.pieces)
        self._held[day_id] = Shelf(stock, news.created_at, news.version, time.monotonic())
        self._make_room()
        zone = zone_of(stock.job)
        now = local_time(now or datetime.now(UTC), zone)
        return stock, present_of(self._engine, day_id, now, news.latest)

    def _make_room(self) -> None:
        for day_id, shelf in [*self._held.items()][:-1]:
            orders = sum(len(each.stock.pieces["order"]) for each in self._held.values())
            if (
                len(self._held) > _MOST_DAYS
                or orders > _MOST_ORDERS
                or time.monotonic() > shelf.used_at + KEPT_S
            ):
                del self._held[day_id]


def present_of(engine: Engine, day_id: str, now: datetime, latest_event: datetime | None) -> Present:
    if latest_event is None:
        return Present(now)
    return Present(max(now, latest_event), partial(_events_of, engine, day_id))


def _events_of(engine: Engine, day_id: str, vehicles: Sequence[str]) -> list[Event]:
    return [
        Event.model_validate(from_json(each)) for each in day_records.read_events_of(engine, day_id, vehicles)
    ]
