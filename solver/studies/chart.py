"""A comparison as a picture."""

import io
import threading
import warnings
from itertools import groupby
from typing import Any, Literal, NamedTuple

from solver.model.result import Cost, Summary
from solver.model.study import Comparison, Scenario
from solver.rules.routes import PLAN_COMPONENTS

ChartFormat = Literal["svg", "png"]

# Okabe and Ito's palette, which suits colour-blind readers.
_COLOURS = ("#0072b2", "#e69f00", "#56b4e9", "#d55e00", "#cc79a7", "#009e73", "#999999", "#f0e442")
_LINE_COLOURS = ("#0072b2", "#d55e00", "#cc79a7", "#009e73")
_SWEPT = {"carbon_price": "Carbon price a kg of CO2", "capacity": "Vehicle size, as a multiple of the job's"}
_LONGEST_LABEL = 40
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "text.parse_math": False,  # A name may hold dollar signs.
    "svg.fonttype": "none",  # The reader's fonts then show every script.
    "svg.hashsalt": "coldroute",
}
# matplotlib's settings are global.
_DRAWING = threading.Lock()


class _Planned(NamedTuple):
    row: Scenario
    cost: Cost
    summary: Summary


def draw_chart(comparison: Comparison, file_format: ChartFormat) -> bytes:
    """Of the scenarios that have a plan, of which there must be one."""
    # Here, as it is slow to load and few processes draw.
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    planned = [
        _Planned(row, row.cost, row.summary) for row in comparison.scenarios if row.cost and row.summary
    ]
    money = f"cost ({_label(comparison.currency)})" if comparison.currency else "cost"
    file = io.BytesIO()
    with _DRAWING, rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(9, 3.8), layout="constrained")
        if comparison.kind in _SWEPT:
            _draw_sweep(figure, planned, _SWEPT[comparison.kind], money)
        elif comparison.kind == "on_time":
            _draw_punctuality(figure, planned, money)
        elif comparison.kind == "algorithms":
            _draw_algorithms(figure, comparison, planned, money)
        else:
            _draw_bars(figure, planned, money)
        if comparison.name:
            figure.suptitle(_label(comparison.name))
        figure.savefig(file, format=file_format, dpi=110, metadata={"Date": None})
    return file.getvalue()


def _draw_bars(figure: Any, planned: list[_Planned], money: str) -> None:
    figure.set_figheight(1.5 + 0.42 * len(planned))
    panel, places, ends = figure.subplots(), range(len(planned)), [0.0] * len(planned)
    for name, colour, amounts in _components(planned):
        panel.barh(places, amounts, 0.65, left=ends, color=colour, label=name)
        ends = [end + amount for end, amount in zip(ends, amounts, strict=True)]
    for place, (_, cost, summary) in enumerate(planned):
        note = f"{cost.total:,.2f}\n{summary.vehicles} vehicle(s)"
        note += f", {summary.orders_missed} unassigned" if summary.orders_missed else ""
        panel.annotate(note, (cost.total, place), (5, 0), textcoords="offset points", va="center", size=8)
    panel.set_yticks(places, [_label(each.row.name) for each in planned])
    panel.set(xlabel=f"Total {money}", xlim=(0, 1.25 * max(ends) or 1))
    panel.invert_yaxis()
    if any(ends):
        figure.legend(loc="outside lower center", ncols=len(PLAN_COMPONENTS))


def _draw_sweep(figure: Any, planned: list[_Planned], swept: str, money: str) -> None:
    planned = sorted(planned, key=lambda each: each.row.value or 0)
    values, (whole, parts) = [each.row.value for each in planned], figure.subplots(1, 2)
    whole.plot(values, [each.cost.total for each in planned], "o-", color="#333333", markersize=4)
    # One note for each run of points that it holds for.
    for (vehicles, unassigned), run in groupby(planned, _fleet_use):
        first, note = next(run), f"{vehicles}, {unassigned} unassigned" if unassigned else str(vehicles)
        style = {"textcoords": "offset points", "color": "#d55e00" if unassigned else "#555555", "size": 8}
        whole.annotate(note, (first.row.value, first.cost.total), (8, 2), **style)
    whole.set(
        xlabel=swept, ylabel=f"Total {money}", title="Total, with each new number of vehicles", ymargin=0.1
    )
    for name, colour, amounts in _components(planned):
        parts.plot(values, amounts, "o-", color=colour, label=name, markersize=3)
    parts.set(xlabel=swept, title="By component")
    if parts.lines:
        figure.legend(loc="outside right center")


def _draw_punctuality(figure: Any, planned: list[_Planned], money: str) -> None:
    panel = figure.subplots()
    points = sorted(
        ((100 * each.summary.on_time_outlook, each.cost.total), each.row.name) for each in planned
    )
    panel.plot(*zip(*(point for point, _ in points), strict=True), "o-", color="#333333", markersize=4)
    for point, same in groupby(points, lambda each: each[0]):
        note = "\n".join(_label(name) for _, name in same)
        panel.annotate(note, point, (-4, 6), textcoords="offset points", ha="right", color="#555555", size=8)
    panel.set(xlabel="Stops expected on time, %", ylabel=f"Total {money}", xmargin=0.12, ymargin=0.15)


def _fleet_use(planned: _Planned) -> tuple[int, int]:
    return planned.summary.vehicles, planned.summary.orders_missed


def _draw_algorithms(figure: Any, comparison: Comparison, planned: list[_Planned], money: str) -> None:
    curves, finals = figure.subplots(1, 2, sharey=True, width_ratios=(2, 1))
    for place, (figures, colour) in enumerate(zip(comparison.algorithms, _LINE_COLOURS, strict=False)):
        iterations, means = zip(*((point.iterations, point.cost) for point in figures.curve), strict=True)
        curves.plot(iterations, means, color=colour, label=figures.algorithm)
        costs = [each.cost.total for each in planned if each.row.algorithm == figures.algorithm]
        finals.plot([place] * len(costs), costs, "o", color=colour, alpha=0.5)
    curves.set(xlabel="Iterations", ylabel=f"Total {money}", title="Best so far, mean over the seeds")
    figure.legend(loc="outside right center")
    finals.set_xticks(range(len(comparison.algorithms)), [each.algorithm for each in comparison.algorithms])
    finals.set(title="Each seed's result", xmargin=0.15)


def _components(planned: list[_Planned]) -> list[tuple[str, str, list[float]]]:
    """The name, the colour and the amounts of each that any scenario pays."""
    amounts = ([getattr(each.cost, name) for each in planned] for name in PLAN_COMPONENTS)
    return [
        component for component in zip(PLAN_COMPONENTS, _COLOURS, amounts, strict=True) if any(component[2])
    ]


def _label(text: str) -> str:
    shown = "".join(character if character.isprintable() else " " for character in text)
    return shown if len(shown) <= _LONGEST_LABEL else shown[: _LONGEST_LABEL - 1] + "…"
