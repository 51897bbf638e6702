"""What a dispatcher's change does to a day, before any search."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from pydantic import BaseModel

from solver.live.day import Leg, LiveDay, OrderRecord, Stamp
from solver.live.edits import edited
from solver.live.fleet import with_fleet
from solver.live.legs import depot_key, place_key
from solver.live.orders import new_records, rejoined, restated, with_places, with_records, without_legs_to
from solver.live.plans import Committed, commit
from solver.live.state import DayState, StartState
from solver.live.to_job import TimedSnapshot
from solver.model import Fault, Job, JobError
from solver.model.day import DayChange
from solver.model.job import Travel
from solver.model.limits import MAX_ORDERS
from solver.model.parts import grams_of
from solver.model.reading.checks import check_job
from solver.model.reading.parsing import parse_part
from solver.model.reading.suggestions import suggestion
from solver.model.replan import REPLACED_FIELDS, OrderChange
from solver.model.rules import RULES
from solver.replanning.orders import naming_faults
from solver.replanning.revision import locate

Policy = Callable[[Job], list[Fault]]
"""Returns what the operator does not allow of a job."""

_VEHICLE_LISTS = ("lock_routes", "unlock_routes", "broken_down_routes", "mended_routes")
_OF_ALL_TIMES = {"fleet", "travel", "not_before", "service_time", "ambient_c"}

Model = TypeVar("Model", bound=BaseModel)


def changed(state: DayState, change: DayChange, policy: Policy | None = None) -> Committed:
    """Returns the day as the change leaves it. Raises `JobError` if the change does not fit."""
    if faults := [*_order_faults(state, change), *_vehicle_faults(state, change)]:
        raise JobError(faults)
    day, stated = _with_settings(state, change), change.model_fields_set
    records = _changed_orders(state, change)
    _check(day, change, records, policy)
    day = with_records(day, with_places(day, records, state.atlas))
    moved = [
        name
        for name, each in records.items()
        if name in state.day.orders and each.stated.location != state.day.orders[name].stated.location
    ]
    day = without_legs_to(state, with_fleet(state, day) if "fleet" in stated else day, moved)
    after = state.of(_with_vehicle_flags(state, day, change))
    touched = [*after.day.vehicles] if stated & _OF_ALL_TIMES else _touched(after.day, change, records)
    drafts = {name: _less_what_it_loses(after, name) for name in touched}
    after, drafts = edited(after, change, drafts)
    return commit(after, drafts.values())


def refuse_overloads(state: DayState, change: DayChange, committed: Committed) -> None:
    """Raises `JobError` if a route that no search will mend now breaks a rule about its load."""
    for vehicle, breaches in committed.breaches.items():
        found = [each for each in breaches if RULES[each.rule].kind == "load"]
        if found and (change.keep_plan or committed.day.vehicles[vehicle].is_locked):
            before = TimedSnapshot(state, [state.start_of(vehicle)] if vehicle in state.day.vehicles else [])
            known = {(each.rule, each.size) for priced in before.routes for each in priced.breaches}
            for breach in found:
                if not any(rule == breach.rule and size >= breach.size for rule, size in known):
                    cure = (
                        "unlock it"
                        if committed.day.vehicles[vehicle].is_locked
                        else "let a search plan the rest"
                    )
                    message = f"The route of {vehicle} would break the rule `{breach.rule}`: {breach.detail}."
                    edits = (
                        f"edit_routes[{at}]"
                        for at, each in enumerate(change.edit_routes)
                        if each.route == vehicle
                    )
                    raise JobError(
                        [Fault(path=next(edits, ""), message=f"{message} Correct that, or {cure}.")]
                    )


def only_annotates(change: DayChange) -> bool:
    """Whether it only says when orders were packed, or gives them metadata."""
    others = (
        name for name in change.model_fields_set - {"change_orders", "now"} if getattr(change, name) != []
    )
    fields = {name for each in change.change_orders for name in each.model_fields_set}
    return bool(fields) and fields <= {"id", "packed_at", "metadata"} and not any(others)


def _updated(old: Model, changes: Mapping[str, Any]) -> Model:
    """Returns it with each given field replaced. None takes a field back to its default."""
    stated = {name: getattr(old, name) for name in type(old).model_fields if name in old.model_fields_set}
    return parse_part(
        type(old),
        {
            name: value
            for name, value in (stated | dict(changes)).items()
            if value is not None or name not in changes
        },
    )


def _given(model: BaseModel) -> dict[str, Any]:
    return {name: getattr(model, name) for name in model.model_fields_set}


def _with_settings(state: DayState, change: DayChange) -> LiveDay:
    day, stated = state.day, _given(change)
    fields = {name: stated[name] for name in REPLACED_FIELDS if name in stated and name != "travel"}
    if "search" in stated:
        fields["search"] = change.search and _updated(day.settings.search, _given(change.search))
    if fields:
        day = replace(day, settings=_updated(day.settings, fields))
    if change.cut_off and day.seconds(change.cut_off) > state.clock.real:
        day = replace(day, head=replace(day.head, is_cut_off=False))
    if "travel" not in stated:
        return day
    vehicles = {name: replace(each, legs=_driven_legs(state, name)) for name, each in day.vehicles.items()}
    return replace(day, travel=change.travel or Travel(), vehicles=vehicles)


def _driven_legs(state: DayState, vehicle: str) -> tuple[Leg, ...]:
    """Returns its recorded legs between places that it has been to, which no new travel may change."""
    calls = (call for trip in state.start_of(vehicle).trips for call in trip.calls if call.visit)
    been_to = {
        place_key(call.goods.order, at) for call in calls for at in range(len(state.where(call.goods).visits))
    }
    been_to.update(depot_key(depot.id) for depot in state.day.settings.depots)
    return tuple(leg for leg in state.day.vehicles[vehicle].legs if been_to.issuperset(leg[:2]))


def _order_faults(state: DayState, change: DayChange) -> Iterator[Fault]:
    orders = state.day.orders

    def has_order(name: str) -> bool:
        return name in orders and not (orders[name].is_cancelled and not _is_delivered(state, name))

    yield from naming_faults(change, has_order, "day")
    if len(orders) + len(change.add_orders) > MAX_ORDERS:
        yield Fault(path="add_orders", message=f"A day has at most {MAX_ORDERS:,} orders. Put another day.")
    for at, name in enumerate(change.retry_orders):
        if not (has_order(name) and _failed_at(state, name)) or name in change.remove_orders:
            message = (
                "The day has no failed delivery of this order. "
                "Check the id, or post its `failed` event first."
            )
            yield Fault(path=f"retry_orders[{at}]", message=message, order=name)
    for at, each in enumerate(change.change_orders):
        if has_order(each.id) and (field := _rewritten_field(state, each)):
            message = f"{each.id} has been delivered. If that is a mistake, void its `delivered` event first."
            yield Fault(path=f"change_orders[{at}].{field}", message=message, order=each.id)
        elif has_order(each.id) and not (old := orders[each.id].stated).splittable:
            has_left = any(state.is_settled(goods) for goods in orders[each.id].goods())
            if has_left and grams_of(each.demand_kg) - grams_of(old.demand_kg):
                message = f"The goods for {each.id} have left the depot. Add what is more as a new order."
                yield Fault(path=f"change_orders[{at}].demand_kg", message=message, order=each.id)


def _rewritten_field(state: DayState, change: OrderChange) -> str | None:
    """Returns a field that would change the record of an order whose delivery has been reported."""
    parts = state.trace(change.id).values()
    if not all(where.state == "delivered" and where.visits[-1].ending for where in parts):
        return None
    stated = state.day.orders[change.id].stated
    fields = {name for name, value in _given(change).items() if value != getattr(stated, name)} - {"metadata"}
    # The warehouse may tell late of what it did in time.
    if change.packed_at and all(
        state.day.seconds(change.packed_at) <= each.visits[-1].start for each in parts
    ):
        fields.discard("packed_at")
    return min(fields, default=None)


def _is_delivered(state: DayState, order: str) -> bool:
    return any(where.state == "delivered" for where in state.trace(order).values())


def _failed_at(state: DayState, order: str) -> int:
    """Returns when the order's last visit failed, or 0 if no failure stands."""
    return max(
        (where.visits[-1].end for where in state.trace(order).values() if where.state == "failed"), default=0
    )


