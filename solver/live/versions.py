"""A day's next version, with all that it outdates: sheets, boxes, labels and docks."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeVar
from uuid import UUID

from solver.live.day import Figures, Goods, LiveDay, OrderRecord, VehicleRecord
from solver.live.state import DayState
from solver.model.day import BoxNews, BoxNotice, DockMove, PlanNews, Transfer
from solver.model.result import Box

_WORTH_PRINTING_S = 600
"""A sheet whose times have moved by less, or whose vehicle has left, is not printed again for them."""

Record = TypeVar("Record")


class Version(NamedTuple):
    number: int
    entry: int
    """The first of the versions that share its entry in the history. Only a day on sale shares any."""
    is_shared: bool
    job: UUID | None
    news: PlanNews


class _Label(NamedTuple):
    box: Box
    has_left: bool
    is_loading: bool
    text: tuple[object, ...]


def differing(old: Mapping[str, Record], new: Mapping[str, Record]) -> list[str]:
    """Returns the names whose records are new, or other objects. Commands leave the rest untouched."""
    return [] if old is new else [name for name, record in new.items() if old.get(name) is not record]


def publish(
    state: DayState, day: LiveDay, job: UUID | None = None, *, is_shared: bool = False
) -> tuple[LiveDay, Version]:
    """Returns the changed day as the version that follows the state's."""
    old, number, figures = state.day.head, state.day.head.version + 1, planned_figures(day)
    shared_since = (old.shared_since or number) if is_shared else None
    head = replace(day.head, version=number, made_at=state.now, shared_since=shared_since, job=job or old.job)
    if number == 1 or not (day.logs or day.trails):
        head = replace(head, planned_version=number, planned=figures)
    day = replace(day, head=head, closing=None)
    news = _Comparison(state, state.of(day)).news(figures.cost)
    return day, Version(number, shared_since or number, is_shared, None if is_shared else job, news)


def planned_figures(day: LiveDay) -> Figures:
    cost, spoilage, late_minutes = map(
        sum, zip(Figures(), *(each.figures for each in day.vehicles.values()), strict=True)
    )
    couriers = sum(
        each.stated.outsource_cost or 0
        for each in day.orders.values()
        if each.stated.outsource_cost and is_with_courier(each)
    )
    return Figures(round(cost + couriers, 4), round(spoilage, 4), round(late_minutes, 2))


def is_with_courier(record: OrderRecord) -> bool:
    is_left = any(why.reason == "outsourced" for why in (record.left_out or {}).values())
    return (is_left or record.stated.outsourced) and not record.is_cancelled


