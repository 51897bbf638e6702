"""The twelve laws of a day, each checked against what the world knows.

Some hold after every request. Others can hold only once the service has heard all that the vans have done.
"""

from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from types import SimpleNamespace

from app.days import encoding
from solver.formats.exports.exporting import ExportTable
from solver.live.alerts import overview_of
from solver.live.commands import Report, apply
from tests.simulation.clients import ModelClient
from tests.simulation.vans import minute_of
from tests.solver.jobs import DAWN

NO_PLAN = SimpleNamespace(now=None, alerts=[], vehicles=[], plan=SimpleNamespace(routes=[], unassigned=[]))


@dataclass
class Memory:
    """What the laws have seen earlier in the day."""

    excursions: dict = field(default_factory=dict)
    packed: set = field(default_factory=set)
    carried: set = field(default_factory=set)
    """The orders that a van has really left with, whatever the plan says."""
    checked: Counter = field(default_factory=Counter)
    """How often each law has had something to say, so that a test can tell that none is idle."""


def check(world, before, version, *, is_event):
    if world.view is NO_PLAN:
        return
    for law in (vehicles_are_real, goods_are_in_one_place, no_order_is_lost, estimates_follow_the_vehicle):
        law(world)
    late_means_after_the_promise(world)
    the_past_is_fixed(world)
    every_change_is_told(world, before, version, is_event)
    silence_means_as_planned(world, before)
    one_state_for_every_answer(world, before, is_event)


def _require(world, law, holds, message):
    world.memory.checked[law] += 1
    if not holds:
        world.broken(law, message)


def _stops(view):
    return [(route, stop) for route in view.plan.routes for stop in route.stops]


def _has_heard_all(world):
    return not any(van.outbox for van in world.vans.values())


def _known_vans(world):
    """Returns the vans of which the service has been told all, and none of whose orders is loosely known."""
    vans = (
        van for van in world.vans.values() if not van.is_silent and van.name not in world.loosely_known_vans
    )
    return [*vans] if _has_heard_all(world) else []


def vehicles_are_real(world):
    names = [route.vehicle for route in world.view.plan.routes]
    _require(world, 1, len(names) == len({*names}), f"a vehicle has two routes: {names}")
    for route in world.view.plan.routes:
        has_left = route.vehicle in world.vans and route.free_at
        _require(world, 1, route.vehicle in world.fleet or has_left, f"{route.vehicle} is not of the fleet")
        if world.vans[route.vehicle].is_off and not world.vans[route.vehicle].outbox:
            is_idle = all(stop.status or stop.start < world.view.now for stop in route.stops)
            _require(world, 1, is_idle, f"{route.vehicle} is off, and has stops to make")
    for state in (each for each in world.view.vehicles if not world.vans[each.vehicle].outbox):
        is_off = world.vans[state.vehicle].is_off
        _require(world, 1, (state.status == "broken_down") == is_off, f"{state.vehicle} is {state.status}")


def goods_are_in_one_place(world):
    stops = _stops(world.view)
    places = Counter((stop.order, stop.part) for _, stop in stops if stop.status != "failed")
    places += Counter((each.order, each.part) for each in world.view.plan.unassigned)
    _require(world, 2, max(places.values(), default=0) <= 1, f"goods are in two places: {places}")
    for van in (each for each in _known_vans(world) if each.is_out and not each.is_off):
        route, wanted = (
            world.route_of(van.name),
            van.cargo.keys() & world.wanted - van.stale - world.delivered,
        )
        if not world.loosely_known.isdisjoint(
            {*van.cargo, *(order for name, order, *_ in world.visits if name == van.name)}
        ):
            continue
        for order in wanted:
            is_aboard = route and any(
                stop.order == order and stop.trip == route.current_trip and not stop.status
                for stop in route.stops
            )
            _require(world, 2, is_aboard, f"{order} is aboard {van.name}, and not on its trip")
        if wanted:
            load = route.trips[route.current_trip].load_kg
            _require(
                world,
                2,
                abs(load - van.left_with_kg) < 0.02,
                f"{van.name} left with {van.left_with_kg} kg, not {load}",
            )
            ahead = {
                stop.order for stop in route.stops if stop.trip == route.current_trip and not stop.status
            }
            absent = {
                order for order in ahead - van.cargo.keys() if not world.only_collects(order)
            } - world.loosely_known
            _require(world, 2, not absent, f"{van.name} is to deliver {absent}, which it has not got")


