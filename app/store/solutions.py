"""A result as rows: the document for clients, and its figures in columns for analysts."""

from decimal import Decimal
from uuid import UUID

from sqlalchemy import Connection, insert

from app.store.tables import routes, solutions
from solver.model import Cost, Result, Route


def insert_solution(connection: Connection, job_id: UUID, result: Result) -> None:
    totals = {
        "orders_served",
        "orders_unassigned",
        "vehicles",
        "load_kg",
        "co2_kg",
        "on_time_share",
        "orders_outsourced",
    }
    solution = {
        "job_id": job_id,
        "currency": result.currency,
        "distance_m": sum(route.distance_m for route in result.routes),
        "boxes": sum(result.summary.boxes.values()),
        "document": result.model_dump_json(),
        **result.summary.model_dump(include=totals),
        **result.search.model_dump(include={"algorithm", "seed", "iterations", "seconds", "version"}),
        **_cost_values(result.cost),
    }
    connection.execute(insert(solutions), solution)
    if result.routes:
        rows = [_route_values(job_id, index, route) for index, route in enumerate(result.routes)]
        connection.execute(insert(routes), rows)


def _route_values(job_id: UUID, index: int, route: Route) -> dict[str, object]:
    copied = {"vehicle_type", "vehicle", "depot", "departure", "finish", "distance_m", "load_kg", "co2_kg"}
    return {
        "job_id": job_id,
        "route_index": index,
        "stops": len(route.stops),
        "boxes": sum(route.boxes.values()),
        "trips": len(route.trips),
        "break_s": sum(round(rest.end.timestamp() - rest.start.timestamp()) for rest in route.breaks),
        "pickup_kg": round(sum(trip.pickup_kg for trip in route.trips), 3),
        **route.model_dump(include=copied),
        **_cost_values(route.cost),
    }


def _cost_values(cost: Cost) -> dict[str, Decimal]:
    amounts = cost.components() | {"total": cost.total}
    return {f"cost_{component}": Decimal(f"{amount:.4f}") for component, amount in amounts.items()}
