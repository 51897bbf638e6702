"""A day's current plan, held as its pieces. Only those that a question touches are ever parsed."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime

from solver.day.pieces import Piece
from solver.day.state import stand_in
from solver.model import Job, parse_job
from solver.model.encoding import encode_json
from solver.model.job import Order
from solver.model.plan import PlannedRoute
from solver.model.times import to_time, working_hours, zone_of
from solver.model.vehicles import names_for
from solver.replanning.documents import Document
from solver.selling.nearby import Nearby


class Stock:
    head: Document
    job: Job
    """The head, with a stand-in for its orders."""
    opens: datetime
    nearby: Nearby

    def __init__(self) -> None:
        self.pieces = defaultdict[str, dict[str, Document]](dict)
        """By kind and name."""
        self.vehicle_of = dict[str, str]()
        self._orders, self._routes = dict[str, Order](), dict[str, PlannedRoute]()
        self._idle = defaultdict[str, dict[str, None]](dict)
        self._undoing: list[tuple[str, str, Document | None]] | None = None

    def take(self, pieces: Iterable[tuple[str, str, Document | None]]) -> None:
        """Each by its kind and its name; None for one that is gone."""
        for kind, name, piece in sorted(pieces, key=lambda each: each[0]):
            old = self.pieces[kind].pop(name, None)
            if piece:
                self.pieces[kind][name] = piece
            if self._undoing is not None:
                self._undoing.append((kind, name, old))
            if kind == "job" and piece:
                self._take_head(piece)
            elif kind == "order":
                self._orders.pop(name, None)
                if vehicle := self.vehicle_of.get(name):
                    self.nearby.forget(vehicle)
            elif kind == "vehicle":
                self._take_vehicle(name, old, piece)

    def apply(self, pieces: Iterable[Piece]) -> None:
        self.take((piece.kind, piece.name, piece.document) for piece in pieces)

    @contextmanager
    def supposing(self) -> Iterator[None]:
        """Whatever it takes meanwhile is undone."""
        outer, self._undoing = self._undoing, []
        try:
            yield
        finally:
            undone, self._undoing = self._undoing, None
            for each in reversed(undone):
                self.take([each])
            self._undoing = outer

    def document_of(self, order: str) -> Document | None:
        """None unless the day has that order, and it is not cancelled."""
        orders: list[Document] = self.pieces["order"].get(order, {}).get("orders", [])
        return orders[0] if orders else None

    def order(self, name: str) -> Order:
        if name not in self._orders:
            self._orders[name] = Order.model_validate(self.document_of(name))
        return self._orders[name]

    def remember(self, placed: Iterable[Order]) -> None:
        """So that no address is looked up twice."""
        self._orders.update((order.id, order) for order in placed if order.id in self._orders)

    def route(self, vehicle: str) -> Document:
        route: Document = self.pieces["vehicle"][vehicle]["route"]
        return route

    def sequence(self, vehicle: str) -> PlannedRoute:
        """Its route, without the times."""
        if vehicle not in self._routes:
            route = self.route(vehicle)
            stops = [{"order": stop["order"], "trip": stop.get("trip")} for stop in route["stops"]]
            self._routes[vehicle] = PlannedRoute.model_validate(
                {"vehicle_type": route["vehicle_type"], "vehicle": vehicle, "stops": stops}
            )
        return self._routes[vehicle]

    @property
    def has_docks(self) -> bool:
        return any(depot.docks for depot in self.job.depots)

    def departures_but_of(self, vehicles: Collection[str]) -> dict[int, list[int]]:
        """Of all other vehicles' trips, by the depot's number, if there are docks to share."""
        depots, found = (
            {depot.id: at for at, depot in enumerate(self.job.depots)},
            defaultdict[int, list[int]](list),
        )
        for name, piece in self.pieces["vehicle"].items() if self.has_docks else ():
            if (route := piece["route"]) and name not in vehicles:
                times = (datetime.fromisoformat(trip["departure"]).timestamp() for trip in route["trips"])
                found[depots[route["depot"]]] += map(int, times)
        return found

    def idle_vehicles(self) -> dict[str, str]:
        """By type, the name of one, where any is left."""
        idle = {kind: next(iter(names)) for kind, names in self._idle.items() if names}
        for kind in (each.id for each in self.job.fleet if each.count is None and each.id not in idle):
            idle[kind] = next(name for name in names_for(kind, None) if name not in self.pieces["vehicle"])
        return idle

    def _take_head(self, head: Document) -> None:
        self.head, self.job = (
            head,
            parse_job(encode_json(head | {"orders": [stand_in(head)], "keep_plan": False})),
        )
        self.opens = to_time(min(opens for opens, _ in working_hours(self.job)), zone_of(self.job))
        self.nearby = Nearby(self.job, self.pieces)

    def _take_vehicle(self, name: str, old: Document | None, new: Document | None) -> None:
        self._routes.pop(name, None)
        self.nearby.forget(name)
        if old:
            self._idle[old["type"]].pop(name, None)
            for stop in (old["route"] or {}).get("stops", ()):
                if self.vehicle_of.get(stop["order"]) == name:
                    del self.vehicle_of[stop["order"]]
        if new and new["route"]:
            self.vehicle_of.update((stop["order"], name) for stop in new["route"]["stops"])
        elif new and not new["given"]:
            self._idle[new["type"]][name] = None
