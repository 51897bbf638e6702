"""What subprocesses do for the days that sell slots. Unlike the others, these write to Postgres."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache

from pydantic_core import from_json
from sqlalchemy import Connection, Engine

from app.checkout.refusals import UnknownError
from app.checkout.shelves import present_of
from app.checkout.till import Till
from app.days import LONG_AGO, Day, Setting, as_rows, new_version, with_changes
from app.settings import Settings
from app.store import day_reviews, day_sales
from app.store.database import autocommit, open_database
from app.store.day_records import Record
from app.store.day_reviews import Merged
from solver.day.changing import Basis
from solver.day.pieces import pieces_of, settings_of, with_sales
from solver.model.day import Event
from solver.replanning.documents import updated
from solver.selling.merging import Merge
from worker.day_work import plans_to_judge

_CATCHING_UP = 5
_engine_of = cache(open_database)


def lapse_holds(_: bytes, settings: Settings, holds: Iterable[tuple[str, str]]) -> None:
    till = Till(settings, _engine_of(settings.required_database_url()))
    for day_id, order in holds:
        with suppress(UnknownError):
            till.lapse(day_id, order)


def adopt_with_bookings(
    body: bytes, news: Collection[int], record: Record, setting: Setting, url: str
) -> bool:
    """Bookings go on while most of them are taken in, and wait only for the last few."""
    engine, only_improves = _engine_of(url), day_reviews.only_improves(record.day)
    if (plans := plans_to_judge(body, news, datetime.now(UTC))) is None or (only_improves and record.events):
        day_reviews.drop_search(engine, record)
        return False
    old, found = plans
    new = Basis(updated(found.job, settings_of(old.job)), found.result) if only_improves else found
    following = _Following(
        engine, record, new, setting._replace(clock=LONG_AGO) if only_improves else setting
    )
    left_out = following.merge.seat_the_left_out()
    if only_improves and left_out - {each["order"] for each in (old.result or {})["unassigned"]}:
        day_reviews.drop_search(engine, record)
        return False
    version = new_version(old, new)
    with autocommit(engine) as connection:
        for _ in range(_CATCHING_UP):
            following.catch_up(connection)
    if version.news:
        version.news.added = [each for each in version.news.added if each not in following.orders]
        version.news.cancelled = [each for each in version.news.cancelled if each not in following.orders]
    version = version._replace(news=None) if only_improves else version
    return day_reviews.adopt(
        engine, record, version, new.job.get("callback_url"), lambda held: following.finish(held, found)
    )


class _Following:
    """The orders that bookings have changed since the search began."""

    def __init__(self, engine: Engine, record: Record, new: Basis, setting: Setting) -> None:
        self._day, self._version, self._setting = record.day, record.day.search_version, setting
        self.orders, self._events = (
            set[str](),
            [Event.model_validate(from_json(text)) for _, text in record.events],
        )
        present = present_of(engine, record.day.id, setting.clock, LONG_AGO if record.events else None)
        self.merge = Merge(pieces_of(new.job, new.result or {}), present, setting.policy.atlas)

    def catch_up(self, connection: Connection) -> None:
        if news := day_sales.read_news(connection, self._day.id, self._day.created_at, self._version):
            self._version = news.version
            changed = {
                name: from_json(piece) for kind, name, piece in news.pieces if kind == "order" and piece
            }
            # What frees room goes first.
            for name in sorted(changed, key=lambda name: "orders" in changed[name]):
                self.merge.follow(name, changed[name])
            self.orders.update(changed)

    def finish(self, connection: Connection, found: Basis) -> Merged:
        self.catch_up(connection)
        pieces = self.merge.changed.values()
        if not self.merge.unplaced:
            return Merged(as_rows(pieces) if pieces else None)
        merged = with_sales(found, ((piece.kind, piece.name, piece.document) for piece in pieces))
        search = with_changes(
            Day(merged, self._events, [(0, {"move_cost": found.job.get("move_cost")})]), self._setting
        )
        if search.job is None:
            raise search.refusals[0]
        return Merged(next_search=search.job)
