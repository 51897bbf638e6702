"""What shoppers, dispatchers, packers and faulty devices do. Each function makes one request, or a few."""

from tests.simulation.clients import RefusedError
from tests.simulation.vans import minute_of
from tests.solver.jobs import at, window


def _slot(world):
    start = round(max(world.minute, 0)) + world.rng.randrange(0, 240)
    return window(start, start + world.rng.choice([30, 120, 240]))


def _basket(order):
    return {
        name: value
        for name, value in order.items()
        if not name.startswith(("allowed", "outsource", "packed"))
    }


def _some(world, names):
    return world.rng.choice(sorted(names)) if names else None


def book(world):
    if not world.unsold:
        return
    basket, slots = _basket(world.unsold.pop()), [_slot(world) for _ in range(3)]
    quoted = zip(slots, world.client.quote(basket, *slots).slots, strict=True)
    if (slot := next((slot for slot, each in quoted if each.available), None)) is None:
        return
    order, hold_s = basket | {"allowed_window": slot}, world.rng.choice([None, None, 600])

    def request():
        try:
            world.client.book(order, hold_s)
        except RefusedError as error:
            world.broken(6, f"a slot that was quoted cannot be booked: {error}")
        world.add(order)
        world.booked[order["id"]] = slot
        if hold_s and world.rng.random() < 0.5:
            world.client.confirm(order["id"])
        elif hold_s and not world.client.is_rehearsal:
            world.holds[order["id"]] = world.minute + 10

    world.step(request)


def rebook(world):
    if (name := _some(world, world.booked.keys() & world.wanted)) and not world.client.is_planning:
        order = _basket(world.orders[name]) | {"allowed_window": _slot(world)}

        def request():
            world.client.rebook(order)
            world.orders[name], world.booked[name] = order, order["allowed_window"]

        world.step(request)


def give_up(world):
    if name := _some(world, world.booked.keys() & world.wanted):

        def request():
            world.client.cancel(name)
            world.cancel(name)

        world.step(request)


def replan(world):
    """Its search runs on while the world goes on."""
    world.step(world.client.change)


def _change(world, then, **body):
    """Posts a change, and does `then` to the truth at the moment at which the plan has it."""
    world.change(body | ({"keep_plan": True} if world.rng.random() < 0.4 else {}), then)


def add_order(world):
    if world.unsold:
        order = world.unsold.pop()
        _change(world, lambda: world.add(order), add_orders=[order])


def remove_order(world):
    if name := _some(world, world.wanted):
        _change(world, lambda: world.cancel(name), remove_orders=[name])


def move_window(world):
    if name := _some(world, world.wanted - world.failed):
        slot = _slot(world)

        _change(
            world, lambda: world.give_window(name, slot), change_orders=[{"id": name, "allowed_window": slot}]
        )


def retry(world):
    world.deliver_mail()
    if name := _some(world, world.failed & world.wanted):
        slot = _slot(world)

        def then():
            world.give_window(name, slot)
            world.failed.discard(name)
            for van in world.vans.values():
                van.stale -= {name} - world.replaced.get(van.name, set())

        _change(world, then, retry_orders=[name], change_orders=[{"id": name, "allowed_window": slot}])


def pack(world):
    if name := _some(world, world.wanted - world.packed):
        world.change(
            {"change_orders": [{"id": name, "packed_at": at(world.minute)}]}, lambda: world.pack(name)
        )


def move_by_hand(world):
    stops = [
        stop for route in world.view.plan.routes for stop in route.stops if not (stop.status or stop.part)
    ]
    names = [each.order for each in (*stops, *world.view.plan.unassigned) if not each.part]
    if not (names and world.fleet) or world.client.is_planning:
        return
    name, van = world.rng.choice(names), _some(world, world.fleet)
    route = world.route_of(van)
    kept = [
        stop.model_dump(include={"order", "trip", "demand_kg"})
        for stop in (route.stops if route else ())
        if stop.order != name and not stop.status
    ]
    trip = max(
        [0, *(stop["trip"] for stop in kept), (route.current_trip or 0) + 1 if route and route.free_at else 0]
    )
    body = {
        "keep_plan": True,
        "edit_routes": [{"route": van, "stops": [*kept, {"order": name, "trip": trip}]}],
    }
    try:
        previewed = {route.vehicle: route for route in world.client.preview(**body)}
    except RefusedError:
        return
    version = world.client.version
    world.change(body, lambda: setattr(world, "is_calm", False))
    if world.client.version > version and previewed.get(van) != world.route_of(van):
        world.broken(6, f"the preview of {van} is not what the edit gave")


