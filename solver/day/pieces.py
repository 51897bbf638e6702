"""A plan cut into a piece for each order and each vehicle, so that a question about one reads no more."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from solver.day.changing import Basis
from solver.day.state import vehicles_of
from solver.model.plan import PlannedRoute
from solver.replanning.documents import Document, as_id, id_of

_OF_THE_WHOLE = ("orders", "cancelled_orders", "initial_plan", "earlier_plan")
_OF_A_STOP = ("order", "start", "trip", "demand_kg", "status", "loaded_at", "location")


class Piece(NamedTuple):
    kind: Literal["job", "plan", "order", "vehicle"]
    name: str
    linked: list[str]
    """An order's vehicles, or a vehicle's orders."""
    document: Document


def pieces_of(job: Document, result: Document) -> Iterator[Piece]:
    fleet = [each | {"vehicles": None} for each in job["fleet"]]
    head = {name: value for name, value in job.items() if name not in _OF_THE_WHOLE}
    yield Piece("job", "", [], head | {"fleet": fleet})
    totals = {
        "summary": result["summary"],
        "cost": result["cost"],
        "search": result["search"] | {"history": []},
    }
    yield Piece("plan", "", [], {"totals": totals})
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


def _vehicles(job: Document, result: Document) -> Iterator[Piece]:
    initial = (job.get("initial_plan") or {}).get("routes", [])
    given = {as_id(each["vehicle"]): each for each in initial if each.get("vehicle")}
    routes = {each["vehicle"]: each for each in result["routes"]}
    for name, kind in vehicles_of(job, result).items():
        route, old = routes.get(name), given.get(name)
        # Only a vehicle that the day may have lost needs the route that its plan began with.
        if old and not (old.get("broken_down") or route is None):
            old = None
        held = [
            route,
            old if old and (route or PlannedRoute.model_validate(old).takes_a_vehicle_off) else None,
        ]
        orders = {as_id(stop["order"]) for each in held if each for stop in each["stops"]}
        if route:
            stops = [
                {key: stop[key] for key in _OF_A_STOP if stop.get(key) is not None} for stop in route["stops"]
            ]
            route = route | {"stops": stops, "geometry": None}
        yield Piece(
            "vehicle", name, sorted(orders), {"vehicle": name, "type": kind, "route": route, "given": held[1]}
        )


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
