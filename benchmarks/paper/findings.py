"""Each experiment's table, and what it shows. Every claim is computed from the figures."""

import textwrap
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from benchmarks.sections.layout import BLANK, table
from solver.model.result import Cost, Summary
from solver.model.study import Comparison, Scenario

# From the conclusion of Mathematics 2025, 13(4), 677. It gives none for refrigeration.
_PAPERS_CHANGES = {
    "fixed": -0.722,
    "transport": -0.662,
    "refrigeration": None,
    "damage": 0.265,
    "penalty": -0.230,
    "carbon": -0.663,
    "total": -0.312,
}
_FLAT_WITHIN = 0.02
_ROUNDING = 0.02


class _Row(NamedTuple):
    scenario: Scenario
    value: float
    cost: Cost
    summary: Summary


def delivery_mode(study: Comparison) -> str:
    apart, joint = _rows(study)
    lines, opposed = [], []
    for name, papers in _PAPERS_CHANGES.items():
        ours = getattr(joint.scenario.change, name)
        amounts = (f"{getattr(row.cost, name):,.0f}" for row in (apart, joint))
        lines.append([name, *amounts, _change(ours), _change(papers)])
        opposed += [name] if ours is not None and papers is not None and ours * papers < 0 else []
    for label, field, form in (
        ("vehicles", "vehicles", "d"),
        ("visits", "orders_served", "d"),
        ("unassigned", "orders_unassigned", "d"),
        ("fill", "fill", ".0%"),
        ("CO2, kg", "co2_kg", ",.0f"),
    ):
        lines.append([label, *(format(getattr(row.summary, field), form) for row in (apart, joint)), "", ""])
    stops = [row.summary.orders_served / row.summary.vehicles for row in (apart, joint)]
    return _section(
        table(["", "Single-temperature", "Joint", "Change", "The paper's change"], lines),
        f"The direction is the paper's for all but {_listed(opposed)}."
        if opposed
        else "Every change has the paper's direction.",
        "Damage grows with the time aboard, so its sign turns on which mode has the longer routes. Here a "
        f"van makes {stops[0]:.1f} stops in single-temperature delivery and {stops[1]:.1f} in joint "
        "delivery, and each zone's visit takes the customer's whole service time. "
        "Shorter single-temperature routes or visits would move it towards the paper's; its conclusion "
        "does not say how it divided service times or demand among the zones.",
        f"Fixed, transport and carbon costs are {_vehicle_share(apart.cost):.0%} of our single-temperature "
        "total. The paper's total fell by less than half as much as those three did, so other costs, which "
        "joint delivery saves less on or adds to, must be about half of its total or more.",
    )


def carbon_price(study: Comparison) -> str:
    rows = _rows(study)
    slopes = [(b.cost.total - a.cost.total) / (b.value - a.value) for a, b in pairwise(rows)]
    lines = [
        [f"{row.value:g}", f"{row.cost.total:,.0f}", slope, f"{row.summary.co2_kg:,.1f}", *_fleet(row)]
        for row, slope in zip(rows, [BLANK, *(f"{slope:,.1f}" for slope in slopes)], strict=True)
    ]
    steps = [b.value - a.value for a, b in pairwise(rows)]
    is_concave = all(b <= a + _ROUNDING / min(steps) for a, b in pairwise(slopes))
    verdict = "The total does not rise ever more slowly here, unlike the paper's."
    if min(slopes) > 0 and is_concave:
        verdict = (
            "The total rises in a straight line, where the paper's bends: one plan is best at all prices."
        )
        if slopes[-1] < slopes[0] - _ROUNDING / min(steps):
            verdict = "As in the paper, the total rises, ever more slowly."
    return _section(
        table(["Price a kg", "Total", "Rise a unit of price", "CO2, kg", "Vehicles", "Unassigned"], lines),
        f"{verdict} From the lowest price to the highest, CO2 changes by "
        f"{_change(rows[-1].summary.co2_kg / rows[0].summary.co2_kg - 1)}.",
        "The slope is the CO2 of the best plan, so the curve bends only as far as a dearer carbon price buys "
        "a cleaner plan. Distance is already paid for, which leaves little to gain.",
    )


