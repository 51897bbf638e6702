"""The line that each route follows on the map."""

from collections.abc import Callable
from itertools import groupby
from typing import TypeVar

import polyline

from solver.model import Job, Result, Route
from solver.model.evaluation import Evaluation
from solver.model.roads import is_off_road, is_unplaced, point_of
from solver.travel.roads.atlas import Atlas
from solver.travel.roads.provider import RoadMap, RoadsError, consult, together

Priced = TypeVar("Priced", Result, Evaluation)


def with_geometry(
    plan: Priced, job: Job, atlas: Atlas, should_stop: Callable[[], bool] | None = None
) -> Priced:
    """The plan of a job from `with_roads`, with its lines. If the server fails now, it gets a warning."""
    if not job.travel.is_on_roads:
        return plan
    depots = {depot.id: depot.location for depot in job.depots}
    orders = {order.id: order.location for order in job.orders}

    async def drawn(road_map: RoadMap, route: Route) -> Route:
        places = [depots[each] if isinstance(each, str) else orders[each.order] for each in route.way()]
        if any(is_off_road(job, place) or is_unplaced(place) for place in places):
            return route
        way = [point for point, _ in groupby(map(point_of, places))]
        line = await road_map.trace(way if len(way) > 1 else way * 2)
        return route.model_copy(update={"geometry": polyline.encode(line) if line else None})

    provider = atlas.networks[job.travel.profile].connect
    try:
        routes = consult(
            provider, lambda road_map: together(drawn(road_map, route) for route in plan.routes), should_stop
        )
    except RoadsError as error:
        warning = f"routes[].geometry: it is missing, though the plan is made on real roads. {error}"
        return plan.model_copy(update={"warnings": [warning, *plan.warnings]})
    return plan.model_copy(update={"routes": routes})
