"""A plan cut into a piece for each order and each vehicle, so that a question about one reads no more."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from operator import itemgetter
from typing import Literal, NamedTuple

from solver.day.changing import Basis
from solver.day.state import vehicles_of
from solver.model.plan import PlannedRoute
from solver.model.result import Cost, Summary
from solver.replanning.documents import Document, as_id, id_of, updated
from solver.version import VERSION

_OF_THE_WHOLE = ("orders", "cancelled_orders", "initial_plan", "earlier_plan")
_OF_A_STOP = ("order", "start", "trip", "demand_kg", "status", "loaded_at", "location")


class Piece(NamedTuple):
    kind: Literal["job", "plan", "order", "vehicle"]
    name: str
    linked: list[str]
    """An order's vehicles, or a vehicle's orders."""
    document: Document


def no_plan() -> Document:
    """The result of a day with no orders."""
    summary: Document = {name: 0 for name, field in Summary.model_fields.items() if field.is_required()}
    search = {"algorithm": "given", "seed": 0, "threads": 1, "iterations": 0, "seconds": 0}
    return {
        "cost": dict.fromkeys(Cost.model_fields, 0),
        "routes": [],
        "unassigned": [],
        "warnings": [],
        "summary": summary | {"boxes": {}},
        "search": search | {"version": VERSION, "history": []},
    }


def pieces_of(job: Document, result: Document) -> Iterator[Piece]:
    fleet = [
        each | {"vehicles": None, "count": len(each["vehicles"])} if each.get("vehicles") else each
        for each in job["fleet"]
    ]
    head = {name: value for name, value in job.items() if name not in _OF_THE_WHOLE}
    yield Piece("job", "", [], head | {"fleet": fleet})
    totals = {
        "summary": result["summary"],
        "cost": result["cost"],
        "search": result["search"] | {"history": []},
    }
    yield Piece("plan", "", [], {"totals": totals, "settings": settings_of(job)})
    vehicles = defaultdict[str, list[str]](list)
    for piece in _vehicles(job, result):
        yield piece
        for order in piece.linked:
            vehicles[order].append(piece.name)
    unassigned = defaultdict[str, list[Document]](list)
    for each in result["unassigned"]:
        unassigned[each["order"]].append(each)
    orders = {
        id_of(each): (key, each) for key in ("cancelled_orders", "orders") for each in job.get(key) or ()
    }
    for name, (key, order) in orders.items():
        yield Piece("order", name, vehicles[name], {key: [order], "unassigned": unassigned[name]})


def settings_of(job: Document) -> Document:
    """The fields that a search between bookings sets for itself alone."""
    return {name: job.get(name) for name in ("search", "move_cost", "not_before")}


def vehicle_piece(name: str, kind: str, route: Document | None, given: Document | None = None) -> Piece:
    orders = {as_id(stop["order"]) for each in (route, given) if each for stop in each["stops"]}
    if route:
        stops = [
            {key: stop[key] for key in _OF_A_STOP if stop.get(key) is not None} for stop in route["stops"]
        ]
        route = route | {"stops": stops, "geometry": None}
    return Piece(
        "vehicle", name, sorted(orders), {"vehicle": name, "type": kind, "route": route, "given": given}
    )


def _vehicles(job: Document, result: Document) -> Iterator[Piece]:
    initial = (job.get("initial_plan") or {}).get("routes", [])
    given = {as_id(each["vehicle"]): each for each in initial if each.get("vehicle")}
    routes = {each["vehicle"]: each for each in result["routes"]}
    for name, kind in vehicles_of(job, result).items():
        route, old = routes.get(name), given.get(name)
        # Only a vehicle that the day may have lost needs the route that its plan began with.
        if old and not (old.get("broken_down") or route is None):
            old = None
        is_held = old and (route or PlannedRoute.model_validate(old).takes_a_vehicle_off)
        yield vehicle_piece(name, kind, route, old if is_held else None)


def joined(head: Document, pieces: Iterable[Document]) -> Basis:
    """The day of just these orders and vehicles. Each must come with all that it is linked to."""
    lists = defaultdict[str, list[Document]](list)
    names, result = defaultdict[str, list[str]](list), Document()
    for piece in pieces:
        result |= piece.get("totals", {})
        for key in ("orders", "cancelled_orders", "unassigned"):
            lists[key] += piece.get(key, ())
        if "vehicle" in piece:
            names[piece["type"]].append(piece["vehicle"])
            if route := piece["route"]:
                lists["routes"].append(
                    route | {"given_route": len(lists["given"]) if piece["given"] else None}
                )
            lists["given"] += [piece["given"]] if piece["given"] else []
    fleet = [
        each | {"vehicles": names[id_of(each)], "count": len(names[id_of(each)])} for each in head["fleet"]
    ]
    job = head | {key: lists[key] for key in ("orders", "cancelled_orders")}
    return Basis(
        job | {"fleet": fleet, "initial_plan": {"routes": lists["given"]}},
        result | {key: lists[key] for key in ("routes", "unassigned")},
    )


def with_sales(basis: Basis, pieces: Iterable[tuple[str, str, Document | None]]) -> Basis:
    """The plan with the pieces that bookings have changed since, each after its kind and its name."""
    job, result = basis.job, basis.result or no_plan()
    orders, vehicles = dict[str, Document](), dict[str, Document]()
    for kind, name, piece in pieces:
        if kind == "plan" and piece:
            job = updated(job, piece["settings"])
        elif kind in ("order", "vehicle"):
            (orders if kind == "order" else vehicles)[name] = piece or {}

    def with_orders(old: Document, key: str, name_of: Callable[[Document], str]) -> list[Document]:
        kept = [each for each in old.get(key) or () if name_of(each) not in orders]
        return kept + [each for piece in orders.values() for each in piece.get(key, ())]

    routes = [route for route in result["routes"] if route["vehicle"] not in vehicles]
    routes += [piece["route"] for piece in vehicles.values() if piece.get("route")]
    return Basis(
        job | {key: with_orders(job, key, id_of) for key in ("orders", "cancelled_orders")},
        result | {"routes": routes, "unassigned": with_orders(result, "unassigned", itemgetter("order"))},
    )