def no_order_is_lost(world):
    stops, plan = _stops(world.view), world.view.plan
    left_out = {each.order: each.reason for each in plan.unassigned}
    alerted = {alert.order for alert in world.view.alerts if alert.kind in ("unassigned", "failed")}
    for order in world.wanted:
        is_shown = order in left_out or any(stop.order == order for _, stop in stops)
        _require(world, 3, is_shown, f"{order} is nowhere")
        _require(
            world,
            3,
            left_out.get(order, "outsourced") == "outsourced" or order in alerted,
            f"{order} has no alert",
        )
    to_come = {stop.order for _, stop in stops if not stop.status and stop.start >= world.view.now}
    _require(world, 3, to_come <= world.wanted, f"{to_come - world.wanted} are cancelled, and planned")
    booked = {name: slot for name, slot in world.booked.items() if name in world.wanted}
    for name, slot in booked.items() if world.is_calm else ():
        is_kept = any(
            stop.order == name and _time(slot["start"]) <= stop.start <= _time(slot["end"])
            for _, stop in stops
        )
        _require(world, 3, is_kept, f"{name} has lost its slot")
    if booked and not world.holds:
        sold = Counter(
            {(each.start, each.end): each.confirmed + each.held for each in world.client.sales().slots}
        )
        truth = Counter((_time(slot["start"]), _time(slot["end"])) for slot in booked.values())
        _require(world, 3, sold == truth, f"the slots sold are {sold}, not {truth}")


def _time(text):
    return datetime.fromisoformat(text)


def _sheets(view):
    """Returns each vehicle's stops to come, trip by trip."""
    sheets = {}
    for route, stop in _stops(view):
        if not stop.status:
            sheets.setdefault(route.vehicle, {}).setdefault(stop.trip, []).append(stop.order)
    return {vehicle: [*trips.values()] for vehicle, trips in sheets.items()}


def _waiting_trips(view):
    routes = ((route, route.current_trip + 1 if route.free_at else 0) for route in view.plan.routes)
    return [
        (route.vehicle, number, trip)
        for route, first in routes
        for number, trip in enumerate(route.trips[first:])
    ]


def _boxes(view):
    return {box.box: (vehicle, box) for vehicle, _, trip in _waiting_trips(view) for box in trip.packing}


def every_change_is_told(world, before, version, is_event):
    now, old_boxes, new_boxes = world.client.version, _boxes(before), _boxes(world.view)
    if is_event or now == version:
        _require(world, 4, now == version, "an event has made a version")
        docks = {box.box: trip.dock for _, _, trip in _waiting_trips(before) for box in trip.packing}
        for vehicle, _, trip in _waiting_trips(world.view) if _has_heard_all(world) or not is_event else ():
            own = {docks[box.box] for box in trip.packing if box.box in docks}
            _require(
                world,
                4,
                not own or trip.dock in own or is_event,
                f"{vehicle} has another dock, in the same version",
            )
        is_same = (_sheets(before), old_boxes) == (_sheets(world.view), new_boxes)
        _require(world, 4, is_event or is_same, "the plan has changed, in the same version")
        return
    all_news = world.client.news
    news = [all_news[each] for each in range(version + 1, now + 1)]
    was, sheets = _sheets(before), _sheets(world.view)
    working = {
        each.vehicle
        for view in (before, world.view)
        for each in view.vehicles
        if each.status == "broken_down"
    }
    changed = {each for each in was | sheets if was.get(each) != sheets.get(each)} - working
    told = {vehicle for each in news for vehicle in each.new_sheets}
    _require(world, 4, changed <= told, f"the sheets of {changed - told} are outdated, and nobody is told")
    named = {box.box for each in news for boxes in dict(each.boxes).values() for box in boxes}
    for name, (vehicle, box) in old_boxes.items():
        is_packed = any(each.order in world.memory.packed - world.loosely_known for each in box.contents)
        if is_packed and vehicle not in working and new_boxes.get(name, (None,))[0] != vehicle:
            _require(world, 4, name in named, f"the packed box {name} has moved, and nobody is told")
    docks = {(vehicle, number): trip.dock for vehicle, number, trip in _waiting_trips(before)}
    moves = {move.vehicle for each in news for move in each.docks}
    for vehicle, number, trip in _waiting_trips(world.view) if world.minute > -60 else ():
        if docks.get((vehicle, number), trip.dock) != trip.dock:
            _require(world, 4, vehicle in moves | told, f"{vehicle} has another dock, and nobody is told")


