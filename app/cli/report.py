"""A result for people to read: the stops first, so that the costs are what stays on the screen."""

from datetime import date, datetime

from rich import box
from rich.columns import Columns
from rich.console import Console
from rich.table import Column, Table

from solver.model import Result, Route


def print_plan(result: Result) -> None:
    # No markup: ids and names are the user's text, brackets and all.
    console = Console(markup=False, highlight=False, emoji=False)
    if result.name:
        console.print(result.name, style="bold")
    if result.routes:
        day = min(route.departure for route in result.routes).date()
        console.print(f"Times are on {day}; each stop shows when its service starts.\n")
        for number, route in enumerate(result.routes, 1):
            console.print(f"Route {number}: {route.vehicle_type} from {route.depot}", style="bold")
            stops = [f"{_clock(stop.start, day)} {stop.order}" for stop in route.stops]
            console.print(Columns(map(console.render_str, stops), padding=(0, 3), equal=True))
        console.print(_routes_table(result.routes, day))
    for order in result.unassigned:
        console.print(f"Unassigned: {order.order} ({order.reason}). {order.detail}", style="red")
    for warning in result.warnings:
        console.print(f"Warning: {warning}", style="yellow")
    console.print(_costs_table(result))
    summary, search = result.summary, result.search
    console.print(
        f"{summary.orders_served:,} orders served, {summary.orders_unassigned:,} unassigned, "
        f"{summary.on_time_share:.0%} on time.\n"
        f"{summary.vehicles:,} vehicles, {summary.fill:.0%} full, {summary.distance_km:,.1f} km, "
        f"{sum(summary.boxes.values()):,} boxes, {summary.co2_kg:,.1f} kg of CO2.\n"
        f"Planned by {search.algorithm} in {search.seconds:.1f} s ({search.iterations:,} iterations, "
        f"seed {search.seed})."
    )


def _routes_table(routes: list[Route], day: date) -> Table:
    figures = (Column(name, justify="right") for name in ("Stops", "km", "kg", "Boxes", "Cost"))
    table = Table("Route", "Vehicle", "Leaves", "Back", *figures, box=box.SIMPLE_HEAD, collapse_padding=True)
    for number, route in enumerate(routes, 1):
        table.add_row(
            str(number),
            route.vehicle_type,
            _clock(route.departure, day),
            _clock(route.finish, day),
            str(len(route.stops)),
            f"{route.distance_m / 1000:,.1f}",
            f"{route.load_kg:,.1f}",
            str(sum(route.boxes.values())),
            f"{route.cost.total:,.2f}",
        )
    return table


def _costs_table(result: Result) -> Table:
    table = Table("Cost", Column(result.currency or "", justify="right"), box=box.SIMPLE_HEAD)
    for component, amount in result.cost:
        table.add_row(component, f"{amount:,.2f}", style="bold" if component == "total" else None)
    return table


def _clock(time: datetime, day: date) -> str:
    days_later = (time.date() - day).days
    return f"{time:%H:%M}+{days_later}d" if days_later else f"{time:%H:%M}"
