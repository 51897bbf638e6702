"""A printable sheet for each driver, in one HTML file that needs no other."""

import io
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime
from typing import Literal, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from jinja2.environment import TemplateStream

from solver.formats.exports.loading_list import Loader
from solver.formats.exports.order_facts import allowed_times, notes_of, window_times
from solver.formats.exports.warehouse import labels_of
from solver.model import Job, Result, Route, Stop
from solver.model.result import RouteBreak
from solver.model.times import zone_of
from solver.model.wording import plain_notes, zone_names

_PIECES_AT_ONCE = 1000
_TEMPLATES = Environment(
    loader=PackageLoader("solver.formats.exports"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


class Printing(NamedTuple):
    standing: Literal["provisional", "outdated"] | None = None
    version: int | None = None
    """Of a day's plan. Its routes' numbers change from one to the next, so its sheets have none."""
    vehicles: Collection[str] = ()
    """Empty for all."""


def drivers_bytes(job: Job, result: Result, printing: Printing) -> bytes:
    orders, zone = {order.id: order for order in job.orders}, zone_of(job)
    broken, loader = defaultdict[int, list[str]](list), Loader(job)
    for rule in result.broken_rules:
        broken[rule.route].append(rule.detail)
    page = _TEMPLATES.get_template("drivers.html").stream(
        result=result,
        broken=broken,
        printing=printing,
        zones=zone_names(job),
        notes=plain_notes(result.warnings, zone_names(job)),
        span=_span,
        kg="{:,.10g}".format,
        orders=orders,
        clock=clock,
        notes_of=notes_of,
        windows_of=lambda order: window_times(order, zone),
        allowed_times=lambda order: allowed_times(order, zone),
        loading_list=lambda route, trip: list(loader.parcels(route, trip)),
        steps_of=_steps_of,
    )
    return _written(page)


def labels_bytes(job: Job, result: Result, printing: Printing) -> bytes:
    labels = labels_of(job, result)
    wanted = (
        each for each in labels if not printing.vehicles or each.load.route.vehicle in printing.vehicles
    )
    page = _TEMPLATES.get_template("labels.html").stream(
        result=result, labels=wanted, printing=printing, zones=zone_names(job), kg="{:,.10g}".format
    )
    return _written(page)


def _written(page: TemplateStream) -> bytes:
    file = io.BytesIO()
    page.enable_buffering(_PIECES_AT_ONCE)
    page.dump(file, "utf-8")
    return file.getvalue()


def _steps_of(route: Route, trip: int) -> list[tuple[int, Stop | RouteBreak]]:
    """The trip's numbered stops, with the breaks up to the next trip's departure among them as number 0."""
    departures = [each.departure for each in route.trips]
    steps: list[tuple[int, Stop | RouteBreak]] = [
        (at, stop) for at, stop in enumerate(route.stops, 1) if stop.trip == trip
    ]
    steps += [(0, rest) for rest in route.breaks if bisect_right(departures, rest.start) == trip + 1]
    return sorted(steps, key=lambda step: step[1].start)


def _span(start: datetime | None, end: datetime | None, day: date) -> str:
    if start and end:
        return f"{clock(start, day)}\N{EN DASH}{clock(end, day)}"
    return f"from {clock(start, day)}" if start else f"by {clock(end, day)}" if end else ""


def clock(time: datetime, day: date) -> str:
    """The time of day, and how many days it lies from the given one."""
    days_later = (time.date() - day).days
    return f"{time.hour:02}:{time.minute:02}" + (f"{days_later:+}d" if days_later else "")
