"""A result as tables, each with its header first. Routes, trips and stops are counted from 1.

Programs may read a column by its position, so a new one goes at the end.
"""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from solver.formats.exports.loading_list import Loader, Parcel
from solver.formats.exports.order_facts import Value, as_cell, further_facts, notes_of, window_times
from solver.formats.sheets.fields import COORDINATE_FIELDS, WINDOW_FIELDS
from solver.model import Cost, Job, Result, Stop, Unassigned
from solver.model.times import zone_of

Table = list[list[Value]]

_MOST_METADATA_COLUMNS = 50
_VISIT_FIELDS = ("arrival", "start", "end", "early_minutes", "late_minutes", "value_lost", "hold_left_s")
_LAST_FIELDS = ("on_time_chance", "cold_chance", "allotted_cost", "allotted_co2_kg")


def stops_table(job: Job, result: Result) -> Table:
    """A row for every order or part. The unassigned come last, with no route and with their reasons."""
    orders, zone = {order.id: order for order in job.orders}, zone_of(job)
    place = [name for name in (*COORDINATE_FIELDS, "index") if _is_stated(job, name)]
    notes = {order.id: notes_of(order) for order in job.orders}
    keys = _keys(notes.values())
    if len(keys) > _MOST_METADATA_COLUMNS:
        keys = [""]
        notes = {order.id: {"": as_cell(order.metadata)} for order in job.orders}
    further = {order.id: further_facts(order, zone) for order in job.orders}
    rarer = ["trip"] * any(len(route.trips) > 1 for route in result.routes)
    rarer += ["part"] * any(order.splittable for order in job.orders) + _keys(further.values())
    rarer += ["status"] * any(route.free_at for route in result.routes)

    def facts(entry: Stop | Unassigned, trip: int | None) -> list[Value]:
        order = orders[entry.order]
        return [
            *window_times(order, zone).values(),
            *(getattr(order.location, name) for name in place),
            *((entry.demand_kg or order.demand_kg).get(each.id) for each in job.zones),
            *map(notes[order.id].get, keys),
            *map(
                (
                    further[order.id]
                    | {"trip": trip, "part": entry.part, "status": getattr(entry, "status", None)}
                ).get,
                rarer,
            ),
        ]

    header: list[Value] = ["route", "vehicle_type", "depot", "stop", "order", *_VISIT_FIELDS, "unassigned"]
    header += [*WINDOW_FIELDS, *place, *(f"{each.id}_kg" for each in job.zones)]
    rows = [[*header, *(f"metadata.{key}" if key else "metadata" for key in keys), *rarer]]
    for route_number, route in enumerate(result.routes, 1):
        for number, stop in enumerate(route.stops, 1):
            visit = [getattr(stop, name) for name in _VISIT_FIELDS]
            where: list[Value] = [route_number, route.vehicle_type, route.depot, number, stop.order]
            rows.append([*where, *visit, None, *facts(stop, stop.trip + 1)])
    for left in result.unassigned:
        no_visit, why = [None] * len(_VISIT_FIELDS), f"{left.reason}: {left.detail}"
        rows.append([None, None, None, None, left.order, *no_visit, why, *facts(left, None)])
    stops = (stop for route in result.routes for stop in route.stops)
    last = [[*_LAST_FIELDS], *([getattr(stop, name) for name in _LAST_FIELDS] for stop in stops)]
    last += [[None] * len(_LAST_FIELDS)] * len(result.unassigned)
    return [[*row, *more] for row, more in zip(_with_vehicles(rows, result), last, strict=True)]


