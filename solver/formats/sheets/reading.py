"""What was understood of an order sheet, and what in that may be wrong."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from solver.formats.sheets.cells import Cell, text_of
from solver.formats.sheets.fields import WHOLE_WINDOW_FIELDS, ZONE_PREFIX, Column, name_of
from solver.formats.sheets.looks import look_of, values_in
from solver.formats.sheets.numbers import rough_number
from solver.formats.sheets.vocabulary import DAY_PARTS, LOOSE_HEADINGS, hints_in
from solver.formats.sheets.zones import ZoneNames
from solver.model import Job
from solver.model.faults import printable, some_of
from solver.model.sheets import SheetColumn, SheetReading
from solver.model.times import to_seconds, to_time, working_hours, zone_of

Rows = Sequence[Sequence[Cell]]

_MOST_RUNS_OF_ROWS = 100
_LONG_BEFORE_S = 2 * 3600


def name_rows(numbers: Iterable[int]) -> str:
    """Such as `rows 2, 5 to 9`."""
    ranked = sorted(set(numbers))
    runs = [[row for _, row in run] for _, run in groupby(enumerate(ranked), lambda pair: pair[1] - pair[0])]
    names = [f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs]
    return f"row{'s' * (len(ranked) > 1)} {some_of(names, _MOST_RUNS_OF_ROWS)}"


def described(columns: Sequence[Column]) -> list[SheetColumn]:
    return [
        SheetColumn(
            letter=column.letter,
            heading=printable(column.heading),
            field=column.field and name_of(column.field),
            unit=column.unit or ("kg" if column.holds_goods else None),
        )
        for column in columns
    ]


def summarise(name: str, columns: Sequence[Column], row_count: int, job: Job) -> SheetReading:
    zone, weights = zone_of(job), Counter[str]()
    for order in job.orders:
        weights.update(order.demand_kg)
    windows = [
        [*filter(None, (order.preferred_window, order.allowed_window, *order.allowed_windows))]
        for order in job.orders
    ]
    starts = [to_seconds(window.start, zone) for own in windows for window in own if window.start]
    ends = [to_seconds(window.end, zone) for own in windows for window in own if window.end]
    return SheetReading(
        name=printable(name),
        columns=[column for column in described(columns) if column.field or column.heading],
        row_count=row_count,
        order_count=len(job.orders),
        weight_kg={each.id: round(weights[each.id], 3) for each in job.zones if each.id in weights},
        orders_with_windows=sum(map(bool, windows)),
        earliest=to_time(min(starts), zone) if starts else None,
        latest=to_time(max(ends), zone) if ends else None,
    )


def assumptions(columns: Sequence[Column], rows: Rows, zones: ZoneNames, job: Job) -> Iterator[str]:
    for column in columns:
        values = values_in(rows, column.position)
        if column.holds_goods and not column.unit and look_of(values) == "number":
            yield f"{column.label} states no unit, and was read as kg. For another, map `units.weight`."
        if column.field == "id" and LOOSE_HEADINGS.get(column.heading) and look_of(values) == "text":
            yield f"the orders are named by {column.label}. For other ids, map `id`."
        if column.field in ("x_km", "y_km") and "km" not in column.heading.casefold():
            yield f"{column.label} states no unit, and was read as km."
        if column.field in WHOLE_WINDOW_FIELDS and any(DAY_PARTS.get(text_of(cell)) for cell in set(values)):
            yield (
                f"in {column.label}, a morning ends and an afternoon starts at 12:00, and an evening "
                "starts at 17:00."
            )
        if column.field == "priority" and not column.unit and _may_be_ranks(values):
            yield f"{column.label}: the highest goes first. If 1 is the most urgent, map `units.priority`."
        if column.field == "zone":
            guessed = {text: zones.find(text) for text in map(text_of, values) if not zones.named(text)}
            if pairs := [f"{text!r} as {zone}" for text, zone in guessed.items()]:
                yield f"{column.label} was read with {some_of(pairs)}. For other zones, map `zones`."
        elif (column.field or "").startswith(ZONE_PREFIX) and (
            zone := (column.field or "").removeprefix(ZONE_PREFIX)
        ).casefold() not in column.heading.casefold():
            yield f"{column.label} was read as the zone {zone}."
        elif _counts_items(column, values) and {"weight", "quantity"} & {each.field for each in columns} == {
            "weight"
        }:
            yield f"each weight was taken as a row's. If it is an item's, map {column.label} as `quantity`."
    fields = {column.field for column in columns}
    weights = [sum(order.demand_kg.values()) for order in job.orders]
    room = max(vehicle.capacity_kg for vehicle in job.fleet)
    is_weighed = any(column.holds_goods for column in columns)
    if any(weights) and "zone" not in fields and not zones.default and ("weight" in fields or not is_weighed):
        yield (
            f"it names no temperature zone, so all goods were taken to be {zones.ids[0]}. For "
            "another, map `default_zone`."
        )
    clock, opens = zone_of(job), min(start for start, _ in working_hours(job))
    windows = [
        each for order in job.orders for each in (order.allowed_window, *order.allowed_windows) if each
    ]
    if windows and all(
        each.start and to_seconds(each.start, clock) < opens - _LONG_BEFORE_S and not each.end
        for each in windows
    ):
        yield "every window opens hours before the depot does, and never closes. Are these times at the door?"
    if not is_weighed and not any(weights):
        yield (
            "it has no weights, so the orders weigh nothing and need no box. To give them one, map "
            "`default_weight_kg`."
        )
    elif is_weighed and weighs_next_to_nothing(weights, room):
        yield (
            f"the whole day weighs {sum(weights):,.10g} kg, and a vehicle carries {room:,.10g}. "
            'If the weights are tonnes, map them so: {"units": {"weight": "t"}}.'
        )


def weighs_next_to_nothing(weights: Sequence[float], room_kg: float) -> bool:
    """More is too little if each order would fit a vehicle as tonnes, too."""
    return len(weights) > 1 and sum(weights) < room_kg / (10 if 1000 * max(weights) <= room_kg else 200)


def _counts_items(column: Column, values: Sequence[Cell]) -> bool:
    is_open = not (column.field or column.is_ignored)
    return (
        is_open
        and "quantity" in hints_in(column.heading)
        and any((rough_number(cell) or 0) > 1 for cell in values)
    )


def _may_be_ranks(values: Sequence[Cell]) -> bool:
    numbers = {rough_number(cell) or 0 for cell in values}
    return len(numbers) > 1 and min(numbers) == 1