class _Comparison:
    def __init__(self, old: DayState, new: DayState) -> None:
        self._old, self._new = old, new
        self._vehicles = differing(old.day.vehicles, new.day.vehicles)
        pairs = (
            (old.day.orders.get(name), new.day.orders[name])
            for name in differing(old.day.orders, new.day.orders)
        )
        self._orders = {
            now.stated.id: (was if was and not was.is_cancelled else None, now) for was, now in pairs
        }

    def news(self, cost: float) -> PlanNews:
        orders, is_shared = self._orders, self._new.day.head.shared_since is not None
        altered = {
            name: (was.stated, now.stated)
            for name, (was, now) in orders.items()
            if was and not now.is_cancelled and was.stated != now.stated
        }
        # A driver's sheet does not show when an order was packed.
        reprinted = {
            name
            for name, (was, now) in altered.items()
            if was.model_copy(update={"packed_at": now.packed_at}).__dict__ != now.__dict__
        }
        sheets = dict.fromkeys(
            [*self._vehicles, *(each for name in reprinted for each in orders[name][1].vehicles)]
        )
        renewed = [name for name, (was, now) in orders.items() if was and was.batches != now.batches]
        grown = [
            name for name, (was, now) in altered.items() if was.packed_at and was.demand_kg != now.demand_kg
        ]
        boxes = BoxNews() if is_shared else self._boxes({*renewed})
        repacked = (order for box in (*boxes.to_open, *boxes.to_pack) for order in box.orders)
        return PlanNews(
            cost=cost,
            added=[name for name, (was, now) in orders.items() if not (was or now.is_cancelled)],
            cancelled=[
                name
                for name, (was, now) in orders.items()
                if was and now.is_cancelled and not self._is_delivered(name)
            ],
            altered=sorted(altered),
            moved=[] if is_shared or not self._old.day.head.version else [*self._moves()],
            to_pack_again=[
                name
                for name in dict.fromkeys([*renewed, *grown, *repacked])
                if not self._new.day.orders[name].is_cancelled
            ],
            new_sheets=[name for name in sheets if self._has_another_sheet(name, reprinted)],
            boxes=boxes,
            docks=[] if is_shared else [*self._dock_moves()],
        )

    def _is_delivered(self, order: str) -> bool:
        return all(where.state == "delivered" for where in self._new.trace(order).values())

    def _stops_to_come(self, state: DayState, vehicle: str) -> list[tuple[Goods, int, int]]:
        """Returns each with its trip, counted from the first that has any, and its planned start."""
        trips = state.start_of(vehicle).trips if vehicle in state.day.vehicles else ()
        calls = filter(None, ([call for call in trip.calls if not call.visit] for trip in trips))
        return [(call.goods, number, call.start or 0) for number, own in enumerate(calls) for call in own]

    def _has_another_sheet(self, vehicle: str, altered: set[str]) -> bool:
        was, now = (self._stops_to_come(state, vehicle) for state in (self._old, self._new))
        if [each[:2] for each in was] != [each[:2] for each in now]:
            return True
        shifts = [abs(one[2] - other[2]) for one, other in zip(was, now, strict=True)]
        if now:
            old, new = (state.start_of(vehicle).trips[0].departure or 0 for state in (self._old, self._new))
            shifts.append(abs(new - old))
        is_retimed = not self._new.journey(vehicle).runs and any(
            shift >= _WORTH_PRINTING_S for shift in shifts
        )
        return is_retimed or any(goods.order in altered for goods, _, _ in now)

    def _moves(self) -> Iterator[Transfer]:
        on, onto = (
            {goods.order: name for name in self._vehicles for goods, _, _ in self._stops_to_come(state, name)}
            for state in (self._old, self._new)
        )
        for order in onto | on:
            was, now = self._old.day.orders.get(order), self._new.day.orders[order]
            is_wanted = was and not (was.is_cancelled or now.is_cancelled)
            is_open = any(where.state == "open" for where in self._new.trace(order).values())
            if is_wanted and is_open and on.get(order) != onto.get(order):
                yield Transfer(order=order, from_vehicle=on.get(order), to_vehicle=onto.get(order))

    def _labels(self, state: DayState) -> dict[str, _Label]:
        found = {}
        for name in (each for each in self._vehicles if each in state.day.vehicles):
            record, stops = state.day.vehicles[name], dict[str, int]()
            lead = state.loading_s(name) + state.day.settings.boxes.packed_before_s
            count = 0
            for number, trip in enumerate(record.trips):
                stops |= {stop.goods.order: at for at, stop in enumerate(trip.stops, count)}
                count += len(trip.stops)
                has_left, is_loading = (
                    number < state.journey(name).next_trip,
                    trip.departure - lead < state.now,
                )
                for box in trip.boxes:
                    text = (
                        name,
                        number,
                        trip.dock,
                        [(each.order, stops.get(each.order)) for each in box.contents],
                    )
                    found[box.box] = _Label(box, has_left, is_loading, text)
        return found

    def _boxes(self, renewed: set[str]) -> BoxNews:
        if not (self._old.has_begun or self._new.day.head.has_packed):
            return BoxNews()
        old, new, orders = self._labels(self._old), self._labels(self._new), self._old.day.orders

        def orders_in(label: _Label) -> set[str]:
            return {each.order for each in label.box.contents}

        def is_at_depot(label: _Label) -> bool:
            traces = (where for name in orders_in(label) for where in self._old.trace(name).values())
            return not label.has_left or any(each.state != "delivered" and not each.aboard for each in traces)

        closed = {
            name: label
            for name, label in old.items()
            if label.has_left
            or label.is_loading
            or any(orders[each].stated.packed_at for each in orders_in(label))
            if is_at_depot(label)
        }
        to_open = [label for name, label in closed.items() if name not in new]
        boxed = (each for label in new.values() for each in orders_in(label))
        unpacked = {each for each in boxed if each in orders and orders[each].stated.packed_at}
        unpacked.update(*map(orders_in, to_open))
        waiting = {name: label for name, label in new.items() if not label.has_left}
        to_pack = {
            name: label
            for name, label in waiting.items()
            if orders_in(label) & renewed or (name not in old and orders_in(label) & unpacked)
        }
        to_relabel = (
            label
            for name, label in waiting.items()
            if name in closed and name not in to_pack and closed[name].text != label.text
        )
        lists = {"to_open": to_open, "to_pack": to_pack.values(), "to_relabel": to_relabel}
        return BoxNews(**{field: [_notice(each.box) for each in labels] for field, labels in lists.items()})

    def _dock_moves(self) -> Iterator[DockMove]:
        for name in self._vehicles if self._old.day.head.version else ():
            was = self._old.day.vehicles.get(name, VehicleRecord("", 0)).trips
            was = was[self._old.journey(name).next_trip :] if was else ()
            first = self._new.journey(name).next_trip
            for number, trip in enumerate(self._new.day.vehicles[name].trips[first:]):
                before = was[number] if number < len(was) else None
                if trip.dock and not (
                    before and (before.dock, before.departure) == (trip.dock, trip.departure)
                ):
                    yield DockMove(
                        vehicle=name,
                        trip=first + number,
                        from_dock=before and before.dock,
                        to_dock=trip.dock,
                        loads_from=self._new.day.time(trip.departure - self._new.loading_s(name)),
                    )


def _notice(box: Box) -> BoxNotice:
    return BoxNotice(box=box.box, zone=box.zone, orders=[each.order for each in box.contents])