def silence_means_as_planned(world, before):
    for van in (each for each in world.vans.values() if each.is_silent):
        old = next((route for route in before.plan.routes if route.vehicle == van.name), None)
        route, others = (
            world.route_of(van.name),
            {order for _, order, *_ in world.visits} | world.memory.carried,
        )
        past = [
            (stop.order, stop.start)
            for stop in (route.stops if route else ())
            if stop.presumed and stop.status == "done"
        ]
        for stop in (each for each in (old.stops if old else ()) if each.order not in others):
            if stop.start < world.view.now:
                _require(
                    world,
                    5,
                    (stop.order, stop.start) in past,
                    f"{van.name} was due at {stop.order} at {stop.start}",
                )
        _require(
            world, 5, all(start < world.view.now for _, start in past), f"{van.name} is ahead of the clock"
        )


def one_state_for_every_answer(world, before, is_event):
    now = world.view.now
    _require(world, 6, minute_of(now) == world.minute, f"the day's now is {now}")
    for route, stop in _stops(world.view):
        _require(
            world, 6, stop.status or stop.end >= now, f"{route.vehicle} is to serve {stop.order} in the past"
        )
    loading = {depot["id"]: depot.get("loading_s", 0) for depot in world.job["depots"]}
    had = {
        (vehicle, each.order)
        for vehicle, route in ((r.vehicle, r) for r in before.plan.routes)
        for each in route.stops
    }
    was_off = {each.vehicle for each in before.vehicles if each.status == "broken_down"}
    for vehicle, _, trip in _waiting_trips(world.view):
        van, route = world.vans[vehicle], world.route_of(vehicle)
        _require(world, 6, trip.departure >= now, f"{vehicle} is to leave in the past")
        if not van.outbox and not van.is_off:
            _require(
                world,
                6,
                minute_of(trip.departure) >= van.held_until,
                f"{vehicle} is to leave while it is held",
            )
        own = route.trips.index(trip)
        if (
            not is_event
            and vehicle not in was_off
            and any(stop.trip == own and (vehicle, stop.order) not in had for stop in route.stops)
        ):
            is_loaded = (trip.departure - now).total_seconds() >= loading[route.depot]
            _require(world, 6, is_loaded, f"{vehicle} is to leave before it can be loaded")


