"""Annealing plans region by region, on as many threads as the job gives."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import Executor, wait
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from solver.search.audit import anneal_with_audit
from solver.search.budget import Budget
from solver.search.kernels.layout import Integers
from solver.search.regions import cut_tours
from solver.search.tables import Tables
from solver.search.tours import Solution, Tour, places_of
from solver.search.tuning import Tuning
from solver.search.workspace import Workspace, draw_seed

STEPS_AN_ITERATION = 100
_CHUNKS = 12
_LONGEST_CHUNK_SECONDS = 0.03
_REPORT_SECONDS = 0.05


class Stint(NamedTuple):
    """A plan to anneal, for a share of the whole budget, through a part of the cooling (0 is hot, 1 cold)."""

    solution: Solution
    share: float
    cooled_from: float
    cooled_to: float


class Outcome(NamedTuple):
    last: Solution
    best: Solution


@dataclass
class _Region:
    stint: Stint
    tours: list[Tour]
    unassigned: list[int]
    spare: Integers
    share: float
    seed: int


class _Annealed(NamedTuple):
    last: list[Tour]
    best: list[Tour]
    steps: int


class Improver:
    def __init__(
        self, tables: Tables, budget: Budget, tuning: Tuning, pool: Executor, threads: int, rng: Generator
    ) -> None:
        self._tables, self._budget, self._tuning = tables, budget, tuning
        self._pool, self._threads, self._rng = pool, threads, rng
        self._absence_prices = np.zeros(len(tables.orders))
        self.steps = 0

    def improve(self, stints: Sequence[Stint]) -> list[Outcome]:
        regions = [self._cut(stint, len(stints)) for stint in stints]
        futures = [[self._pool.submit(self._anneal, region) for region in each] for each in regions]
        while wait([future for each in futures for future in each], _REPORT_SECONDS).not_done:
            self._budget.report()
        outcomes = [self._merge([future.result() for future in each]) for each in futures]
        self._budget.iterations = self.steps // STEPS_AN_ITERATION
        for outcome in outcomes:
            self._budget.record(outcome.best)
        self._budget.report()
        return outcomes

    def _merge(self, regions: list[_Annealed]) -> Outcome:
        self.steps += sum(region.steps for region in regions)
        last = self._tables.solution_of([tour for region in regions for tour in region.last])
        return Outcome(last, self._tables.solution_of([tour for region in regions for tour in region.best]))

    def _cut(self, stint: Stint, stint_count: int) -> list[_Region]:
        tuning, tours, rng = self._tuning, stint.solution.tours, self._rng
        served = len(self._tables.order_places) - len(stint.solution.unassigned)
        parts = max(min(round(served / tuning.region_orders), len(tours) // tuning.region_routes), 1)
        if stint_count < self._threads:
            parts = min(math.ceil(parts / self._threads) * self._threads, max(len(tours) // 2, 1))
        cuts = cut_tours(self._tables, tours, stint.solution.unassigned if tours else [], parts, rng)
        if not tours:
            cuts = [([], list(stint.solution.unassigned))]
        spare = rng.multinomial(self._tables.spare_vehicles(tours), [1 / len(cuts)] * len(cuts))
        return [
            _Region(
                stint,
                part,
                self._sample(waiting),
                spare[:, number].copy(),
                stint.share / len(cuts),
                draw_seed(rng),
            )
            for number, (part, waiting) in enumerate(cuts)
        ]

    def _sample(self, unassigned: list[int]) -> list[int]:
        """As many as a region can take, the highest priorities first, and a random few of the rest."""
        most = self._tuning.region_orders
        if len(unassigned) <= most:
            return unassigned
        shuffled = self._rng.permutation(unassigned)
        by_tier = shuffled[self._tables.orders["tier"][shuffled].argsort(kind="stable")]
        return sorted({*by_tier[: most // 2].tolist(), *shuffled[: most // 2].tolist()})

    def _anneal(self, region: _Region) -> _Annealed:
        budget, tuning, stint = self._budget, self._tuning, region.stint
        if budget.interrupted:
            return _Annealed(region.tours, region.tours, 0)
        started = time.monotonic()
        workspace = Workspace(self._tables, [*places_of(region.tours), *region.unassigned], tuning)
        workspace.load(region.tours, region.spare, region.seed)
        workspace.search.memory["absence_price"] = self._absence_prices[workspace.places]
        scale = workspace.leg_cost()
        served = len(workspace.places) - self._tables.depot_count - len(region.unassigned)
        workspace.control["small_route"] = max(tuning.small_route * served / max(len(region.tours), 1), 1)

        seconds = region.share * budget.time_limit * self._threads
        allowed = None
        if budget.max_iterations is not None:
            allowed = math.ceil(region.share * budget.max_iterations * STEPS_AN_ITERATION)
        steps, done, chunk = 0, 0.0, 50
        while done < 1 and not budget.interrupted:
            cooled = stint.cooled_from + done * (stint.cooled_to - stint.cooled_from)
            self._set_heat(workspace, scale, cooled)
            if allowed is not None:
                chunk = min(max(allowed // _CHUNKS, 1), 1000, allowed - steps)
            chunk_started = time.monotonic()
            anneal_with_audit(workspace, chunk) if tuning.debug else workspace.anneal(chunk)
            steps += chunk
            now = time.monotonic()
            done = max((now - started) / seconds, 0) if allowed is None else steps / allowed
            wanted = min(seconds / _CHUNKS, _LONGEST_CHUNK_SECONDS, started + seconds - now)
            chunk = max(min(int(chunk * wanted / max(now - chunk_started, 1e-6)), 8 * chunk), 10)
        return _Annealed(workspace.current(), workspace.best(), steps)

    def _set_heat(self, workspace: Workspace, scale: float, cooled: float) -> None:
        tuning, control = self._tuning, workspace.control
        ratio = tuning.last_temperature / tuning.first_temperature
        control["temperature"] = scale * tuning.first_temperature * ratio**cooled
        pressure = min(max(3 * (1 - cooled / tuning.pressure_until), 0), 1)
        control["small_route_discount"] = tuning.small_route_discount * pressure
        control["small_route_surcharge"] = tuning.small_route_surcharge * pressure
        control["absence_step"] = tuning.absence_step * scale * pressure
