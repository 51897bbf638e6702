"""Which vehicles a day has."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice

from solver.live.day import LiveDay, VehicleRecord
from solver.live.state import DayState
from solver.model import Fault, JobError
from solver.model.job import VehicleType
from solver.model.limits import MAX_ORDERS
from solver.model.vehicles import names_for

_MOST_UNNAMED = MAX_ORDERS // 10
"""Beyond these, a type that only has a `count` lists its vehicles as plans use them."""


def with_vehicles(day: LiveDay, types: Mapping[str, str]) -> LiveDay:
    """Returns the day with a record for each of these names, of the type that it is given."""
    new = (name for name in types if name not in day.vehicles)
    added = {name: VehicleRecord(types[name], number) for number, name in enumerate(new, len(day.vehicles))}
    return replace(day, vehicles={**day.vehicles, **added}) if added else day


def with_spare_vehicles(day: LiveDay) -> LiveDay:
    """Returns the day with an idle vehicle listed for each type that has more than it lists."""
    for own in (each for each in day.settings.fleet if not each.vehicles):
        listed = {
            name: each
            for name, each in day.vehicles.items()
            if each.vehicle_type == own.id and not each.retired_type
        }
        has_idle = any(not (each.trips or each.switches or name in day.logs) for name, each in listed.items())
        if not has_idle and (own.count is None or len(listed) < own.count):
            day = with_vehicles(day, {next(_unused_names(day, own)): own.id})
    return day


def _unused_names(day: LiveDay, own: VehicleType) -> Iterator[str]:
    return (name for name in names_for(own.id, None) if name not in day.vehicles)


def with_fleet(state: DayState, day: LiveDay) -> LiveDay:
    """Returns the day with the vehicles of its settings' fleet, in place of those that it has in the `state`.

    A vehicle that has broken down stays so. Raises `JobError` if one that has left is lost.
    """
    old, fleet = state.day, day.settings.fleet
    types = {name: own.id for own in fleet for name in own.vehicles or ()}
    for own in (each for each in fleet if not each.vehicles):
        former = [
            name for name, each in old.vehicles.items() if each.vehicle_type == own.id and name not in types
        ]
        former.sort(key=lambda name: _dispensability(state, name))
        count = (
            len(former)
            if own.count is None
            else min(own.count, max(len(former), _MOST_UNNAMED // len(fleet)))
        )
        names = chain(former, (name for name in _unused_names(old, own) if name not in types))
        types |= dict.fromkeys([*islice(names, count)], own.id)
    message = (
        "{} has left the depot, so the fleet must keep it. To stop using it, list it in `broken_down_routes`."
    )
    lost = [name for name, each in old.vehicles.items() if name not in types and not each.retired_type]
    if faults := [
        Fault(path="fleet", message=message.format(name)) for name in lost if state.journey(name).runs
    ]:
        raise JobError(faults)
    vehicles = dict(day.vehicles)
    for name, record in day.vehicles.items():
        if name in lost:
            vehicles[name] = replace(record, retired_type=old.type_of(name), is_locked=False)
        elif name in types and (record.retired_type or record.vehicle_type != types[name]):
            vehicles[name] = replace(record, vehicle_type=types[name], retired_type=None)
    return with_spare_vehicles(with_vehicles(replace(day, vehicles=vehicles), types))


def _dispensability(state: DayState, vehicle: str) -> tuple[bool, ...]:
    journey, record = state.journey(vehicle), state.day.vehicles[vehicle]
    return not journey.runs, record.retired_type is not None, journey.off_since is not None, not record.trips
