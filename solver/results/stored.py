"""Fills in what a plan from an earlier release lacks, so that no other code needs to know of those."""

from solver.model import Job, Result, Route
from solver.model.result import Trip
from solver.results.naming import name_vehicles
from solver.results.packing import Packer, lines_in_loading_order


def complete_stored_plan(job: Job, result: Result) -> Result:
    """Returns the plan with its trips, which release 0.1.0 left out, and its boxes and vehicles' names.

    Release 0.3.0 was the first to give those two, so a plan with names is returned as it is.
    """
    if all(route.vehicle for route in result.routes):
        return result
    orders, packer = {order.id: order for order in job.orders}, Packer(job)
    types = {vehicle.id: number for number, vehicle in enumerate(job.fleet)}
    names = name_vehicles(job, [], [(types[route.vehicle_type], None) for route in result.routes])

    def packed(route: Route, number: int, trip: Trip) -> Trip:
        lines = {
            zone: [line for _, line in lines_in_loading_order(orders, route, number, zone)]
            for zone in trip.boxes
        }
        return trip.model_copy(update={"packing": packer.pack(lines)})

    routes = []
    for route, name in zip(result.routes, names, strict=True):
        whole = Trip(departure=route.departure, finish=route.finish, load_kg=route.load_kg, boxes=route.boxes)
        trips = [packed(route, number, trip) for number, trip in enumerate(route.trips or [whole])]
        routes.append(route.model_copy(update={"vehicle": name, "trips": trips}))
    return result.model_copy(update={"routes": routes})
