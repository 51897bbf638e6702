"""A comparison for people to read."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Column, Table

from app.cli.terminal import PlainConsole
from solver.model.study import Comparison, Scenario
from solver.model.wording import plain_words
from solver.rules.routes import PLAN_COMPONENTS


def print_comparison(comparison: Comparison) -> None:
    console = PlainConsole()
    if comparison.name:
        console.print(comparison.name, style="bold")
    planned = [row for row in comparison.scenarios if row.cost]
    # Two tables, as one would not fit a terminal.
    paid = [name for name in PLAN_COMPONENTS if any(getattr(row.cost, name) for row in planned)]
    costs = ([row.name, *(f"{getattr(row.cost, name):,.0f}" for name in paid)] for row in planned)
    _print_table(console, [comparison.currency or "Cost", *paid], costs)
    totals = ["Scenario", "Total", "Change", "Vehicles", "Fill", "On time", "CO2 kg", "Unassigned"]
    _print_table(console, totals, map(_totals, comparison.scenarios))
    if comparison.algorithms:
        spreads = (
            [each.algorithm, *(f"{cost:,.2f}" for cost in (each.best, each.mean, each.worst, each.deviation))]
            for each in comparison.algorithms
        )
        _print_table(console, ["Algorithm", "Best", "Mean", "Worst", "Deviation"], spreads)
    for row in comparison.scenarios:
        if row.error:
            console.print(f"{row.name} failed. {row.error}", style="red")
        if row.proof and row.proof.proven:
            console.print(f"{row.name}: {row.proof.detail}")
    for warning in map(plain_words, comparison.warnings):
        console.print(f"Warning: {warning}", style="yellow")


def _totals(row: Scenario) -> list[str]:
    if not row.cost or not row.summary:
        return [row.name, row.status]
    change, summary = row.change and row.change.total, row.summary
    return [
        row.name,
        f"{row.cost.total:,.2f}",
        f"{change:+.1%}" if change else "",
        f"{summary.vehicles:,}",
        f"{summary.binding_fill or summary.fill:.0%}",
        f"{summary.on_time_outlook:.1%}",
        f"{summary.co2_kg:,.1f}",
        f"{summary.orders_missed:,}",
    ]


def _print_table(console: Console, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    figures = (Column(name, justify="right", no_wrap=True) for name in header[1:])
    names = Column(header[0], overflow="fold")
    table = Table(names, *figures, box=box.SIMPLE_HEAD, collapse_padding=True, pad_edge=False)
    for row in rows:
        table.add_row(*row)
    console.print(table)
