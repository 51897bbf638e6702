"""Places that the map puts elsewhere than their owner may think."""

from collections.abc import Callable, Iterator

from solver.model.job import Job, Location
from solver.model.reading.warnings.likely_mistakes import about_orders
from solver.model.roads import geocode_of, is_moved, is_off_road, is_unplaced, metres_to_road

_LONG_WALK_M = 150


def map_doubts(job: Job) -> Iterator[str]:
    def is_rough(location: Location) -> bool:
        return (found := geocode_of(location)) is not None and found.match == "street"

    def is_far(location: Location) -> bool:
        is_told = is_moved(job, location) or is_off_road(job, location) or is_unplaced(location)
        return metres_to_road(job, location) > _LONG_WALK_M and not is_told

    unplaced = "its address is ambiguous or not on the map"
    yield from _about(job, is_unplaced, unplaced, "Correct it, or pin it.")
    yield from _about(job, is_rough, "only its street was found", "Check the house number, or pin it.")
    if job.travel.is_on_roads:
        off_road = "it is too far from any road on the server's map"
        yield from _about(job, lambda at: is_off_road(job, at), off_road, "Check its coordinates.")
        moved = "its street is cut off on the server's map, so the vehicle stops on another, {} m away"
        yield from _about(job, lambda at: is_moved(job, at), moved, "Move it to its gate, or mend the map.")
        walk = "the vehicle stops {} m away, and the way from there is not counted"
        yield from _about(job, is_far, walk, "Move it to its gate, or give it more `service_s`.")


def _about(job: Job, is_so: Callable[[Location], bool], finding: str, cure: str) -> Iterator[str]:
    for number, depot in enumerate(job.depots):
        if is_so(depot.location):
            metres = round(metres_to_road(job, depot.location))
            yield f"depots[{number}].location: {finding.format(metres)}. {cure}"
    numbers = [number for number, order in enumerate(job.orders) if is_so(order.location)]
    furthest = max((metres_to_road(job, job.orders[number].location) for number in numbers), default=0)
    yield from about_orders(job, "location", numbers, finding.format(f"up to {furthest:.0f}"), cure)
