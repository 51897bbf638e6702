"""A day's drives: those that its vehicles have on record, and the rest by its own kind of travel."""

import time
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.live.day import Leg
from solver.live.positions import kilometres_between
from solver.live.state import DayState
from solver.model import Job, job
from solver.model.job import Location
from solver.model.roads import describe_gap, is_unplaced, point_of
from solver.model.units import whole
from solver.travel.legs import LEG, NO_ROAD, Legs, Places, Times, Travel
from solver.travel.matrix import MatrixTravel, stated_legs
from solver.travel.roads import RoadsError, Stopped
from solver.travel.roads.atlas import NO_ROADS
from solver.travel.roads.provider import RoadMap, consult, together
from solver.travel.straight import PartlyPlacedTravel, StraightTravel

_PATIENCE_S, _PATIENCE_A_TABLE_S = 3, 0.05
_last_matrix: list[tuple[job.Travel, Legs]] = []

Pair = tuple[int, int]


def place_key(order: str, attempt: int) -> str:
    """Names an order's door. Each attempt has its own name, as the address may be corrected in between."""
    return f"{attempt}:{order}"


def depot_key(depot: str) -> str:
    return f"depot:{depot}"


def travel_without_roads(travel: job.Travel, places: Sequence[Location], depot_count: int) -> Travel:
    """Returns the stated matrices, or else straight lines, which for roads are only an estimate."""
    if travel.mode != "matrix":
        return (PartlyPlacedTravel if any(map(is_unplaced, places)) else StraightTravel)(
            travel, places, depot_count
        )
    # Converting a large matrix takes far longer than an estimate.
    if not (_last_matrix and _last_matrix[0][0] is travel):
        _last_matrix[:] = [(travel, stated_legs(travel))]
    return MatrixTravel(_last_matrix[0][1], [place.index for place in places], travel, depot_count)


class RecordedTravel:
    """A job's travel, in which the legs on record come first."""

    def __init__(self, state: DayState, snapshot: Job, keys: Sequence[str], recorded: Iterable[Leg]) -> None:
        self._state, self._keys, self._depot_count = state, keys, len(snapshot.depots)
        self._places = [each.location for places in (snapshot.depots, snapshot.orders) for each in places]
        self._is_on_roads = snapshot.travel.is_on_roads
        self._base = travel_without_roads(snapshot.travel, self._places, self._depot_count)
        self._known = {leg[:2]: leg for leg in recorded}

    def leg(self, origin: int, destination: int) -> tuple[int, int] | None:
        if known := self._known.get((self._keys[origin], self._keys[destination])):
            return None if known.seconds == NO_ROAD else (known.metres, known.seconds)
        return self._base.leg(origin, destination)

    def measure(self, routes: Iterable[Sequence[Pair]]) -> None:
        """Asks the road server for each route that lacks a leg. Raises `RoadsError` if it cannot answer."""
        if self._is_on_roads:
            lacking = ([pair for pair in pairs if self._key_of(pair) not in self._known] for pairs in routes)
            self._learn(
                [(sorted({a for a, _ in pairs}), sorted({b for _, b in pairs})) for pairs in lacking if pairs]
            )

    def records(self, pairs: Iterable[Pair]) -> tuple[Leg, ...]:
        """Returns these legs for keeping, without any that is only an estimate of a road."""
        found = dict[tuple[str, str], Leg]()
        for pair in pairs:
            if (key := self._key_of(pair)) in self._known or not self._is_on_roads:
                found[key] = Leg(*key, *(self.leg(*pair) or (0, NO_ROAD)))
        return tuple(found.values())

    def for_inserting(self, new: Sequence[int]) -> Travel:
        """Returns travel with every leg to and from the `new` places, which share one spot.

        On roads, a leg that is neither one of those nor on record is missing: an insertion needs no such.
        """
        if not self._is_on_roads:
            return self._base
        others = [*range(new[0])]
        self._learn([(others, [new[0]]), ([new[0]], others)])
        rows = {key: row for row, key in enumerate(dict.fromkeys(self._keys))}
        cells = np.full((len(rows), len(rows)), np.array((0, NO_ROAD), LEG))
        if legs := [leg for leg in self._known.values() if leg.origin in rows and leg.destination in rows]:
            origins, destinations, metres, seconds = zip(*legs, strict=True)
            at = [rows[each] for each in origins], [rows[each] for each in destinations]
            cells["metres"][at], cells["seconds"][at] = metres, seconds
        np.fill_diagonal(cells.view(np.uint64), 0)
        return MatrixTravel(cells, [rows[key] for key in self._keys], job.Travel(), self._depot_count)

    def table(self, places: Places) -> Legs:
        return self._base.table(places)

    def gaps(self, origins: Places, destinations: Places) -> NDArray[np.float32]:
        return self._base.gaps(origins, destinations)

    def direct_trips(self, depot: int) -> tuple[Times, Times]:
        return self._base.direct_trips(depot)

    def direct_metres(self, depot: int) -> tuple[Times, Times]:
        return self._base.direct_metres(depot)

    def quickest_trips(self, depot: int, service: Times) -> tuple[Times, Times]:
        return self._base.quickest_trips(depot, service)

    def _key_of(self, pair: Pair) -> tuple[str, str]:
        return self._keys[pair[0]], self._keys[pair[1]]

    def _learn(self, tables: Sequence[tuple[Sequence[int], Sequence[int]]]) -> None:
        places, parking = self._places, whole(self._state.day.travel.parking_s)
        wanted = [([places[at] for at in origins], [places[at] for at in ends]) for origins, ends in tables]
        for (origins, ends), legs in zip(tables, measure_on_roads(self._state, wanted), strict=True):
            for origin, row in zip(origins, legs.tolist(), strict=True):
                for end, (metres, seconds) in zip(ends, row, strict=True):
                    key = self._key_of((origin, end))
                    parks = metres > 0 and end >= self._depot_count
                    self._known.setdefault(key, Leg(*key, metres, seconds + parking * parks))


