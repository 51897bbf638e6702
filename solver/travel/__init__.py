"""How far and how long it is between a job's places: its depots, then its orders, numbered from 0."""

from collections.abc import Sequence

from solver.model import Job
from solver.model.faults import refuse
from solver.model.job import Order
from solver.model.roads import RoadTravel, is_unplaced, row_key
from solver.travel.legs import Travel
from solver.travel.matrix import MatrixTravel, stated_legs
from solver.travel.roads.sparse import SparseLegs, SparseTravel
from solver.travel.straight import PartlyPlacedTravel, StraightTravel


def build_travel(job: Job, stops: Sequence[Order] = ()) -> Travel:
    """`stops` stand for the job's orders, where some are visited more than once."""
    travel, depot_count = job.travel, len(job.depots)
    locations = [depot.location for depot in job.depots] + [order.location for order in stops or job.orders]
    if travel.mode == "matrix":
        return MatrixTravel(stated_legs(travel), [at.index for at in locations], travel, depot_count)
    if any(location.needs_finding for location in locations):
        raise refuse("Its addresses are not placed yet. Use the command line or the service.", "orders")
    if travel.mode == "straight_line":
        kind = PartlyPlacedTravel if any(map(is_unplaced, locations)) else StraightTravel
        return kind(travel, locations, depot_count)
    if not isinstance(travel, RoadTravel):
        raise refuse("Its roads are not known yet. Pass the job through `with_roads` first.", "travel.mode")
    legs, rows = travel.roads.legs, [travel.roads.rows[row_key(location)] for location in locations]
    if isinstance(legs, SparseLegs):
        return SparseTravel(legs, rows, travel, locations, depot_count)
    return MatrixTravel(legs, rows, travel, depot_count)