def estimates_follow_the_vehicle(world):
    instance = world.instance
    places = {order.stated.id: order.place for order in instance.orders}
    for van in (each for each in _known_vans(world) if each.last_visit and each.is_out and not each.is_off):
        route = world.route_of(van.name)
        made = [stop for stop in (route.stops if route else ()) if stop.status]
        ahead = (
            [stop for stop in route.stops if not stop.status and stop.trip == route.current_trip]
            if made
            else []
        )
        if ahead and made[-1].order == van.last_visit[0] and world.is_plain(van) and van.held_until < 0:
            _, seconds = instance.travel.leg(places[made[-1].order], places[ahead[0].order]) or (0, 0)
            speed = next(each.speed for each in instance.vehicles if van.name in each.stated.vehicles)
            arrival = instance.traffic.arrival(
                round(DAWN.timestamp()) + 60 * van.last_visit[1], seconds, speed
            )
            late_s = ahead[0].arrival.timestamp() - max(arrival, world.view.now.timestamp())
            _require(
                world, 7, 0 <= late_s <= 30, f"{van.name} is expected {late_s} s off at {ahead[0].order}"
            )
            if (
                "preferred_window" not in (order := world.orders[ahead[0].order])
                and "allowed_windows" not in order
            ):
                opens = (order.get("allowed_window") or {}).get("start")
                is_prompt = ahead[0].start <= max(ahead[0].arrival, _time(opens) if opens else DAWN)
                _require(
                    world, 7, is_prompt or not world.job["allow_waiting"], f"{van.name} waits at an open door"
                )


def late_means_after_the_promise(world):
    for _, stop in _stops(world.view):
        order = world.orders[stop.order]
        ends = [
            _time(end)
            for name in ("preferred_window", "allowed_window")
            if (end := order.get(name, {}).get("end"))
        ]
        if ends and "allowed_windows" not in order and stop.status != "failed":
            late = max((stop.start - min(ends)).total_seconds(), 0) / 60
            _require(world, 9, abs(stop.late_minutes - late) < 0.01, f"{stop.order} is {late} minutes late")


def the_past_is_fixed(world):
    if not _has_heard_all(world):
        return
    shown = {
        (route.vehicle, stop.order, minute_of(stop.end), stop.status) for route, stop in _stops(world.view)
    }
    for visit in (each for each in world.visits if each[1] not in world.loosely_known and each[3] == "done"):
        _require(world, 10, visit in shown, f"the visit {visit} is not shown as it happened")
    warm = {alert.order for alert in world.view.alerts if alert.kind == "temperature"}
    for order in (warm | world.memory.excursions.keys()) - world.loosely_known:
        cold = world.client.order(order).cold
        readings = {each.at for each in (cold.excursions if cold else ())}
        _require(
            world, 10, readings >= world.memory.excursions.get(order, set()), f"{order} has lost a reading"
        )
        if any(order in van.cargo for van in world.vans.values()):
            world.memory.excursions[order] = readings


@contextmanager
def leaving_old_days_alone(world):
    """Checks law 11 where it can be in one process: a request changes no day but the one that it returns."""
    client = world.client
    world.memory.packed = {*world.packed}
    world.memory.carried.update(order for van in world.vans.values() for order in van.cargo)
    if not isinstance(client, ModelClient) or world.rng.random() < 0.8:
        yield
        return
    old, stored = client.day, [*encoding.changed_parts(None, client.day)]
    yield
    _require(
        world,
        11,
        stored == [*encoding.changed_parts(None, old)],
        "a request has changed a day that it was only given",
    )


_EXPORTS = [*(("csv", table) for table in ExportTable), ("html", "stops"), ("html", "labels")]


def check_at_the_end(world):
    client = world.client
    if not isinstance(client, ModelClient) or world.view is NO_PLAN:
        return
    # An export that is refused loses every order for the warehouse.
    client.export(*world.rng.choice(_EXPORTS))
    events, day, seen = [*client.events.values()], client.day, client.overview()
    client.day = replace(day, logs={}, trails={}, excursions={}, voids={})
    for event in world.rng.sample(events, len(events)):
        client.day = apply(client.state, Report([event, event])).day
    _require(
        world, 12, overview_of(client.state) == seen, "the same events in another order give another day"
    )
    for alert in (each for each in seen.alerts if each.kind not in ("late", "outlasting", "silent")):
        is_told = any(
            kind.endswith(alert.kind) and name.startswith(alert.order or alert.vehicle)
            for kind, name in client.notices
        )
        _require(world, 4, is_told or client.is_rehearsal, f"{alert} has had no callback")
