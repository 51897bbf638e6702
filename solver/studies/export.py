"""A comparison as CSV."""

from solver.formats.exports.csv_file import csv_bytes
from solver.formats.exports.order_facts import Value
from solver.model.study import Comparison, Scenario
from solver.rules.routes import COMPONENTS

_BLANK = Scenario(name="", algorithm="", seed=0)
_TOTALS = ("vehicles", "fill", "co2_kg", "orders_served", "orders_unassigned", "distance_km", "on_time_share")


def table_csv(comparison: Comparison) -> bytes:
    """A row for each scenario. Figures that it lacks are left empty."""
    return csv_bytes([[*_cells(_BLANK)], *([*_cells(row).values()] for row in comparison.scenarios)])


def _cells(row: Scenario) -> dict[str, Value]:
    return {
        "scenario": row.name,
        "value": row.value,
        "status": row.status,
        **{f"cost_{name}": getattr(row.cost, name, None) for name in (*COMPONENTS, "total")},
        "change_total": row.change.total if row.change else None,
        **{name: getattr(row.summary, name, None) for name in _TOTALS},
        "algorithm": row.algorithm,
        "seed": row.seed,
        "iterations": row.iterations,
        "seconds": row.seconds,
        "lower_bound": row.proof.lower_bound if row.proof else None,
        "plan_from": row.plan_from,
        "job_id": str(row.job_id) if row.job_id else None,
        **{name: getattr(row.summary, name, None) for name in ("binding_fill", "binding_capacity")},
        "cost_outsourcing": getattr(row.cost, "outsourcing", None),
        "orders_outsourced": getattr(row.summary, "orders_outsourced", None),
        "expected_on_time_share": getattr(row.summary, "expected_on_time_share", None),
    }