def capacity(study: Comparison) -> str:
    rows = _rows(study)
    least = rows[0].cost.total
    lines = [
        [
            f"{row.value:g}",
            f"{row.cost.total:,.0f}",
            _change(row.cost.total / least - 1),
            f"{row.summary.fill:.0%}",
            *_fleet(row),
        ]
        for row in rows
    ]
    turn = max(at for at, row in enumerate(rows) if row.cost.total <= least * (1 + _FLAT_WITHIN))
    beyond = rows[turn:]
    verdict = "No size costs much more than the largest, so the paper's turning point is not reached."
    if len(beyond) > 1:
        is_rising = all(b.cost.total > a.cost.total for a, b in pairwise(beyond))
        verdict = (
            f"Down to {rows[turn].value:g} times the size, the total stays within {_FLAT_WITHIN:.0%} of that "
            "of the largest van. "
        ) + (
            "Past that turning point every smaller van costs more, as in the paper."
            if is_rising
            else "Past that it does not rise at every step, unlike the paper's."
        )
    if len({row.summary.orders_unassigned for row in rows}) > 1:
        verdict += " Rows that leave orders out look cheaper than they are."
    return _section(
        table(["Size", "Total", "Change", "Fill", "Vehicles", "Unassigned"], lines),
        verdict,
        "While the time windows set the number of vans, their size hardly matters. Once the load does, each "
        "step down adds vans and trips to the depot. A van's prices are the same at every size.",
    )


def algorithms(study: Comparison) -> str:
    by_name = {each.algorithm: each for each in study.algorithms}
    issa = by_name["issa"]
    lines = [
        [
            f"`{each.algorithm}`",
            *(f"{cost:,.0f}" for cost in (each.best, each.mean, each.worst, each.deviation)),
            BLANK if each is issa else _change(each.mean / issa.mean - 1),
            f"{each.mean_seconds:.1f}",
        ]
        for each in study.algorithms
    ]
    verdicts = []
    for name in ("ssa", "ga"):
        costs = {
            each: [row.cost.total for row in _rows(study) if row.scenario.algorithm == each]
            for each in ("issa", name)
        }
        wins = sum(ours < theirs for ours, theirs in zip(*costs.values(), strict=True))
        agrees = "as in the paper" if issa.mean < by_name[name].mean else "**unlike in the paper**"
        side = "below" if issa.mean < by_name[name].mean else "not below"
        verdicts.append(
            f"The mean of `issa` is {side} that of `{name}`, {agrees}: "
            f"it wins on {wins} of {issa.runs} seeds."
        )
    if issa.mean >= by_name["ga"].mean:
        verdicts.append(
            "The paper's conclusion does not describe its genetic algorithm. Ours has the same crossover and "
            "moves as `issa`, keeps only the best of parents and children, and admits no duplicates. `issa` "
            "spends three quarters of its evaluations on reversing stretches of its three food sources, and "
            "a reversal mostly breaks time windows. That is the likely cause; no experiment here isolates it."
        )
    return _section(
        table(
            ["Algorithm", "Best", "Mean", "Worst", "Deviation", "Mean against `issa`", "Seconds a run"], lines
        ),
        " ".join(verdicts),
    )


def proof(study: Comparison) -> str:
    rows = _rows(study)
    optimum, shown = rows[0].cost.total, rows[0].scenario.proof
    lines = [
        [
            f"`{row.scenario.name}`",
            f"{row.cost.total:,.2f}",
            _change(row.cost.total / optimum - 1),
            *_fleet(row),
        ]
        for row in rows
    ]
    level = [f"`{row.scenario.name}`" for row in rows[1:] if row.cost.total <= optimum + 0.01]
    return _section(
        table(["Algorithm", "Total", "Against `exact`", "Vehicles", "Unassigned"], lines),
        f"{shown.detail if shown else ''} That cost is matched by {_listed(level) or 'no other algorithm'}.",
    )


def _rows(study: Comparison) -> list[_Row]:
    return [
        _Row(row, row.value or 0, row.cost, row.summary)
        for row in study.scenarios
        if row.cost and row.summary
    ]


def _section(figures: str, *paragraphs: str) -> str:
    return "\n\n".join([figures, *(textwrap.fill(text, 110, break_on_hyphens=False) for text in paragraphs)])


def _fleet(row: _Row) -> Iterable[str]:
    return str(row.summary.vehicles), str(row.summary.orders_unassigned)


def _vehicle_share(cost: Cost) -> float:
    return (cost.fixed + cost.transport + cost.carbon) / cost.total


def _change(share: float | None) -> str:
    return BLANK if share is None else f"{round(100 * share, 1) + 0.0:+.1f}%"


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