def _vehicle_faults(state: DayState, change: DayChange) -> Iterator[Fault]:
    known = [name for name, each in state.day.vehicles.items() if not each.retired_type]
    known += (name for own in change.fleet or () for name in own.vehicles or ())
    named = [
        (f"{name}[{at}]", each) for name in _VEHICLE_LISTS for at, each in enumerate(getattr(change, name))
    ]
    named += [(f"edit_routes[{at}].route", edit.route) for at, edit in enumerate(change.edit_routes)]
    for path, vehicle in named:
        if vehicle not in known:
            yield Fault(
                path=path, message=f"The day has no vehicle {vehicle!r}. {suggestion(vehicle, known)}"
            )
        elif path.startswith(("unlock", "broken")) and vehicle in change.lock_routes:
            yield Fault(path=path, message=f"{vehicle} is in `lock_routes` too. Keep one.")


def _changed_orders(state: DayState, change: DayChange) -> dict[str, OrderRecord]:
    orders, records = state.day.orders, new_records(state.day, change.add_orders) if change.add_orders else {}
    for name in change.remove_orders:
        records[name] = replace(orders[name], is_cancelled=True, retried_until=0)
    for each in change.change_orders:
        records[each.id] = _changed_order(state, each)
    for name in change.retry_orders:
        records[name] = replace(records.get(name) or orders[name], retried_until=_failed_at(state, name))
    if change.fleet:  # Other vehicles may carry an order in other parts.
        in_parts = (
            name
            for name, each in orders.items()
            if each.parts and name not in records and not each.is_cancelled
        )
        records |= {name: rejoined(state, orders[name]) for name in in_parts if not change.keep_plan}
    return records


