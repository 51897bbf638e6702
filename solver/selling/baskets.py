"""What an order must be like to be sold a slot."""

from collections.abc import Iterator, Sequence

from solver.model import Fault, Job, JobError
from solver.model.job import Order, Window
from solver.model.reading.checks import check_job
from solver.model.slots import Slot
from solver.model.times import to_span, zone_of
from solver.travel.roads import Atlas


def windows_of(job: Job, slots: Sequence[Slot]) -> list[Window]:
    windows = [Window.model_construct(start=slot.start, end=slot.end) for slot in slots]
    spans = (to_span(window, zone_of(job)) for window in windows)
    if faults := [
        Fault(path=f"slots[{at}]", message="It ends before it starts. Swap the two.")
        for at, (start, end) in enumerate(spans)
        if end < start
    ]:
        raise JobError(faults)
    return windows


def check_basket(job: Job, order: Order, atlas: Atlas, *, has_slot: bool) -> None:
    """In a job of its own, so that no fault can tell of another customer."""
    alone, faults = job.model_copy(update={"orders": [order]}), [*_sale_faults(order, has_slot)]
    try:
        check_job(alone)
    except JobError as error:
        faults += error.faults
    if faults := faults or [*atlas.faults(alone)]:
        raise JobError(
            each.model_copy(update={"path": each.path.replace("orders[0]", "order")}) for each in faults
        )


def _sale_faults(order: Order, has_slot: bool) -> Iterator[Fault]:
    window = order.allowed_window
    if has_slot and not (window and window.start and window.end):
        yield Fault(
            path="order.allowed_window", message="Give the slot here, with its `start` and its `end`."
        )
    if window and not has_slot:
        yield Fault(path="order.allowed_window", message="Each of the `slots` stands for it. Leave it out.")
    if order.allowed_windows:
        yield Fault(path="order.allowed_windows", message="An order is sold one slot. Leave this out.")
    if order.outsource_cost is not None:
        message = "A booked order is served by the fleet. Leave this out, or add the order by a change."
        yield Fault(path="order.outsource_cost", message=message)
