"""Which goods go into which box of a trip."""

import base64
import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from solver.model import Job, Route
from solver.model.job import Order
from solver.model.limits import MAX_LISTED_BOXES
from solver.model.plan import PlannedBox, PlannedContent
from solver.model.result import Box, BoxContent
from solver.model.units import boxes_for, to_grams
from solver.results.bins import own_bins, shared_bins

_MOST_BOXES_A_TRIP = 2_000


class Line(NamedTuple):
    """One stop's goods of one zone."""

    order: str
    part: str | None
    grams: int


class Packer:
    def __init__(self, job: Job) -> None:
        self._job, self._earlier = job, defaultdict[tuple[str, str], list[PlannedBox]](list)
        self._is_packed = {order.id: order.packed_at is not None for order in job.orders}
        for box in (job.initial_plan and job.initial_plan.packing) or ():
            # The goods of a cancelled order may stay in their box.
            if contents := [each for each in box.contents if each.order in self._is_packed]:
                self._earlier[box.zone, contents[0].order].append(
                    box.model_copy(update={"contents": contents})
                )

    def pack(self, lines: Mapping[str, Sequence[Line]], *, has_left: bool = False) -> list[Box]:
        """The lines are by zone, in loading order. None is listed if the boxes are too many to."""
        capacity = {zone.id: to_grams(zone.box_capacity_kg or 0) for zone in self._job.zones}
        boxed = {zone: own for zone, own in lines.items() if capacity[zone] and own}
        stops = len({line[:2] for own in boxed.values() for line in own})
        most = min(_MOST_BOXES_A_TRIP, MAX_LISTED_BOXES * stops // len(self._is_packed))
        if (
            sum(self._count((line.grams for line in own), capacity[zone]) for zone, own in boxed.items())
            > most
        ):
            return []
        return [
            box for zone, own in boxed.items() for box in self._of_zone(zone, own, capacity[zone], has_left)
        ]

    def to_pack_again(self, routes: Sequence[Route]) -> Iterator[str]:
        """The orders in each closed box that these routes lack."""
        if closed := [box for own in self._earlier.values() for box in own if self._is_closed(box)]:
            listed = {box.box for route in routes for trip in route.trips for box in trip.packing}
            yield from (each.order for box in closed if box.box not in listed for each in box.contents)

    def _is_closed(self, box: PlannedBox) -> bool:
        return any(self._is_packed[each.order] for each in box.contents)

    def _count(self, grams: Iterable[int], capacity: int) -> int:
        is_shared = self._job.boxes.packing == "shared"
        return sum(boxes_for(each, capacity) for each in ([sum(grams)] if is_shared else grams))

    def _of_zone(self, zone: str, lines: Sequence[Line], capacity: int, has_left: bool) -> list[Box]:
        left = Counter[str]()
        for line in lines:
            left[line.order] += line.grams
        position, parts = (
            {order: at for at, order in enumerate(left)},
            {line.order: line.part for line in lines},
        )
        paid_for, kept = self._count(left.values(), capacity), list[Box]()
        earlier = (box for order in position for box in self._earlier.get((zone, order), ()))
        for box in sorted(earlier, key=lambda box: -sum(each.kg for each in box.contents)):
            grams = Counter({each.order: to_grams(each.kg) for each in box.contents})
            is_paid_for = len(kept) + 1 + self._count((left - grams).values(), capacity) <= paid_for
            if (
                grams <= left
                and grams.total() <= capacity
                and (has_left or (is_paid_for and self._is_closed(box)))
            ):
                kept.append(Box(box=box.box, zone=zone, contents=_contents(grams.items())))
                left -= grams
        orders, fill = [*left], shared_bins if self._job.boxes.packing == "shared" else own_bins
        boxes, kept_names, twins = [*kept], {box.box for box in kept}, Counter[str]()
        for grams_at in fill([*left.values()], capacity):
            goods = [Line(orders[at], parts[orders[at]], grams) for at, grams in sorted(grams_at.items())]
            described = repr((zone, sorted(each[:] for each in goods)))
            while (name := _name(described, twins[described])) in kept_names:
                twins[described] += 1
            twins[described] += 1
            boxes.append(
                Box(box=name, zone=zone, contents=_contents((each.order, each.grams) for each in goods))
            )
        return (
            sorted(boxes, key=lambda box: sum(position[box.contents[at].order] for at in (0, -1)))
            if kept
            else boxes
        )


def _contents(grams: Iterable[tuple[str, int]]) -> list[BoxContent]:
    return [BoxContent(order=order, kg=weight / 1000) for order, weight in grams]


def _name(contents: str, twin: int) -> str:
    """From the contents alone, so that every process and every replan gives the same."""
    code = base64.b32encode(hashlib.blake2b(f"{contents}{twin}".encode(), digest_size=5).digest()).decode()
    return f"{code[:4]}-{code[4:]}"


def lines_in_loading_order(
    orders: Mapping[str, Order], route: Route, trip: int, zone: str
) -> Iterator[tuple[int, Line]]:
    """Yields each stop's goods of this zone and trip, the last stop first, with its number from 1."""
    for number, stop in reversed([*enumerate(route.stops, 1)]):
        weights = stop.demand_kg or orders[stop.order].demand_kg
        if stop.trip == trip and (grams := to_grams(weights.get(zone, 0))):
            yield number, Line(stop.order, stop.part, grams)


def closed_boxes(boxes: Iterable[Box], orders: Iterable[Order]) -> list[PlannedBox]:
    """Returns those that hold a packed order, as a plan states them."""
    packed = {order.id for order in orders if order.packed_at}
    return [as_planned_box(box) for box in boxes if any(each.order in packed for each in box.contents)]


def as_planned_box(box: Box) -> PlannedBox:
    contents = [PlannedContent.model_construct(order=each.order, kg=each.kg) for each in box.contents]
    return PlannedBox.model_construct(box=box.box, zone=box.zone, contents=contents)
