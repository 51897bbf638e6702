"""Why an order is in no route."""

from solver.costing import Rule, TimedRoute, price_route
from solver.instance import Instance
from solver.model.result import Reason, Unassigned

# In the order in which they are put to a vehicle type; the type that gets furthest gives the reason.
_REASONS: dict[Rule, Reason] = {
    "skills": "skills",
    "capacity": "too_heavy",
    "max_boxes": "too_many_boxes",
    "no_road": "no_road",
    "allowed_window": "window_out_of_reach",
    "working_hours": "window_out_of_reach",
    "max_duration": "window_out_of_reach",
    "hold_time": "hold_time",
}
_STAGES = list(_REASONS)


def explain(instance: Instance, number: int) -> Unassigned:
    """The reason for an order that fits into none of the plan's routes and no spare vehicle."""
    order = instance.orders[number].stated
    obstacles = []
    for type_number, vehicle in enumerate(instance.vehicles):
        breaches = price_route(instance, _alone(instance, type_number, number)).breaches
        if not breaches:
            detail = (
                f"A vehicle of type {vehicle.stated.id} could serve it, but none is spare. Raise its count."
            )
            return Unassigned(order=order.id, reason="fleet_used_up", detail=detail, metadata=order.metadata)
        obstacles.append((min(breaches, key=lambda breach: _STAGES.index(breach.rule)), vehicle.stated.id))
    breach, vehicle_id = max(obstacles, key=lambda obstacle: _STAGES.index(obstacle[0].rule))
    detail = f"Even alone in a vehicle of type {vehicle_id}, {breach.detail}."
    return Unassigned(order=order.id, reason=_REASONS[breach.rule], detail=detail, metadata=order.metadata)


def _alone(instance: Instance, type_number: int, number: int) -> TimedRoute:
    """The earliest trip to this order alone, with no waiting: if it breaks a rule, so does every other."""
    vehicle, order = instance.vehicles[type_number], instance.orders[number]
    _, seconds = instance.travel.leg(vehicle.depot, order.place) or (0, 0)
    start = max(vehicle.opens + seconds, order.allowed[0])
    return TimedRoute(type_number, [number], start - seconds, [start])
