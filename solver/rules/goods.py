"""What orders take of each kind of room in a vehicle, as arrays with a row for each order."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.model.times import END_OF_TIME
from solver.rules.instance import Instance, Order, Vehicle

NO_LIMIT = 2**60


class Boxed(NamedTuple):
    boxes: NDArray[np.int64]
    cost: NDArray[np.float64]
    hold: NDArray[np.int64]
    """As `Order.most_aboard`, and the next as `Order.due`."""
    due: NDArray[np.int64]


def grams_by_zone(instance: Instance, orders: Sequence[Order]) -> NDArray[np.int64]:
    grams = np.zeros((len(orders), len(instance.zones)), np.int64)
    for row, order in enumerate(orders):
        for zone, weight in order.grams.items():
            grams[row, zone] = weight
    return grams


class Goods:
    def __init__(self, instance: Instance, orders: Sequence[Order]) -> None:
        self._zones, self.in_boxes = instance.zones, lru_cache(8)(self._in_boxes)
        self.grams = grams_by_zone(instance, orders)
        self._packed = np.array([END_OF_TIME if each.packed is None else each.packed for each in orders])
        self._packed_before = np.array([each.packed_before for each in orders], np.int64)
        self.units = sorted({unit for vehicle in instance.vehicles for unit in vehicle.units})
        self._cooled = sorted({zone for vehicle in instance.vehicles for zone in vehicle.compartments})
        taken = [[order.units.get(unit, 0) for order in orders] for unit in self.units]
        self.amounts = np.column_stack([*np.array(taken, np.int64), self.grams[:, self._cooled]])
        """The units that some vehicle limits, and then the grams of the zones that some vehicle cools."""
        self._box_grams = np.array([zone.box_grams or 1 for zone in instance.zones])
        self._boxed = self.grams * np.array([zone.box_grams is not None for zone in instance.zones], np.int64)

    def room_in(self, vehicle: Vehicle) -> NDArray[np.int64]:
        """For each column of `amounts`."""
        units = (vehicle.units.get(unit, NO_LIMIT) for unit in self.units)
        return np.array(
            [*units, *(vehicle.compartments.get(zone, NO_LIMIT) for zone in self._cooled)], np.int64
        )

    def loose_grams(self) -> NDArray[np.int64]:
        """By zone, what is left after each order's full boxes."""
        loose: NDArray[np.int64] = self._boxed % self._box_grams
        return loose

    def _in_boxes(self, cooled: frozenset[int], only_full: bool = False) -> Boxed:
        """Each order alone in a vehicle that has compartments for these zones."""
        needs_box = np.array([zone not in cooled for zone in range(len(self._zones))])
        boxes = (self._boxed + (0 if only_full else self._box_grams - 1)) // self._box_grams * needs_box
        holds = [END_OF_TIME if zone.hold is None else zone.hold for zone in self._zones]
        hold = np.where((self.grams > 0) & needs_box, holds, END_OF_TIME).min(axis=1)
        is_relative = (hold < END_OF_TIME) & (self._packed == END_OF_TIME)
        return Boxed(
            boxes.sum(axis=1),
            (boxes * [zone.box_cost for zone in self._zones]).sum(axis=1),
            np.where(is_relative, hold - self._packed_before, END_OF_TIME),
            np.minimum(self._packed + hold, END_OF_TIME),
        )
