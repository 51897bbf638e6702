"""Rows that can be read, but that no plan is likely to serve."""

from collections.abc import Iterator, Sequence

from solver.formats.sheets.reading import name_rows
from solver.model import Job
from solver.model.reading.warnings.likely_mistakes import Doubt, depot_mistakes, place_doubts, window_doubts
from solver.model.sheets import SheetDoubt
from solver.model.wording import plain_words

_SUBJECTS = {"demand_kg": "the order", "location": "the place", "ready_at": "the time that it is ready"}


def find_doubts(job: Job, first_rows: Sequence[int]) -> Iterator[SheetDoubt]:
    def told(doubt: Doubt, rows: Sequence[int] = first_rows) -> str:
        where = name_rows(rows[number] for number in doubt.orders).capitalize()
        finding = _SUBJECTS.get(doubt.field, "the window") + doubt.finding.removeprefix("it")
        return plain_words(f"{where}: {finding}. {doubt.cure}")

    room = max(vehicle.capacity_kg for vehicle in job.fleet)
    heavy = {
        number: kg
        for number, order in enumerate(job.orders)
        if not order.splittable
        and order.outsource_cost is None
        and (kg := sum(order.demand_kg.values())) > room
    }
    if heavy:
        most = f"{'up to ' * (len(heavy) > 1)}{max(heavy.values()):,.10g} kg"
        finding = f"it weighs {most}, and the largest vehicle carries {room:,.10g} kg"
        yield SheetDoubt(
            about="load", message=told(Doubt("demand_kg", [*heavy], finding, "Check it, or split it."))
        )
    located = [number for number, order in enumerate(job.orders) if not order.location.needs_finding]
    if (
        located
        and job.travel.mode != "matrix"
        and not any(each.location.needs_finding for each in job.depots)
    ):
        placed = job.model_copy(update={"orders": [job.orders[number] for number in located]})
        yield from (SheetDoubt(about="place", message=plain_words(each)) for each in depot_mistakes(placed))
        rows = [first_rows[number] for number in located]
        yield from (
            SheetDoubt(about="place", message=told(each, rows))
            for each in place_doubts(placed)
            if each.orders
        )
    yield from (SheetDoubt(about="time", message=told(each)) for each in window_doubts(job) if each.orders)
