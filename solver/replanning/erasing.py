"""Taking customers out of documents. Weights, windows, times and costs stay."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from solver.model.roads import Point
from solver.replanning.documents import Document, id_of

ALIAS_STEM = 150
"""So much of an order's id begins the id of its part or attempt in a day's search."""
MARK = {"erased": True}
NO_DETAIL = "What was said of it is erased."


@dataclass
class Erasing:
    """It changes the documents in place, and collects what else may name their places."""

    orders: Collection[str]
    points: set[Point] = field(default_factory=set)
    addresses: set[str] = field(default_factory=set)

    def in_job(self, job: Document) -> bool:
        """An order needs a place, so it gets the first depot's."""
        self.orders = {*self.orders} | {
            id_of(each) for each in job.get("orders") or () if self._stands_for_one(each)
        }
        return self._in_orders(
            job, ("orders", "cancelled_orders"), job["depots"][0]["location"]
        ) | self._in_plans(job)

    def in_change(self, change: Document, depot: Document) -> bool:
        return self._in_orders(change, ("add_orders", "change_orders"), depot) | self._in_plans(change)

    def in_result(self, result: Document, job: Document | None, file_warnings: Collection[str] = ()) -> None:
        """Call it after `in_job`. The warnings of its files go too, as they may quote any cell."""
        self._in_plan(result, (result.get("depot_locations") or {}).get(job and id_of(job["depots"][0])))
        result["warnings"] = [
            each for each in self.without_quotes(result["warnings"]) if each not in file_warnings
        ]

    def without_quotes(self, warnings: Iterable[str]) -> list[str]:
        """Returns the warnings that name none of these orders, and none of their addresses."""
        named = re.compile(
            "|".join(rf"(?<!\w){re.escape(each)}(?!\w)" for each in (*self.orders, *self.addresses))
        )
        return [each for each in warnings if not named.search(each)]

    def _in_orders(self, document: Document, lists: tuple[str, ...], depot: Document) -> bool:
        orders = [each for name in lists for each in document.get(name) or () if id_of(each) in self.orders]
        for order in orders:
            if order.get("location") not in (None, depot):
                self.note(order["location"])
                order["location"] = depot
            order["metadata"] = MARK
        return bool(orders)

    def _in_plans(self, document: Document) -> bool:
        """A whole result may have been given as a plan."""
        plans = [
            document.get("initial_plan"),
            document.get("earlier_plan"),
            {"routes": document.get("edit_routes")},
        ]
        touched = [plan for plan in plans if plan and self._in_plan(plan, None)]
        for plan in touched:
            plan.pop("warnings", None)
        return bool(touched)

    def _in_plan(self, plan: Document, depot: Document | None) -> bool:
        entries = [each for each in plan.get("unassigned") or () if self._is_named(each)]
        for route in plan.get("routes") or ():
            stops = [each for each in route.get("stops") or () if self._is_named(each)]
            entries += stops
            if stops and route.get("geometry"):
                route["geometry"] = None
        for entry in entries:
            if entry.get("location") not in (None, depot):
                self.note(entry["location"])
            erased = {"metadata": MARK, "location": depot, "detail": NO_DETAIL}
            entry.update((name, value) for name, value in erased.items() if name in entry)
        return bool(entries)

    def _stands_for_one(self, order: Document) -> bool:
        """Whether it is one of the orders under an id that a study of zones or a day's search has made."""
        name, zones = (
            id_of(order),
            (each for each in order.get("skills") or () if str(each).startswith("zone/")),
        )
        if stem := re.fullmatch(r"(.*) \((?:part|attempt) [^()]*\)(?: \d+)?", name, re.DOTALL):
            return any(each[:ALIAS_STEM] == stem[1] for each in self.orders)
        return any(name.removesuffix(zone.removeprefix("zone")) in self.orders for zone in zones)

    def _is_named(self, entry: object) -> bool:
        return isinstance(entry, dict) and str(entry.get("order")) in self.orders

    def note(self, location: Document) -> None:
        """Collects what a pin of this place may be found by."""
        if location.get("lat") is not None:
            self.points.add((location["lat"], location["lon"]))
        if location.get("address"):
            self.addresses.add(location["address"])
