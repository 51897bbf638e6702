"""Adding, restating and cutting a day's orders."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from solver.live.day import Goods, LiveDay, OrderRecord
from solver.live.legs import place_key
from solver.live.state import DayState
from solver.model.job import Order
from solver.model.parts import Grams, grams_of
from solver.model.roads import geocode_of
from solver.travel.roads import Atlas
from solver.travel.roads.placing import placed


def with_records(day: LiveDay, records: Mapping[str, OrderRecord]) -> LiveDay:
    """Returns the day with these records, marked as changed in its next version."""
    if not records:
        return day
    marked = {name: replace(each, changed_in=day.head.version + 1) for name, each in records.items()}
    has_packed = day.head.has_packed or any(each.stated.packed_at for each in records.values())
    return replace(day, orders={**day.orders, **marked}, head=replace(day.head, has_packed=has_packed))


def new_records(day: LiveDay, orders: Iterable[Order]) -> dict[str, OrderRecord]:
    """Returns a record for each. One with a cancelled order's id gets fresh goods, and keeps its past."""
    reporters, records, count = (
        defaultdict[str | None, set[str]](set),
        dict[str, OrderRecord](),
        len(day.orders),
    )
    for vehicle, log in day.logs.items():
        for report in log:
            reporters[report.order].add(vehicle)
    for order in orders:
        if old := day.orders.get(order.id):
            batches = old.batches if old.stated.demand_kg == order.demand_kg else {0: old.batch_of(0) + 1}
            records[order.id] = replace(
                restated(old, order), is_cancelled=False, parts=None, batches=batches, booking=None
            )
        else:
            records[order.id] = OrderRecord(order, count, vehicles=tuple(sorted(reporters[order.id])))
            count += 1
    return records


def restated(record: OrderRecord, order: Order) -> OrderRecord:
    old, former = record.stated.location, record.former_addresses
    if order.location == old:
        return replace(record, stated=order)
    former = (*former, old.address) if old.address and old.address not in former else former
    return replace(record, stated=order, geocode=None, left_out=None, former_addresses=former)


def with_places(day: LiveDay, records: Mapping[str, OrderRecord], atlas: Atlas) -> dict[str, OrderRecord]:
    """Returns the records with every address looked up that has not been."""
    wanted = [
        each.stated for each in records.values() if each.stated.location.needs_finding and not each.geocode
    ]
    found = placed(day.job.model_copy(update={"orders": wanted}), atlas).orders if wanted else []
    return {
        **records,
        **{each.id: replace(records[each.id], geocode=geocode_of(each.location)) for each in found},
    }


def without_legs_to(state: DayState, day: LiveDay, orders: Iterable[str]) -> LiveDay:
    """Returns the day without the recorded legs to these orders' next visits, whose place has changed."""
    keys = defaultdict[str, set[str]](set)
    for order in (each for each in orders if each in state.day.orders):
        for vehicle in state.day.orders[order].vehicles:
            keys[vehicle].update(place_key(order, len(where.visits)) for where in state.trace(order).values())
    vehicles = {
        name: replace(
            day.vehicles[name], legs=tuple(leg for leg in day.vehicles[name].legs if own.isdisjoint(leg[:2]))
        )
        for name, own in keys.items()
    }
    return replace(day, vehicles={**day.vehicles, **vehicles}) if vehicles else day


def cut(record: OrderRecord, old: Iterable[int], new: Sequence[Grams]) -> tuple[OrderRecord, list[Goods]]:
    """Returns the order with the `new` parts in place of some `old` ones, and the goods of each new one."""
    parts = {each.part: record.demand_of(each.part) for each in record.goods()}
    first = max([*parts, *(record.batches or ())]) + 1
    for part in old:
        del parts[part]
    added = {part: {zone: grams / 1000 for zone, grams in own.items()} for part, own in enumerate(new, first)}
    parts |= added
    # The highest number stays taken, though its part be cut again.
    batches = {**(record.batches or {}), first + len(new): 0}
    if len(parts) == 1 and added:
        return replace(record, parts=None, batches={**batches, 0: record.batch_of(0) + 1}), [
            Goods(record.stated.id)
        ]
    ranked = dict(sorted(parts.items(), key=lambda pair: -sum(pair[1].values())))
    return replace(record, parts=ranked, batches=batches), [Goods(record.stated.id, part) for part in added]


def rejoined(state: DayState, record: OrderRecord) -> OrderRecord:
    """Returns the order with all of its demand that has not left as one part, for a search to cut anew."""
    old = state.day.orders[record.stated.id]
    loose = [each.part for each in old.goods() if not state.is_settled(each)]
    settled = sum(
        (grams_of(old.demand_of(each.part)) for each in old.goods() if each.part not in loose), Counter[str]()
    )
    rest = grams_of(record.stated.demand_kg) - settled
    if not (old.parts or (settled and rest)):
        return record
    as_it_was = replace(record, parts={each.part: old.demand_of(each.part) for each in old.goods()})
    return cut(as_it_was, loose, [rest] if rest or not settled else [])[0]
