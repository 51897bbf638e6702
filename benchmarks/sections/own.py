"""coldroute against itself: threads, size, replans, and parts of the search switched off."""

import math
from collections.abc import Callable
from statistics import fmean

from benchmarks.scores import Results, Score
from benchmarks.sections.layout import Section, Verdict, lead, percent, plan
from benchmarks.suites import (
    CITY,
    CITY_REFERENCE,
    COLD_CHAIN,
    FRESH,
    GROWTH,
    LARGE,
    TENFOLD,
    Trial,
    ablated,
    on_two_threads,
    replanned,
)


def threads(results: Results) -> Section:
    rows, verdict = _catching_up(results, LARGE, on_two_threads, "One thread's cost in 0.6 of the time")
    one_s, two_s = (trial.seconds * results.scale for trial in (LARGE[0], on_two_threads(LARGE[0])))
    header = ["Job", f"One thread, {one_s:g} s", f"Two threads, {two_s:g} s", "Lead of two"]
    answer = f"Two threads reach one thread's cost in 0.6 of its time {verdict.figure}." if rows else ""
    return Section(
        "Two threads", "The cold-chain jobs of 1,000 orders and more.", header, rows, [verdict], answer
    )


def replan(results: Results) -> Section:
    rows, verdict = _catching_up(results, FRESH, replanned, "A fresh search's cost in a tenth of the time")
    fresh_s = FRESH[0].seconds * results.scale
    explanation = (
        f"Cold-chain jobs of 1,000 orders. A replan starts from a {fresh_s:g} s plan of the day as it stood "
        "before 2% of its orders changed: a third each were added, cancelled, and given other goods."
    )
    header = ["Job", f"Fresh, {fresh_s:g} s", f"Replan, {fresh_s / 10:g} s", "Lead of the replan"]
    answer = (
        f"A replan reaches a fresh search's cost in a tenth of its time {verdict.figure}." if rows else ""
    )
    return Section("Replanning", explanation, header, rows, [verdict], answer)


def _catching_up(
    results: Results, trials: list[Trial], briefer: Callable[[Trial], Trial], target: str
) -> tuple[list[list[str]], Verdict]:
    """Whether a briefer run of each job reaches the full one's cost."""
    pairs = [
        (full, brief) for full in results.scores(trials) if (brief := results.score(briefer(full.trial)))
    ]
    if not pairs:
        return [], Verdict(target)
    rows = [[full.trial.job, plan(full), plan(brief), lead(brief, full)] for full, brief in pairs]
    reached = sum(not full.beats(brief) for full, brief in pairs)
    mean = percent(fmean(brief.lead_over(full) for full, brief in pairs))
    return rows, Verdict(target, f"on {reached} of {len(pairs)}; mean lead {mean}", reached == len(pairs))


def largest_city(results: Results) -> Section:
    short, long = results.score(CITY), results.score(CITY_REFERENCE)
    first, memory = Verdict("A first valid plan in 10 s"), Verdict("Under 1 GB")
    near = Verdict("After 120 s, within 2% of a 20-minute run")
    if short:
        seconds, peak = short.mean("setup_seconds"), short.mean("peak_mb")
        first = Verdict(first.target, f"{seconds:.1f} s", seconds <= 10)
        memory = Verdict(memory.target, f"{peak:,.0f} MB", peak < 1000)
    if short and long:
        gap = -short.lead_over(long)
        near = Verdict(near.target, percent(gap), gap <= 0.02 and short.unassigned <= long.unassigned)
    rows = [
        [f"{score.trial.seconds * results.scale:g}", plan(score), *_setup_and_peak(score)]
        for score in (short, long)
        if score
    ]
    explanation = "`city-10000` on two threads. The long run is made on the first seed only."
    header = ["Seconds", "Cost", "First plan, s", "Peak memory, MB"]
    answer = f"A first plan takes {first.figure}, and the search peaks at {memory.figure}." if short else ""
    return Section("10,000 orders", explanation, header, rows, [first, near, memory], answer)


def growth(results: Results) -> Section:
    return _growth(results, GROWTH, 15, "Growth from 1,000 to 10,000 orders")


def tenfold(results: Results) -> Section:
    return _growth(results, TENFOLD, 12, "Growth from 10,000 to 100,000 orders")


def _growth(results: Results, trials: list[Trial], most: int, title: str) -> Section:
    scores = results.scores(trials)
    rows = [
        [score.trial.job, *_setup_and_peak(score), f"{_added_mb(score):,.1f}", _setup_range(score)]
        for score in scores
    ]
    verdicts = [Verdict(f"{what} grows at most {most} times") for what in ("Set-up time", "Memory")]
    if len(scores) == len(trials):
        measures = [score.mean("setup_seconds") for score in scores], [*map(_added_mb, scores)]
        ratios = [large / small if small > 0 else math.inf for small, large in measures]
        verdicts = [
            Verdict(verdict.target, f"{ratio:.1f} times", ratio <= most)
            for verdict, ratio in zip(verdicts, ratios, strict=True)
        ]
    explanation = (
        "Straight lines and one thread. Set-up runs from the job's document to the first valid plan. The "
        "empty process has loaded the solver and the benchmark's own libraries, and has no job yet."
    )
    header = ["Job", "Set-up, s", "Peak memory, MB", "Above the empty process, MB", "Range of set-up, s"]
    return Section(title, explanation, header, rows, verdicts)


def _setup_range(score: Score) -> str:
    """So short a time is noisy, and its ratio more so."""
    seconds = [record.setup_seconds or 0 for record in score.records]
    return f"{min(seconds):.2f} to {max(seconds):.2f}"


def ablation(results: Results) -> Section:
    rows, extras = [], []
    for full in results.scores(COLD_CHAIN):
        parts = results.scores(ablated(full.trial))
        if len(parts) == len(ablated(full.trial)):
            extras.append([-part.lead_over(full) for part in parts])
            cells = [f"{plan(part)}, {_extra(extra)}" for part, extra in zip(parts, extras[-1], strict=True)]
            rows.append([full.trial.job, plan(full), *cells])
    if rows:
        rows.append(["Mean", "", *(_extra(fmean(column)) for column in zip(*extras, strict=True))])
    explanation = (
        "The cold-chain jobs with a part of `hybrid` cut, and what that adds to the cost. With the least "
        "annealing, the first plan gets none, and each generation only the shortest round. A figure in bold "
        "is negative: there the search did better for the cut."
    )
    header = ["Job", "`hybrid`", "Without the swarm", "With the least annealing"]
    answer = "Plans cost {} without the swarm, and {} with the least annealing."
    return Section("Ablation", explanation, header, rows, [], answer.format(*rows[-1][2:]) if rows else "")


def _extra(share: float) -> str:
    text = percent(share)
    return f"**{text}**" if text.startswith("-") else f"+{text}"


def _setup_and_peak(score: Score) -> list[str]:
    return [f"{score.mean('setup_seconds'):.2f}", f"{score.mean('peak_mb'):,.0f}"]


def _added_mb(score: Score) -> float:
    return score.mean("peak_mb") - score.mean("idle_mb")
