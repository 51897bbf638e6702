"""Where an order's goods are, by the journeys of all the vehicles that have had to do with it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from solver.live.day import Goods, OrderRecord
from solver.live.journeys import Journey, Run, Visit
from solver.model.times import END_OF_TIME


@dataclass(slots=True)
class Whereabouts:
    """The one place where some goods are, and how they came there."""

    visits: list[Visit] = field(default_factory=list)
    """Those that count, in turn. Only the last can be a delivery."""
    runs: list[Run] = field(default_factory=list)
    """Those that have carried them, in turn."""
    state: Literal["open", "delivered", "failed", "cancelled"] = "open"

    @property
    def aboard(self) -> Run | None:
        """The run that has them now."""
        is_aboard = self.runs and self.runs[-1].ends_at == END_OF_TIME and self.state != "delivered"
        return self.runs[-1] if is_aboard else None


def trace(record: OrderRecord, journeys: Sequence[Journey]) -> dict[int, Whereabouts]:
    """Returns the whereabouts of each part of an order."""
    found = {part: Whereabouts() for part in record.parts or (0,)}
    order, runs = record.stated.id, [run for journey in journeys for run in journey.runs]
    visits = [visit for journey in journeys for visit in journey.visits_to.get(order, ())] if runs else []
    visits.sort(key=lambda visit: visit.end)
    for visit in (each for each in visits if not each.is_presumed):
        _count(visit, found)
    for part, where in found.items():
        if runs and not record.only_collects:
            _follow_goods(Goods(order, part), record.batch_of(part), runs, where)
        for visit in (each for each in visits if each.is_presumed and _is_due(each, where, record)):
            if (
                visit.stop
                and visit.stop.goods.part == part
                and (record.only_collects or visit.run in where.runs)
            ):
                where.visits.append(visit)
        last = where.visits[-1] if where.visits else None
        if last and last.outcome == "done":
            where.state = "delivered"
            where.runs = [run for run in where.runs if run.departure <= last.end]
        elif record.is_cancelled:
            where.state = "cancelled"
        elif last and last.end > record.retried_until:
            where.state = "failed"
    return found


def _is_due(presumed: Visit, where: Whereabouts, record: OrderRecord) -> bool:
    """Whether no report contradicts it: any other visit is a failure before it, and is to be tried again."""
    latest = min(presumed.start, record.retried_until)
    return all(visit.outcome == "failed" and visit.end <= latest for visit in where.visits)


def _count(visit: Visit, found: dict[int, Whereabouts]) -> None:
    """Gives a reported visit to the part that it was for, unless all have been delivered."""
    undelivered = [
        part for part, where in found.items() if not any(each.outcome == "done" for each in where.visits)
    ]
    if undelivered:
        planned = visit.stop.goods.part if visit.stop else None
        found[planned if planned is not None and planned in undelivered else undelivered[0]].visits.append(
            visit
        )


def _follow_goods(goods: Goods, batch: int, runs: Sequence[Run], where: Whereabouts) -> None:
    """A run takes goods that lie at the depot when it leaves. A reported visit shows who really has them."""
    steps = [
        (run.departure, False, run) for run in runs if goods in run.load and run.load[goods].batch == batch
    ]
    steps += [
        (each.end, True, each.run) for each in where.visits if not each.stop or each.stop.batch == batch
    ]
    for at, is_seen, run in sorted(steps, key=lambda step: step[:2]):
        if not where.runs or (where.runs[-1] is not run and (is_seen or where.runs[-1].ends_at <= at)):
            where.runs.append(run)
