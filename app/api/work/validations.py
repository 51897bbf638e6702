"""What can be told of a job without planning it."""

from pydantic import BaseModel, ConfigDict

from app.admission import Policy, allowed_job, check_locks, locked_orders
from solver.model import Fault, Unassigned
from solver.model.reading.warnings import find_warnings
from solver.model.sheets import SheetReading
from solver.results.unassigned import unservable
from solver.rules.instance import build_instance
from solver.travel.roads import with_roads


class Review(BaseModel):
    """A job that would be accepted."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    order_count: int
    faults: list[Fault]
    """Empty: a job with faults gets a 422, which lists them under this same name."""
    warnings: list[str]
    """Those that the result would carry."""
    unassigned: list[Unassigned]
    """The orders that no plan can serve. A plan leaves out more if the fleet is too small."""
    sheet: SheetReading | None = None
    """What was understood of an order sheet."""


def review(body: bytes, policy: Policy) -> str:
    """A `Review` as JSON, which passes between processes faster. Raises `JobError` with the job's faults."""
    job = allowed_job(body, policy)
    job = with_roads(job, policy.atlas, routes=[*locked_orders(job), *([order.id] for order in job.orders)])
    instance = build_instance(job)
    check_locks(instance)
    locked = {order for route in locked_orders(job) for order in route}
    left_out = [entry for entry in unservable(instance) if entry.order not in locked]
    found = Review(order_count=len(job.orders), faults=[], warnings=find_warnings(job), unassigned=left_out)
    return found.model_dump_json()
