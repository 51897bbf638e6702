"""How far and how long it is between a job's places: its depots, then its orders, numbered from 0."""

from solver.model import Job
from solver.travel.legs import Travel
from solver.travel.matrix import MatrixTravel
from solver.travel.straight import StraightTravel


def build_travel(job: Job) -> Travel:
    locations = [depot.location for depot in job.depots] + [order.location for order in job.orders]
    provider = MatrixTravel if job.travel.mode == "matrix" else StraightTravel
    return provider(job.travel, locations, len(job.depots))
