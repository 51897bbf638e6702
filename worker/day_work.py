"""What the chores of days have subprocesses do."""

from collections.abc import Collection
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from pydantic_core import from_json

from app.admission import Admitted
from app.days import Setting, estimates_of, new_version, unpack, with_changes
from app.store.day_versions import NewVersion
from solver.day.changing import Basis, is_overtaken
from solver.day.risks import Figures, figures_of, risks_in
from solver.model import Result
from solver.model.day import Alert
from solver.model.reading.decoding import decode_stored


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


def prepare_search(body: bytes, setting: Setting) -> Prepared:
    """Changes that keep the plan share no job with those that ask for a search."""
    day = unpack(body)
    runs = [[*run] for _, run in groupby(day.changes, lambda change: bool(change[1].get("keep_plan")))]
    search = with_changes(day._replace(changes=runs[0] if runs else []), setting)
    refusals = {number: str(error.faults[0]) for number, error in search.refusals.items()}
    return Prepared(search.job, runs[0][-1][0] if len(runs) > 1 else None, refusals)


def judge_result(body: bytes, news: Collection[int], clock: datetime) -> tuple[NewVersion, str | None] | None:
    """With its callback's URL. None if the events at the positions of the `news` have overtaken it."""
    request, result, record = body.split(b"\0", 2)
    old, new = unpack(record), Basis(decode_stored(request), from_json(result))
    events = (old.events[at] for at in news)
    moved = {each.vehicle for each in events if each.vehicle and each.type not in ("position", "temperature")}
    if moved and old.basis.result and is_overtaken(old.basis, new, old.events, moved, clock):
        return None
    return new_version(old.basis, new), new.job.get("callback_url")


def watch(body: bytes, setting: Setting) -> Watch:
    day = unpack(body)
    made, url = Result.model_validate(day.basis.result), day.basis.job.get("callback_url")
    if not day.events:
        return Watch(figures_of(made), [], url, None, None)
    estimates = estimates_of(day, setting)
    plan = estimates.plan()[1]
    risks, known = [*risks_in(plan)], {(each.kind, each.order) for each in risks_in(made)}
    has_cause = any((each.kind, each.order) not in known for each in risks)
    every_s = day.basis.job.get("auto_replan_s") if has_cause else None
    return Watch(figures_of(plan), risks, url, every_s, estimates.state.now)
