"""A plan for people to read: the stops first, so that the costs are what stays on the screen."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime

from rich import box
from rich.columns import Columns
from rich.console import Console
from rich.table import Column, Table

from app.cli.terminal import PlainConsole
from solver.model import Result, Route, Stop, Unassigned
from solver.model.evaluation import Evaluation
from solver.model.faults import some_of
from solver.model.result import BrokenRule, Changes
from solver.model.wording import duration, plain_notes, plain_words

_RISKY_BELOW = 0.8


def print_plan(result: Result) -> None:
    console = PlainConsole()
    names = [str(number) for number in range(1, len(result.routes) + 1)]
    notes = [_history(route) if result.changes else "" for route in result.routes]
    _print_routes(console, result, names, notes)
    if result.changes:
        _print_changes(console, result.changes)
    for order in result.unassigned:
        if order.reason != "outsourced":
            console.print(
                f"Unassigned: {_name(order)} ({order.reason.replace('_', ' ')}). {plain_words(order.detail)}",
                style="red",
            )
    if outsourced := [order.order for order in result.unassigned if order.reason == "outsourced"]:
        console.print(f"Left to couriers: {', '.join(outsourced)}")
    _print_broken_rules(console, result.broken_rules, names)
    for goods in result.outlasting:
        console.print(f"{goods.order} outlasts its box from {goods.holds_until:%H:%M}.", style="red")
    _print_totals(console, result)
    search = result.search
    console.print(
        f"Planned by {search.algorithm} in {search.seconds:.1f} s ({search.iterations:,} iterations, "
        f"seed {search.seed})."
    )
    if search.proof:
        console.print(search.proof.detail)


def print_evaluation(evaluation: Evaluation, route_names: Sequence[str]) -> None:
    """`route_names` are those of the given plan's routes."""
    console = PlainConsole()
    names = [route_names[route.given_route or 0] for route in evaluation.routes]
    _print_routes(console, evaluation, names, [""] * len(names))
    if evaluation.unassigned:
        unpriced = "priced only by any courier" if evaluation.summary.orders_outsourced else "not priced"
        console.print(
            f"On no route, and so {unpriced}: {some_of(evaluation.unassigned)}",
            style="red",
        )
    _print_totals(console, evaluation)
    count = len(evaluation.broken_rules)
    console.print(f"\nBroken rules: {count:,}" if count else "The plan keeps every rule.", style="bold")
    _print_broken_rules(console, evaluation.broken_rules, route_names)


def _print_broken_rules(console: Console, rules: Sequence[BrokenRule], route_names: Sequence[str]) -> None:
    for broken in rules:
        place = f"Route {route_names[broken.route]}" + (
            "" if broken.stop is None else f", stop {broken.stop + 1}"
        )
        size = duration(broken.size) if broken.unit == "s" else f"{broken.size:,.12g} {broken.unit}"
        console.print(f"{place}: {broken.rule.replace('_', ' ')}, by {size}: {broken.detail}.", style="red")


def _print_routes(
    console: Console, plan: Result | Evaluation, names: Sequence[str], notes: Sequence[str]
) -> None:
    if plan.name:
        console.print(plan.name, style="bold")
    if plan.routes:
        day = min(route.departure for route in plan.routes).date()
        console.print(f"Times are on {day}; each stop shows when its service starts.\n")
        for name, route, note in zip(names, plan.routes, notes, strict=True):
            console.print(f"Route {name}: {route.vehicle} from {route.depot}{note}", style="bold")
            console.print(Columns(map(console.render_str, _steps(route, day)), padding=(0, 3), equal=True))
        console.print(_routes_table(names, plan.routes, day))


def _steps(route: Route, day: date) -> list[str]:
    steps = [(trip.departure, "(reloaded)") for trip in route.trips[1:]]
    steps += [(stop.start, _name(stop) + _remark(stop)) for stop in route.stops]
    steps += [(rest.start, "(break)") for rest in route.breaks]
    return [f"{_clock(time, day)} {text}" for time, text in sorted(steps, key=lambda step: step[0])]


