"""Cost over time: a small panel for each cold-chain job."""

import math
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from benchmarks.scores import Results, Score
from benchmarks.sections.cold_chain import contests
from benchmarks.suites import PEERS, SOLVERS

_COLOURS = {"coldroute": "#0072b2", "pyvrp": "#d55e00", "vroom": "#009e73", "ortools": "#cc79a7"}
_COLUMNS = 4
_LEAST_PERCENT_SHOWN = 15


def draw_cost_over_time(results: Results, path: Path) -> None:
    pairs = contests(results)
    columns, rows = min(len(pairs), _COLUMNS), math.ceil(len(pairs) / _COLUMNS)
    figure = Figure(figsize=(max(2.8 * columns, 6), 2.1 * rows + 0.9), layout="constrained")
    lines: dict[str, Any] = {}
    for number, (ours, best) in enumerate(pairs, start=1):
        peers = [score for peer in PEERS if (score := results.best_variant(ours.trial, peer))]
        comparable = [score for score in peers if score.unassigned <= best.unassigned]
        panel = figure.add_subplot(rows, columns, number)
        lines |= _draw_job(panel, [ours, *comparable], best.cost, ours.trial.seconds * results.scale)
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=len(lines), frameon=False)
    figure.supxlabel("Seconds", fontsize=10)
    figure.supylabel("% above the best peer's final cost", fontsize=10)
    figure.savefig(path, dpi=90)


def _draw_job(panel: Any, scores: list[Score], reference: float, limit: float) -> dict[str, Any]:
    lines, finals, end = {}, [], limit
    for score in scores:
        history = score.records[0].history
        # A plan that leaves orders out looks cheap, and is not comparable.
        points = [point for point in history if point.unassigned <= history[-1].unassigned]
        percents = [100 * (point.cost / reference - 1) for point in points]
        style = {"color": _COLOURS[score.trial.solver], "marker": "o", "markersize": 4, "markevery": [-1]}
        [line] = panel.step([point.seconds for point in points], percents, where="post", **style)
        lines[SOLVERS[score.trial.solver]] = line
        finals.append(percents[-1])
        end = max(end, points[-1].seconds)
    panel.axhline(0, color="grey", linewidth=0.6)
    panel.set_title(scores[0].trial.job, fontsize=10)
    panel.set(xscale="log", xlim=(limit / 300, end * 1.3))
    panel.set_ylim(min(0, *finals) - 1.5, max(_LEAST_PERCENT_SHOWN, max(finals) + 2))
    panel.xaxis.set_major_formatter("{x:g}")
    panel.tick_params(labelsize=8)
    panel.spines[["top", "right"]].set_visible(False)
    return lines
