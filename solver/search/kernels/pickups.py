"""The weight aboard where goods are also taken on."""

from solver.arrays.layout import Problem, Record
from solver.compiling import inlined
from solver.search.kernels.layout import Slots


@inlined
def carry_pickups(problem: Problem, slots: Slots, slot: int) -> tuple[int, float]:
    """Set a walked route's `loads`. Returns a stop to blame or 0, and the cost of carrying the pickups."""
    route, visits, loads = slots.routes[slot], slots.visits[slot], slots.loads[slot]
    vehicle, gram_metres = problem.vehicles[route.vehicle], 0.0
    for number in range(route.trips):
        trip = slots.trips[slot, number]
        aboard = peak = trip.load
        for position in range(trip.first, trip.end):
            order = problem.orders[visits[position].place]
            aboard += order.pickup - order.weight
            if aboard > vehicle.capacity or (order.pickup > 0 and not ends_at_depot(vehicle, route, trip)):
                return position, 0.0
            peak = max(peak, aboard)
            loads[position].aboard, loads[position].peak_before = aboard, peak
            gram_metres += float(order.pickup) * (visits[trip.end].metres - visits[position].metres)
        peak = 0
        for position in range(trip.end - 1, trip.first - 1, -1):
            peak = loads[position].peak_after = max(peak, loads[position].aboard)
    return 0, gram_metres * vehicle.gram_metre_cost


@inlined
def ends_at_depot(vehicle: Record, route: Record, trip: Record) -> bool:
    return bool(vehicle.returns or trip.end <= route.size)


@inlined
def stays_light(vehicle: Record, order: Record, load: Record) -> bool:
    """Whether no leg is overloaded if the order follows the visit that has this load."""
    return bool(max(load.peak_before + order.weight, load.peak_after + order.pickup) <= vehicle.capacity)
