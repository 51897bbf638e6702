"""The old job's orders, with a replan's changes."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence, Set

from solver.model import Fault, JobError
from solver.model.parts import grams_of
from solver.model.plan import PlannedRoute, PlannedStop
from solver.model.replan import JobChanges, Replan
from solver.replanning.documents import Document, id_of, updated
from solver.replanning.routes import Orders, stops_aboard


class OrderBook:
    def __init__(self, job: Document, changes: Replan, stated: Document) -> None:
        self._changes, self._stated = changes, stated
        self._orders = {id_of(order): order for order in job["orders"]}
        self.cancelled = {id_of(order): order for order in job.get("cancelled_orders") or ()}
        self.removed = set[str]()
        """Those that leave the job, once it is settled."""

    def ids(self) -> Orders:
        added = self._stated.get("add_orders") or ()
        orders = self._orders | {id_of(order): order for order in added}
        collecting = {
            name
            for name, order in orders.items()
            if order.get("pickup_kg") and not (grams_of(order.get("demand_kg")) or order.get("units"))
        }
        return Orders(orders, self.cancelled.keys() - orders.keys(), collecting)

    def settle(self, routes: Sequence[PlannedRoute], with_couriers: Set[str]) -> None:
        """What has happened on these routes stays in the job, though it be cancelled."""
        visits = defaultdict[str, list[PlannedStop]](list)
        for stop in (stop for route in routes for stop in route.stops if stop.status):
            visits[stop.order].append(stop)
        self._orders |= {name: self.cancelled.pop(name) for name in visits if name not in self._orders}
        aboard = {stop.order for route in routes for stop in stops_aboard(route)}
        if faults := [*self._growth_faults(aboard)]:
            raise JobError(faults)
        removed = set(self._changes.remove_orders)
        self.cancelled |= {name: self._orders[name] for name in sorted(aboard & removed - visits.keys())}
        for name in removed & visits.keys():
            if all(stop.demand_kg for stop in visits[name]):
                grams = sum((grams_of(stop.demand_kg) for stop in visits[name]), Counter[str]())
                self._orders[name] = self._orders[name] | {
                    "demand_kg": {zone: each / 1000 for zone, each in grams.items()}
                }
        cut_short = removed & visits.keys()
        for route in routes if cut_short else ():
            route.stops = [stop for stop in route.stops if stop.status or stop.order not in cut_short]
        if any(route.free_at for route in routes):
            touched = {stop.order for edit in self._changes.edit_routes for stop in edit.stops}
            touched |= {
                each.id for each in self._changes.change_orders if "outsource_cost" in each.model_fields_set
            }
            self._orders |= {
                name: self._orders[name] | {"outsourced": name not in touched}
                for name in with_couriers & self._orders.keys()
            }
        self.removed = removed - visits.keys()

    def _growth_faults(self, aboard: Set[str]) -> Iterator[Fault]:
        for at, change in enumerate(self._changes.change_orders):
            old = self._orders[change.id]
            has_grown = grams_of(change.demand_kg) - grams_of(old.get("demand_kg"))
            if change.id in aboard and has_grown and not old.get("splittable"):
                message = f"The goods for {change.id} have left the depot. Add what is more as a new order."
                yield Fault(path=f"change_orders[{at}].demand_kg", message=message, order=change.id)

    def faults(self) -> Iterator[Fault]:
        yield from naming_faults(changes := self._changes, self._orders.__contains__, "job")
        if not changes.add_orders and set(changes.remove_orders) >= self._orders.keys():
            yield Fault(path="remove_orders", message="No order would be left to plan. Keep at least one.")

    def revised(self) -> list[Document]:
        orders = dict(self._orders)
        for order in self.removed:
            del orders[order]
        for change in self._stated.get("change_orders") or ():
            if change.get("allowed_window") or change.get("allowed_windows"):
                change = {"allowed_window": None, "allowed_windows": None} | change
            orders[id_of(change)] = updated(orders[id_of(change)], change)
        return [*orders.values(), *(self._stated.get("add_orders") or ())]


def naming_faults(changes: JobChanges, has_order: Callable[[str], bool], owner: str) -> Iterator[Fault]:
    """Yields a fault for each order that is named twice, added though the `owner` has it, or unknown."""
    first_use = dict[str, str]()
    named = (
        *((f"remove_orders[{at}]", order) for at, order in enumerate(changes.remove_orders)),
        *((f"change_orders[{at}].id", order.id) for at, order in enumerate(changes.change_orders)),
        *((f"add_orders[{at}].id", order.id) for at, order in enumerate(changes.add_orders)),
    )
    cure = "Check the id, and that this is the latest replan." if owner == "job" else "Check the id."
    for path, order in named:
        is_added = path.startswith("add")
        if first_use.setdefault(order, path) != path:
            message = f"{first_use[order]} names the same order. Keep one."
        elif is_added and has_order(order):
            message = f"The {owner} has an order {order!r} already. Use `change_orders`, or another id."
        elif not is_added and not has_order(order):
            message = f"The {owner} has no order {order!r}. {cure}"
        else:
            continue
        yield Fault(path=path, message=message, order=order)