def _remark(stop: Stop) -> str:
    if stop.status:
        return f" ({stop.status})"
    is_risky = stop.on_time_chance is not None and stop.on_time_chance < _RISKY_BELOW
    return f" ({stop.on_time_chance:.0%} on time)" if is_risky else ""


def _name(entry: Stop | Unassigned) -> str:
    return f"{entry.order}, part {entry.part}" if entry.part else entry.order


def _history(route: Route) -> str:
    if route.given_route is None:
        return " (new)"
    return f" (was route {route.given_route + 1}{', locked' if route.locked else ''})"


def _print_changes(console: Console, changes: Changes) -> None:
    moved = defaultdict[str, list[str]](list)
    for move in changes.moved:
        target = "no route" if move.to_route is None else f"new route {move.to_route + 1}"
        moved[f"Moved from old route {move.from_route + 1} to {target}"].append(move.order)
    for label, orders in (*moved.items(), ("Added", changes.added), ("Removed", changes.removed)):
        if orders:
            console.print(f"{label}: {', '.join(orders)}")
    if not changes.moved:
        console.print("No order moved to another route.")
    shifts = sorted(changes.retimed, key=lambda each: -abs(each.later_s))
    if told := [f"{each.order} {each.later_s / 60:+.0f} min" for each in shifts if abs(each.later_s) >= 60]:
        console.print(f"New times: {some_of(told)}")


def _print_totals(console: Console, plan: Result | Evaluation) -> None:
    notes = plain_notes(plan.warnings, plan.zone_names if isinstance(plan, Result) else {})
    for warning in notes.warnings:
        console.print(f"Warning: {warning}", style="yellow")
    if notes.assumptions:
        console.print(f"Assumed (--json names the fields). {' '.join(notes.assumptions)}", style="dim")
    console.print(_costs_table(plan))
    summary = plan.summary
    outsourced = f"{summary.orders_outsourced:,} outsourced, " if summary.orders_outsourced else ""
    console.print(
        f"{summary.orders_served:,} orders served, {outsourced}{summary.orders_missed:,} unassigned, "
        f"{summary.on_time_outlook:.1%} expected on time.\n"
        f"{summary.vehicles:,} vehicles, {summary.describe_fill()}, {summary.distance_km:,.1f} km, "
        f"{sum(summary.boxes.values()):,} boxes, {summary.co2_kg:,.1f} kg of CO2."
    )
    if plan.attribution:
        console.print(plan.attribution, style="dim")


def _routes_table(names: Sequence[str], routes: list[Route], day: date) -> Table:
    figures = (Column(name, justify="right") for name in ("Stops", "km", "kg", "Boxes", "Cost"))
    table = Table("Route", "Vehicle", "Leaves", "Back", *figures, box=box.SIMPLE_HEAD, collapse_padding=True)
    for name, route in zip(names, routes, strict=True):
        table.add_row(
            name,
            route.vehicle,
            _clock(route.departure, day),
            _clock(route.finish, day),
            str(len(route.stops)),
            f"{route.distance_m / 1000:,.1f}",
            f"{route.load_kg:,.1f}",
            str(sum(route.boxes.values())),
            f"{route.cost.total:,.2f}",
        )
    return table


def _costs_table(result: Result | Evaluation) -> Table:
    table = Table("Cost", Column(result.currency or "", justify="right"), box=box.SIMPLE_HEAD)
    for component, amount in result.cost.components().items():
        table.add_row(component, f"{amount:,.2f}")
    table.add_row("total", f"{result.cost.total:,.2f}", style="bold")
    return table


def _clock(time: datetime, day: date) -> str:
    days_later = (time.date() - day).days
    return f"{time:%H:%M}+{days_later}d" if days_later else f"{time:%H:%M}"
