"""Targets beside flat buffers, on paired seeds."""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import fmean, quantiles
from typing import NamedTuple

import numpy as np

from benchmarks.chances.driver import Driver, Roads
from solver.model import Job
from solver.model.job import Search, Window
from solver.model.times import to_time
from solver.planning import solve
from solver.rules.instance import build_instance

TARGETS = (0.95, 0.98, 0.99)
BUFFERS_MIN = (0, 10, 20, 35, 60)

_DAYS = 400
_WORLDS = (Roads(), Roads(0.375, 0.6, 0.15), Roads(hold_ups=0.03))
_RISKY_BELOW, _RESAMPLES = 0.95, 1000


class Run(NamedTuple):
    cost: float
    on_time: list[float]
    """Driven in each of the worlds."""
    stated: float
    errors: list[float]
    """Of the risky stops' chances."""
    worst: float
    unassigned: int
    iterations: int


Runs = Mapping[float, Sequence[Run]]
"""A job's, by target or by minutes of buffer, and then by seed."""


def with_hard_windows(job: Job) -> Job:
    hard = (
        order.model_copy(update={"preferred_window": None, "allowed_window": order.preferred_window})
        if order.preferred_window
        else order
        for order in job.orders
    )
    return job.model_copy(update={"orders": [*hard]})


def _buffered(job: Job, minutes: float) -> Job:
    """No window closes before it opens, or before a van can be there."""
    instance, orders = build_instance(job), []
    van = instance.vehicles[0]
    for order in instance.orders:
        seconds = (instance.travel.leg(van.depot, order.place) or (0, 0))[1]
        soonest = instance.traffic.arrival(max(van.opens, order.ready), seconds, van.speed)
        opens, closes = order.allowed
        closes = min(max(closes - round(60 * minutes), opens, soonest), closes)
        window = Window.model_construct(
            start=to_time(opens, instance.timezone), end=to_time(closes, instance.timezone)
        )
        orders.append(order.stated.model_copy(update={"allowed_window": window}))
    return job.model_copy(update={"orders": orders})


def run(job: Job, setting: float, seed: int, seconds: float) -> Run:
    """The setting is one of the `TARGETS` or of the `BUFFERS_MIN`."""
    planned = (
        job.model_copy(update={"on_time_target": setting}) if setting in TARGETS else _buffered(job, setting)
    )
    result = solve(planned.model_copy(update={"search": Search(time_limit_s=seconds, seed=seed, threads=1)}))
    driven = [Driver(job, roads, seed).drive(result.routes, _DAYS) for roads in _WORLDS]
    chances = {stop.order: stop.on_time_chance or 0 for route in result.routes for stop in route.stops}
    pairs = [(chance, 1 - driven[0].late[order]) for order, chance in chances.items()]
    return Run(
        cost=result.cost.total,
        on_time=[each.on_time for each in driven],
        stated=result.summary.expected_on_time_share or 0,
        errors=[abs(stated - real) for stated, real in pairs if min(stated, real) < _RISKY_BELOW],
        worst=min(real for _, real in pairs),
        unassigned=len(result.unassigned),
        iterations=result.search.iterations,
    )


def _as_punctual(runs: Runs, target: float, seeds: Sequence[int], figure: Callable[[Run], float]) -> float:
    """Of the buffer that is as punctual as the target's plans: between two buffers, or the largest."""

    def mean(setting: float, of: Callable[[Run], float]) -> float:
        return fmean(of(runs[setting][seed]) for seed in seeds)

    shares = np.maximum.accumulate([mean(minutes, lambda run: run.on_time[0]) for minutes in BUFFERS_MIN])
    figures = [mean(minutes, figure) for minutes in BUFFERS_MIN]
    return float(np.interp(mean(target, lambda run: run.on_time[0]), shares, figures))


def _extra_costs(runs: Runs, target: float, seeds: Sequence[int]) -> tuple[float, float]:
    """Over the plans with neither: the target's, and the buffer's."""
    plain, own = (fmean(runs[setting][seed].cost for seed in seeds) for setting in (0, target))
    return own / plain - 1, _as_punctual(runs, target, seeds, lambda run: run.cost) / plain - 1


def tables(by_job: Mapping[str, Runs]) -> Iterator[str]:
    seeds = range(len(next(iter(by_job.values()))[0]))
    yield "| Job | On time with no target | " + " | ".join(f"Target {each:.0%}" for each in TARGETS) + " |"
    yield "| --- " * (2 + len(TARGETS)) + "|"
    for name, runs in by_job.items():
        cells = [f"{fmean(run.on_time[0] for run in runs[0]):.1%}"]
        for target in TARGETS:
            own, buffer = _extra_costs(runs, target, seeds)
            cells.append(f"{fmean(run.on_time[0] for run in runs[target]):.1%}; {own:+.1%} ({buffer:+.1%})")
        yield f"| {name} | {' | '.join(cells)} |"
    yield ""
    yield "| Over all jobs | " + " | ".join(f"Target {each:.0%}" for each in TARGETS) + " |"
    yield "| --- " * (1 + len(TARGETS)) + "|"
    columns = [_overall(by_job, target, seeds) for target in TARGETS]
    yield from (f"| {label} | {' | '.join(column[label] for column in columns)} |" for label in columns[0])
    honest = [run for runs in by_job.values() for setting in (0, *TARGETS) for run in runs[setting]]
    gaps = [100 * abs(run.stated - run.on_time[0]) for run in honest]
    errors = [100 * error for run in honest for error in run.errors]
    lost = sum(run.unassigned for runs in by_job.values() for each in runs.values() for run in each)
    yield (
        f"\nThe stated share was {fmean(gaps):.2f} points from the driven one, and {max(gaps):.2f} at "
        f"most. A stop under {_RISKY_BELOW:.0%} was {fmean(errors):.1f} points off. Orders left out: {lost}."
    )


def _overall(by_job: Mapping[str, Runs], target: float, seeds: Sequence[int]) -> dict[str, str]:
    def ratio(picked: Sequence[int]) -> float:
        own, buffers = zip(*(_extra_costs(runs, target, picked) for runs in by_job.values()), strict=True)
        return float(sum(own) / sum(buffers))

    def beside_the_buffer(world: int) -> str:
        buffers = (
            _as_punctual(runs, target, seeds, lambda run: run.on_time[world]) for runs in by_job.values()
        )
        return f"{fmean(run.on_time[world] for run in own):.1%} ({fmean(buffers):.1%})"

    chance, own = random.Random(0), [run for runs in by_job.values() for run in runs[target]]
    low, *_, high = quantiles([ratio(chance.choices(seeds, k=len(seeds))) for _ in range(_RESAMPLES)], n=40)
    paces = [
        mine.iterations / plain.iterations
        for runs in by_job.values()
        for mine, plain in zip(runs[target], runs[0], strict=True)
    ]
    return {
        "Extra cost over the buffer's": f"{ratio(seeds):.2f} ({low:.2f} to {high:.2f})",
        "The least punctual plan": f"{min(run.on_time[0] for run in own):.1%}",
        "The least punctual order": f"{min(run.worst for run in own):.0%}",
        "On time with 1.5 times the spreads": beside_the_buffer(1),
        "On time with hold-ups": beside_the_buffer(2),
        "Steps, over those with no target": f"{fmean(paces):.2f}",
    }
