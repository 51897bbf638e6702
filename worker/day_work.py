"""What the chores of days have subprocesses do."""

import math
from collections.abc import Collection
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from pydantic_core import from_json

from app.admission import Admitted
from app.days import LONG_AGO, Setting, estimates_of, new_version, unpack, with_changes
from app.store.day_versions import NewVersion
from solver.day.changing import Basis, is_overtaken
from solver.day.risks import Figures, figures_of, risks_in
from solver.model import Result
from solver.model.day import Alert
from solver.model.reading.decoding import decode_stored
from solver.model.time_limits import default_time_limit
from solver.replanning.documents import Document

_SHARE_BETWEEN_BOOKINGS, _LONGEST_BETWEEN_S = 0.1, 30


class Prepared(NamedTuple):
    job: tuple[Admitted, str] | None
    last_change: int | None
    """None if it has them all."""
    refusals: dict[int, str]


class Watch(NamedTuple):
    figures: Figures
    risks: list[Alert]
    callback_url: str | None
    replan_every_s: float | None
    """None unless the day may replan by itself, and has cause to."""
    now: datetime | None


def prepare_search(body: bytes, setting: Setting, is_on_sale: bool) -> Prepared:
    """Changes that keep the plan share no job with those that ask for a search.

    While it is on sale nobody relies on which vehicle has an order, so its plans need not be steady.
    """
    day = unpack(body)
    if is_on_sale:
        free = {"move_cost": day.basis.job.get("move_cost")}
        changes = [(number, free | change) for number, change in day.changes]
        if not changes and day.basis.job["orders"]:
            changes, setting = [(0, free | _briefly(day.basis.job))], setting._replace(clock=LONG_AGO)
        day = day._replace(changes=changes)
    runs = [[*run] for _, run in groupby(day.changes, lambda change: bool(change[1].get("keep_plan")))]
    search = with_changes(day._replace(changes=runs[0] if runs else []), setting)
    refusals = {number: str(error.faults[0]) for number, error in search.refusals.items()}
    return Prepared(search.job, runs[0][-1][0] if len(runs) > 1 else None, refusals)


def _briefly(job: Document) -> Document:
    """On one thread, which leaves a core to the quotes."""
    full_s = (job.get("search") or {}).get("time_limit_s") or math.inf
    seconds = min(
        max(_SHARE_BETWEEN_BOOKINGS * default_time_limit(len(job["orders"])), 1), _LONGEST_BETWEEN_S, full_s
    )
    return {"search": {"time_limit_s": seconds, "threads": 1, "workers": 1}}


def judge_result(body: bytes, news: Collection[int], clock: datetime) -> tuple[NewVersion, str | None] | None:
    """With its callback's URL."""
    if (plans := plans_to_judge(body, news, clock)) is None:
        return None
    return new_version(*plans), plans[1].job.get("callback_url")


def plans_to_judge(body: bytes, news: Collection[int], clock: datetime) -> tuple[Basis, Basis] | None:
    """The current one and the search's. None if the events at the positions in `news` overtook it."""
    request, result, record = body.split(b"\0", 2)
    old, new = unpack(record), Basis(decode_stored(request), from_json(result))
    events = (old.events[at] for at in news)
    moved = {each.vehicle for each in events if each.vehicle and each.type not in ("position", "temperature")}
    if moved and old.basis.result and is_overtaken(old.basis, new, old.events, moved, clock):
        return None
    return old.basis, new


def watch(body: bytes, setting: Setting, has_bookings: bool) -> Watch:
    day = unpack(body)
    url = day.basis.job.get("callback_url")
    made = (
        estimates_of(day._replace(events=[]), setting).plan()[1]
        if has_bookings
        else Result.model_validate(day.basis.result)
    )
    if not day.events:
        return Watch(figures_of(made), [], url, None, None)
    estimates = estimates_of(day, setting)
    plan = estimates.plan()[1]
    risks, known = [*risks_in(plan)], {(each.kind, each.order) for each in risks_in(made)}
    has_cause = any((each.kind, each.order) not in known for each in risks)
    every_s = day.basis.job.get("auto_replan_s") if has_cause else None
    return Watch(figures_of(plan), risks, url, every_s, estimates.state.now)
