"""Records summed up over seeds."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from statistics import fmean

from benchmarks.records import Point, Record, Run, Store
from benchmarks.suites import PEERS, Trial, rivals

# Results carry four decimals, so a smaller difference is no difference.
_SAME_COST = 1e-3


def outcome(record: Record) -> tuple[float, float]:
    """Unassigned orders, then cost: the less the better."""
    return (
        (record.history[-1].unassigned, record.history[-1].cost) if record.history else (math.inf, math.inf)
    )


@dataclass(frozen=True)
class Score:
    """A trial's records, in the order of their seeds."""

    trial: Trial
    records: list[Record]

    @property
    def unassigned(self) -> float:
        return fmean(outcome(record)[0] for record in self.records)

    @property
    def cost(self) -> float:
        return fmean(outcome(record)[1] for record in self.records)

    @property
    def valid(self) -> bool:
        return all(record.history for record in self.records)

    def mean(self, field: str) -> float:
        return fmean(getattr(record, field) for record in self.records)

    def figure(self, name: str) -> float:
        return fmean(record.figures[name] for record in self.records)

    def on_seeds_of(self, other: "Score") -> "Score":
        return Score(self.trial, self.records[: len(other.records)])

    def beats(self, other: "Score") -> bool:
        return (self.unassigned, self.cost + _SAME_COST) < (other.unassigned, other.cost)

    def lead_over(self, other: "Score") -> float:
        """The share of the other's cost that is saved."""
        return 1 - self.cost / other.cost

    def seconds_to_reach(self, other: "Score") -> float:
        """Infinite if any seed never gets there."""

        def as_good(point: Point) -> bool:
            return (point.unassigned, point.cost) <= (other.unassigned, other.cost + _SAME_COST)

        return fmean(
            next((point.seconds for point in record.history if as_good(point)), math.inf)
            for record in self.records
        )


class Results:
    """The current records at one scale of time."""

    def __init__(self, store: Store, scale: float) -> None:
        self.store, self.scale = store, scale

    def run(self, trial: Trial, seed: int) -> Run:
        return Run(trial=trial, seed=seed, scale=self.scale)

    def score(self, trial: Trial) -> Score | None:
        records = []
        for seed in count(1):
            record = self.store.load(self.run(trial, seed))
            if record is None:
                break
            records.append(record)
        return Score(trial, records) if records else None

    def scores(self, trials: Iterable[Trial]) -> list[Score]:
        return [score for trial in trials if (score := self.score(trial))]

    def best_variant(self, trial: Trial, peer: str) -> Score | None:
        """The peer's variant that did best on the first seed."""
        return min(
            self.scores(rivals(trial, peer)), key=lambda score: outcome(score.records[0]), default=None
        )

    def best_peer(self, trial: Trial) -> Score | None:
        scores = [score for peer in PEERS if (score := self.best_variant(trial, peer)) and score.valid]
        return min(scores, key=lambda score: (score.unassigned, score.cost), default=None)

    def is_repeated(self, trial: Trial) -> bool:
        """Whether the trial is run on the seeds after the first."""
        if trial.solver == "coldroute" or not trial.seeded:
            return trial.seeded
        best = self.best_variant(trial, trial.solver)
        return best is not None and best.trial == trial