def loading_table(job: Job, result: Result) -> Table:
    """Each trip's parcels, and then a row with no zone for each pickup that it must leave room for."""
    orders = {order.id: order for order in job.orders}
    header: list[str] = ["route", "vehicle_type", *Parcel._fields[:-1], "pickup_kg", "vehicle", "boxes"]
    rows: Table = [[*header]]
    loader = Loader(job)
    for number, route in enumerate(result.routes, 1):
        for trip in range(len(route.trips)):
            entries = [
                each._asdict() | {"boxes": " ".join(each.boxes) or None}
                for each in loader.parcels(route, trip)
            ]
            entries += [
                {"stop": at, "order": stop.order, "trip": trip + 1, "pickup_kg": orders[stop.order].pickup_kg}
                for at, stop in enumerate(route.stops, 1)
                if stop.trip == trip and orders[stop.order].pickup_kg
            ]
            own: dict[str, Any] = {
                "route": number,
                "vehicle_type": route.vehicle_type,
                "vehicle": route.vehicle,
            }
            rows += ([*map((own | entry).get, header)] for entry in entries)
    return rows


def trips_table(job: Job, result: Result) -> Table:
    """A row for each trip and each break, in the order in which a route starts them."""
    units = _keys(trip.units for route in result.routes for trip in route.trips)
    header: list[Value] = [
        "route",
        "vehicle_type",
        "kind",
        "start",
        "end",
        "trip",
        "stops",
        "load_kg",
        "boxes",
    ]
    rows = [[*header, "compartments_kg", "pickup_kg", *(f"units.{unit}" for unit in units)]]
    for number, route in enumerate(result.routes, 1):
        stops, spans = Counter(stop.trip for stop in route.stops), []
        for at, trip in enumerate(route.trips):
            sizes: list[Value] = [at + 1, stops[at], trip.load_kg, sum(trip.boxes.values())]
            sizes += [round(sum(trip.compartments.values()), 3), trip.pickup_kg, *map(trip.units.get, units)]
            spans.append((trip.departure, trip.finish, "trip", sizes))
        spans += [(rest.start, rest.end, "break", [None] * len(sizes)) for rest in route.breaks]
        for start, end, kind, sizes in sorted(spans, key=lambda span: span[0]):
            rows.append([number, route.vehicle_type, kind, start, end, *sizes])
    return _with_vehicles(rows, result)


def costs_table(job: Job, result: Result) -> Table:
    """A row for each route, and one for the day."""
    zones, day = [zone.id for zone in job.zones], result.summary
    amounts = [name for name in Cost.model_fields if name != "outsourcing"]
    header: list[Value] = ["route", "vehicle_type", "depot", "departure", "finish", "stops", "distance_km"]
    header += ["load_kg", "co2_kg", *(f"{zone}_boxes" for zone in zones), *amounts, "currency", "outsourcing"]

    def priced(boxes: dict[str, int], cost: Cost) -> list[Value]:
        by_zone = (Counter(boxes)[zone] for zone in zones)
        return [*by_zone, *map(dict(cost).get, amounts), result.currency, cost.outsourcing]

    rows = [header]
    for number, route in enumerate(result.routes, 1):
        trip: list[Value] = [number, route.vehicle_type, route.depot, route.departure, route.finish]
        sizes = [len(route.stops), route.distance_m / 1000, route.load_kg, route.co2_kg]
        rows.append([*trip, *sizes, *priced(route.boxes, route.cost)])
    totals = [sum(len(route.stops) for route in result.routes), day.distance_km, day.load_kg, day.co2_kg]
    rows.append(["total", None, None, None, None, *totals, *priced(day.boxes, result.cost)])
    return _with_vehicles(rows, result)


def _with_vehicles(rows: Table, result: Result) -> Table:
    """Last, as programs may read the other columns by their position."""
    names: dict[Value, Value] = {number: route.vehicle for number, route in enumerate(result.routes, 1)}
    names["route"] = "vehicle"
    for row in rows:
        row.append(names.get(row[0]))
    return rows


def _keys(mappings: Iterable[Iterable[str]]) -> list[str]:
    return list(dict.fromkeys(key for mapping in mappings for key in mapping))


def _is_stated(job: Job, field: str) -> bool:
    return any(getattr(order.location, field) is not None for order in job.orders)