def measure_on_roads(
    state: DayState, tables: Sequence[tuple[Sequence[Location], Sequence[Location]]]
) -> list[Legs]:
    """Returns the legs from some places to others, for each such pair. The map keeps none of them.

    Raises `RoadsError` if the road server gives no answer in time.
    """
    if not tables:
        return []
    if (network := state.atlas.networks.get(state.day.travel.profile)) is None:
        raise RoadsError(NO_ROADS)
    anchors = [point_of(state.day.job.depots[0].location)]

    async def table(road_map: RoadMap, origins: Sequence[Location], ends: Sequence[Location]) -> Legs:
        block = await road_map.measure([*map(point_of, origins)], [*map(point_of, ends)], anchors)
        is_lost = (block.snaps_m > road_map.max_snap_m) | [is_unplaced(each) for each in (*origins, *ends)]
        legs = block.legs.copy()
        legs[is_lost[: len(origins)]] = legs[:, is_lost[len(origins) :]] = (0, NO_ROAD)
        return legs

    deadline = time.monotonic() + _PATIENCE_S + _PATIENCE_A_TABLE_S * len(tables)
    try:
        return consult(
            network.connect,
            lambda road_map: together(table(road_map, *each) for each in tables),
            lambda: time.monotonic() > deadline,
        )
    except Stopped:
        raise RoadsError("The road server did not answer in time. Try again shortly.") from None


class Approach(NamedTuple):
    """A vehicle that has been seen between two places."""

    origin: Location
    position: Location
    destination: Location
    ends_at_door: bool


def seconds_left(state: DayState, approaches: Mapping[str, Approach]) -> dict[str, int]:
    """Returns the driving from each position to its destination, where that can be told."""
    travel, found = state.day.travel, dict[str, int]()
    if travel.is_on_roads:
        try:
            tables = measure_on_roads(
                state, [([each.position], [each.destination]) for each in approaches.values()]
            )
        except RoadsError:
            return {}
        for (vehicle, approach), legs in zip(approaches.items(), tables, strict=True):
            metres, seconds = legs[0, 0].item()
            if seconds != NO_ROAD:
                found[vehicle] = seconds + whole(travel.parking_s) * (metres > 0 and approach.ends_at_door)
        return found
    for vehicle, (origin, position, destination, ends_at_door) in approaches.items():
        share: float | None = 1
        if travel.mode == "matrix" and position.index is None:
            # A matrix has no row for it, so the leg counts by the share of the straight line that is left.
            left, all_of_it = (kilometres_between(each, destination) for each in (position, origin))
            share, position = None if left is None or not all_of_it else left / all_of_it, origin
        leg = travel_without_roads(travel, [position, destination], 2 - ends_at_door).leg(0, 1)
        if leg and share is not None:
            found[vehicle] = whole(leg[1] * share)
    return found


def distance_from_roads(state: DayState, place: Location) -> str | None:
    """Returns words for how far a place lies from the day's roads, if that is too far to be served."""
    network = state.atlas.networks.get(state.day.travel.profile) if state.day.travel.is_on_roads else None
    if network is None:
        return None
    point, depot = point_of(place), point_of(state.day.job.depots[0].location)

    async def gap(road_map: RoadMap) -> str | None:
        metres = float((await road_map.measure([point], [depot], [depot])).snaps_m[0])
        return describe_gap(point, metres, state.atlas.extent) if metres > road_map.max_snap_m else None

    return consult(network.connect, gap, None)
