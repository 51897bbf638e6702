"""Getting a job ready to plan: its addresses placed, and its legs measured."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from solver.model import Fault, Job, JobError
from solver.model.roads import Extent, Point, Roads, RoadTravel, describe_gap, point_of, row_key
from solver.travel.legs import LEG, MISSING, PackedLegs, Places
from solver.travel.roads.atlas import Atlas, Network, bases_of
from solver.travel.roads.memory import JobLegs, LegMemory, MapLegs
from solver.travel.roads.neighbourhoods import Neighbourhoods
from solver.travel.roads.placing import placed
from solver.travel.roads.provider import RoadMap, consult
from solver.travel.roads.sparse import ListedLegs, SparseLegs
from solver.travel.roads.surveyor import Surveyor

MOST_POINTS_IN_A_MATRIX = 2_000

_POINTS_A_STRIP, _LONGEST_STRETCH, _SINGLE_LEGS_A_TABLE = 1_000, 300, 50
_ROADS_ARE_THERE = (
    "travel.mode: the job is planned on straight lines, though the map has its roads. "
    'For true distances and times, set it to "roads".'
)

_Tables = list[tuple[Places, PackedLegs]]
"""Rows, with the legs between any two of them."""


def with_roads(
    job: Job,
    atlas: Atlas,
    *,
    routes: Iterable[Iterable[str]] | None = None,
    known: Iterable[bytes] = (),
    keep: Callable[[bytes], object] | None = None,
    owner: str | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Job:
    """The job, ready to plan. One with no addresses that is not on roads is that already.

    With `routes`, each a list of order ids, only the legs within each and to the depots are measured.
    Where the map keeps no legs itself, `keep` gets each new block of them, to be given back as `known`.
    Where it does, they are kept for as long as their `owner`, the id of a stored job.
    Raises `JobError` for an unusable depot, `RoadsError` for an unusable server, and `Stopped`.
    """
    if faults := [*atlas.faults(job)]:
        raise JobError(faults)
    job = placed(job, atlas, should_stop)
    if not job.travel.is_on_roads:
        return _told_of_roads(job, atlas.extent)
    network = atlas.networks[job.travel.profile]
    memory = MapLegs(network.legs_file, owner) if network.legs_file else JobLegs(known, keep)
    survey = _Survey(job, network, memory, atlas.extent)
    roads = consult(network.connect, lambda road_map: survey.complete(road_map, routes), should_stop)
    return job.model_copy(update={"travel": RoadTravel(**dict(job.travel), roads=roads)})


def _told_of_roads(job: Job, extent: Extent | None) -> Job:
    locations = [place.location for places in (job.depots, job.orders) for place in places]
    if extent is None or job.travel.mode != "straight_line" or locations[0].lat is None:
        return job
    if 2 * sum(extent.holds(point_of(location)) for location in locations) > len(locations):
        job = job.model_copy()
        job.keep_file_warnings([_ROADS_ARE_THERE, *job.file_warnings])
    return job


class _Survey:
    """Each different point has a row. A last row stands for the addresses that were not placed."""

    def __init__(self, job: Job, network: Network, memory: LegMemory, extent: Extent | None) -> None:
        self._network, self._extent, self._initial_plan = network, extent, job.initial_plan
        keys = [row_key(place.location) for places in (job.depots, job.orders) for place in places]
        points: list[Point] = [*dict.fromkeys(filter(None, keys))]
        self._rows = {key: row for row, key in enumerate([*points, *[None] * (None in keys)])}
        self._size, self._surveyor = len(self._rows), Surveyor(points, memory)
        self._bases = {number: self._rows[keys[number]] for number in bases_of(job)}
        self._orders = {
            order.id: self._rows[key] for order, key in zip(job.orders, keys[len(job.depots) :], strict=True)
        }
        self._depots = np.array(sorted(set(self._bases.values())))
        self._is_reached = np.zeros(self._size, np.bool_)

    async def complete(self, road_map: RoadMap, routes: Iterable[Iterable[str]] | None) -> Roads:
        given = [self._rows_of(route) for route in ([self._orders] if routes is None else routes)]
        orders = np.setdiff1d([row for route in given for row in route], self._depots).astype(np.int64)
        # The depots go first: they show which places are off the map, and whether it is worth going on.
        out, back = await self._to_and_from_depots(road_map, orders)
        snaps_m = self._surveyor.snaps_m
        self._is_reached[: len(snaps_m)] = snaps_m <= road_map.max_snap_m
        out[:, ~self._is_reached] = back[:, ~self._is_reached] = MISSING
        orders = orders[self._is_reached[orders]]
        if faults := [*self._depot_faults(out[:, orders], back[:, orders])]:
            raise JobError(faults)
        legs: PackedLegs | SparseLegs
        if routes is None and self._size <= MOST_POINTS_IN_A_MATRIX:
            legs = await self._matrix(road_map, orders, out, back)
        else:
            near = None
            if routes is None and len(orders):
                near = await Neighbourhoods.measure(self._surveyor, road_map, orders, self._size)
                planned = self._initial_plan.routes if self._initial_plan else []
                given = [self._rows_of(stop.order for stop in route.stops) for route in planned]
            depots = dict(zip(self._depots.tolist(), zip(out, back, strict=True), strict=True))
            listed = self._listed(await self._within(road_map, given))
            legs = SparseLegs(self._size, depots, listed, near, self._single_legs)
        looked_at = np.concatenate([self._depots, orders])
        return Roads(
            self._rows,
            legs if isinstance(legs, SparseLegs) else legs.view(LEG),
            dict(zip(self._surveyor.points, snaps_m.tolist(), strict=True)),
            road_map.max_snap_m,
            await self._surveyor.find_moved(road_map, looked_at),
            self._extent,
        )

    def _rows_of(self, ids: Iterable[str]) -> list[int]:
        rows = (self._orders[order] for order in ids if order in self._orders)
        return [row for row in rows if row < len(self._surveyor.points)]

    async def _to_and_from_depots(self, road_map: RoadMap, orders: Places) -> tuple[PackedLegs, PackedLegs]:
        out, back = np.full((2, len(self._depots), self._size), MISSING)
        ranked, depots = orders[self._surveyor.keys[orders].argsort()], self._depots
        strips = np.split(ranked, range(_POINTS_A_STRIP, len(ranked), _POINTS_A_STRIP))
        wanted = [
            (depots, depots),
            *(pair for strip in strips for pair in ((depots, strip), (strip, depots))),
        ]
        between, *found = await self._surveyor.legs_of(road_map, wanted)
        np.fill_diagonal(between, 0)
        out[:, depots], back[:, depots] = between, between.T
        out[:, ranked], back[:, ranked] = np.hstack(found[::2]), np.vstack(found[1::2]).T
        return out, back

    async def _matrix(
        self, road_map: RoadMap, orders: Places, out: PackedLegs, back: PackedLegs
    ) -> PackedLegs:
        legs = np.full((self._size, self._size), MISSING)
        if len(orders) > 1:
            (legs[np.ix_(orders, orders)],) = await self._surveyor.legs_of(road_map, [(orders, orders)])
        legs[self._depots], legs[:, self._depots] = out, back.T
        np.fill_diagonal(legs, 0)
        return legs

    async def _within(self, road_map: RoadMap, routes: Sequence[list[int]]) -> _Tables:
        """Between any two stops of a route, or of each stretch of a very long one."""
        stretches = (
            np.setdiff1d(route[first : first + _LONGEST_STRETCH + 1], self._depots)
            for route in routes
            for first in range(0, len(route) - 1, _LONGEST_STRETCH)
        )
        groups = [group for rows in stretches if len(group := rows[self._is_reached[rows]]) > 1]
        found = await self._surveyor.legs_of(road_map, [(group, group) for group in groups])
        return [*zip(groups, found, strict=True)]

    def _listed(self, tables: _Tables) -> ListedLegs:
        keys = [np.add.outer(group * self._size, group).ravel() for group, _ in tables]
        reached = (np.logical_and.outer(*[self._is_reached[group]] * 2) for group, _ in tables)
        legs = [
            np.where(both, legs, MISSING).ravel() for both, (_, legs) in zip(reached, tables, strict=True)
        ]
        return ListedLegs().plus(keys, legs)

    def _single_legs(self, origins: Places, destinations: Places) -> PackedLegs:
        legs = np.full(len(origins), MISSING)
        wanted = np.flatnonzero(self._is_reached[origins] & self._is_reached[destinations])
        if len(wanted):
            batches = np.split(wanted, range(_SINGLE_LEGS_A_TABLE, len(wanted), _SINGLE_LEGS_A_TABLE))
            # These are of no use to another job, and few enough to ask for again.
            surveyor = Surveyor(self._surveyor.points, JobLegs((), None))
            tables = [(origins[batch], destinations[batch]) for batch in batches]
            found = consult(self._network.connect, lambda road_map: surveyor.legs_of(road_map, tables), None)
            legs[wanted] = np.concatenate([table.diagonal() for table in found])
        return legs

    def _depot_faults(self, out: PackedLegs, back: PackedLegs) -> Iterator[Fault]:
        for number, row in self._bases.items():
            path, at = f"depots[{number}].location", self._depots.searchsorted(row)
            if not self._is_reached[row]:
                gap = describe_gap(self._surveyor.points[row], self._surveyor.snaps_m[row], self._extent)
                yield Fault(path=path, message=gap)
            # With one order there is no telling which of the two is cut off.
            elif out.shape[1] > 1 and ((out[at] == MISSING) | (back[at] == MISSING)).all():
                message = (
                    "No road leads from it to any order and back. "
                    "Move it onto the public road at its gate, or check that the map covers the area."
                )
                yield Fault(path=path, message=message)
