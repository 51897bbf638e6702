"""How much of a `splittable` order each vehicle type can carry on one trip."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from solver.model.job import Job, Order
from solver.model.units import boxes_for, to_grams
from solver.model.vehicles import Needs

Grams = Counter[str]
"""By zone id, without the zones that have none."""


def grams_of(demand_kg: Mapping[str, float] | None) -> Grams:
    return Counter({zone: grams for zone, kg in (demand_kg or {}).items() if (grams := to_grams(kg)) > 0})


class Rooms:
    """Its arrays are by vehicle type."""

    def __init__(self, job: Job) -> None:
        fleet = job.fleet
        self.capacity = np.array([to_grams(vehicle.capacity_kg) for vehicle in fleet])
        self._boxes = np.array([np.inf if each.max_boxes is None else each.max_boxes for each in fleet])
        self._box_grams = {
            zone.id: to_grams(zone.box_capacity_kg) for zone in job.zones if zone.box_capacity_kg
        }
        self._cooled = [{zone: to_grams(kg) for zone, kg in each.compartments.items()} for each in fleet]
        self._compartments = {
            zone: np.array([cooled.get(zone, np.inf) for cooled in self._cooled])
            for zone in {zone for cooled in self._cooled for zone in cooled}
        }
        self._least_grams = min(each.min() for each in (self.capacity, *self._compartments.values()))
        self._least_boxes = self._boxes.min()
        self._job = job
        self._exists = np.array([vehicle.count != 0 for vehicle in fleet])
        self._suited: dict[Needs, NDArray[np.bool_]] = {}

    def suited_to(self, order: Order) -> NDArray[np.bool_]:
        """The types that meet its needs, and have any vehicles."""
        if (needs := Needs.of(order)) not in self._suited:
            self._suited[needs] = self._exists & [needs.are_met(self._job, each) for each in self._job.fleet]
        return self._suited[needs]

    def surely_fit(self, goods: Grams) -> bool:
        """Into every type. It is quicker than `loads`, and may say no wrongly."""
        boxes = sum(boxes_for(goods[zone], box) for zone, box in self._box_grams.items())
        return bool(goods.total() <= self._least_grams and boxes <= self._least_boxes)

    def loads(self, goods: Grams) -> NDArray[np.float64]:
        """How many times over the goods fill the tightest kind of room; infinite if they are barred."""
        boxes, loads = np.zeros(len(self.capacity)), goods.total() / self.capacity
        for zone, grams in goods.items():
            room = self._compartments.get(zone)
            if zone in self._box_grams:
                boxes += boxes_for(grams, self._box_grams[zone]) * (1 if room is None else room == np.inf)
            if room is not None:
                loads = np.maximum(loads, _shares(np.array(grams), room))
        filled: NDArray[np.float64] = np.maximum(loads, _shares(boxes, self._boxes))
        return filled

    def fullest_part(self, vehicle: int, goods: Grams, loads: float) -> Grams:
        """The same share of each zone, so that no capacity is spared while another binds; then more."""
        cooled, has_box_limit = self._cooled[vehicle], self._boxes[vehicle] < np.inf
        box_grams = {
            zone: box for zone, box in self._box_grams.items() if has_box_limit and zone not in cooled
        }
        part, weight_left = Counter[str](), int(self.capacity[vehicle])
        boxes_left = int(self._boxes[vehicle]) if has_box_limit else 0
        shares = [(zone, int(grams / max(loads, 1)), box_grams.get(zone, 1)) for zone, grams in goods.items()]
        for zone, wanted in [*((zone, grams // box * box) for zone, grams, box in shares), *goods.items()]:
            more = min(wanted, cooled.get(zone, wanted), part[zone] + weight_left) - part[zone]
            if box := box_grams.get(zone):
                more = min(more, boxes_left * box)
                boxes_left -= boxes_for(more, box)
            part[zone] += more
            weight_left -= more
        return +part


def _shares(needed: NDArray[np.float64], room: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.where(needed > 0, needed / np.maximum(room, 1) + np.where(room == 0, np.inf, 0), 0)
