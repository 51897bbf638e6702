"""A result as a GeoJSON FeatureCollection (RFC 7946) of routes, depots, stops and unassigned orders."""

from collections.abc import Iterator
from typing import Any

import polyline
from pydantic_core import to_json

from solver.formats.exports.order_facts import allowed_times, further_facts, window_times
from solver.model import Job, Result, Route
from solver.model.job import Location
from solver.model.times import zone_of

Feature = dict[str, Any]


def geojson_bytes(job: Job, result: Result) -> bytes:
    places = [place.location for place in job.depots] + [order.location for order in job.orders]
    planar = all(place.lat is None for place in places) and any(place.x_km is not None for place in places)
    # One at a time, as the features take several times the memory of their JSON.
    features = b",".join(map(to_json, _features(job, result, planar)))
    about = {"name": result.name, "planar": planar, "warnings": result.warnings}
    about |= {"attribution": result.attribution} if result.attribution else {}
    return b'%b,"features":[%b]}' % (to_json({"type": "FeatureCollection", **about})[:-1], features)


def _features(job: Job, result: Result, planar: bool) -> Iterator[Feature]:
    orders, zone = {order.id: order for order in job.orders}, zone_of(job)
    depot_at = {depot.id: _position(depot.location, planar) for depot in job.depots}
    order_at = {order.id: _position(order.location, planar) for order in job.orders}

    def order_feature(order: str, properties: dict[str, Any]) -> Feature:
        stated = orders[order]
        properties |= {"demand_kg": properties["demand_kg"] or stated.demand_kg}
        properties |= {"allowed_windows": allowed_times(stated, zone)} if stated.allowed_windows else {}
        return _feature(
            "Point", order_at[order], properties | window_times(stated, zone) | further_facts(stated, zone)
        )

    for number, route in enumerate(result.routes, 1):
        visited = [depot_at[each] if isinstance(each, str) else order_at[each.order] for each in route.way()]
        figures = route.model_dump(exclude={"stops", "geometry", "cost", "given_route"})
        figures |= {"stops": len(route.stops), "cost": route.cost.total}
        yield _feature("LineString", _line(route, visited), {"kind": "route", "route": number} | figures)
    for depot, position in depot_at.items():
        yield _feature("Point", position, {"kind": "depot", "depot": depot})
    for route_number, route in enumerate(result.routes, 1):
        for number, stop in enumerate(route.stops, 1):
            yield order_feature(
                stop.order, {"kind": "stop", "route": route_number, "stop": number, **vars(stop)}
            )
    for left in result.unassigned:
        yield order_feature(left.order, {"kind": "unassigned", **vars(left)})


def _position(location: Location, planar: bool) -> list[float] | None:
    x, y = (location.x_km, location.y_km) if planar else (location.lon, location.lat)
    return None if x is None or y is None else [x, y]


def _line(route: Route, visited: list[list[float] | None]) -> list[Any] | None:
    roads = polyline.decode(route.geometry, geojson=True) if route.geometry else []
    line = roads if len(roads) > 1 else [position for position in visited if position]
    return line if len(line) > 1 else None


def _feature(shape: str, coordinates: list[Any] | None, properties: dict[str, Any]) -> Feature:
    geometry = coordinates and {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
