"""The job that a replan stands for."""

from collections.abc import Callable, Iterable, Set
from typing import Any

from pydantic_core import from_json

from app.admission import Admitted, Policy, admit
from solver.model import JobError, decode_json, parse_job
from solver.model.encoding import encode_json
from solver.model.plan import Plan
from solver.model.reading.decoding import decode_stored
from solver.model.replan import Replan
from solver.replanning.revision import Revision, locate
from solver.travel.roads import with_roads


def bundle(request: str, result: str | None, changes: bytes) -> bytes:
    """One body for `revise`, as only one goes to a subprocess cheaply. Stored JSON holds no NUL."""
    return b"\0".join([request.encode(), (result or "null").encode(), changes])


def revise(body: bytes, policy: Policy, read_roads: Callable[[], Iterable[bytes]]) -> tuple[Admitted, str]:
    """The new job and its JSON. Raises `JobError` with the faults of the changes, or of that job."""
    revision = _revision(body)
    document = encode_json(revision.document())
    changes = revision.changes
    del revision  # The old job and its plan take as much memory as the new ones are about to.
    try:
        return admit(document, policy, read_roads()), document.decode()
    except JobError as error:
        raise _located(error, changes) from None


def preview(
    body: bytes, numbers: Set[int] | None, policy: Policy, read_roads: Callable[[], Iterable[bytes]]
) -> str:
    """An `Evaluation` of these routes, or all, as the changes leave them. The job is cut down to them."""
    # Here, so that only the subprocesses pay for loading scipy.
    from solver.evaluating import evaluate_checked

    revision = _revision(body, numbers)
    document = revision.document()
    ids = {str(order["id"]) for order in document["orders"]}
    routes = document.pop("initial_plan")["routes"]
    for number, route in enumerate(routes):
        is_wanted = numbers is None or number in numbers
        stops = [stop for stop in route["stops"] if is_wanted and stop["order"] in ids]
        routes[number] = (
            route | {"stops": stops, "retime": True}
            if stops
            else {"vehicle_type": route["vehicle_type"], "stops": []}
        )
    by_route = [[stop["order"] for stop in route["stops"]] for route in routes]
    wanted = {order for route in by_route for order in route} | {
        order.id for order in revision.changes.add_orders
    }
    orders = [order for order in document["orders"] if str(order["id"]) in wanted] or document["orders"][:1]
    fleet = [vehicle | {"count": None, "vehicles": None} for vehicle in document.get("fleet", ())]
    cut = {
        "orders": orders,
        "fleet": fleet,
        "initial_plan": {"routes": routes},
        "earlier_plan": None,
        "search": {},
    }
    try:
        job = parse_job(encode_json(document | cut | {"keep_plan": True}))
    except JobError as error:
        raise _located(error, revision.changes) from None
    job = with_roads(job, policy.atlas, routes=by_route, known=read_roads())
    return evaluate_checked(job, job.initial_plan or Plan(routes=[])).model_dump_json()


def _located(error: JobError, changes: Replan) -> JobError:
    return JobError((locate(fault, changes) for fault in error.faults), error.has_more)


def _revision(body: bytes, only_routes: Set[int] | None = None) -> Revision:
    request, result, changes = body.split(b"\0", 2)
    stated: Any = decode_json(changes, leave_matrices=True) if changes.strip() else {}
    return Revision(decode_stored(request), from_json(result), stated, only_routes)