def lock(world):
    if van := _some(world, world.fleet):
        _change(world, lambda: None, **{world.rng.choice(["lock_routes", "unlock_routes"]): [van]})


def call_in_sick(world):
    van = world.vans.get(_some(world, world.fleet))
    if van and not (van.is_out or van.outbox or world.client.is_planning):
        is_off = not van.is_off

        def then():
            van.is_off, van.is_silent, van.acts_at = is_off, False, None
            world.is_calm, world.loosely_known_vans = False, world.loosely_known_vans | {van.name}

        world.change(
            {"keep_plan": True, "mended_routes" if van.is_off else "broken_down_routes": [van.name]}, then
        )


def restate_fleet(world):
    """With new prices, and perhaps one van fewer."""
    gone = _some(world, world.fleet) if world.rng.random() < 0.5 else None
    fleet = []
    for own in world.job["fleet"]:
        names = [name for name in own["vehicles"] if name != gone and name in world.fleet]
        fleet.append(own | {"vehicles": names, "count": len(names), "cost_per_km": world.rng.uniform(0, 2)})

    def then():
        world.fleet.discard(gone)
        world.is_calm = False

    _change(world, then, fleet=fleet)


def send_nonsense(world):
    """A device with a wrong clock, an unknown zone, or a position on another continent."""
    van, before, rng = _some(world, world.fleet), world.view, world.rng
    if van is None:
        return
    reading = {
        "id": world.new_id(),
        "vehicle": van,
        "at": at(world.minute),
        "type": "temperature",
        "celsius": 20,
    }
    zone, depot = world.job["zones"][0]["id"], world.job["depots"][0]["location"]
    far = {
        name: value + 40 * (1 if name == "lat" else 100 * (name == "x_km")) for name, value in depot.items()
    }
    event = rng.choice(
        [
            reading | {"zone": "cabin"},
            reading | {"zone": zone, "at": at(world.minute + 365 * 1440)},
            reading | {"type": "departed", "at": at(-3000)},
            reading
            | {
                "type": "broke_down",
                "at": at(5000 if world.client.is_rehearsal or world.minute < -300 else world.minute + 6),
            },
            reading | {"type": "position", "location": far}
            if "index" not in far
            else reading | {"zone": "cabin"},
        ]
    )
    (outcome,) = world.client.report(event)
    world.memory.checked[8] += 1
    world.look()
    if event["type"] != "position" and outcome != "rejected":
        world.broken(8, f"{event} was {outcome}")
    if (world.view.plan, world.view.now) != (before.plan, before.now):
        world.broken(8, f"{event} has moved the plan")


def report_position(world):
    """A van that has left is seen at the door of its next stop."""
    van = world.vans.get(
        _some(world, [each.name for each in world.vans.values() if each.is_out and not each.is_silent])
    )
    route = van and world.route_of(van.name)
    stop = route and next((each for each in route.stops if not each.status), None)
    if not stop or van.outbox or van.is_off or stop.trip != route.current_trip or not world.is_plain(van):
        return
    since = van.last_visit[1] if van.last_visit else van.left_at
    if world.minute - since < 20 or van.held_until > -1e9:
        return
    event = {"id": world.new_id(), "type": "position", "vehicle": van.name, "at": at(world.minute)}
    world.step(
        lambda: world.client.report(event | {"location": world.orders[stop.order]["location"]}), is_event=True
    )
    van.last_visit, world.seen = None, world.seen | {van.name}
    seen = next(each for each in world.route_of(van.name).stops if not each.status)
    is_known = seen.order != stop.order or "index" in world.orders[stop.order]["location"]
    if not is_known and minute_of(seen.arrival) != world.minute:
        world.broken(7, f"{van.name} is at the door of {stop.order}, and is expected at {seen.arrival}")


AT_NIGHT = [book, book, book, book, rebook, give_up, replan, add_order, remove_order, pack, call_in_sick]
BY_DAY = [
    book,
    book,
    give_up,
    rebook,
    replan,
    replan,
    replan,
    add_order,
    remove_order,
    move_window,
    retry,
    retry,
    pack,
]
BY_DAY += [move_by_hand, move_by_hand, lock, call_in_sick, restate_fleet, send_nonsense, report_position]