def _changed_order(state: DayState, change: OrderChange) -> OrderRecord:
    old, fields = state.day.orders[change.id], _given(change)
    if has_window := bool(change.allowed_window or change.allowed_windows):
        fields = {"allowed_window": None, "allowed_windows": None} | fields
    record = restated(old, _updated(old.stated, fields))
    if has_window or change.preferred_window:
        record = replace(record, retried_until=_failed_at(state, change.id) or record.retried_until)
    if fields.keys() & {"outsourced", "outsource_cost"}:
        record = replace(record, left_out=None)
    is_recut = (record.stated.demand_kg, record.stated.splittable) != (
        old.stated.demand_kg,
        old.stated.splittable,
    )
    return rejoined(state, record) if is_recut else record


def _check(
    day: LiveDay, change: DayChange, records: Mapping[str, OrderRecord], policy: Policy | None
) -> None:
    """Checks the settings with the orders that the change may have made wrong."""
    orders = {name: each.stated for name, each in records.items() if not each.is_cancelled}
    if change.model_fields_set & {"fleet", "travel"} or day.settings.search.algorithm != "hybrid":
        kept = (
            each
            for name, each in day.orders.items()
            if name not in records and (each.vehicles or not each.is_cancelled)
        )
        orders |= {
            each.stated.id: each.stated.model_copy(update={"location": day.place_of(each.stated.id)})
            for each in kept
        }
    job = day.job.model_copy(update={"orders": [*orders.values()]})
    try:
        check_job(job)
        if faults := policy(job) if policy else []:
            raise JobError(faults)
    except JobError as error:
        raise JobError((locate(fault, change) for fault in error.faults), error.has_more) from None


def _with_vehicle_flags(state: DayState, day: LiveDay, change: DayChange) -> LiveDay:
    """Returns the day with the change's locks, breakdowns and repairs."""
    vehicles, stamp = dict(day.vehicles), state.moment.stamp or (state.now, state.now)
    for name in dict.fromkeys(each for field in _VEHICLE_LISTS for each in getattr(change, field)):
        record, is_off = vehicles[name], name in change.broken_down_routes
        is_locked = name in change.lock_routes or (record.is_locked and name not in change.unlock_routes)
        switch = ((Stamp(*stamp), is_off),) if is_off or name in change.mended_routes else ()
        vehicles[name] = replace(
            record, is_locked=is_locked and not is_off, switches=record.switches + switch
        )
    return replace(day, vehicles=vehicles)


def _touched(day: LiveDay, change: DayChange, records: Mapping[str, OrderRecord]) -> list[str]:
    named = (each for field in _VEHICLE_LISTS for each in getattr(change, field))
    return [*dict.fromkeys([*named, *(vehicle for name in records for vehicle in day.orders[name].vehicles)])]


def _less_what_it_loses(state: DayState, vehicle: str) -> StartState:
    """Returns it without the orders that a courier takes, and without any if the fleet no longer has it."""
    start, orders = state.start_of(vehicle), state.day.orders
    is_retired = state.day.vehicles[vehicle].retired_type is not None
    loose = (call.goods for call in start.to_come() if not state.is_settled(call.goods))
    return start.without({goods for goods in loose if is_retired or orders[goods.order].stated.outsourced})
