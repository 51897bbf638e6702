"""A small job of some of a day's routes, as they stand now."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import NamedTuple

from solver.day.changing import changed
from solver.day.pieces import joined, vehicle_piece
from solver.day.state import stand_in
from solver.model import Job, parse_job
from solver.model.day import Event
from solver.model.encoding import encode_json
from solver.model.job import Search
from solver.model.plan import Plan, PlannedBox, PlannedRoute, boxes_of
from solver.selling.stock import Stock

_NO_SEARCH = Search(time_limit_s=1e-3)
_IMMOVABLE = 1e6
"""A `move_cost` for which no trip under way takes another sequence."""


class Present(NamedTuple):
    now: datetime
    events_of: Callable[[Sequence[str]], list[Event]] | None = None
    """By vehicles. None while the day has no events."""

    def has_begun(self, stock: Stock) -> bool:
        return self.events_of is not None or self.now > stock.opens


def excerpt(stock: Stock, present: Present, vehicles: Sequence[str], *, with_times: bool = False) -> Job:
    """With an idle vehicle of each type that has one. It may have no orders."""
    idle = stock.idle_vehicles()
    if present.has_begun(stock):
        return _under_way(stock, present, vehicles, idle)
    routes = [
        PlannedRoute.model_validate(stock.route(each)) if with_times else stock.sequence(each)
        for each in vehicles
    ]
    counts = Counter([*idle, *(route.vehicle_type for route in routes)])
    orders = [*map(stock.order, dict.fromkeys(stop.order for route in routes for stop in route.stops))]
    boxes = boxes_of({"routes": map(stock.route, vehicles)}) if any(each.packed_at for each in orders) else []
    fields = {
        "fleet": [each.model_copy(update={"count": counts[each.id]}) for each in stock.job.fleet],
        "orders": orders,
        "initial_plan": Plan.model_construct(routes=routes, packing=[*map(PlannedBox.model_validate, boxes)]),
    }
    return stock.job.model_copy(update=fields | {"move_cost": 0})


def _under_way(stock: Stock, present: Present, vehicles: Sequence[str], idle: dict[str, str]) -> Job:
    pieces = [stock.pieces["vehicle"][name] for name in vehicles]
    orders = {stop["order"] for piece in pieces for stop in piece["route"]["stops"]}
    pieces += [stock.pieces["order"][name] for name in sorted(orders)]
    pieces += [vehicle_piece(name, kind, None).document for kind, name in idle.items()]
    filler = stand_in(stock.head) | {"id": max(["", *orders], key=len)[:199] + "+"}
    basis = joined(stock.head, [*pieces, stock.pieces["plan"][""], {"orders": [filler]}])
    events = present.events_of([*vehicles, *idle.values()]) if present.events_of else []
    job = parse_job(encode_json(changed(basis, events, {"move_cost": _IMMOVABLE}, present.now)[0]))
    kept = [order for order in job.orders if order.id != filler["id"]]
    return job.model_copy(update={"orders": kept, "search": _NO_SEARCH})
