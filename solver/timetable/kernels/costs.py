"""What a route's times cost."""

from solver.arrays.layout import NONE, Problem, Record, Records
from solver.arrays.lookups import trips_of
from solver.compiling import inlined
from solver.timetable.kernels.damage import damage
from solver.timetable.kernels.layout import Day


@inlined
def penalty(rules: Record, order: Record, start: float) -> float:
    early, late = max(order.preferred_start - start, 0), max(start - order.preferred_end, 0)
    cost: float = early * rules.early_rate + late * rules.late_rate
    return cost


@inlined
def stop_cost(problem: Problem | Day, place: int, start: int, departure: int) -> float:
    return penalty(problem.rules, problem.orders[place], start) + damage(problem, place, start - departure)


@inlined
def hourly_cost(rules: Record, vehicle: Record, departure: int, finish: int) -> float:
    """Wages, overtime and cooling, and what `balance_cost` adds."""
    paid = finish - (departure if vehicle.paid_from == NONE else vehicle.paid_from)
    wages = paid * vehicle.labour_rate + max(paid - vehicle.overtime_after, 0) * vehicle.overtime_rate
    cost: float = wages + (finish - departure) * vehicle.cooling_rate + imbalance(rules, finish - departure)
    return cost


@inlined
def imbalance(rules: Record, duration: int) -> float:
    cost: float = rules.balance_rate * duration * duration
    return cost


@inlined
def hourly_rates(rules: Record, vehicle: Record, departure: int, finish: int) -> tuple[float, float]:
    """What it costs to leave a second before these times, and to finish a second after them."""
    paid = finish - (departure if vehicle.paid_from == NONE else vehicle.paid_from)
    wage = vehicle.labour_rate + vehicle.overtime_rate * (paid >= vehicle.overtime_after)
    being_out = vehicle.cooling_rate + 2 * rules.balance_rate * (finish - departure)
    return being_out + wage * (vehicle.paid_from == NONE), being_out + wage


@inlined
def time_cost(problem: Problem, route: Record, visits: Records, trips: Records) -> float:
    """Damage, penalties and the hours, exactly, at the chosen times."""
    vehicle = problem.vehicles[route.vehicle]
    cost = hourly_cost(problem.rules, vehicle, visits[0].start, visits[route.size + 1].start)
    for number in range(trips_of(problem, route)):
        trip = trips[number]
        departure = visits[trip.first].start + visits[trip.first].service
        for position in range(trip.first + 1, trip.end):
            cost += stop_cost(problem, visits[position].place, visits[position].start, departure)
    return cost
