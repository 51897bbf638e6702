"""A live day with no service round it, for benchmarks of the model itself."""

from collections.abc import Iterable
from datetime import datetime
from uuid import uuid4

from solver.formats.instances.recipes import Document
from solver.live.clock import Clock
from solver.live.commands import AdoptFirstPlan, AdoptPlan, Change, Command, Outcome, Report, Tick, apply
from solver.live.estimates import Estimates
from solver.live.opening import open_day
from solver.live.state import DayState
from solver.model import Result, parse_job
from solver.model.day import DayChange, Event
from solver.planning import solve
from solver.travel.roads import Atlas


class DayInMemory:
    def __init__(self, document: Document, result: Result) -> None:
        job = parse_job(document)
        self.day = open_day(job, Atlas())
        self.now: datetime | None = None
        self._apply(AdoptFirstPlan(uuid4(), job, result))

    @property
    def state(self) -> DayState:
        return DayState(self.day, Clock(0, self.now))

    def plan(self) -> Result:
        return Estimates(self.state).plan()

    def report(self, events: Iterable[Event]) -> None:
        self._apply(Report([*events]))

    def replan(self, change: Document) -> Outcome:
        """Posts a change and runs its search. Returns the outcome of the last step."""
        outcome = self._apply(Change(DayChange.model_validate(change)))
        while self.day.pending:
            if search := (outcome := self._apply(Tick(uuid4()))).search:
                outcome = self._apply(AdoptPlan(solve(parse_job(search.model_dump_json(exclude_unset=True)))))
        return outcome

    def _apply(self, command: Command) -> Outcome:
        outcome = apply(self.state, command)
        self.day = outcome.day
        return outcome
